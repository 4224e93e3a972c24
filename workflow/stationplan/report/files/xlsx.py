"""A workbook of plain tables, in which text stays text.

XlsxWriter makes the file, with its styles and header rows. It would take seconds over a large
city's cells, one call each, so the rows are made here a column at a time and put into its sheets.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

MOST_ROWS = 1_048_575  # Excel's limit, less the header
MOST_COLUMNS = 16_384
_LONGEST_TEXT = 32_767  # and its limit for a cell
_BATCH_ROWS = 5000
# What XML can't hold is written as _xHHHH_, and so is the _ of any text that looks like that.
_CODED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4})")


@dataclass
class Sheet:
    name: str
    header: list[str]  # in which a title may repeat, since a site's id can be any text
    columns: list[Sequence[Any]]  # of text, truths, numbers and None
    widths: list[int]  # in letters

    @property
    def rows(self) -> int:
        return max(map(len, self.columns), default=0)


def write_sheets(sheets: list[Sheet], path: Path) -> None:
    """Write the sheets, each up to MOST_ROWS."""
    bodies = {f"xl/worksheets/sheet{number}.xml": body for number, body in enumerate(sheets, 1)}
    with (
        zipfile.ZipFile(_with_headers(sheets)) as frame,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as book,
    ):
        for name in frame.namelist():
            with book.open(name, "w") as member:
                if name in bodies:
                    for text in _filled(frame.read(name).decode(), bodies[name]):
                        member.write(text.encode())
                else:
                    member.write(frame.read(name))


def _with_headers(sheets: list[Sheet]) -> io.BytesIO:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            page.freeze_panes(1, 1)
            for column, (title, width) in enumerate(zip(sheet.header, sheet.widths, strict=True)):
                page.set_column(column, column, width)
                page.write_string(0, column, title, bold)
    return stream


def _filled(frame: str, sheet: Sheet) -> Iterator[str]:
    """Yield the XML of a sheet, given that of its header alone."""
    letters = list(map(xl_col_to_name, range(len(sheet.columns))))
    rows = min(sheet.rows, MOST_ROWS)
    top, end = frame.split("</sheetData>")
    yield re.sub(r'(?<=<dimension ref=")[^"]*', f"A1:{letters[-1]}{rows + 1}", top)
    for first in range(0, rows, _BATCH_ROWS):
        last = min(first + _BATCH_ROWS, rows)
        numbers = list(map(str, range(first + 2, last + 2)))
        cells = [
            [
                rest and f'<c r="{letter}{number}"{rest}'
                for number, rest in zip(numbers, map(_cell, values[first:last]), strict=True)
            ]
            for letter, values in zip(letters, sheet.columns, strict=True)
        ]
        lines = zip(numbers, map("".join, zip(*cells, strict=True)), strict=True)
        yield "".join([f'<row r="{number}">{line}</row>' for number, line in lines])
    yield f"</sheetData>{end}"


def _cell(value: Any) -> str:
    """Return a cell's XML from after its address on, or '' for an empty one."""
    if isinstance(value, str):
        return value and _text(value)
    if isinstance(value, bool):
        return ' t="b"><v>1</v></c>' if value else ' t="b"><v>0</v></c>'
    return f"><v>{value:.16G}</v></c>" if value is not None and math.isfinite(value) else ""


@lru_cache(4096)
def _text(text: str) -> str:
    if len(text) > _LONGEST_TEXT:
        text = "(too long: see the CSV file)"
    text = escape(_CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
