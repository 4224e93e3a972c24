"""When each row of a dispatch log was sent, and how long each step of it took."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.response import Calls, Measure
from stationplan.errors import InputError, NeedsKeysError
from stationplan.inputs.local_time import Whereabouts, in_local_time
from stationplan.inputs.values.dates import DAY, Moments, read_moments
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
    """By row; NaN where the log does not tell. Moments are seconds since 1970, as written."""

    sent: Array
    has_hour: Array  # `sent` gives the time of day, and not only the day
    dated: bool  # if not, `sent` is only the time of day
    handling_minutes: Array  # from the call's receipt to this dispatch
    lead_minutes: Array  # likewise to `sent`, also where that is the moment of setting off
    way_minutes: Array  # from `sent` to the scene
    scene_minutes: Array  # from arriving to leaving with a patient
    door_minutes: Array  # from arriving to the hospital's door
    arrived: Array  # which orders the units of a call
    minutes: Array  # of the measure
    turnout_minutes: Array
    busy_minutes: Array
    unreadable: Array  # a cell that the measure needs can't be read
    used: list[str]  # the columns from which the measure comes
    rounding: str  # '', or what is given in whole minutes: 'lengths' or 'stamps'


def read_timeline(
    table: Table, source: Calls, measure: Measure, lon: Array, lat: Array
) -> Timeline:
    names = ("date", "time", *_STAMPS, *_HOSPITAL_STAMPS, *(f"{step}_date" for step in _STAMPS))
    order = source.date_order or (source.join.date_order if source.join else None)
    moments = read_moments(table, [name for name in names if name in table.columns], order)
    if done := in_local_time(moments, Whereabouts(source.time_zone, lon, lat)):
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
    """Return whether a log gives only the hour in which each call came, or not even that."""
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


def _minutes_after(start: Array, stamp: Moments | None) -> Array:
    """Return the minutes until a later stamp, by the time of day; NaN if that is not credible."""
    if stamp is None:
        return np.full(len(start), np.nan)
    minutes = (_time_of_day(stamp) - start) % DAY / 60
    return np.where(minutes < _LONGEST_LEG_MINUTES, minutes, np.nan)


def _stamps(
    moments: dict[str, Moments], nothing: Array, dated: bool
) -> tuple[Array, Array, dict[str, Array]]:
    """Return when each call came, whether its hour is known, and each stamp that has a time."""
    blank = Moments(nothing, nothing, nothing)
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


def _time_of_day(moments: Moments) -> Array:
    """Return the seconds, or none for a column of dates that a spreadsheet gave all 0:00."""
    dates_alone = not np.nan_to_num(moments.second).any() and not np.isnan(moments.day).all()
    return moments.second * np.nan if dates_alone else moments.second


def _measured(
    table: Table, source: Calls, measure: Measure, at: dict[str, Array], turnout: Array
) -> tuple[Array, list[str]]:
    """Return each row's minutes, and the columns that they come from."""
    start = "en_route" if measure == "travel" else "dispatched"
    between = (at["on_scene"] - at[start]) / 60
    if "minutes" not in source.columns and not np.isnan(between).all():
        return between, [start, "on_scene"]
    order = [f"{measure}_minutes", "minutes"]
    preferred_first = order[::-1] if "minutes" in source.columns else order
    for column in preferred_first:
        if column in table.columns:
            return _duration(table, column), [column]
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
