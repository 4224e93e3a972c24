"""For how long a unit had been idle when it was sent to each call."""

import numpy as np
import pandas as pd

from stationplan.calls import thresholds


def minutes_idle(rows: pd.DataFrame) -> pd.Series:
    """Return (rows,) the minutes since each row's unit cleared its last job; NaN if unknown.

    A row that names only a station gets the minutes since any such unit of that station cleared.
    """
    cleared = rows["sent"] + 60 * rows["busy_minutes"]
    has_a_unit = rows["unit"] != ""
    last_cleared = cleared.groupby(rows["unit"], observed=True).shift().where(has_a_unit)
    of_stations = rows[~has_a_unit & (rows["sender"] >= 0) & rows["sent"].notna()]
    for _, jobs in of_stations.groupby(["sender", "unit_type"], observed=True):
        moments = np.sort(cleared[jobs.index].dropna())
        earlier = np.searchsorted(moments, jobs["sent"], side="right")
        last_cleared[jobs.index] = np.append(np.nan, moments)[earlier]
    return (rows["sent"] - last_cleared) / 60


def straight_on_minutes(idle_minutes: pd.Series) -> float:
    """Return within how many minutes of clearing a unit is sent to a call that has waited for it.

    Services differ in that. The calls that waited show as a heap among the short idle times, so
    the answer is the end of the last minute that has far more calls than the minutes after those.
    """
    most = thresholds.MOST_STRAIGHT_ON_MINUTES
    calls_by_minute, _ = np.histogram(idle_minutes.dropna(), np.arange(2 * most + 1))
    usual = calls_by_minute[most : most + most // 2].mean()
    is_a_heap = calls_by_minute[:most] > thresholds.HEAP_TIMES_USUAL * (usual + np.sqrt(usual + 1))
    last_minute = np.flatnonzero(is_a_heap).max(initial=0) + 1
    return float(max(last_minute, thresholds.STRAIGHT_ON_MINUTES))
