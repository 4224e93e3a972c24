"""The waits of a log that does not say when its calls were received.

A unit that is sent out just as it clears was probably awaited. Its call came at some moment after
the call before it, and before its own dispatch. If calls come at random, every such set of moments
is equally likely (Larson, "The queue inference engine", Management Science 36, 1990). We draw one
set, so that the replay meets a queue like the real one. No single call's wait is known. Calls
are taken to have been answered in the order in which they came, whatever their priority.
"""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls import thresholds
from stationplan.calls.idle_times import straight_on_minutes

_SWEEPS = 1000  # enough for a queue of about thirty calls to forget where it started


def inferred_wait_minutes(rows: pd.DataFrame, idle_minutes: pd.Series) -> Array:
    """Return (rows,) the minutes that each call may have waited; 0 if it did not wait.

    Args:
        rows: a log's, in order of dispatch.
        idle_minutes: (rows,) since each row's unit cleared its last job; NaN if that is unknown.
    """
    sent = rows["sent"].to_numpy()
    opens = (~rows.duplicated(["call", "unit_type"]) & (rows["sender"] >= 0)).to_numpy()
    opens = opens & np.isfinite(sent)
    window = straight_on_minutes(idle_minutes)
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
    """Return (calls,) moments of receipt, in the same order as `sent`, by Gibbs sampling."""
    received = np.append(sent, np.inf)
    unknown = np.flatnonzero(waited[1:]) + 1
    if not len(unknown):
        return sent
    random = np.random.default_rng(0)
    # Each moment is drawn between its neighbours, so the even calls and the odd calls take turns.
    halves = (unknown[unknown % 2 == 0], unknown[unknown % 2 == 1])
    for _ in range(_SWEEPS):
        for calls in halves:
            latest = np.minimum(sent[calls], received[calls + 1])
            received[calls] = random.uniform(received[calls - 1], latest)
    return received[:-1]
