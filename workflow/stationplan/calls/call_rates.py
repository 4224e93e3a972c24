"""Counts a log's calls by hour and weekday, and counts how often calls overlap.

The class `Log` (inputs/log.py) describes the columns of the log's rows.
"""

from itertools import pairwise

import numpy as np

from stationplan.calls.evidence import Row
from stationplan.inputs.log import Log
from stationplan.inputs.values.dates import DAY

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# A longer time without calls is assumed to be missing from the log, and is not counted.
_LONGEST_SHORT_GAP_DAYS = 28


def calls_by_hour_and_weekday(log: Log) -> list[Row]:
    """Return a row for each hour of the day, with its total calls and its mean on each weekday."""
    calls = log.calls.dropna(subset=["hour", "sent"])
    if not log.dated or calls.empty:
        return []
    day = (calls["sent"].to_numpy() // DAY).astype(int) + 3  # 1 January 1970 was a Thursday
    counts = np.bincount(7 * calls["hour"].astype(int) + day % 7, minlength=7 * 24).reshape(24, 7)
    # Count how often each weekday occurs in the log: a log of ten days has some weekdays twice. The
    # days of a long gap are not counted.
    days_with_calls = np.unique(day)
    short_gaps = [
        np.arange(a, b) for a, b in pairwise(days_with_calls) if b - a <= _LONGEST_SHORT_GAP_DAYS
    ]
    days_by_weekday = np.bincount(
        np.unique(np.concatenate([days_with_calls, *short_gaps])) % 7, minlength=7
    )
    means = (counts / np.maximum(days_by_weekday, 1)).round(3).tolist()
    return [
        {"hour": hour, "calls": int(counts[hour].sum())}
        | {name: means[hour][i] if days_by_weekday[i] else None for i, name in enumerate(WEEKDAYS)}
        for hour in range(24)
    ]


def overlaps(log: Log) -> list[Row]:
    """Return how many calls began while 0, 1, 2, ... other calls were under way, a row for each."""
    if not log.tells_of_busy_crews:
        return []
    jobs = log.rows.dropna(subset=["sent"])
    cleared = jobs["sent"] + 60 * jobs["busy_minutes"].fillna(jobs["busy_minutes"].median())
    # A call is under way from its first dispatch until its last unit clears. The number under way
    # when a call begins is the calls that began earlier, minus the calls that have ended.
    begins = np.sort(jobs.groupby("call")["sent"].min())
    ends = np.sort(cleared.groupby(jobs["call"]).max())
    under_way = np.arange(len(begins)) - np.searchsorted(ends, begins, "right")
    counts = np.bincount(np.maximum(under_way, 0))
    at_least = np.cumsum(counts[::-1])[::-1] / counts.sum()
    return [
        {"others_under_way": others, "calls": int(count), "share_with_at_least": float(share)}
        for others, (count, share) in enumerate(zip(counts, at_least, strict=True))
    ]
