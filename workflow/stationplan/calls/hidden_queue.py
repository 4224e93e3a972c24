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
    # Each type of unit has its own queue. Only a call's first unit of each type is examined.
    is_first = (~rows.duplicated(["call", "unit_type"]) & (rows["sender"] >= 0)).to_numpy()
    is_first = is_first & np.isfinite(sent)
    window = queue_window_minutes(idle_minutes)
    waits = np.zeros(len(rows))
    for unit_type in rows["unit_type"].unique():
        of_type = np.flatnonzero(is_first & (rows["unit_type"] == unit_type).to_numpy())
        of_type = of_type[np.argsort(sent[of_type], kind="stable")]
        waited = _has_waited(idle_minutes.to_numpy()[of_type], window)
        waits[of_type] = (sent[of_type] - _drawn_receipts(sent[of_type], waited)) / 60
    return waits


def _has_waited(idle_minutes: Array, window: float) -> Array:
    """Return whether each call is judged to have waited for its unit. The shape is (calls,).

    A call may have waited if its unit had been idle for at most `window` minutes. Some calls fall
    in that window by chance. Only the number in excess of chance is marked, starting with the
    shortest idle times.
    """
    in_window = np.flatnonzero(np.abs(idle_minutes) <= window)
    # Without a queue, about as many calls would fall in the first window as in the next window.
    by_chance = ((idle_minutes > window) & (idle_minutes <= 2 * window)).sum()
    waited = np.zeros(len(idle_minutes), dtype=bool)
    excess = len(in_window) - by_chance
    noise = thresholds.QUEUE_STANDARD_ERRORS * np.sqrt(len(in_window) + by_chance)
    # A busy unit has many short idle times even without a queue. So the first window must have over
    # twice as many calls as the next window.
    if len(in_window) > 2 * by_chance + noise:
        waited[in_window[np.argsort(idle_minutes[in_window], kind="stable")[:excess]]] = True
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
