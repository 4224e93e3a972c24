"""Checks that the header, the first column and the last column of a wide matrix were read rightly.

A header or a column of ids may really hold travel times, and a column may be a row's total. The
"corner" is the header above the rows' ids.
"""

import re
from typing import Any

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import Cell, as_text
from stationplan.inputs.matrices.grid import ID_WORDS, MatrixSheet
from stationplan.inputs.matrices.supplied import Lists, Supplied
from stationplan.inputs.matrices.units import no_route_words
from stationplan.inputs.values import columns
from stationplan.inputs.values.durations import parse_minutes
from stationplan.words import as_yaml, listed

_WORD_FOR_IDS = re.compile(
    r"\b(id|from|to|origins?|dest|destinations?|nodes?|suburbs?|tracts?|areas?|"
    r"places?|index|unnamed)\b"
)
_MOST_COLUMNS_OF_PAIRS = 6  # a wider table is not suspected of having a row for each pair
# In a table of pairs the first column repeats, so it has at most this many distinct ids per row.
_MOST_IDS_A_ROW = 0.7
_SAMPLED_ROWS = 200
# Numbers may be travel times if their smallest is at most this multiple of the longest other time.
_MOST_RATIO_TO_OTHER_TIMES = 3


def is_time(text: str) -> bool:
    """Return whether a cell looks like a time or a distance: 12, 3.5e0, 3 mins or 0:04:00."""
    if re.fullmatch(r"-?\d[\d.,]*( ?(k?m|mi|miles?))?", text):
        return True
    try:
        return bool(np.isfinite(parse_minutes(text, ".", "minutes", "minutes")))
    except ValueError:
        return False


def is_word_for_ids(header: str) -> bool:
    """Return whether a header holds a word that is common above a column of ids."""
    folded = columns.fold(header)
    usual = (*columns.DISTRICT["id"], *columns.DISTRICT["name"], *columns.SITE["name"])
    return (
        folded in ID_WORDS
        or any(folded in names.split() for names in usual)
        or bool(_WORD_FOR_IDS.search(columns.words_of(header)) or re.search(r"[/\\]", header))
    )


def counts_up(texts: list[str]) -> bool:
    """Return whether some cells are whole numbers, each of which is one more than the last."""
    return all(map(str.isdecimal, texts)) and set(np.diff(list(map(int, texts)))) == {1}


def check_header(grid: MatrixSheet, lists: Lists) -> bool:
    """Refuse, or warn of, a header that may be a row of times. Return whether it was warned of."""
    source = grid.source
    corner, *across = (grid.headers[i] for i in grid.used)
    if source.header or not corner:
        return False
    _refuse_pairs_with_no_header(grid)
    if is_word_for_ids(corner):
        return False
    # The header is suspect only if all its cells look like times, and they are not the listed ids.
    times = [text for text in across if text.casefold() not in no_route_words(source)]
    if not times or not all(map(is_time, times)) or lists.ids.issuperset(across):
        return False
    is_certain = (
        corner in lists.ids
        or len(set(times)) < len(across)
        or any(re.search("[ :]|mins?$", text) for text in times)
    )
    body = _numbers([grid.cells[i] for i in grid.used[1:]])
    is_like_the_times = _numbers([[*times]]).min(
        initial=np.inf
    ) <= _MOST_RATIO_TO_OTHER_TIMES * body.max(initial=0)
    if not is_certain and (counts_up(across) or not is_like_the_times):
        return False
    # If the first column looks like times too, the file seems to have no labels at all.
    fault = f"its first row ({listed([corner, *across], 4)}) seems to hold times, and not ids."
    fix = "If the file has no header, add `header: false` beside `file:`."
    first_column = [as_text(cell) for cell in grid.cells[grid.used[0]]]
    if all(map(is_time, filter(None, [corner, *first_column]))):
        fault = "the file seems to hold bare times, with no header and no column of ids."
        fix = (
            "If its rows and columns are in the order of your lists, add `match: order` and "
            "`header: false` beside `file:`."
        )
        are_whole = "".join(first_column).isdecimal()
        is_certain |= len(set(first_column)) < len(first_column) or not are_whole
    fix += " If its first row does hold ids, add `header: true`."
    if is_certain:
        raise InputError(f"{source.path}: {fault} {fix}")
    warn.alarm(
        f"{source.path.name}: {fault} The first row was read as the header, so a district may be "
        f"missing. {fix}"
    )
    return True


def _refuse_pairs_with_no_header(grid: MatrixSheet) -> None:
    """Refuse a table whose every row, the first one too, is two ids and a time."""
    if len(grid.used) < 3 or not any(is_time(grid.headers[i]) for i in grid.used[2:]):
        return
    starts, ends = ([grid.headers[i], *map(as_text, grid.cells[i])] for i in grid.used[:2])
    first_id_returns = starts[0] in starts[1:] or ends[0] in ends[1:]
    has_three_columns = len(grid.used) == 3
    if len(grid.used) > _MOST_COLUMNS_OF_PAIRS or not are_ends_of_pairs(starts, ends):
        return
    if first_id_returns or (has_three_columns and not is_word_for_ids(starts[0])):
        fix = "Add a header that names the columns `site_id`, `district_id` and `minutes`."
        if has_three_columns:
            fix += " Or, if the columns are in that order, add `header: false` beside `file:`."
        if all(map(is_time, starts + ends)):
            fix += (
                " If it holds only times, in the order of your lists, add `match: order` beside "
                "`file:`."
            )
        raise InputError(
            f"{grid.source.path}: the file seems to have a row for each pair, and no header. {fix}"
        )


def are_ends_of_pairs(starts: list[str], ends: list[str]) -> bool:
    """Return whether two columns look like the ids of pairs, and neither like a column of times."""
    if not any(map(is_time, ends)):
        return True
    is_each_once = len(set(zip(starts, ends, strict=True))) == len(starts)
    return is_each_once and len(set(starts)) <= _MOST_IDS_A_ROW * len(starts)


def check_first_column(grid: MatrixSheet, known: set[str]) -> None:
    """Refuse, or warn of, a first column that may hold a site's times, and no ids."""
    assert grid.id_column is not None
    source = grid.source
    corner = grid.corner
    across = grid.across
    cells = [grid.cells[i] for i in (grid.id_column, *grid.time_columns)]
    texts = [as_text(cell) for cell in cells[0]]
    # The column is suspect only if all its cells are numbers, and none of them is a listed id.
    if not corner or not texts or known & set(texts):
        return
    if not all(re.fullmatch(r"\d+([.,]\d+)?", text) for text in texts):
        return
    # Ids are usually whole numbers that rise. Times have decimals, and resemble the other columns.
    has_decimals = not all(map(str.isdigit, texts))
    numbers = _numbers(cells[:1])
    is_in_order = bool((np.diff(numbers) > 0).all())
    is_like_the_times = numbers.min() <= _MOST_RATIO_TO_OTHER_TIMES * _numbers(cells[1:]).max(
        initial=0
    )
    is_headed_as_a_site = corner in known or _id_pattern(corner) in set(map(_id_pattern, across))
    fault = f"its first column, '{corner}', seems to hold times, and not ids."
    fix = (
        "Add a first column with each row's id, headed `district`. Or add `match: order` beside "
        "`file:`, if the rows and columns are in the order of your lists."
    )
    is_certain = (
        corner in known
        or len(set(texts)) < len(texts)
        or (has_decimals and is_like_the_times and _begins_the_series(corner, across))
    )
    # Refuse the file if the evidence is conclusive, and otherwise warn.
    if is_headed_as_a_site and is_certain:
        raise InputError(f"{source.path}: {fault} {fix}")
    if columns.fold(corner) in ID_WORDS or (is_in_order and not has_decimals):
        return
    if (has_decimals or is_headed_as_a_site) and (
        is_like_the_times or _begins_the_series(corner, across)
    ):
        warn.alarm(
            f"{source.path.name}: {fault} Its values were read as ids, so a site may be missing. "
            f"{fix}"
        )


def _numbers(cells: list[list[Cell]]) -> Array:
    """Return the plain numbers in the top of some columns, one column after another."""
    texts = [as_text(cell).replace(",", ".") for column in cells for cell in column[:_SAMPLED_ROWS]]
    return np.array([float(text) for text in texts if re.fullmatch(r"\d+(\.\d+)?", text)])


def _begins_the_series(corner: str, across: list[str]) -> bool:
    """Return whether the first header belongs with the others, as A does with B and C."""
    if _id_pattern(corner) == "A":
        return across[:1] == [chr(ord(corner) + 1)]
    return _id_pattern(corner) in set(map(_id_pattern, across))


def _id_pattern(header: str) -> str:
    """Return the pattern of an id: 'S#' for 'S12', and 'A' for any single letter."""
    return "A" if len(header) == 1 and header.isalpha() else re.sub(r"\d+", "#", header)


def warn_of_summary_columns(source: TravelTimes, matrix: Supplied, known: set[str]) -> None:
    """Warn of a first or last column that is each row's minimum, maximum, mean or sum.

    `matrix` must not have been turned yet, so that its sites are the file's columns.
    """
    across = matrix.site_ids
    rows = matrix.minutes[:_SAMPLED_ROWS]
    if rows.shape[0] < 3 or rows.shape[1] < 3:
        return
    for at in (0, len(across) - 1):
        column = rows[:, [at]]
        others = np.delete(rows, at, axis=1)
        if across[at] in known or (others == column).all(axis=0).any():  # two equal sites
            continue
        summaries: dict[str, Any] = {
            "least": np.min,
            "greatest": np.max,
            "mean": np.mean,
            "sum": np.sum,
        }
        for word, summary in summaries.items():
            if np.allclose(column, summary(others, axis=1, keepdims=True), rtol=0, atol=0.051):
                warn.alarm(
                    f"{source.path.name}: '{across[at]}' is the {word} of the other columns in "
                    "every row, but was read as a place. If it is not a place, add `ignore: "
                    f"{as_yaml([across[at]])}` beside `file:`."
                )
                break
