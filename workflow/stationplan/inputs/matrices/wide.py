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
    counts_up,
    is_time,
    is_word_for_ids,
    warn_of_summary_columns,
)
from stationplan.inputs.matrices.pairs import refuse_pairs
from stationplan.inputs.matrices.supplied import Lists, Supplied
from stationplan.inputs.matrices.units import no_route_words
from stationplan.words import listed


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
            f"{source.path}: the file is not a matrix. Give it a header of site ids and a row for "
            "each district, or the columns site_id, district_id and minutes."
        )
    # A title has fewer cells than the header; the header's own corner may be empty.
    header_at = next(
        i
        for i in range(len(top))
        if filled[i] == max(filled) or (filled[i] == max(filled) - 1 and _has_empty_corner(top[i:]))
    )
    if stray := _stray_cells(top, header_at, source):
        raise InputError(
            f"{source.path}, row {sheet.rows[header_at][0]}: the row has more cells than the "
            f"header has ids. Beyond the header's last column, it holds {listed(map(repr, stray))}"
            ". Delete any remark there, or give its column a header such as `note`. If a time has "
            "a decimal comma, write it with a point, as in 2.5."
        )
    return header_at


def _stray_cells(top: list[list[str]], widest: int, source: TravelTimes) -> list[str]:
    """Return the surplus cells of the row `widest`, if it is a row of times and not the header.

    A remark beside a row of times makes that row wider than the real header. If it were read as
    the header, the rows above it would be dropped as a title.
    """
    above = [row for row in top[:widest] if len(row) - row.count("") >= 2]
    if not above:
        return []
    width = max(i for row in above for i, text in enumerate(row) if text) + 1
    cells = [text for text in top[widest][:width] if text]
    if len(cells) < 2 or is_word_for_ids(cells[0]):
        return []
    times = [text for text in cells[1:] if text.casefold() not in no_route_words(source)]
    are_ids = counts_up([text for text in top[widest] if text][1:])
    if are_ids or not all(map(is_time, times)):
        return []
    # If the rows above are only a title, most of the rows below have times beyond its width.
    others = top[widest + 1 :]
    longer = sum(any(map(is_time, row[width:])) for row in others)
    if 2 * longer > len(others):
        return []
    return [text for text in top[widest][width:] if text]


def _has_empty_corner(rows: list[list[str]]) -> bool:
    starts = [next(i for i, cell in enumerate(row) if cell) for row in rows]
    return len(rows) > 1 and starts[0] == starts[1] + 1
