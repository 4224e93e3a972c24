"""Writes CSV files that are reproducible byte for byte, and safe to open in a spreadsheet.

A spreadsheet would run a text that begins with =, +, - or @ as a formula. Such a text is *guarded*
with a leading apostrophe.
"""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.results.case import Row
from stationplan.store import write_text

# A spreadsheet whose list separator is ';' starts a new cell after each ';', so those positions are
# guarded too.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")
# Matches the apostrophes that were added at those positions.
_GUARD = re.compile(r"(^|[;\t\r\n])'(?=[\s\"]*[=+\-@])")
# A negative number is safe, and is not guarded.
_NUMBER = re.compile(r"-\d+(\.\d+)?")


def cell(value: Any) -> str:
    """Return one value as a cell: guarded text, true or false, a number, or '' if it is missing."""
    if isinstance(value, str):
        return value if _NUMBER.fullmatch(value) else _FORMULA.sub(r"\1'", value)
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return "" if value is None or not math.isfinite(value) else f"{value + 0:.12g}"


def cells(values: Any) -> Array:
    """Return `cell` of each value, as an array of text."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":  # as `cell` would, but quicker
        texts = np.full(len(values), "", dtype=object)
        known = np.isfinite(values)
        texts[known] = [f"{value:.12g}" for value in (values[known] + 0).tolist()]
        return texts
    values = values.tolist() if isinstance(values, np.ndarray) else values
    if set(map(type, values)) == {str} and not _FORMULA.search("\n".join(values)):
        return np.array(values, dtype=object)
    return np.array([cell(value) for value in values], dtype=object)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return the CSV text of a header and of rows whose cells are already text."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
    return stream.getvalue()


def columns_of(rows: list[Row], first: Sequence[str] = ()) -> list[str]:
    """Return every column that any row has, beginning with `first`."""
    return list(dict.fromkeys([*first, *(column for row in rows for column in row)]))


def rows_text(rows: list[Row], first: Sequence[str] = ()) -> str:
    """Return the CSV text of `rows`, with the columns in `first` before any other columns."""
    header = columns_of(rows, first)
    return csv_text(header, ([cell(row.get(column)) for column in header] for row in rows))


def write_tables(folder: Path, texts: dict[str, str]) -> None:
    """Write each CSV text of `texts` into `folder`, as <its key>.csv."""
    for name, text in texts.items():
        # Excel misreads UTF-8 without a byte order mark. Plain ASCII needs no such mark.
        write_text(folder / f"{name}.csv", text, "utf-8" if text.isascii() else "utf-8-sig")


def unguarded(text: str) -> str:
    """Return a cell's text without the apostrophes that keep a spreadsheet from running it."""
    return _GUARD.sub(r"\1", text)
