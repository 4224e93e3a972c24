"""The cells of a CSV, TSV, xlsx or Parquet file, before anything is made of them."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from stationplan import limits
from stationplan.config.base import Source
from stationplan.encoding import decode
from stationplan.errors import InputError
from stationplan.words import suggestion

Cell = str | float  # a float where the file itself types the cell as a number
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\x00-\x08\x0e-\x1f]")


@dataclass
class Sheet:
    rows: list[tuple[int, list[Cell]]]  # each row that holds anything, with its number in the file
    name: str = ""
    delimiter: str = ""


def clean(value: Any) -> Cell:
    """Return a cell as trimmed text or a number; every kind of nothing becomes ''."""
    if isinstance(value, str):
        if not (value.isascii() and value.isprintable()):
            value = _INVISIBLE.sub("", unicodedata.normalize("NFC", value))
            value = " ".join(value.split())
        value = value.strip()
        if value.startswith('="') and value.endswith('"'):  # a spreadsheet's way to keep 007
            return value[2:-1]
        return value[1:] if re.match(r"'[-=+@\d][^']*$", value) else value
    if value is None or value != value:
        return ""
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value) if abs(value) < 2**53 else str(value)
    if isinstance(value, float | Decimal):
        return float(value)
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() / 60
    return str(value)


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if cell.is_integer() else repr(cell)


def check_size(path: Path) -> None:
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path}: is empty. Save or copy it again.")
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
    if size > limits.TABLE_BYTES:
        raise InputError(
            f"{path}: holds {size / 1e6:,.0f} MB, over the limit of "
            f"{limits.TABLE_BYTES / 1e6:,.0f} MB. Keep only the area and the columns you need."
        )


def read_sheets(source: Source, notes: list[str]) -> list[Sheet]:
    """Return the file's sheets; a file that is no workbook has one. Content decides, not names."""
    path = source.path
    check_size(path)
    data = path.read_bytes()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or locked Excel file. Save it as .xlsx or .csv.")
    if data.startswith((b"PK\x03\x04", b"PAR1")):
        try:
            return _workbook(data, source) if data[:2] == b"PK" else [_parquet(path)]
        except InputError:
            raise
        except Exception as error:  # the readers raise a dozen kinds on a damaged file
            raise InputError(f"{path}: can't be read ({error}). Save it again as .csv.") from None
    return [_delimited(decode(data, path, source.encoding, notes), path)]


def _sheet(rows: Any, name: str = "", delimiter: str = "") -> Sheet:
    cleaned = ((number, [clean(cell) for cell in row]) for number, row in rows)
    return Sheet([(n, row) for n, row in cleaned if row.count("") < len(row)], name, delimiter)


def _delimited(text: str, path: Path) -> Sheet:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.I):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        sample = text[:200_000].split("\n")[:200]
        delimiter = max("\t;,|", key=lambda mark: _regularity(sample, mark))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[int, list[str]]] = []
    line = 0
    try:
        for row in reader:
            # An unclosed quote swallows the rows after it into one cell.
            if reader.line_num > line + 1 and any(
                part.count(delimiter) >= max(1, len(rows[-1][1]) - 2 if rows else 2)
                for cell in row
                for part in cell.split("\n")[1:]
            ):
                raise csv.Error
            rows.append((line + 1, row))
            line = reader.line_num
    except csv.Error:
        raise InputError(
            f'{path}, row {line + 1}: a quote (") is opened and never closed. Close or remove it.'
        ) from None
    return _sheet(rows, delimiter=delimiter)


def _regularity(lines: list[str], delimiter: str) -> int:
    """Return how many lines the delimiter cuts into the same number of cells, two or more."""
    widths = [
        len(next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), []))
        for line in lines
    ]
    return max((widths.count(width) for width in set(widths) if width > 1), default=0)


def _workbook(data: bytes, source: Source) -> list[Sheet]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
            for computed in (True, False)
        )
        names = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
        if source.sheet and source.sheet not in values.sheetnames:
            raise InputError(
                f"{source.path}: has no sheet '{source.sheet}'. {suggestion(source.sheet, names)}"
            )
        sheets = []
        for name in [source.sheet] if source.sheet else names:
            values[name].reset_dimensions()  # some writers declare too small a range
            formulas[name].reset_dimensions()
            pairs = zip(values[name].iter_rows(), formulas[name].iter_rows(), strict=True)
            rows = (list(map(_workbook_cell, *pair)) for pair in pairs)
            sheets.append(_sheet(enumerate(rows, 1), name))
    return sheets


def _workbook_cell(cell: Any, written: Any) -> Any:
    if cell.value is None and written.data_type == "f" and cell.data_type not in ("s", "str"):
        return str(written.value)  # never calculated; as an empty cell it would mean "no route"
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _parquet(path: Path) -> Sheet:
    import pyarrow.parquet

    table = pyarrow.parquet.read_table(path)
    columns = [column.to_pylist() for column in table.columns]
    return _sheet(enumerate([table.column_names, *zip(*columns, strict=True)]))
