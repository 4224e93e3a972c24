"""The parts of a wide matrix that may not be what they are taken for."""

import re
from typing import Any

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import Cell, as_text
from stationplan.inputs.values import columns
from stationplan.words import as_yaml

SITE_WORDS = {"site", "sites", "siteid", "station", "stations", "stationid"}
ID_WORDS = {"id", "district", "districts", "districtid", *SITE_WORDS}
_SAMPLED_ROWS = 200
_FARTHEST_SITE = 3  # a column of times starts below this multiple of the others' longest time


def doubt_first_column(
    source: TravelTimes, headers: list[str], cells: list[list[Cell]], known: set[str]
) -> None:
    """Refuse, or warn of, a first column that may hold a site's times, and no ids.

    Args:
        source: the matrix.
        headers: of the first column, and then of each column of times.
        cells: of the same columns, or of their top.
        known: the ids in the city's other files.
    """
    corner, *across = headers
    texts = [as_text(cell) for cell in cells[0]]
    if not corner or not texts or known & set(texts):
        return
    if not all(re.fullmatch(r"\d+([.,]\d+)?", text) for text in texts):
        return
    has_decimals = not all(map(str.isdigit, texts))
    numbers = _numbers(cells[:1])
    is_in_order = bool((np.diff(numbers) > 0).all())
    is_like_the_times = numbers.min() <= _FARTHEST_SITE * _numbers(cells[1:]).max(initial=0)
    is_headed_as_a_site = corner in known or _shape(corner) in set(map(_shape, across))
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
    if is_headed_as_a_site and is_certain:
        raise InputError(f"{source.path}: {fault} {fix}")
    if columns.fold(corner) in ID_WORDS or (is_in_order and not has_decimals):
        return
    if (has_decimals or is_headed_as_a_site) and (
        is_like_the_times or _begins_the_series(corner, across)
    ):
        warn.alarm(
            f"{source.path.name}: {fault} They are taken as ids, so a site may be missing. {fix}"
        )


def _numbers(cells: list[list[Cell]]) -> Array:
    """Return the plain numbers in the top of some columns, one column after another."""
    texts = [as_text(cell).replace(",", ".") for column in cells for cell in column[:_SAMPLED_ROWS]]
    return np.array([float(text) for text in texts if re.fullmatch(r"\d+(\.\d+)?", text)])


def _begins_the_series(corner: str, across: list[str]) -> bool:
    """Return whether the first header belongs with the others, as A does with B and C."""
    if _shape(corner) == "A":
        return across[:1] == [chr(ord(corner) + 1)]
    return _shape(corner) in set(map(_shape, across))


def _shape(header: str) -> str:
    """Return 'S#' for 'S12', and 'A' for any one letter: what a row of such ids has in common."""
    return "A" if len(header) == 1 and header.isalpha() else re.sub(r"\d+", "#", header)


def doubt_summaries(
    source: TravelTimes, across: list[str], minutes: Array, known: set[str]
) -> None:
    """Warn of a first or last column that sums up each row. `minutes` is (rows, columns)."""
    rows = minutes[:_SAMPLED_ROWS]
    if rows.shape[0] < 3 or rows.shape[1] < 3:
        return
    for at in (0, len(across) - 1):
        column = rows[:, [at]]
        others = np.delete(rows, at, axis=1)
        if across[at] in known or (others == column).all(axis=0).any():  # a site's twin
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
                    "every row, but is taken for a place. If it is none, add "
                    f"`ignore: {as_yaml([across[at]])}` beside `file:`."
                )
                break


def doubt_the_way_round(source: TravelTimes, corner: str) -> None:
    """Warn if the rows, which are taken for districts, are headed as stations are."""
    if columns.fold(corner) in columns.listed_headers("station"):
        warn.alarm(
            f"{source.path.name}: its rows are taken for districts, but they are headed "
            f"'{corner}'. Say which they are beside `file:`, as `rows: sites` or `rows: districts`."
        )


def doubt_the_direction(source: TravelTimes, links: pd.DataFrame) -> None:
    """Warn if a wide table of links differs by direction, and nothing says which way it runs."""
    places = links.index.intersection(links.columns)
    minutes = links.loc[places, places].to_numpy()
    differs = minutes != minutes.T
    if source.symmetric is None:
        # Another warning names the links that the file lists in only one direction.
        differs &= np.isfinite(minutes + minutes.T)
    if differs.any():
        warn.alarm(
            f"{source.path.name}: its links differ by direction, and it does not say whether a "
            "link starts or ends at its row's place. Add `rows: sites` beside `file:` if it starts "
            "there, or `rows: districts` if it ends there."
        )
