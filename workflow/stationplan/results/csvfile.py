"""CSV files that are the same byte for byte, and in which text stays text in a spreadsheet."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from stationplan.results.case import Row
from stationplan.store import Array, write_text

# Where the list separator is ';', a spreadsheet starts a new cell after one.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")
_NUMBER = re.compile(r"-\d+(\.\d+)?")


def cell(value: Any) -> str:
    if isinstance(value, str):
        return value if _NUMBER.fullmatch(value) else _FORMULA.sub(r"\1'", value)
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return "" if value is None or not math.isfinite(value) else f"{value + 0:.12g}"


def cells(values: Any) -> Array:
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":  # the same, but quicker
        texts = np.array([f"{value:.12g}" for value in (values + 0).tolist()], dtype=object)
        return np.where(np.isfinite(values), texts, "")
    return np.array([cell(value) for value in values], dtype=object)


def write_cells(path: Path, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
    text = stream.getvalue()
    # Excel misreads UTF-8 without its mark, and plain ASCII has no need of one.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def columns_of(rows: list[Row], first: Sequence[str] = ()) -> list[str]:
    return list(dict.fromkeys([*first, *(column for row in rows for column in row)]))


def write_rows(path: Path, rows: list[Row], first: Sequence[str] = ()) -> None:
    """Write the rows, with the columns in `first` before any others that they have."""
    header = columns_of(rows, first)
    write_cells(path, header, ([cell(row.get(column)) for column in header] for row in rows))
