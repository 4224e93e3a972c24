"""Converts a log's Unix and UTC timestamps to local time, unless they are clearly local already."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.inputs.values.dates import DAY, Timestamps
from stationplan.inputs.values.region import time_zone_of

_NIGHT_HOURS = (1, 7)  # every service has its fewest calls between these hours
_FEWEST_CALLS_TO_JUDGE = 200  # calls that are needed to judge the time zone from the quiet hours
_SAME_CLOCK_SECONDS = 1500  # two columns that usually differ by less are in the same time zone


@dataclass
class TimeZoneEvidence:
    """The evidence for a log's time zone: the key `time_zone`, and the calls' positions.

    `lon` and `lat` have shape (rows,).
    """

    given: str | None
    lon: Array
    lat: Array


def in_local_time(by_column: dict[str, Timestamps], where: TimeZoneEvidence) -> str:
    """Convert the UTC columns of `by_column` to local time, in place.

    Returns:
        A warning that is to follow the file's name, or '' if there is nothing to say.
    """
    # Find the columns that have both a date and a time of day, and those of them that say UTC.
    timed = {name: m for name, m in by_column.items() if np.nan_to_num(m.second + 0 * m.day).any()}
    utc_columns = {name: column for name, column in timed.items() if column.in_utc}
    if not utc_columns:
        return "has no Unix or UTC timestamps, so `time_zone` has no effect." if where.given else ""
    zone = where.given or time_zone_of(where.lon, where.lat)
    local = {name: _shifted(column, zone) for name, column in utc_columns.items()}
    # Some systems label local times as UTC. Test for that on the column with the fewest gaps.
    fullest = min(utc_columns, key=lambda name: np.isnan(utc_columns[name].second).sum())
    unmarked = [column for name, column in timed.items() if name not in utc_columns]
    if not where.given and (why := _why_local(utc_columns[fullest], local[fullest], unmarked)):
        return (
            f"gives its times as UTC, but {why}, so the times are treated as local already. If "
            f"they are UTC, add `time_zone: {zone}` beside `file:`."
        )
    by_column.update(local)
    if where.given:
        return f"gives its times in UTC, and they were converted to the time zone {zone}."
    return (
        f"gives its times in UTC, and they were converted to the time zone {zone}, where the "
        "calls lie. To use another zone, set `time_zone`. To leave the times as they are, set "
        "`time_zone: UTC`."
    )


def _seconds(column: Timestamps) -> Array:
    return column.day * DAY + column.second


def _shifted(column: Timestamps, zone: str) -> Timestamps:
    """Return a column of UTC timestamps in the local time of `zone`."""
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
    """Return a reason to think that timestamps labelled as UTC are really local, or ''.

    `written` is the column as the file gives it, and `shifted` is that column converted from UTC.
    `unmarked` holds the columns that name no time zone.
    """
    if not np.nan_to_num(shifted.zone).any():
        return ""
    for other in unmarked:
        if pd.Series(_seconds(other) - _seconds(written)).abs().median() < _SAME_CLOCK_SECONDS:
            return "other columns that name no time zone agree with them"
    # The right reading has the fewest calls at night. The difference must be over 30%, and over
    # four standard deviations of the counts.
    as_written = _calls_by_night(written.second / 3600)
    if_utc = _calls_by_night(shifted.second / 3600)
    is_clear = as_written < 0.7 * if_utc and if_utc - as_written > 4 * np.sqrt(if_utc + as_written)
    if is_clear and (~np.isnan(written.second)).sum() >= _FEWEST_CALLS_TO_JUDGE:
        return "the quiet hours fall at night only if the times are left as written"
    return ""


def _calls_by_night(hour: Array) -> int:
    return int(((hour >= _NIGHT_HOURS[0]) & (hour < _NIGHT_HOURS[1])).sum())
