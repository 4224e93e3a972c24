"""Reads a wide matrix: a row for each district and a column for each site, or the reverse."""

from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import as_text
from stationplan.inputs.formats.sheets import HEADER_WITHIN, InputSheet
from stationplan.inputs.matrices.direction import wide_the_right_way_round
from stationplan.inputs.matrices.grid import MatrixSheet, sheet_of_the_matrix
from stationplan.inputs.matrices.layout import (
    check_first_column,
    check_header,
    warn_of_summary_columns,
)
from stationplan.inputs.matrices.pairs import refuse_pairs
from stationplan.inputs.matrices.supplied import Lists, Supplied


def read_wide(sheets: list[InputSheet], source: TravelTimes, lists: Lists) -> Supplied:
    """Return a matrix that has ids in its header and in its first column."""
    sheet = sheet_of_the_matrix(sheets, source, lists.ids)
    grid = MatrixSheet(source, sheet, _header_at(sheet, source))
    has_no_header = check_header(grid, lists)
    refuse_pairs(source, {grid.headers[i]: grid.cells[i] for i in grid.used}, lists)
    grid.choose_columns(lists.ids)
    if not has_no_header:
        check_first_column(grid, lists.ids)
    matrix = grid.read()
    warn_of_summary_columns(source, matrix, lists.ids)
    return wide_the_right_way_round(matrix, grid.corner, source, lists)


def _header_at(sheet: InputSheet, source: TravelTimes) -> int:
    """Return which of a sheet's rows is the header."""
    top = [[as_text(cell) for cell in row] for _, row in sheet.rows[:HEADER_WITHIN]]
    filled = [len(row) - row.count("") for row in top]
    if max(filled, default=0) < 2:
        raise InputError(
            f"{source.path}: is no matrix. Give it a header of site ids and a row for each "
            "district, or the columns site_id, district_id and minutes."
        )
    # A title has fewer cells than the header; the header's own corner may be empty.
    return next(
        i
        for i in range(len(top))
        if filled[i] == max(filled) or (filled[i] == max(filled) - 1 and _cornerless(top[i:]))
    )


def _cornerless(rows: list[list[str]]) -> bool:
    starts = [next(i for i, cell in enumerate(row) if cell) for row in rows]
    return len(rows) > 1 and starts[0] == starts[1] + 1
