"""Reads a user's table or layer: finds the header, and keeps the columns that we use.

A "column" is our name, such as `lat`, and a "header" is the file's name for it. A "loose" header,
such as `Coord X`, often means something else. Rows are often passed as (number in the file, cells).
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.formats import gis_layers
from stationplan.inputs.formats.cells import Cell, as_text, clean
from stationplan.inputs.formats.sheets import (
    HEADER_WITHIN,
    InputSheet,
    LargeParquet,
    LargeText,
    Rows,
    read_sheets,
)
from stationplan.inputs.tables.filters import filter_column, matching
from stationplan.inputs.tables.guess import Guess, sample_of, top_of
from stationplan.inputs.tables.guess_position import guess_position, headers_of_position_cells
from stationplan.inputs.tables.missing_columns import missing_columns
from stationplan.inputs.tables.rival_positions import loose_reading_wins
from stationplan.inputs.tables.totals_row import may_be_bare_sum, may_be_total, without_total
from stationplan.inputs.tables.wanted import POSITION, Wanted
from stationplan.inputs.values.columns import (
    Names,
    NoSuchColumnError,
    find_header,
    is_loose,
    known_columns,
    locate_columns,
    without_loose_positions,
)
from stationplan.inputs.values.map_links import is_link_to_a_place
from stationplan.inputs.values.place_cells import is_place, unpack_places
from stationplan.inputs.values.table import MOST_BAD, Table
from stationplan.words import listed, part_of

_MOST_SUMMED = 50_000  # in a longer log, a row of totals is recognised by its label alone

_SAMPLED_ROWS = 2000


def read_table(source: Source, wanted: Wanted) -> Table:
    """Return the table or layer of a file, without the rows that `where` leaves out."""
    if gis_layers.is_layer(source.path):
        layer = gis_layers.read_layer(source)
        wanted = replace(wanted, names=_without_position_headers(wanted.names))
        source, guess = _guessed(source, wanted, layer.headers, layer.rows)
        table = _under_header(source, wanted, layer.headers, layer.rows)
        table.geometry = layer.geometry
        table.is_layer = True
        return _finished(table, wanted, guess)
    sheets = read_sheets(source, wanted.forgiving)
    placed = None
    guess = Guess()
    if wanted.names.keys() >= POSITION:
        placed, guess = _with_the_best_positions(sheets, source, wanted)
    if sheet_table := placed or find_table(sheets, source, wanted):
        return sheet_table
    raise missing_columns(sheets, source, wanted, guess)


def _with_the_best_positions(
    sheets: list[InputSheet], source: Source, wanted: Wanted
) -> tuple[Table | None, Guess]:
    """Return the table with its positions, and the guess at their columns.

    If the positions come from loose headers (see values/columns.py), other columns are tried too,
    and rival_positions.py chooses between the two readings.
    """
    with warn.collected() as warnings:
        table, guess = _with_positions(sheets, source, wanted)
    axes = {axis: table.headers.get(axis, "") for axis in POSITION} if table else {}
    if table and any(is_loose(axes[axis], axis) and not source.maps(axis) for axis in axes):
        strict = replace(wanted, names=without_loose_positions(wanted.names))
        other = None
        with warn.collected() as other_warnings, suppress(InputError):
            other, _ = _with_positions(sheets, source, strict, already_read=axes)
        if other and not loose_reading_wins(table, other, wanted.expected_bounds):
            table = other
            warnings = other_warnings
    warnings.pass_on()
    return table, guess


def _with_positions(
    sheets: list[InputSheet],
    source: Source,
    wanted: Wanted,
    already_read: dict[str, str] | None = None,
) -> tuple[Table | None, Guess]:
    """Return the table whose positions are found by their headers, or else by their cells.

    `already_read` holds the headers of a reading that was tried before, and must not be repeated.
    """
    # Try in turn: known headers for lat and lon, one column of whole positions, two columns that
    # are guessed from their cells, and a column of links to a web map.
    needing_positions = replace(wanted, needs=wanted.needs | POSITION)
    if "point" not in source.columns and (table := find_table(sheets, source, needing_positions)):
        return table, Guess()
    if table := _with_one_cell_places(sheets, source, wanted, is_place):
        return table, Guess()
    tops = (top_of(source, sheet.rows) for sheet in sheets)
    guesses = [guess_position(top, wanted.expected_bounds, wanted.forgiving) for top in tops]
    guess = max([Guess(), *guesses], key=lambda g: (len(g.sure), len(g.likely), g.doubt))
    if guess.sure and guess.sure != already_read and not POSITION & source.columns.keys():
        with warn.collected() as of_the_guess:
            table = find_table(sheets, guess.applied(source), needing_positions)
        if table:
            of_the_guess.pass_on()
            return table, guess
    if wanted.needs >= POSITION and not already_read:
        return _with_one_cell_places(sheets, source, wanted, is_link_to_a_place), guess
    return None, guess


def _without_position_headers(names: Names) -> Names:
    """Drop the headers for coordinates, because a layer's positions come from its shapes."""
    return {column: () if column in POSITION else groups for column, groups in names.items()}


def _guessed(
    source: Source, wanted: Wanted, headers: list[str], rows: Rows
) -> tuple[Source, Guess]:
    """Guess further columns from their cells. Return `source` with them added, and the guess."""
    if not wanted.guess:
        return source, Guess()
    known = {name: headers[i] for name, i in locate_columns(headers, source, wanted.names).items()}
    guess = wanted.guess(sample_of(source, headers, rows), known)
    return guess.applied(source), guess


def find_table(sheets: list[InputSheet], source: Source, wanted: Wanted) -> Table | None:
    """Return the table below the row that matches the most columns, which is its header.

    The result is None if no row matches all the required columns.
    """
    candidates = []
    for sheet in sheets:
        top = [[as_text(cell) for cell in row] for _, row in sheet.rows[:HEADER_WITHIN]]
        known = [known_columns(row, source, wanted.names) for row in top]
        scores = [len(columns) if wanted.needs <= columns else 0 for columns in known]
        if any(scores):
            at = scores.index(max(scores))
            candidates.append((sheet, top[at], at))
    if not candidates:
        return None
    refuse_several([sheet for sheet, _, _ in candidates], source)
    sheet, headers, at = candidates[0]
    source, guess = _guessed(source, wanted, headers, sheet.rows[at + 1 :])
    if isinstance(sheet, LargeText | LargeParquet):
        table = _of_large(sheet, source, wanted, headers, sheet.rows[at][0])
    else:
        rows = [(n, row) for n, row in sheet.rows[at + 1 :] if row != headers]  # repeated headers
        check_widths(source, sheet, headers, rows)
        kept = without_total(rows, source.path)
        table = _under_header(source, wanted, headers, kept)
        table.totals = len(rows) - len(kept)
    table.delimiter = sheet.delimiter
    return _finished(table, wanted, guess)


def _with_one_cell_places(
    sheets: list[InputSheet], source: Source, wanted: Wanted, holds_a_place: Callable[[Cell], bool]
) -> Table | None:
    """Return the table whose positions are in a single column, recognised by `holds_a_place`."""
    if "point" not in source.columns:
        headers = [
            header
            for sheet in sheets
            for header in headers_of_position_cells(sheet.rows, holds_a_place)
        ]
        headers = [header for header in headers if header not in source.ignore]
        if len(headers) > 1 and wanted.needs >= POSITION:
            raise InputError(
                f"{source.path}: the columns {listed(map(repr, headers))} could each hold the "
                f"position. Choose one with `columns: {{point: your header}}`."
            )
        if len(headers) != 1:
            return None
        source = source.model_copy(update={"columns": source.columns | {"point": headers[0]}})
    names = {name: spellings for name, spellings in wanted.names.items() if name not in POSITION}
    needs = wanted.needs - POSITION | {"point"}
    return find_table(sheets, source, replace(wanted, names=names | {"point": ()}, needs=needs))


def refuse_several(sheets: list[InputSheet], source: Source) -> None:
    if len(sheets) > 1:
        raise InputError(
            f"{source.path}: the sheets {listed(repr(sheet.name) for sheet in sheets)} could each "
            "be the table. Choose one with `sheet:`."
        )


def check_widths(source: Source, sheet: InputSheet, headers: list[str], rows: Rows) -> None:
    """Refuse rows with more cells than the header, because their cells may have shifted."""
    width = _width(headers)
    if sheet.delimiter:
        _refuse_long(
            source, sheet, [n for n, row in rows if any(clean(cell) != "" for cell in row[width:])]
        )


def _width(headers: list[str]) -> int:
    return max(i for i, header in enumerate(headers) if header) + 1


def _refuse_long(source: Source, sheet: InputSheet, numbers: list[int]) -> None:
    if numbers:
        raise InputError(
            f"{source.path}, row {listed(numbers)}: the row has more cells than the header has "
            f"names. Put quotes around any text or number that contains a '{sheet.delimiter}', or "
            "name every column."
        )


def _locate(source: Source, wanted: Wanted, headers: list[str]) -> dict[str, int]:
    """Return the index of each wanted column's header, including the columns that filters name."""
    index_of_column = locate_columns(headers, source, wanted.names)
    filtered = {}
    for header in (*source.where, *wanted.filters):
        try:
            filtered[filter_column(header)] = find_header(header, headers, index_of_column, source)
        except NoSuchColumnError:
            if header in source.where or not wanted.is_joined:
                raise
    return index_of_column | filtered


def _table(
    source: Source,
    headers: list[str],
    index_of_column: dict[str, int],
    numbers: Sequence[int] | Array,
    columns: Sequence[Sequence[Cell]],
) -> Table:
    return Table(
        source,
        np.array(numbers, dtype=np.int64),
        dict(zip(index_of_column, columns, strict=True)),
        {name: headers[i] for name, i in index_of_column.items()},
        unused=[
            header
            for i, header in enumerate(headers)
            if header and i not in index_of_column.values() and header not in source.ignore
        ],
    )


def _under_header(source: Source, wanted: Wanted, headers: list[str], rows: Rows) -> Table:
    """Return the table of rows that are all in memory."""
    index_of_column = _locate(source, wanted, headers)
    columns = [
        [row[i] if i < len(row) else "" for _, row in rows] for i in index_of_column.values()
    ]
    table = _table(source, headers, index_of_column, [number for number, _ in rows], columns)
    table.samples = _samples(table, headers, rows)

    def cells_by_number(header: str) -> dict[int, str]:
        at = len(headers) - 1 - headers[::-1].index(header)  # the last, as in the samples
        return {number: as_text(row[at]) if at < len(row) else "" for number, row in rows}

    table.look_up_unused = cells_by_number
    return table


def _samples(table: Table, headers: list[str], rows: Rows) -> dict[str, list[str]]:
    """Return some cells of each unused column, from all parts of the rows."""
    rows = rows[:: len(rows) // _SAMPLED_ROWS + 1]
    return {
        header: [as_text(row[at]) if at < len(row) else "" for _, row in rows]
        for at, header in enumerate(headers)
        if header in table.unused
    }


def _of_large(
    sheet: LargeText | LargeParquet,
    source: Source,
    wanted: Wanted,
    headers: list[str],
    header_row: int,
) -> Table:
    """Return the table of a large file, of which only the wanted columns are read."""
    index_of_column = _locate(source, wanted, headers)
    body = sheet.body(header_row, _width(headers), list(index_of_column.values()))
    table = _table(source, headers, index_of_column, body.numbers, body.columns)
    table.samples = _samples(table, headers, [row for row in sheet.rows if row[0] > header_row])
    table.damaged = sorted(body.too_long + body.unclosed)
    if not wanted.forgiving or len(body.too_long) > MOST_BAD * len(body.numbers):
        _refuse_long(source, sheet, body.too_long)
    # Drop a last row of totals. A "bare sum" is such a row with numbers but no label.
    top = [row for number, row in sheet.rows if number > header_row]
    is_bare_sum = not wanted.forgiving and may_be_bare_sum(body.last, top)
    if may_be_total(body.last) or is_bare_sum:
        if len(body.numbers) > _MOST_SUMMED and wanted.forgiving:  # no call has the id Total
            kept = len(body.numbers) - may_be_total(body.last[:1])
        elif is_bare_sum and all(column[-1] == "" for column in body.columns):
            warn.note(
                f"{source.path.name}: the last row looks like a row of totals, and was left out. "
                "It is empty apart from some numbers in columns that the study does not use."
            )
            kept = len(body.numbers) - 1
        else:
            rows = [(n, list(row)) for n, *row in zip(body.numbers, *body.columns, strict=True)]
            rows[-1][1].append("total")  # the row's label may be in a column that was not kept
            kept = len(without_total(rows, source.path))
        table = table.only(np.arange(len(body.numbers)) < kept)
        table.totals = len(body.numbers) - kept
    return table


def _finished(table: Table, wanted: Wanted, guess: Guess) -> Table:
    """Attach the guesses to the table, apply `where`, and split any one-cell positions."""
    table.likely = guess.likely
    table.doubt = guess.doubt
    table.stamps = guess.stamps
    if wanted.forgiving:
        table.excuse = lambda text: True
    if table.source.where:
        keep = matching(table, table.source.where, "where")
        table = table.only(keep)
        table.filtered = int((~keep).sum())
        if not wanted.forgiving:  # a log's filtered rows are reported elsewhere
            warn.note(
                f"{table.source.path.name}: `where` keeps {part_of(keep.sum(), len(keep))} rows."
            )
    if "point" in table.columns:
        unpack_places(table)
    return table
