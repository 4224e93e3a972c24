"""Write plain tables to an Excel workbook, so that no text is ever read as a formula."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from stationplan.results.case import Row
from stationplan.results.csvfile import columns_of

MOST_ROWS = 1_048_575  # Excel's limit, minus the header
MOST_COLUMNS = 16_384
_LONGEST_TEXT = 32_767  # Excel's limit for one cell
_WIDE_COLUMNS = {"name": 30, "new_sites": 30, "district_ids": 60}  # in letters


@dataclass
class OutputSheet:
    name: str
    header: list[str]  # a title may repeat, since a site's id can be any text
    columns: list[Sequence[Any]]  # each cell is a str, a bool, a number or None
    widths: list[int]  # in letters

    @classmethod
    def narrow(cls, name: str, header: list[str], columns: list[Any]) -> "OutputSheet":
        """Return a sheet with narrow columns, such as a matrix with a column for each site."""
        return cls(name, header, columns, [min(max(len(title) + 3, 8), 24) for title in header])

    @property
    def rows(self) -> int:
        """The number of rows below the header."""
        return max(map(len, self.columns), default=0)


def sheet_of_rows(name: str, rows: list[Row], first: Sequence[str] = ()) -> OutputSheet:
    """Return the sheet `name`, with every column that any row has. `first` are put first."""
    columns = {key: [row.get(key) for row in rows] for key in columns_of(rows, first)}
    return sheet_of_columns(name, columns)


def sheet_of_columns(name: str, columns: dict[str, Any]) -> OutputSheet:
    widths = [_WIDE_COLUMNS.get(title, min(max(len(title) + 3, 12), 24)) for title in columns]
    return OutputSheet(name, list(columns), list(columns.values()), widths)


def write_sheets(sheets: list[OutputSheet], path: Path) -> None:
    """Write the sheets to a workbook at `path`. Rows beyond MOST_ROWS are left out."""
    try:
        _write_book(sheets, path)
    except FileCreateError as error:
        raise error.args[0] from None  # raise the OSError, which gives the reason


def _write_book(sheets: list[OutputSheet], path: Path) -> None:
    with xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:
        bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            page.freeze_panes(1, 1)
            for column, (title, width) in enumerate(zip(sheet.header, sheet.widths, strict=True)):
                page.set_column(column, column, width)
                _write_text(page, 0, column, title, bold)
            rows = islice(zip(*sheet.columns, strict=True), MOST_ROWS)
            for row, values in enumerate(rows, 1):
                _write_row(page, row, values)


def _write_row(page: Any, row: int, values: Sequence[Any]) -> None:
    """Write each cell by its type, because XlsxWriter's `write` reads some texts as formulas."""
    for column, value in enumerate(values):
        if isinstance(value, str):
            _write_text(page, row, column, value)
        elif isinstance(value, bool):
            page.write_boolean(row, column, value)
        elif value is not None and math.isfinite(value):
            page.write_number(row, column, value)


def _write_text(page: Any, row: int, column: int, text: str, *style: Any) -> None:
    if len(text) > _LONGEST_TEXT:
        text = "(too long: see the CSV file)"
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would write such a text as raw XML. It escapes the text if we pass it in
        # pieces.
        page.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    elif text:
        page.write_string(row, column, text, *style)
