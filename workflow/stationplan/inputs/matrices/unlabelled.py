"""A matrix that lacks its header, its column of ids, or both: `header: false`, `match: order`."""

from dataclasses import replace

import numpy as np

from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import Cell, as_text
from stationplan.inputs.formats.sheets import HEADER_WITHIN, LargeText, Sheet
from stationplan.inputs.matrices.by_order import turned_by_size, with_listed_ids
from stationplan.inputs.matrices.direction import wide_the_right_way_round
from stationplan.inputs.matrices.grid import Grid
from stationplan.inputs.matrices.layout import (
    are_ends_of_pairs,
    counts_up,
    doubt_summaries,
    is_time,
    is_word_for_ids,
)
from stationplan.inputs.matrices.supplied import Lists, Supplied
from stationplan.inputs.matrices.units import no_route_words
from stationplan.words import listed

_ABOVE_THE_FIRST_ROW = -1  # the number of a header that we add
_FEWEST_NUMBERED_ROWS = 5  # fewer times may count up by chance
_BY_ORDER = "If its rows and columns are in the order of your lists, add `match: order`."


class Top:
    """The first rows of a matrix, below any title, as text."""

    def __init__(self, sheet: Sheet, source: TravelTimes) -> None:
        self.sheet = sheet
        self.source = source
        rows = [[as_text(cell) for cell in row] for _, row in sheet.rows]
        is_title = [len(row) - row.count("") == 1 and self.has_words(row) for row in rows]
        self.start = is_title.index(False) if False in is_title[:HEADER_WITHIN] else 0
        rows = rows[self.start :]
        filled = [i for row in rows for i, text in enumerate(row) if text]
        if not filled:
            raise InputError(f"{source.path}: holds no times. Add a row for each district.")
        self.left = min(filled)  # the number of empty columns at the left
        self.width = max(filled) + 1 - self.left
        self.rows = [(row[self.left :] + [""] * self.width)[: self.width] for row in rows]

    def column(self, number: int) -> list[str]:
        return [row[number] for row in self.rows]

    def has_words(self, texts: list[str]) -> bool:
        """Return whether any of these cells is neither a time nor a word for no route."""
        no_route = no_route_words(self.source)
        return any(not is_time(text) and text.casefold() not in no_route for text in texts)

    def under(self, headers: list[str]) -> Sheet:
        """Return the sheet with this header in place of any title."""
        cells: list[Cell] = [*[""] * self.left, *headers]
        number = self.sheet.rows[self.start - 1][0] if self.start else _ABOVE_THE_FIRST_ROW
        return replace(self.sheet, rows=[(number, cells), *self.sheet.rows[self.start :]])


def holds_pairs(top: Top, lists: Lists) -> bool:
    """Return whether a file with no header has a row for each pair: a site, a district, a time."""
    source = top.source
    if top.width != 3 or source.rows or source.match == "order":
        return False
    starts = top.column(0)
    ends = top.column(1)
    if source.is_between_places or lists.ids.issuperset(ends) or are_ends_of_pairs(starts, ends):
        return True
    raise InputError(
        f"{source.path}: with `header: false`, three columns are the site, the district and the "
        "time. But its second column seems to hold times, and not ids. If it has a row for each "
        "district, with the district's id first, add `rows: districts` beside `file:`. If it holds "
        "only times, in the order of your lists, add `match: order`. If it does have a row for "
        "each pair, give it the header `site_id,district_id,minutes` and remove `header: false`."
    )


def read_unlabelled(top: Top, lists: Lists) -> Supplied:
    """Return a wide matrix whose columns, and perhaps its rows too, are known by their order."""
    source = top.source
    has_header = _has_header(top, lists)
    has_ids = _has_ids(top, has_header, lists)
    if has_header:
        grid = Grid(source, top.sheet, top.start)
    else:
        grid = Grid(source, top.under([f"number {i + 1}" for i in range(top.width)]), 0)
    grid.choose_columns(lists.ids, has_ids)
    matrix = grid.read()
    doubt_summaries(source, matrix, lists.ids)
    if not has_header:
        matrix.site_ids = [""] * len(matrix.site_ids)
    if not has_ids:
        _refuse_empty_rows(matrix, source)
        matrix.district_ids = [""] * len(matrix.district_ids)
    row_ids = set(matrix.district_ids)
    are_sites = len(row_ids & lists.site_ids) > len(row_ids & lists.district_ids)
    are_districts = len(row_ids & lists.site_ids) < len(row_ids & lists.district_ids)
    rows_are_sites = source.rows == "sites" or (are_sites and not source.rows)
    if source.match == "ids":  # the rows have ids, so only the columns go by their order
        return _with_columns_by_order(matrix, rows_are_sites, source, lists)
    matrix = matrix.turned() if rows_are_sites else matrix
    matrix = turned_by_size(matrix, source, lists, is_usual_way_known=are_sites or are_districts)
    return with_listed_ids(matrix, source, lists)


def _with_columns_by_order(
    matrix: Supplied, rows_are_sites: bool, source: TravelTimes, lists: Lists
) -> Supplied:
    """Return the matrix whose rows keep their ids. A square one with no lists joins those ids."""
    is_square = len(matrix.site_ids) == len(matrix.district_ids)
    if is_square and not matrix.minutes.diagonal().any() and len(matrix.site_ids) > 1:
        matrix.site_ids = matrix.district_ids  # each place is no time away from itself
        return wide_the_right_way_round(matrix, "", source, lists)
    if rows_are_sites:
        matrix = matrix.turned()
        of_columns = Lists(districts=lists.districts, has_all_sites=False)
    else:
        of_columns = Lists(sites=lists.sites, has_all_sites=lists.has_all_sites)
    as_it_lies = source.model_copy(update={"rows": "sites" if rows_are_sites else "districts"})
    matrix = turned_by_size(matrix, as_it_lies, of_columns, is_usual_way_known=True)
    return with_listed_ids(matrix, source, of_columns)


def _has_header(top: Top, lists: Lists) -> bool:
    source = top.source
    if source.header is not None:
        return source.header
    corner, *across = top.rows[0]
    has_ids_below = top.has_words(top.column(0)[1:]) or counts_up(top.column(0)[1:])
    if top.has_words(across) or is_word_for_ids(corner) or (not corner and has_ids_below):
        return True
    if not (top.has_words([corner]) or counts_up(top.rows[0]) or counts_up(across)):
        return False
    # The first row could be either, so the length of a list must tell.
    sheet = top.sheet
    rows = sheet.count_lines() - top.start if isinstance(sheet, LargeText) else len(top.rows)
    sizes = {len(lists.districts), len(lists.sites) * lists.has_all_sites} - {0}
    if (rows in sizes) != (rows - 1 in sizes) and len(lists.districts):
        return rows - 1 in sizes
    raise InputError(
        f"{source.path}: its first row ({listed(top.rows[0], 4)}) could be a header or a row of "
        "times. Say which beside `file:`, as `header: true` or `header: false`."
    )


def _has_ids(top: Top, has_header: bool, lists: Lists) -> bool:
    """Return whether the first column holds ids, and not the times of the first site."""
    corner = top.rows[0][0]
    cells = top.column(0)[has_header:]
    has_ids = (
        top.has_words(cells)
        or (has_header and (not corner or is_word_for_ids(corner)))
        or (counts_up(cells) and len(cells) >= _FEWEST_NUMBERED_ROWS)
        or (lists.ids.issuperset(cells) and top.source.match == "ids")
    )
    if not has_ids and top.source.match == "ids":
        raise InputError(
            f"{top.source.path}: has no header, and its first column seems to hold times, and not "
            f"ids. {_BY_ORDER} If the first column does hold ids, give the file a header."
        )
    return has_ids


def _refuse_empty_rows(matrix: Supplied, source: TravelTimes) -> None:
    """Refuse an empty row among rows with no ids, since each later row would take a wrong place."""
    numbers = np.array(matrix.district_ids, dtype=int)
    if len(before_gaps := numbers[:-1][np.diff(numbers) > 1]) and not source.where:
        raise InputError(
            f"{source.path}, row {listed(before_gaps + 1)}: is empty. If it stands for a place "
            "with no route, write NA in each of its cells. If not, remove it."
        )
