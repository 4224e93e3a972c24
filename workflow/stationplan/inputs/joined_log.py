"""Joins a dispatch log that comes as two tables, such as incidents and the units sent to them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.base import Batches
from stationplan.config.response import Calls
from stationplan.errors import InputError
from stationplan.inputs.formats.arrow_columns import Packed, distinct_texts
from stationplan.inputs.formats.cells import NOTHING, Cell
from stationplan.inputs.tables.filters import filter_column, loose, matching
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.wanted import POSITION, Wanted
from stationplan.inputs.values.table import ColumnOrigin, Table
from stationplan.words import counted, listed, suggestion

_GROUPED = re.compile(r"[1-9]\d{0,2}([,. ]\d{3})+")  # a number shown as 1,234,567


def read_joined(source: Calls, wanted: Wanted, reader: Reader) -> Table:
    """Return the table of units, with the columns of the table of calls added to each row.

    The table of units is whichever has several rows for one call. If both tables have a column, the
    units' column is used, except that the position comes from the table of calls.
    """
    assert source.join
    filters = [*source.where, *wanted.filters]
    wanted = replace(wanted, needs=set(), filters=filters, is_joined=True)
    join = source.join.model_copy(update={"time_unit": source.join.time_unit or source.time_unit})
    units = _stacked(source.model_copy(update={"where": {}}), wanted, reader)
    calls = _stacked(join, wanted, reader)
    # The user may have given the two tables in either order.
    if not _conflicts(units).any() and _conflicts(calls).any():
        units, calls = calls, units
    if (twice := _conflicts(calls)).any():
        calls.refuse(
            np.flatnonzero(twice),
            "one call number appears on several different rows, both here and in "
            f"{units.source.path.name}. One of the two files must have a single row for each "
            "call. Remove the repeats, or name a number that is never reused with `columns: "
            f"{{call: ...}}`.",
            "call",
            can_drop_column=False,
        )
    # Join the tables. Only then can the filters be applied, since they may name columns of both.
    table = _joined(units, calls)
    for header in filters:
        if filter_column(header) not in table.columns:
            fix = suggestion(header, [*table.headers.values(), *table.unused])
            raise InputError(
                f"{source.path}: neither this file nor its `join` has a column '{header}'. {fix}"
            )
    if not table.columns.keys() >= POSITION:
        raise InputError(
            f"{source.path}: neither this file nor its `join` has columns for lat, lon. Their "
            f"other headers are: {listed(table.unused, 40)}. Name the coordinates with `columns: "
            f"{{lat: ..., lon: ...}}`."
        )
    keep = matching(table, source.where, "where")
    return replace(table.only(keep), filtered=table.filtered + int((~keep).sum()))


def _stacked(source: Batches, wanted: Wanted, reader: Reader) -> Table:
    """Concatenate the files of one table, with their positions converted to degrees."""
    parts = [reader.table(part, wanted) for part in source.parts]
    for part in parts:
        if "call" not in part.columns:
            raise InputError(
                f"{part.source.path}: the file has no column for the call's number, which `join` "
                f"needs. Name that column with `columns: {{call: ...}}`. The unused headers are: "
                f"{listed(part.unused, 40)}."
            )
        if part.geometry is not None or part.columns.keys() >= POSITION:
            places = reader.positions(part, strict=False)
            part.refuse_if_mostly_unreadable()
            for axis, values in zip(("lon", "lat"), places, strict=True):
                part.columns[axis] = Packed.of(pa.array(values))
                part.headers.setdefault(axis, "geometry")
        if _columns_and_units(part) != _columns_and_units(parts[0]):
            raise InputError(
                f"{part.source.path}: the file has other columns or units than "
                f"{parts[0].source.path.name}. All files of one table must have the same columns "
                "and units."
            )
    rows = np.concatenate([part.rows for part in parts])
    file = np.repeat(np.arange(len(parts)), [len(part.rows) for part in parts])
    origin = ColumnOrigin([part.source for part in parts], file, rows)
    return replace(
        parts[0],
        source=parts[0].source.model_copy(update={"crs": None}),
        rows=rows,
        columns={
            name: _concatenated([part.columns[name] for part in parts]) for name in parts[0].columns
        },
        origins=dict.fromkeys(parts[0].columns, origin),
        geometry=None,
        filtered=sum(part.filtered for part in parts),
        totals=sum(part.totals for part in parts),
        damaged=[row for part in parts for row in part.damaged],
    )


def _columns_and_units(table: Table) -> dict[str, str | None]:
    return {name: table.time_unit(name) if "minutes" in name else None for name in table.columns}


def _concatenated(columns: list[Sequence[Cell]]) -> Sequence[Cell]:
    arrays = [cells.array for cells in columns if isinstance(cells, Packed)]
    if len(arrays) == len(columns) and len({array.type for array in arrays}) == 1:
        return Packed(pa.concat_arrays(arrays))
    return [cell for cells in columns for cell in cells]


def _call_numbers(table: Table) -> Array:
    """Return each row's call number in a form for comparing, or None. 1,234 and 01234 give 1234."""
    texts, which = distinct_texts(table.columns["call"])
    keys = (re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else loose(text) for text in texts)
    return np.array([None if key in NOTHING else key for key in keys], dtype=object)[which]


def _conflicts(table: Table) -> Array:
    """Return which rows repeat an earlier row's call number, but differ in other cells.

    The shape is (rows,).
    """
    keys = pd.Series(_call_numbers(table))
    if not keys.dropna().duplicated().any():
        return np.zeros(len(keys), dtype=bool)
    cells = pd.DataFrame({name: distinct_texts(cells)[1] for name, cells in table.columns.items()})
    return (keys.duplicated() & keys.notna() & ~cells.duplicated()).to_numpy()


def _joined(units: Table, calls: Table) -> Table:
    """Return `units` with the further columns of `calls`, and warn of rows that have no match."""
    # For each row of `units`, find the index of its row in `calls`, or -1.
    keys = pd.Series(_call_numbers(calls)).dropna().drop_duplicates()
    call_row = pd.Index(keys).get_indexer(_call_numbers(units))
    row_in_calls = np.append(keys.index, -1)[call_row]
    units_path = units.source.path
    calls_path = calls.source.path
    if (
        not (row_in_calls >= 0).any()
        or max((row_in_calls >= 0).mean(), len(np.unique(row_in_calls)) / len(keys)) < 0.5
    ):
        raise InputError(
            f"{units_path}: few of its numbers under '{units.headers['call']}' match those under "
            f"'{calls.headers['call']}' in {calls_path.name}. Check that both files cover the same "
            f"period, and name the number that they share with `columns: {{call: ...}}`."
        )
    # Copy the columns of `calls` to the matching rows.
    table = replace(units, unused=units.unused + calls.unused, likely=calls.likely | units.likely)
    table.doubt = units.doubt or calls.doubt
    for name, cells in calls.columns.items():
        if name not in table.columns or name in POSITION:
            origin = calls.origins[name]
            table.columns[name] = _looked_up(cells, row_in_calls)
            table.headers[name] = calls.headers[name]
            table.origins[name] = ColumnOrigin(
                origin.sources, origin.file[row_in_calls], origin.rows[row_in_calls]
            )
    if calls_without_units := len(keys) - len(np.unique(row_in_calls[row_in_calls >= 0])):
        warn.note(
            f"{units_path.name} has no row for {counted(calls_without_units, 'call')} of "
            f"{calls_path.name}. Such calls are excluded from the results."
        )
    if calls.damaged:
        warn.note(f"{calls_path.name}: row {listed(calls.damaged)} could not be read.")
    if calls.filtered:
        return replace(
            table.only(row_in_calls >= 0), filtered=table.filtered + int((row_in_calls < 0).sum())
        )
    if (row_in_calls < 0).any():
        warn.note(
            f"{calls_path.name} lacks the call of {counted(int((row_in_calls < 0).sum()), 'row')} "
            f"of {units_path.name} (row {listed(table.rows[row_in_calls < 0])}). For those rows, "
            f"the columns of {calls_path.name} count as empty."
        )
    return table


def _looked_up(cells: Sequence[Cell], at: Array) -> Sequence[Cell]:
    """Return the cells at the indexes `at`, with an empty cell for the index -1."""
    if not isinstance(cells, Packed):
        return [cells[i] if i >= 0 else "" for i in at]
    taken = cells.array.take(pa.array(at, mask=at < 0))
    return Packed(taken if pa.types.is_floating(taken.type) else taken.fill_null(""))
