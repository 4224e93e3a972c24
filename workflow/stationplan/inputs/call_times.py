"""Works out when each unit in a dispatch log was sent, and how long each step of its job took.

The "measure" is the time that the standard applies to: travel, response (turnout plus travel), or
the time from the call. "Turnout" is the time from the dispatch until the unit sets off. A "stamp"
in a name here is a timestamp.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.response import Calls, Measure
from stationplan.errors import InputError, NeedsKeysError
from stationplan.inputs.local_time import TimeZoneEvidence, in_local_time
from stationplan.inputs.values.dates import DAY, Timestamps, read_timestamps
from stationplan.inputs.values.faults import MissingColumnsError
from stationplan.inputs.values.table import Table
from stationplan.words import as_yaml, listed, sentences

_STAMPS = ("dispatched", "en_route", "on_scene", "cleared")
_HOSPITAL_STAMPS = ("left_scene", "at_hospital")
_LONGEST_USUAL_MINUTES = 40  # if the median duration is longer, the column is probably in seconds
_SHORTEST_USUAL_MINUTES = 0.25  # if the median duration is shorter, the column is probably in hours
# A time of day that seems to be longer than this after the arrival is really before the arrival.
_LONGEST_STEP_MINUTES = 12 * 60


@dataclass
class Timeline:
    """The times of a log. Each array has shape (rows,), with NaN where the log gives no value.

    Timestamps are seconds since 1970, on the log's own clock.
    """

    sent: Array  # the dispatch; if that is missing, the time of setting off, or else of the call
    has_hour: Array  # whether `sent` includes the time of day, and not only the date
    dated: bool  # whether the log has dates; if not, `sent` is only the time of day
    handling_minutes: Array  # from the call's receipt to this dispatch
    lead_minutes: Array  # from the call's receipt to the dispatch, or else to setting off
    way_minutes: Array  # the time on the way: from `sent` until arrival on scene
    scene_minutes: Array  # from arrival on scene until leaving with a patient
    door_minutes: Array  # from arrival on scene until arrival at the hospital
    arrived: Array  # a timestamp that puts the units of one call in order of arrival
    minutes: Array  # the time that the measure counts
    turnout_minutes: Array
    busy_minutes: Array  # from `sent` until the unit was cleared
    unreadable: Array  # whether a cell that the measure needs can't be read
    used: list[str]  # the columns from which the measure comes
    # Whether the log gives only whole minutes: 'lengths' for rounded durations, 'stamps' for
    # rounded timestamps, or '' if nothing is rounded.
    rounding: str


def read_timeline(
    table: Table, source: Calls, measure: Measure, lon: Array, lat: Array
) -> Timeline:
    """Return the times of each row of a log's `table`.

    Args:
        table: one file of the log.
        source: the key `calls`, which gives the order of day and month, and the time zone.
        measure: which of a call's times counts.
        lon: the longitude of each row's call, for finding the time zone. The shape is (rows,).
        lat: the latitude of each row's call.
    """
    # Parse every column of dates or times, and convert any UTC times to local time.
    names = ("date", "time", *_STAMPS, *_HOSPITAL_STAMPS, *(f"{step}_date" for step in _STAMPS))
    order = source.date_order or (source.join.date_order if source.join else None)
    by_column = read_timestamps(table, [name for name in names if name in table.columns], order)
    if zone_warning := in_local_time(by_column, TimeZoneEvidence(source.time_zone, lon, lat)):
        warn.note(f"{table.source.path.name} {zone_warning}")
    dated = any(not np.isnan(column.day).all() for column in by_column.values())
    all_nan = np.full(len(table.rows), np.nan)
    called, called_has_hour, step_times = _seconds_since_1970(by_column, all_nan, dated)
    # Work out the turnout, and then the time that the measure counts.
    turnout = (step_times["en_route"] - step_times["dispatched"]) / 60
    if "turnout_minutes" in table.columns and np.isnan(turnout).all():
        turnout = table.minutes("turnout_minutes", signed=True)
    received = np.where(called_has_hour, called, np.nan)
    if measure == "call":
        minutes, used = _from_the_call(table, received, step_times["on_scene"])
    else:
        minutes, used = _measured(table, source, measure, step_times, turnout)
    # Work out when each unit was sent, and how long its call had waited by then. A call time that
    # is exactly on the hour may have been rounded, so it gives no handling time.
    sent = np.where(
        np.isnan(step_times["dispatched"]), step_times["en_route"], step_times["dispatched"]
    )
    has_hour = ~np.isnan(sent) | called_has_hour
    handling = np.where(
        called_has_hour & (called % 3600 != 0), (step_times["dispatched"] - called) / 60, np.nan
    )
    lead = np.where(_is_to_the_hour(received), np.nan, sent - received) / 60
    sent = np.where(np.isnan(sent), called, sent)
    # Mark the rows in which a cell that the measure needs can't be read.
    unreadable = np.zeros(len(sent), dtype=bool)
    for column in used:
        unreadable[table.unreadable.get(column, [])] = True
    for column in ("date", "time"):
        if len(bad := table.unreadable.get(column, np.empty(0, int))):
            warn.note(
                f"{table.source.path.name}, row {listed(table.rows[bad])}: the cell under "
                f"'{table.headers[column]}' can't be read as a {column}, and is treated as empty. "
                f"If you know the right {column}, correct the cell."
            )
    return Timeline(
        sent=sent,
        has_hour=has_hour,
        dated=dated,
        handling_minutes=np.where((handling >= 0) & (handling > 0).any(), handling, np.nan),
        lead_minutes=np.where(lead >= 0, lead, np.nan),
        way_minutes=(step_times["on_scene"] - sent) / 60,
        scene_minutes=_minutes_after(step_times["on_scene"], by_column.get("left_scene")),
        door_minutes=_minutes_after(step_times["on_scene"], by_column.get("at_hospital")),
        arrived=step_times["on_scene"]
        if "on_scene" in used
        else np.nan_to_num(sent) + 60 * minutes,
        minutes=minutes,
        turnout_minutes=np.where(turnout >= 0, turnout, np.nan),
        busy_minutes=(step_times["cleared"] - sent) / 60,
        unreadable=unreadable,
        used=used,
        rounding=_rounding(table, minutes, used),
    )


def _is_to_the_hour(received: Array) -> bool:
    """Return whether a log gives the time of each call only to the hour, or not at all."""
    return not np.nan_to_num(received % 3600).any()


def _from_the_call(table: Table, received: Array, on_scene: Array) -> tuple[Array, list[str]]:
    """Return each row's minutes under `measure: call`, and the columns that they come from."""
    if _is_to_the_hour(received) or np.isnan(on_scene).all():
        headers = _headers_of(table)
        raise InputError(
            f"{table.source.path}: `measure: call` needs the times at which each call was "
            f"received and at which its unit was on scene. The file's headers are: {headers}. "
            f"Name those two columns, as `columns: {{received: ..., on_scene: ...}}`, or set "
            "`measure: response`."
        )
    return (on_scene - received) / 60, ["on_scene"]


def _minutes_after(start: Array, stamp: Timestamps | None) -> Array:
    """Return the minutes from `start` to a later time of day, or NaN if that is implausible."""
    if stamp is None:
        return np.full(len(start), np.nan)
    minutes = (_time_of_day(stamp) - start) % DAY / 60
    return np.where(minutes < _LONGEST_STEP_MINUTES, minutes, np.nan)


def _seconds_since_1970(
    by_column: dict[str, Timestamps], all_nan: Array, dated: bool
) -> tuple[Array, Array, dict[str, Array]]:
    """Combine the columns of dates and of times of day into seconds since 1970.

    Returns:
        When each call came in; whether its time of day is known; and the timestamps of each step in
            `_STAMPS`, by name. Each array has shape (rows,).
    """
    # Find the day and the time of each call. If its date is missing, use the date of a step.
    blank = Timestamps(all_nan, all_nan, all_nan)
    day = np.fmin.reduce([by_column.get(name, blank).day for name in ("date", "time")])
    second = by_column.get("time", blank).second
    second = np.where(np.isnan(second), _time_of_day(by_column.get("date", blank)), second)
    for name in _STAMPS:
        for stamp in (by_column.get(name, blank), by_column.get(f"{name}_date", blank)):
            day = np.where(np.isnan(day), stamp.day, day)
    day = day if dated else np.zeros(len(day))
    called = day * DAY + np.nan_to_num(second)
    has_hour = ~np.isnan(second)
    # Go through the steps in order. A step that has no date of its own gets the call's date.
    latest_so_far = np.where(has_hour, called, np.nan)
    utc_offset = all_nan
    step_times = {}
    for name in _STAMPS:
        stamp = by_column.get(name, blank)
        stamp_date = by_column.get(f"{name}_date", blank)
        stamp_day = np.where(np.isnan(stamp.day), stamp_date.day, stamp.day)
        stamp_second = np.where(
            np.isnan(stamp.second), _time_of_day(stamp_date), _time_of_day(stamp)
        )
        seconds = np.where(np.isnan(stamp_day), day, stamp_day) * DAY + stamp_second
        # If the clocks changed between two timestamps, their UTC offsets show by how much.
        utc_offset = np.where(np.isnan(utc_offset), stamp.zone, utc_offset)
        seconds -= np.nan_to_num(stamp.zone - utc_offset)
        # A time after midnight that carries the date of the call looks almost a day too early.
        seconds += DAY * ((latest_so_far - seconds > DAY / 2) & (latest_so_far - seconds < DAY))
        step_times[name] = seconds
        latest_so_far = np.fmax(latest_so_far, seconds)
    return called, has_hour, step_times


def _time_of_day(column: Timestamps) -> Array:
    """Return the seconds of the day. They are NaN if a spreadsheet added 0:00 to every date."""
    dates_alone = not np.nan_to_num(column.second).any() and not np.isnan(column.day).all()
    return column.second * np.nan if dates_alone else column.second


def _measured(
    table: Table, source: Calls, measure: Measure, step_times: dict[str, Array], turnout: Array
) -> tuple[Array, list[str]]:
    """Return each row's minutes, and the columns that they come from."""
    # Prefer the gap between two timestamps, unless the user has named a column of minutes.
    start = "en_route" if measure == "travel" else "dispatched"
    between = (step_times["on_scene"] - step_times[start]) / 60
    if "minutes" not in source.columns and not np.isnan(between).all():
        return between, [start, "on_scene"]
    order = [f"{measure}_minutes", "minutes"]
    preferred_first = order[::-1] if "minutes" in source.columns else order
    for column in preferred_first:
        if column in table.columns:
            return _duration(table, column), [column]
    # As a last resort, convert the other measure: response = turnout + travel.
    other = "response_minutes" if measure == "travel" else "travel_minutes"
    if other in table.columns and not np.isnan(turnout).all():
        sign = -1 if measure == "travel" else 1
        return _duration(table, other) + sign * turnout, [other]
    either = step_times["on_scene"] - np.fmin(step_times["dispatched"], step_times["en_route"])
    raise _missing_times_error(table, measure, other in table.columns or not np.isnan(either).all())


def _headers_of(table: Table) -> str:
    return listed(dict.fromkeys([*table.headers.values(), *table.unused]), 60)


def _missing_times_error(table: Table, measure: Measure, has_other: bool) -> InputError:
    """Return the error for a log that lacks what the measure needs, with the likeliest fix."""
    start, other = ("en_route", "response") if measure == "travel" else ("dispatched", "travel")
    fault = f"`measure: {measure}` needs the timestamps {start} and on_scene, or a duration."
    headers = f"The file's headers are: {_headers_of(table)}."
    how_to_name = (
        f"your headers, as `columns: {{{start}: ..., on_scene: ...}}` or "
        "`columns: {minutes: ...}`."
    )
    lacking = (start, "on_scene", "minutes", f"{measure}_minutes")
    opening = sentences(fault, headers, table.stamps)
    error = partial(MissingColumnsError, table.source.path, opening, lacking=lacking)
    if table.doubt:
        return error(f"{table.doubt} Name {how_to_name}")
    if table.likely.keys() & {start, "on_scene", "travel_minutes", "response_minutes"}:
        keys = {"columns": table.source.columns | table.likely}
        advice = f"Name {how_to_name}"
        if measure == "travel" and start not in table.likely | table.headers:
            advice += (
                " If the log has no time at which a unit set out, add `measure: response` at the "
                "top level of the city file."
            )
        return error(advice, keys=keys, offer="If these headers are the right timestamps")
    if has_other:
        advice = (
            f"The log seems to give {other} times: set `measure: {other}`. Or name {how_to_name}"
        )
        return error(advice, keys={"measure": other})
    advice = (
        "If the log has no arrival times, it still shows where calls are: give it as `demand: "
        f"{{file: {as_yaml(table.source.path.name)}}}`, in place of `calls`, and write any filter "
        f"under `where`. If the arrival times are in another table, add `join: {{file: ...}}` "
        f"under `calls`. Otherwise name {how_to_name}"
    )
    return error(advice, keys={"demand": True})


def _duration(table: Table, column: str) -> Array:
    """Return a column of durations in minutes. Refuse it if it seems to be in another unit."""
    minutes = table.minutes(column, signed=True)
    minutes[np.isinf(minutes)] = np.nan
    median = np.median(minutes[minutes > 0]) if (minutes > 0).any() else 1
    source = table.source_of(column)
    if not source.time_unit and not _SHORTEST_USUAL_MINUTES < median < _LONGEST_USUAL_MINUTES:
        raise NeedsKeysError(
            f"{source.path}, column '{table.headers[column]}': half the trips would take "
            f"{'over' if median > 1 else 'under'} {median:.3g} minutes, so the times look like "
            f"{'seconds' if median > 1 else 'hours'}. Give their unit beside `file:`, as "
            f"`time_unit: {'seconds' if median > 1 else 'hours'}`.",
            {"time_unit": "seconds" if median > 1 else "hours"},
        )
    return minutes


def _rounding(table: Table, minutes: Array, used: list[str]) -> str:
    """Return `Timeline.rounding`, and warn if the log gives only whole minutes."""
    known = minutes[~np.isnan(minutes)]
    if len(known) < 20 or (np.abs(known - known.round()) > 1e-6).any():
        return ""
    warn.note(
        f"{table.source.path.name} gives '{table.headers[used[-1]]}' only to the minute, which "
        "makes the observed share of calls reached in time look several points better than it "
        "is. The forecast predicts exact times, and its check on held-out calls allows for the "
        "rounding. A spreadsheet drops the seconds when it saves a CSV file: use the log as it "
        "was exported."
    )
    return "stamps" if "on_scene" in used else "lengths"
