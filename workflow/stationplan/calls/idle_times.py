"""Works out for how long a unit had been idle when it was sent to each call.

A row's *sender* is the station that sent its unit, or -1 if that is not known. The class `Log`
(inputs/log.py) describes the columns of the log's rows.

A unit *clears* a job when it becomes free again. If a unit is sent out very soon after clearing,
the new call had probably been waiting in a queue. The *queue window* is the longest idle time that
counts as "very soon".
"""

import numpy as np
import pandas as pd

from stationplan.calls import thresholds


def minutes_idle(rows: pd.DataFrame) -> pd.Series:
    """Return the minutes since each row's unit cleared its last job, or NaN if that is unknown.

    The shape is (rows,).

    `rows` are a log's rows, in order of dispatch. If a row names a station but no unit, the time
    runs from when any unnamed unit of the same station and type last cleared.
    """
    cleared = rows["sent"] + 60 * rows["busy_minutes"]
    has_a_unit = rows["unit"] != ""
    # For a named unit, the last job is that unit's previous row.
    last_cleared = cleared.groupby(rows["unit"], observed=True).shift().where(has_a_unit)
    # For the other rows, take the latest clearing before the dispatch, at the same station.
    without_a_unit = rows[~has_a_unit & (rows["sender"] >= 0) & rows["sent"].notna()]
    for _, jobs in without_a_unit.groupby(["sender", "unit_type"], observed=True):
        cleared_times = np.sort(cleared[jobs.index].dropna())
        earlier = np.searchsorted(cleared_times, jobs["sent"], side="right")
        last_cleared[jobs.index] = np.append(np.nan, cleared_times)[earlier]
    return (rows["sent"] - last_cleared) / 60


def queue_window_minutes(idle_minutes: pd.Series) -> float:
    """Return the length of the queue window, in minutes.

    Services differ in how soon they send a cleared unit to a waiting call. So the calls are counted
    by whole minutes of idle time. The calls that waited form a peak in the first minutes, and the
    window ends where that peak ends.

    Args:
        idle_minutes: (rows,) as `minutes_idle` returns them.
    """
    longest = thresholds.LONGEST_WINDOW_MINUTES
    calls_by_minute, _ = np.histogram(idle_minutes.dropna(), np.arange(2 * longest + 1))
    # The minutes just beyond the longest possible window show the count without any queue.
    usual_calls = calls_by_minute[longest : longest + longest // 2].mean()
    is_in_peak = calls_by_minute[:longest] > thresholds.PEAK_TIMES_USUAL * (
        usual_calls + np.sqrt(usual_calls + 1)
    )
    last_minute = np.flatnonzero(is_in_peak).max(initial=0) + 1
    return float(max(last_minute, thresholds.SHORTEST_WINDOW_MINUTES))
