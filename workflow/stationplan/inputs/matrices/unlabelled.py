"""Reads a matrix that lacks its header, its column of ids, or both.

The user asks for this with `header: false` or `match: order`. The "lists" are the city's files of
sites and districts, whose order then identifies the rows and the columns. To "turn" a matrix is to
swap its sites and its districts. The "corner" is the first cell of the first row.
"""

import re
from dataclasses import replace

import numpy as np

from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import Cell, as_text
from stationplan.inputs.formats.sheets import HEADER_WITHIN, InputSheet, LargeText
from stationplan.inputs.matrices.by_order import turned_by_size, with_listed_ids
from stationplan.inputs.matrices.direction import header_suggests_sites, wide_the_right_way_round
from stationplan.inputs.matrices.gaps import is_a_triangle
from stationplan.inputs.matrices.grid import MatrixSheet
from stationplan.inputs.matrices.layout import (
    are_ends_of_pairs,
    counts_up,
    is_time,
    is_word_for_ids,
    warn_of_summary_columns,
)
from stationplan.inputs.matrices.supplied import Lists, Supplied
from stationplan.inputs.matrices.units import no_route_words
from stationplan.inputs.values.columns import fold, words_of
from stationplan.words import listed

_ABOVE_THE_FIRST_ROW = -1  # the row number of a header that we add
_FEWEST_RISING_IDS = 4  # this many rising whole numbers may be ids; fewer often rise by chance
_TWO_WORDS_FOR_IDS = r".+(id|name|code)|unnamed0|fromto|origindestination|firestation"
_BY_ORDER = (
    "If its rows and columns are in the order of your lists, add `match: order` beside `file:`."
)


class Top:
    """The first rows of a matrix, below any title, as text."""

    def __init__(self, sheet: InputSheet, source: TravelTimes) -> None:
        self.sheet = sheet
        self.source = source
        rows = [[as_text(cell) for cell in row] for _, row in sheet.rows]
        if rows and all(len(row) == 1 and _are_spaced_numbers(row[0]) for row in rows):
            raise InputError(
                f"{source.path}: the file has spaces between its numbers. Save it with commas, as "
                "with numpy's `delimiter=','`."
            )
        # Skip any title above the matrix. A title is a row with a single cell, which holds words.
        is_title = [len(row) - row.count("") == 1 and bool(self.words_among(row)) for row in rows]
        self.start = is_title.index(False) if False in is_title[:HEADER_WITHIN] else 0
        rows = rows[self.start :]
        filled = [i for row in rows for i, text in enumerate(row) if text]
        if not filled:
            raise InputError(
                f"{source.path}: the file holds no times. Add a row for each district."
            )
        self.left = min(filled)  # the number of empty columns at the left
        self.width = max(filled) + 1 - self.left
        self.rows = [(row[self.left :] + [""] * self.width)[: self.width] for row in rows]

    def column(self, number: int) -> list[str]:
        return [row[number] for row in self.rows]

    def words_among(self, texts: list[str]) -> list[str]:
        """Return the cells that are neither a time nor a known word for no route."""
        no_route = no_route_words(self.source)
        return [text for text in texts if not is_time(text) and text.casefold() not in no_route]

    def are_labels(self, texts: list[str]) -> bool:
        """Return whether most of these cells are words, each of which differs from the others.

        An unknown word for no route, such as ZERO_RESULTS, fails: it is rare or it repeats.
        """
        words = self.words_among(texts)
        filled = len(texts) - texts.count("")
        return 2 * len(set(words)) > filled

    @property
    def row_count(self) -> int:
        """The number of rows below any title, with a header if there is one."""
        if isinstance(self.sheet, LargeText):
            return self.sheet.count_lines() - self.start
        return len(self.rows)

    def under(self, headers: list[str]) -> InputSheet:
        """Return the sheet with `headers` as its first row, in place of any title."""
        cells: list[Cell] = [*[""] * self.left, *headers]
        number = self.sheet.rows[self.start - 1][0] if self.start else _ABOVE_THE_FIRST_ROW
        return replace(self.sheet, rows=[(number, cells), *self.sheet.rows[self.start :]])


def _are_spaced_numbers(text: str) -> bool:
    return len(text.split()) > 1 and all(map(is_time, text.split()))


def holds_pairs(top: Top, lists: Lists) -> bool:
    """Return whether a file with no header has a row for each pair: a site, a district, a time.

    Raises:
        InputError: if it has three columns, of which the second seems to hold times.
    """
    source = top.source
    if top.width != 3 or source.rows or source.match == "order":
        return False
    starts = top.column(0)
    ends = top.column(1)
    if source.is_between_places or lists.ids.issuperset(ends) or are_ends_of_pairs(starts, ends):
        return True
    raise InputError(
        f"{source.path}: with `header: false`, three columns are read as the site, the district "
        "and the time. But the second column seems to hold times, and not ids. If the file has a "
        "row for each district, with the district's id first, add `rows: districts` beside "
        "`file:`. If it holds only times, in the order of your lists, add `match: order`. If it "
        "does have a row for each pair, give it the header `site_id,district_id,minutes` and "
        "remove `header: false`."
    )


def read_unlabelled(top: Top, lists: Lists) -> Supplied:
    """Return a wide matrix whose columns, and perhaps its rows too, are known by their order."""
    source = top.source
    has_header = _has_header(top, lists)
    has_ids = _has_ids(top, has_header, lists)
    if has_header:
        grid = MatrixSheet(source, top.sheet, top.start)
    else:
        grid = MatrixSheet(source, top.under([f"number {i + 1}" for i in range(top.width)]), 0)
    grid.choose_columns(lists.ids, has_ids)
    matrix = grid.read()  # with the file's rows as its districts, until it is turned
    warn_of_summary_columns(source, matrix, lists.ids)
    # Blank the ids that were only made up for reading, so that the lists' ids replace them.
    if not has_header:
        matrix.site_ids = [""] * len(matrix.site_ids)
    if not has_ids:
        _refuse_empty_rows(np.array(matrix.district_ids, dtype=int), source)
        matrix.district_ids = [""] * len(matrix.district_ids)
    # Decide whether the rows are sites or districts, and then give them the lists' ids.
    rows = source.rows or _rows_by_their_ids(matrix.district_ids, lists)
    if source.match == "ids":  # the rows have ids, so only the columns go by their order
        return _with_columns_by_order(matrix, rows == "sites", source, lists)
    matrix = matrix.turned() if rows == "sites" else matrix
    # The orientation of half a matrix does not matter.
    is_half = bool(source.symmetric) or is_a_triangle(matrix.minutes)
    seems_turned = header_suggests_sites(grid.corner, lists)
    matrix = turned_by_size(matrix, source, lists, bool(rows) or is_half, seems_turned)
    return with_listed_ids(matrix, source, lists)


def _rows_by_their_ids(row_ids: list[str], lists: Lists) -> str | None:
    """Return 'sites' or 'districts', whichever list holds more of the rows' ids; or None."""
    as_sites = lists.count_known(row_ids, [])
    as_districts = lists.count_known([], row_ids)
    if as_sites == as_districts:
        return None
    return "sites" if as_sites > as_districts else "districts"


def _with_columns_by_order(
    matrix: Supplied, rows_are_sites: bool, source: TravelTimes, lists: Lists
) -> Supplied:
    """Return the matrix whose rows keep their ids, and whose columns get the ids of a list.

    The columns get the rows' own ids instead if the matrix is square, its diagonal is 0 or empty,
    and the lists hold no other place.
    """
    is_square = len(matrix.site_ids) == len(matrix.district_ids) > 1
    is_to_itself = np.isin(matrix.minutes.diagonal(), (0, np.inf)).all()
    if is_square and is_to_itself and lists.ids.issubset(matrix.district_ids):
        matrix.site_ids = matrix.district_ids
        return wide_the_right_way_round(matrix, "", source, lists)
    if rows_are_sites:
        matrix = matrix.turned()
        list_for_columns = Lists(districts=lists.districts, has_all_sites=False)
    else:
        list_for_columns = Lists(sites=lists.sites, has_all_sites=lists.has_all_sites)
    with_rows_stated = source.model_copy(
        update={"rows": "sites" if rows_are_sites else "districts"}
    )
    matrix = turned_by_size(matrix, with_rows_stated, list_for_columns, is_usual_way_known=True)
    return with_listed_ids(matrix, source, list_for_columns)


def _has_header(top: Top, lists: Lists) -> bool:
    """Return whether the first row holds labels. Refuse the file if that can't be decided."""
    source = top.source
    if source.header is not None:
        return source.header
    first_row = top.rows[0]
    corner, *across = first_row
    below = top.column(0)[1:]
    has_ids_below = top.are_labels(below) or counts_up(below)
    if top.are_labels(across or first_row) or _heads_ids(corner) or (not corner and has_ids_below):
        return True
    if not (top.words_among(first_row[:1]) or counts_up(first_row) or counts_up(across)):
        return False
    # The cells do not settle it, so see whether the lists fit the rows with or without the first.
    sizes = _list_sizes(lists)
    if (top.row_count in sizes) != (top.row_count - 1 in sizes) and len(lists.districts):
        return top.row_count - 1 in sizes
    raise InputError(
        f"{source.path}: its first row ({listed(first_row, 4)}) could be a header or a row of "
        "times. Say which it is beside `file:`, as `header: true` or `header: false`."
    )


def _has_ids(top: Top, has_header: bool, lists: Lists) -> bool:
    """Return whether the first column holds ids. Refuse the file if that can't be decided."""
    source = top.source
    corner = top.rows[0][0]
    cells = top.column(0)[1:] if has_header else top.column(0)
    is_headed_as_ids = has_header and (not corner or _heads_ids(corner))
    are_listed = len(set(cells)) == len(cells) > 1 and set(cells) in (
        lists.site_ids,
        lists.district_ids,
    )
    if top.are_labels(cells) or is_headed_as_ids or are_listed:
        return True
    if source.match == "ids":
        if lists.ids.issuperset(cells) or (counts_up(cells) and cells[0] in ("0", "1")):
            return True
        raise InputError(
            f"{source.path}: the file has no header, and its first column seems to hold times, "
            f"and not ids. {_BY_ORDER} If the first column does hold ids, give the file a header."
        )
    if not _may_be_ids(cells):
        return False
    # The cells do not settle it, so see whether the lists fit the columns with or without the
    # first.
    rows = top.row_count - has_header
    other_sizes = _list_sizes(lists) - {rows} or _list_sizes(lists)
    if lists.has_all_sites and (top.width in other_sizes) != (top.width - 1 in other_sizes):
        return top.width - 1 in other_sizes
    raise InputError(
        f"{source.path}: its first column ({listed(cells, 4)}) could hold ids or times. If it "
        "holds ids, remove that column, or give the file a header that calls it `id`. If it "
        "holds times, list every site in `stations` and `candidates`, so that the number of "
        "sites settles the question."
    )


def _heads_ids(corner: str) -> bool:
    """Return whether a header is nothing but a word for ids. 'Time to A' is the header of times."""
    return is_word_for_ids(corner) and (
        len(words_of(corner).split()) == 1 or bool(re.fullmatch(_TWO_WORDS_FOR_IDS, fold(corner)))
    )


def _may_be_ids(cells: list[str]) -> bool:
    """Return whether some cells are whole numbers that rise, as ids often do and times seldom."""
    if not all(map(str.isdecimal, cells)) or not (np.diff(list(map(int, cells))) > 0).all():
        return False
    return len(cells) >= _FEWEST_RISING_IDS or (counts_up(cells) and cells[0] == "0")


def _list_sizes(lists: Lists) -> set[int]:
    """Return the number of districts and the number of sites, as far as the lists give them."""
    sites = len(lists.sites) if lists.has_all_sites else 0
    return {len(lists.districts), sites} - {0}


def _refuse_empty_rows(numbers: Array, source: TravelTimes) -> None:
    """Refuse an empty row among rows with no ids, since each later row would take a wrong place."""
    if len(before_gaps := numbers[:-1][np.diff(numbers) > 1]) and not source.where:
        raise InputError(
            f"{source.path}, row {listed(before_gaps + 1)}: the row is empty. If it is a place "
            "with no route, write NA in each of its cells. If not, remove the row."
        )
