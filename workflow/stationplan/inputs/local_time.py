"""Converts a log's Unix and UTC timestamps to local time, unless they are clearly local already."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.inputs.values.dates import DAY, Timestamps
from stationplan.inputs.values.region import time_zone_of

_NIGHT_HOURS = (1, 7)  # in which every service has its fewest calls
_FEWEST_FOR_A_RHYTHM = 200
_SAME_CLOCK_SECONDS = 1500


@dataclass
class TimeZoneEvidence:
    """What tells a log's time zone."""

    given: str | None
    lon: Array
    lat: Array


def in_local_time(moments: dict[str, Timestamps], where: TimeZoneEvidence) -> str:
    """Rewrite the columns that are in UTC. Return what was done, as the end of a sentence."""
    timed = {name: m for name, m in moments.items() if np.nan_to_num(m.second + 0 * m.day).any()}
    marked = {name: column for name, column in timed.items() if column.in_utc}
    if not marked:
        return "has no epoch or UTC stamps, so `time_zone` has no effect." if where.given else ""
    zone = where.given or time_zone_of(where.lon, where.lat)
    local = {name: _shifted(column, zone) for name, column in marked.items()}
    fullest = min(marked, key=lambda name: np.isnan(marked[name].second).sum())
    unmarked = [column for name, column in timed.items() if name not in marked]
    if not where.given and (why := _why_local(marked[fullest], local[fullest], unmarked)):
        return (
            f"gives its times as UTC, but {why}, so they are taken as local already. If they "
            f"are UTC, add `time_zone: {zone}`."
        )
    moments.update(local)
    if where.given:
        return f"gives its times in UTC, and they are turned into those of {zone}."
    return (
        f"gives its times in UTC, and they are turned into those of {zone}, where the calls lie. "
        "For another zone set `time_zone`; `time_zone: UTC` leaves them as they are."
    )


def _seconds(column: Timestamps) -> Array:
    return column.day * DAY + column.second


def _shifted(column: Timestamps, zone: str) -> Timestamps:
    seconds = _seconds(column)
    known = ~np.isnan(seconds)
    utc = pd.to_datetime(seconds[known].astype(np.int64), unit="s")
    ahead = np.full(len(seconds), np.nan)
    ahead[known] = (utc.tz_localize("UTC").tz_convert(zone).tz_localize(None) - utc).total_seconds()
    day, second = np.divmod(seconds + ahead, DAY)
    return Timestamps(
        np.where(known, day, column.day), np.where(known, second, column.second), ahead
    )


def _why_local(written: Timestamps, shifted: Timestamps, unmarked: list[Timestamps]) -> str:
    if not np.nan_to_num(shifted.zone).any():
        return ""
    for other in unmarked:
        if pd.Series(_seconds(other) - _seconds(written)).abs().median() < _SAME_CLOCK_SECONDS:
            return "other columns that name no zone agree with them"
    as_written = _calls_by_night(written.second / 3600)
    if_utc = _calls_by_night(shifted.second / 3600)
    is_clear = as_written < 0.7 * if_utc and if_utc - as_written > 4 * np.sqrt(if_utc + as_written)
    if is_clear and (~np.isnan(written.second)).sum() >= _FEWEST_FOR_A_RHYTHM:
        return "its nights are quiet only as the hours are written"
    return ""


def _calls_by_night(hour: Array) -> int:
    return int(((hour >= _NIGHT_HOURS[0]) & (hour < _NIGHT_HOURS[1])).sum())
