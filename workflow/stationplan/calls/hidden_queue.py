"""Infers how long calls waited for a unit, in a log that does not say when calls were received.

If a unit is sent out just as it clears its last job, the new call had probably been waiting. That
call was received after the previous call, and before its own dispatch. If calls come at random,
every set of receipt times that fits those limits is equally likely (Larson, "The queue inference
engine", Management Science 36, 1990).

We draw one such set, so that the simulation has a queue like the real queue. The wait of any single
call remains unknown. Calls are assumed to have been answered in the order in which they came,
whatever their priority.

The class `Log` (inputs/log.py) describes the columns of the log's rows.
"""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls import thresholds
from stationplan.calls.idle_times import queue_window_minutes

_SWEEPS = 1000  # rounds of Gibbs sampling; enough to mix a queue of about thirty calls


def inferred_wait_minutes(rows: pd.DataFrame, idle_minutes: pd.Series) -> Array:
    """Return the minutes that each call may have waited; 0 if it did not wait.

    The shape is (rows,).

    Args:
        rows: The rows of a log, in order of dispatch.
        idle_minutes: (rows,) the time since each row's unit cleared its last job; NaN if unknown.
    """
    sent = rows["sent"].to_numpy()
    opens = (~rows.duplicated(["call", "unit_type"]) & (rows["sender"] >= 0)).to_numpy()
    opens = opens & np.isfinite(sent)
    window = queue_window_minutes(idle_minutes)
    waits = np.zeros(len(rows))
    for unit_type in rows["unit_type"].unique():
        its_own = np.flatnonzero(opens & (rows["unit_type"] == unit_type).to_numpy())
        its_own = its_own[np.argsort(sent[its_own], kind="stable")]
        waited = _went_straight_on(idle_minutes.to_numpy()[its_own], window)
        waits[its_own] = (sent[its_own] - _drawn_receipts(sent[its_own], waited)) / 60
    return waits


def _went_straight_on(idle_minutes: Array, window: float) -> Array:
    """Return (calls,) which calls followed their unit's last job more closely than by chance."""
    soon = np.flatnonzero(np.abs(idle_minutes) <= window)
    # Chance brings as many calls in these first minutes as in the minutes that follow.
    by_chance = ((idle_minutes > window) & (idle_minutes <= 2 * window)).sum()
    waited = np.zeros(len(idle_minutes), dtype=bool)
    excess = len(soon) - by_chance
    noise = thresholds.QUEUE_STANDARD_ERRORS * np.sqrt(len(soon) + by_chance)
    # A busy unit is seldom idle for long, even with no queue. So it takes twice as many calls.
    if len(soon) > 2 * by_chance + noise:
        waited[soon[np.argsort(idle_minutes[soon], kind="stable")[:excess]]] = True
    return waited


def _drawn_receipts(sent: Array, waited: Array) -> Array:
    """Draw the times at which the calls were received, by Gibbs sampling.

    The times are in seconds, have the shape (calls,), and are in the order of `sent`.
    """
    # A call that did not wait was received when it was dispatched. Only the other times are drawn.
    received = np.append(sent, np.inf)
    unknown = np.flatnonzero(waited[1:]) + 1
    if not len(unknown):
        return sent
    random = np.random.default_rng(0)
    # Each time is drawn between its neighbours' times, so even and odd calls are drawn in turn.
    halves = (unknown[unknown % 2 == 0], unknown[unknown % 2 == 1])
    for _ in range(_SWEEPS):
        for calls in halves:
            latest = np.minimum(sent[calls], received[calls + 1])
            received[calls] = random.uniform(received[calls - 1], latest)
    return received[:-1]
