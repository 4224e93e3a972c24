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
_LONGEST_USUAL_MINUTES = 40  # a median beyond this is in seconds
_SHORTEST_USUAL_MINUTES = 0.25
_LONGEST_LEG_MINUTES = 12 * 60  # a stamp that seems later is an earlier one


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
    moments = read_timestamps(table, [name for name in names if name in table.columns], order)
    if done := in_local_time(moments, TimeZoneEvidence(source.time_zone, lon, lat)):
        warn.note(f"{table.source.path.name} {done}")
    dated = any(not np.isnan(column.day).all() for column in moments.values())
    nothing = np.full(len(table.rows), np.nan)
    called, called_has_hour, at = _stamps(moments, nothing, dated)
    turnout = (at["en_route"] - at["dispatched"]) / 60
    if "turnout_minutes" in table.columns and np.isnan(turnout).all():
        turnout = table.minutes("turnout_minutes", signed=True)
    received = np.where(called_has_hour, called, np.nan)
    if measure == "call":
        minutes, used = _from_the_call(table, received, at["on_scene"])
    else:
        minutes, used = _measured(table, source, measure, at, turnout)
    sent = np.where(np.isnan(at["dispatched"]), at["en_route"], at["dispatched"])
    has_hour = ~np.isnan(sent) | called_has_hour
    handling = np.where(
        called_has_hour & (called % 3600 != 0), (at["dispatched"] - called) / 60, np.nan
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
                f"'{table.headers[column]}' can't be read, and is taken as empty."
            )
    return Timeline(
        sent=sent,
        has_hour=has_hour,
        dated=dated,
        handling_minutes=np.where((handling >= 0) & (handling > 0).any(), handling, np.nan),
        lead_minutes=np.where(lead >= 0, lead, np.nan),
        way_minutes=(at["on_scene"] - sent) / 60,
        scene_minutes=_minutes_after(at["on_scene"], moments.get("left_scene")),
        door_minutes=_minutes_after(at["on_scene"], moments.get("at_hospital")),
        arrived=at["on_scene"] if "on_scene" in used else np.nan_to_num(sent) + 60 * minutes,
        minutes=minutes,
        turnout_minutes=np.where(turnout >= 0, turnout, np.nan),
        busy_minutes=(at["cleared"] - sent) / 60,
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
        headers = listed([*table.headers.values(), *table.unused], 60)
        raise InputError(
            f"{table.source.path}: `measure: call` needs the moments at which each call was "
            f"received and its unit was on scene. Its headers are: {headers}. Map them, as "
            "`columns: {received: ..., on_scene: ...}`, or set `measure: response`."
        )
    return (on_scene - received) / 60, ["on_scene"]


def _minutes_after(start: Array, stamp: Timestamps | None) -> Array:
    """Return the minutes until a later stamp, by the time of day; NaN if that is not credible."""
    if stamp is None:
        return np.full(len(start), np.nan)
    minutes = (_time_of_day(stamp) - start) % DAY / 60
    return np.where(minutes < _LONGEST_LEG_MINUTES, minutes, np.nan)


def _stamps(
    moments: dict[str, Timestamps], nothing: Array, dated: bool
) -> tuple[Array, Array, dict[str, Array]]:
    """Return when each call came, whether its hour is known, and each stamp that has a time."""
    blank = Timestamps(nothing, nothing, nothing)
    day = np.fmin.reduce([moments.get(name, blank).day for name in ("date", "time")])
    second = moments.get("time", blank).second
    second = np.where(np.isnan(second), _time_of_day(moments.get("date", blank)), second)
    for name in _STAMPS:
        for stamp in (moments.get(name, blank), moments.get(f"{name}_date", blank)):
            day = np.where(np.isnan(day), stamp.day, day)
    day = day if dated else np.zeros(len(day))
    called = day * DAY + np.nan_to_num(second)
    has_hour = ~np.isnan(second)
    before = np.where(has_hour, called, np.nan)
    zone = nothing
    at = {}
    for name in _STAMPS:
        stamp = moments.get(name, blank)
        stamp_date = moments.get(f"{name}_date", blank)
        stamp_day = np.where(np.isnan(stamp.day), stamp_date.day, stamp.day)
        stamp_second = np.where(
            np.isnan(stamp.second), _time_of_day(stamp_date), _time_of_day(stamp)
        )
        moment = np.where(np.isnan(stamp_day), day, stamp_day) * DAY + stamp_second
        # Where the clocks changed between two stamps, their zones say so.
        zone = np.where(np.isnan(zone), stamp.zone, zone)
        moment -= np.nan_to_num(stamp.zone - zone)
        # After midnight, a time that carries the call's own date seems to lie almost a day early.
        moment += DAY * ((before - moment > DAY / 2) & (before - moment < DAY))
        at[name] = moment
        before = np.fmax(before, moment)
    return called, has_hour, at


def _time_of_day(moments: Timestamps) -> Array:
    """Return the seconds, or none for a column of dates that a spreadsheet gave all 0:00."""
    dates_alone = not np.nan_to_num(moments.second).any() and not np.isnan(moments.day).all()
    return moments.second * np.nan if dates_alone else moments.second


def _measured(
    table: Table, source: Calls, measure: Measure, at: dict[str, Array], turnout: Array
) -> tuple[Array, list[str]]:
    """Return each row's minutes, and the columns that they come from."""
    # Prefer the gap between two timestamps, unless the user has named a column of minutes.
    start = "en_route" if measure == "travel" else "dispatched"
    between = (at["on_scene"] - at[start]) / 60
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
    either = at["on_scene"] - np.fmin(at["dispatched"], at["en_route"])
    raise _unmeasured(table, measure, other in table.columns or not np.isnan(either).all())


def _unmeasured(table: Table, measure: Measure, has_other: bool) -> InputError:
    """Return the error for a log that lacks what the measure needs, with the likeliest fix."""
    start, other = ("en_route", "response") if measure == "travel" else ("dispatched", "travel")
    fault = f"`measure: {measure}` needs the times {start} and on_scene, or a length of time."
    headers = f"Its headers are: {listed([*table.headers.values(), *table.unused], 60)}."
    by_hand = (
        f"your headers, as `columns: {{{start}: ..., on_scene: ...}}` or "
        "`columns: {minutes: ...}`."
    )
    lacking = (start, "on_scene", "minutes", f"{measure}_minutes")
    opening = sentences(fault, headers, table.stamps)
    error = partial(MissingColumnsError, table.source.path, opening, lacking=lacking)
    if table.doubt:
        return error(f"{table.doubt} Map {by_hand}")
    if table.likely.keys() & {start, "on_scene", "travel_minutes", "response_minutes"}:
        keys = {"columns": table.source.columns | table.likely}
        advice = f"Map {by_hand}"
        if measure == "travel" and start not in table.likely | table.headers:
            advice += " If it has no time at which a unit set out, add `measure: response`."
        return error(advice, keys=keys, offer="If these are its steps")
    if has_other:
        advice = f"The log seems to give {other} times: set `measure: {other}`. Or map {by_hand}"
        return error(advice, keys={"measure": other})
    advice = (
        "If it has no arrival times, it still shows where calls are: give it as "
        f"`demand: {{file: {as_yaml(table.source.path.name)}}}`, in place of `calls`. If they "
        f"are in another table, add `join: {{file: ...}}`. Otherwise map {by_hand}"
    )
    return error(advice, keys={"demand": True})


def _duration(table: Table, column: str) -> Array:
    """Return a column of durations in minutes. Refuse it if it seems to be in another unit."""
    minutes = table.minutes(column, signed=True)
    minutes[np.isinf(minutes)] = np.nan
    usual = np.median(minutes[minutes > 0]) if (minutes > 0).any() else 1
    source = table.source_of(column)
    if not source.time_unit and not _SHORTEST_USUAL_MINUTES < usual < _LONGEST_USUAL_MINUTES:
        raise NeedsKeysError(
            f"{source.path}, column '{table.headers[column]}': half the trips would take "
            f"{'over' if usual > 1 else 'under'} {usual:.3g} minutes, so the times look like "
            f"{'seconds' if usual > 1 else 'hours'}. Give their unit beside `file:`, as "
            f"`time_unit: {'seconds' if usual > 1 else 'hours'}`.",
            {"time_unit": "seconds" if usual > 1 else "hours"},
        )
    return minutes


def _rounding(table: Table, minutes: Array, used: list[str]) -> str:
    """Return `Timeline.rounding`, and warn if the log gives only whole minutes."""
    known = minutes[~np.isnan(minutes)]
    if len(known) < 20 or (np.abs(known - known.round()) > 1e-6).any():
        return ""
    warn.note(
        f"{table.source.path.name} gives '{table.headers[used[-1]]}' only to the minute, which "
        "makes the observed share in time look several points better than it is. The forecast is "
        "of exact times, and its check allows for the rounding. A spreadsheet drops the seconds "
        "when it saves a CSV file: use the log as it was exported."
    )
    return "stamps" if "on_scene" in used else "lengths"
