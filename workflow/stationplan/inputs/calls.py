"""Reads a dispatch system's export into a `Log`, and counts what became of each of its rows.

A log has one row for each unit that was sent. A row's "fate" says how it was used, or why it was
left out. The "account" is the number of rows with each fate. A row is "timed" if it gives its
call's time: it is the first unit that arrived at an urgent call. inputs/log.py lists all the
columns.
"""

import datetime
import re
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.base import Filter
from stationplan.config.response import Calls, Measure
from stationplan.errors import InputError
from stationplan.inputs.call_times import Timeline, read_timeline
from stationplan.inputs.formats.arrow_columns import as_numpy, as_strings, distinct_texts
from stationplan.inputs.formats.cells import NOTHING
from stationplan.inputs.guess_steps import guess_steps
from stationplan.inputs.joined_log import read_joined
from stationplan.inputs.log import (
    EARLIER,
    LATER,
    UNDATED,
    Log,
    count_fates,
    in_order_of_arrival,
    target_column,
)
from stationplan.inputs.tables.filters import matching
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.rules import read_by_the_rules
from stationplan.inputs.tables.wanted import POSITION, Wanted
from stationplan.inputs.values import columns
from stationplan.inputs.values.dates import DAY, day_text
from stationplan.inputs.values.table import Table
from stationplan.words import counted, listed, percent

FEWEST_CALLS = 8  # a log needs at least this many urgent calls with a time
_REPEAT = "left out as an exact repeat"
# Warn if two rows of one call are at different places, and further apart in time than this.
_LATE_UNIT_SECONDS = 3600
# Rows with one call number are separate calls if their places differ and they are this far apart.
_SAME_CALL_SECONDS = 6 * 3600
# If over this share of the rows repeat another row's place and minute, calls have several units.
_MOST_SHARED_BY_CHANCE = 0.03
_MOST_UNITS_A_CALL = 12  # with more rows for each number, on average, it is not a call number


def read_log(
    source: Calls, measure: Measure, reader: Reader, filters: dict[str, Filter] | None = None
) -> Log:
    """Read a city's dispatch log. The warnings are stored in the log, and are not raised.

    Args:
        source: its files, columns and filters.
        measure: which of a call's times counts.
        reader: the state that the readers of the city's files share.
        filters: each target's `where`, by the target's name. Each adds a boolean column.
    """
    with warn.collected() as warnings:
        log = _read_log(source, measure, reader, filters or {})
    return replace(log, alarms=warnings.alarms, notes=warnings.notes)


def _read_log(source: Calls, measure: Measure, reader: Reader, filters: dict[str, Filter]) -> Log:
    # Read the files. A column that can't be read is left out with a warning, unless it is `needed`.
    needed = {*POSITION, *({"unit_type"} & set(reader.asked)), *(["call"] if source.join else [])}
    read = partial(_read_rows, measure=measure, reader=reader, filters=filters)
    log = read_by_the_rules(reader, source, read, needed)
    rows = log.rows
    account = log.account
    rows = _unify_rows_of_each_call(rows.sort_values("sent", kind="stable") if log.dated else rows)
    # Refuse a log that is too short, or that has no positions.
    if rows["timed"].sum() < FEWEST_CALLS:
        raise InputError(
            f"{source.path}: the log has {counted(int(rows['timed'].sum()), 'urgent call')} "
            f"with a time, and at least {FEWEST_CALLS} are needed. Its rows were: "
            + "; ".join(f"{count:,} {what}" for what, count in account.items())
            + ". If `where` or `urgent` leaves out too many rows, loosen it. If many times are 0 "
            "or less, check whether two columns of timestamps are swapped. Otherwise give a "
            "longer log."
        )
    if rows["lon"].isna().all():
        raise InputError(
            f"{source.path}: no call has a position. Name the headers of `lat` and `lon` under "
            "`columns`."
        )
    rows["period"] = assign_check_periods(rows, source, log.dated)
    return replace(log, rows=rows.reset_index(drop=True))


def _read_rows(source: Calls, measure: Measure, reader: Reader, filters: dict[str, Filter]) -> Log:
    filtered = [header for where in (source.urgent, *filters.values()) for header in where]
    wanted = Wanted(columns.CALL, POSITION, filtered, forgiving=True, guess=guess_steps)
    tables = (
        [read_joined(source, wanted, reader)]
        if source.join
        else (reader.table(part, wanted) for part in source.parts)
    )
    return _stacked(
        source, [_log_of_one_file(table, source, measure, reader, filters) for table in tables]
    )


def _log_of_one_file(
    table: Table, source: Calls, measure: Measure, reader: Reader, filters: dict[str, Filter]
) -> Log:
    """Return the log of one file, without the rows that repeat another row exactly."""
    if not len(table.rows):
        raise InputError(
            f"{table.source.path}: the file has no rows. Add rows, or leave `calls` out."
        )
    lon, lat = reader.positions(table, strict=False)
    times = read_timeline(table, source, measure, lon, lat)
    table.unreadable = {c: table.unreadable[c] for c in times.used if c in table.unreadable}
    table.refuse_if_mostly_unreadable()
    rows = pd.DataFrame(
        {
            "row": table.rows,
            "call": _number_calls(table, times, lon),
            "unit": _labels(table, "unit"),
            "station": _labels(table, "station"),
            "lon": lon,
            "lat": lat,
            "urgent": matching(table, source.urgent, "urgent"),
            "sent": times.sent,
            "hour": np.where(times.has_hour, times.sent % DAY // 3600, np.nan),
            "minutes": times.minutes,
            "turnout_minutes": times.turnout_minutes,
            "busy_minutes": _credible_busy_minutes(table, times),
        }
    )
    # Only the columns above decide whether a row is a repeat. The other columns are added next.
    repeated = rows.drop(columns="row").duplicated().to_numpy()
    rows = rows.assign(
        type=_labels(table, "type"),
        unit_type=_labels(table, "unit_type"),
        arrived=times.arrived,
        handling_minutes=times.handling_minutes,
        # from the call's receipt until the unit was sent
        lead_minutes=times.lead_minutes,
        # from being sent until arrival on scene
        way_minutes=times.way_minutes,
        # from arrival on scene until leaving with a patient
        scene_minutes=times.scene_minutes,
        # from arrival on scene until arrival at the hospital
        door_minutes=times.door_minutes,
        hospital=_labels(table, "hospital"),
        **{target_column(name): matching(table, where, "where") for name, where in filters.items()},
    )
    if "call" not in table.columns:
        _warn_of_shared_calls(table, rows, times)
    # The first unit to arrive at an urgent call gives that call's time.
    usable = rows["urgent"].to_numpy() & (times.minutes > 0) & ~repeated
    rows["timed"] = rows.index.isin(in_order_of_arrival(rows[usable]).drop_duplicates("call").index)
    rows["fate"] = _fates(rows, repeated, times.unreadable)
    account = _account(table, rows, times)
    headers = {name: table.headers[name] for name in columns.CALL if name in table.columns}
    name = table.source.path.name
    return Log(rows[~repeated], name, account, headers, times.dated, times.rounding)


def _stacked(source: Calls, logs: list[Log]) -> Log:
    """Combine the logs of several files. Exports often overlap, so a repeated row counts once."""
    first = logs[0]
    if len(logs) == 1:
        return first
    for part, log in zip(source.parts, logs, strict=True):
        if log.dated != first.dated:
            raise InputError(
                f"{part.path}: the file has {'dates' if log.dated else 'no dates'}, unlike "
                f"{first.file}. The files of one log must have the same columns."
            )
    # Continue the numbering of the calls from each file to the next.
    calls_before = np.cumsum([0, *(log.rows["call"].max() + 1 for log in logs)])
    rows = pd.concat(
        [
            log.rows.assign(call=log.rows["call"] + calls_before[number], file=number)
            for number, log in enumerate(logs)
        ],
        ignore_index=True,
    ).astype(dict.fromkeys(("unit", "station", "type", "unit_type", "hospital"), "category"))
    # A row is a repeat if an earlier file has the same dispatch. Move it to that fate.
    alike = rows.groupby(
        ["sent", "unit", "station", "lon", "lat", "minutes"], dropna=False, observed=True
    )
    repeated = (rows["file"] != alike["file"].transform("min")) & rows["sent"].notna() & first.dated
    account = sum((Counter(log.account) for log in logs), Counter[str]())
    account.subtract(count_fates(rows[repeated]))
    account[_REPEAT] += int(repeated.sum())
    return replace(
        first,
        rows=rows[~repeated].drop(columns="file"),
        file=listed((log.file for log in logs), 3),
        account=dict(+account),
        rounding=max(logs, key=lambda log: len(log.rows)).rounding,
    )


def _labels(table: Table, column: str) -> pd.Categorical:
    """Return a column of labels, with '' where a cell is empty or the column is missing."""
    if column not in table.columns:
        return pd.Categorical.from_codes(np.zeros(len(table.rows), dtype=int), [""])
    texts, which = distinct_texts(table.columns[column])
    labels = pd.Categorical(["" if text.casefold() in NOTHING else text for text in texts])
    return labels.take(which)


def _number_calls(table: Table, times: Timeline, lon: Array) -> Array:
    """Return the index of each row's call. The shape is (rows,).

    Some services restart their call numbers each day or each year. Rows that share a number are
    therefore separate calls if they are at different places and hours apart.
    """
    if "call" not in table.columns:
        return np.arange(len(table.rows))
    encoded = as_strings(table.columns["call"]).dictionary_encode()
    code = as_numpy(encoded.indices)
    blank = np.isin(np.char.lower(as_numpy(encoded.dictionary).astype("U5")), list(NOTHING))[code]
    # Sort the rows by call number and then by time, and mark the rows that begin a new call.
    order = np.lexsort((times.sent, code))
    is_at_another_place = np.abs(np.diff(lon[order])) > 1e-4
    begins_a_call = (np.diff(code[order]) != 0) | blank[order][1:]
    begins_a_call |= is_at_another_place & (np.diff(times.sent[order]) > _SAME_CALL_SECONDS)
    call = np.empty(len(code), dtype=np.int64)
    call[order] = np.append(0, np.cumsum(begins_a_call))
    # Refuse the column if its groups of rows are too large, or mostly lie at different places.
    if (
        len(call) > _MOST_UNITS_A_CALL * (call.max() + 1)
        or (is_at_another_place & ~begins_a_call).mean() > 0.5
    ):
        # The study can go on without the column only if each row is a separate call. That is not so
        # if a spreadsheet has rounded the numbers (1.2E+11), or if many rows share their place and
        # minute.
        rounded = bool(re.search(r"(?i)\de\+\d", table.texts("call")[0]))
        duplicate_share = (
            pd.DataFrame({"lon": lon, "minute": times.sent // 60}).dropna().duplicated().mean()
        )
        table.refuse(
            np.flatnonzero(np.bincount(call)[call] > 1),
            "rows that share a value are mostly different calls, so this column is not the call "
            "number. A spreadsheet may have rounded its values. Name the right column with "
            "`columns: {call: your header}`, or list this column under `ignore`.",
            "call",
            can_drop_column=not rounded and not duplicate_share > _MOST_SHARED_BY_CHANCE,
        )
    # Warn of rows that were counted as one call, but differ in both place and time.
    doubtful = (
        is_at_another_place & ~begins_a_call & (np.diff(times.sent[order]) > _LATE_UNIT_SECONDS)
    )
    if doubtful.any():
        warn.note(
            f"{table.source.path.name}, row {listed(np.sort(table.rows[order[1:][doubtful]]))}: "
            f"the row has the same '{table.headers['call']}' as an earlier row, though its place "
            "and hour differ. The two rows count as one call. If they are separate calls, name "
            f"the column of call numbers with `columns: {{call: your header}}`."
        )
    return call


def _warn_of_shared_calls(table: Table, rows: pd.DataFrame, times: Timeline) -> None:
    """Warn if a log with no call numbers seems to have several rows for some calls."""
    keys = rows.assign(minute=rows["sent"] // 60)[["lon", "lat", "minute"]].dropna()
    if (
        "dispatched" in table.columns
        and times.has_hour.any()
        and keys.duplicated().mean() > _MOST_SHARED_BY_CHANCE
    ):
        warn.note(
            f"{table.source.path.name} has no column for the call's number, so each row counts as "
            f"a call. But {percent(keys.duplicated().mean())} of the rows share their place and "
            "minute with another row, so they may be further units sent to one call. To group "
            f"them, name the column of call numbers with `columns: {{call: your header}}`."
        )


def _credible_busy_minutes(table: Table, times: Timeline) -> Array:
    """Return the minutes for which each unit was busy; NaN if negative or over a day.

    The shape is (rows,).
    """
    credible = (times.busy_minutes >= 0) & (times.busy_minutes <= 24 * 60)
    if credible.mean() > 0.5 and not credible.all():
        warn.note(
            f"{table.source.path.name} has no credible cleared time in "
            f"{counted(int((~credible).sum()), 'row')} ({listed(table.rows[~credible])}). The "
            "unit in such a row is assumed to be busy for the log's median time."
        )
    return np.where(credible, times.busy_minutes, np.nan)


def _fates(rows: pd.DataFrame, repeated: Array, unreadable: Array) -> pd.Categorical:
    """Return each row's fate, which is the first one in the list below that applies."""
    fates = {
        _REPEAT: repeated,
        "not urgent, and counted only as work": ~rows["urgent"],
        "urgent, but with a time that can't be read": unreadable,
        "urgent, but with a time missing": rows["minutes"].isna(),
        "urgent, but with a time of 0 or less": rows["minutes"] <= 0,
        "urgent, but not the first on scene": ~rows["timed"],
        "used, each giving its call's time": True,
    }
    first = np.argmax([np.broadcast_to(met, len(rows)) for met in fates.values()], axis=0)
    return pd.Categorical.from_codes(first, list(fates))


def _account(table: Table, rows: pd.DataFrame, times: Timeline) -> dict[str, int]:
    """Return the number of rows with each fate, including the rows that were dropped on reading."""
    account = {
        "filtered out by `where`": table.filtered,
        "left out as totals": table.totals,
        "left out as damaged, with too many cells or an unclosed quote": len(table.damaged),
        **count_fates(rows),
    }
    if bad := sorted({*table.damaged, *table.rows[times.unreadable].tolist()}):
        warn.note(
            f"{table.source.path.name}: {counted(len(bad), 'row')} could not be read, and gave no "
            f"time (row {listed(bad)})."
        )
    return {fate: count for fate, count in account.items() if count}


def _unify_rows_of_each_call(rows: pd.DataFrame) -> pd.DataFrame:
    """Renumber the calls in order, and give all rows of a call its first position.

    A call is urgent if any of its rows is urgent.
    """
    rows = rows.assign(call=pd.factorize(rows["call"])[0])
    calls = rows.groupby("call")
    return rows.assign(
        lon=calls["lon"].transform("first"),
        lat=calls["lat"].transform("first"),
        urgent=calls["urgent"].transform("any"),
    )


def assign_check_periods(rows: pd.DataFrame, source: Calls, dated: bool) -> Array:
    """Split the calls into earlier and later ones, for the check on held-out calls.

    Args:
        rows: a log's rows, with the columns `call`, `sent` and `timed`.
        source: gives `test_from`, the first day of the later calls. Without it, about the last
            third of the timed calls are the later ones.
        dated: whether the log has dates. If not, the calls are split in the order of the file.

    Returns:
        EARLIER, LATER or UNDATED for each row. The shape is (rows,).
    """
    when = rows.groupby("call")["sent"].transform("min") if dated else rows["call"]
    timed = np.sort(when[rows["timed"]].dropna().to_numpy())
    if source.test_from is None:
        # Split the calls after two thirds of the timed calls.
        split_at = timed[len(timed) * 2 // 3] if len(timed) else np.inf
        if dated and len(timed) and min(split_at - timed[0], timed[-1] - split_at) > 2 * DAY:
            # Split at midnight, so that the report can name the day.
            split_at = round(split_at / DAY) * DAY
    elif dated and len(timed):
        split_at = source.test_from.replace(tzinfo=datetime.UTC).timestamp()
        if (timed < split_at).sum() < FEWEST_CALLS or timed[-1] < split_at:
            first, last = (day_text(end // DAY) for end in timed[[0, -1]])
            raise InputError(
                f"{source.path}: `test_from` must leave calls on both sides of it, and the log "
                f"runs from {first} to {last}. Choose a date between those two, or leave the key "
                "out."
            )
    else:
        raise InputError(
            f"{source.path}: the log has no dates, which `test_from` needs. Name the column of "
            f"dates with `columns: {{date: your header}}`, or leave the key out."
        )
    return np.select([when < split_at, when >= split_at], [EARLIER, LATER], UNDATED).astype(np.int8)
