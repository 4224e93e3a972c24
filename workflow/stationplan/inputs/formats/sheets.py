"""Reads a CSV, JSON, Excel or Parquet file as sheets of cells.

A small file is read whole. Of a large CSV or Parquet file, only the top rows are read at first.
Once the header is found, `body` reads the wanted columns of all rows.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from stationplan import limits, warn
from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.encoding import decode, encoding_of
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import Cell, clean
from stationplan.inputs.formats.delimited import Record, find_delimiter, records
from stationplan.inputs.formats.json_tables import is_json, json_rows
from stationplan.inputs.formats.packed import unpacked_table
from stationplan.inputs.formats.workbooks import read_xls, read_xlsx

HEADER_WITHIN = 30  # the header is looked for in this many rows from the top
LARGE_BYTES = 1_000_000
_TOP_ROWS = 2 * HEADER_WITHIN
SAMPLE_ROWS = 300  # rows that are used to recognise a column from its cells
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_BATCH_ROWS = 20_000
_OTHER_KINDS = {
    b"%PDF": "a PDF", b"\x1f\x8b": "packed twice", b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive", b"II*\0": "a raster", b"MM\0*": "a raster", b"\x89PNG": "a picture",
    b"SQLite format": "a database", b"\0\1\0\0Standard": "an Access database",
}  # fmt: skip
_HXL_TAG = re.compile(r"#[a-z]\w+(\s*\+\w+)*")
Rows = list[tuple[int, list[Cell]]]  # each row that holds anything, with its number in the file


@dataclass
class Body:
    """The wanted columns of all the rows below a header."""

    numbers: Array  # (rows,) each row's number in the file
    columns: list[Sequence[Cell]]
    # skipped rows with more cells than the header
    too_long: list[int] = field(default_factory=list)
    unclosed: list[int] = field(default_factory=list)  # skipped rows with an unclosed quote
    last: list[Cell] = field(default_factory=list)  # the whole of the last row


@dataclass
class InputSheet:
    rows: Rows  # for a large sheet, only the top rows
    name: str = ""
    delimiter: str = ""


@dataclass
class LargeText(InputSheet):
    """A large CSV file. Only its top rows are in memory, and the rest are read on demand."""

    path: Path = Path()
    encoding: str = "utf-8"
    lenient: bool = False  # skip a row with an unclosed quote, instead of refusing the file
    content: Path = Path()  # the file at `path`, unpacked
    tags_row: int = 0  # the number of its row of HXL tags, if it has one

    def stream(self, skip: Callable[[int], None] = lambda row: None) -> Iterator[Record]:
        with self.content.open(encoding=self.encoding, errors="replace") as lines:
            start = lines.tell()
            if lines.read(1) != "\ufeff":
                lines.seek(start)
            rows = records(lines, self.delimiter, self.path, skip if self.lenient else None)
            if self.tags_row:
                rows = (row for row in rows if row[0] != self.tags_row)
            yield from rows

    def count_lines(self) -> int:
        with self.content.open("rb") as stream:
            return sum(piece.count(b"\n") for piece in iter(lambda: stream.read(1 << 24), b""))

    def body(self, header_row: int, width: int, wanted: list[int]) -> Body:
        """Return the columns with the `wanted` indexes, for all rows below the line `header_row`.

        `width` is the header's number of cells. Empty rows and repeats of the header are skipped.
        """
        import pyarrow as pa

        from stationplan.inputs.formats.arrow_columns import Packed

        body = Body(np.empty(0), [])
        numbers = []
        last = []
        chunks: list[list[Any]] = [[] for _ in wanted]
        batch: list[tuple[str, ...]] = []
        # The extra index 0 makes `pick` return a tuple even if only one column is wanted.
        pick = itemgetter(*wanted, 0)
        header = None

        def pack() -> None:
            for column_chunks, cells in zip(chunks, zip(*batch, strict=True), strict=False):
                column_chunks.append(pa.array(cells, pa.large_string()))
            batch.clear()

        for number, row in self.stream(body.unclosed.append):
            if number <= header_row:
                header = row
            elif len(row) > width and any(map(clean, row[width:])):
                body.too_long.append(number)
            elif row != header and any(map(str.strip, row)):
                batch.append(pick(row if len(row) >= width else row + [""] * width))
                numbers.append(number)
                last = row
                if len(batch) == _BATCH_ROWS:
                    pack()
        pack()
        body.numbers = np.array(numbers, dtype=np.int64)
        body.last = list(map(clean, last))
        while chunks:  # one at a time, so that only one column is ever held twice
            body.columns.append(Packed.of(pa.chunked_array(chunks.pop(0), pa.large_string())))
        return body


@dataclass
class LargeParquet(InputSheet):
    """A large Parquet file. Only its top rows are in memory, and the rest are read on demand."""

    path: Path = Path()

    def body(self, header_row: int, width: int, wanted: list[int]) -> Body:
        import pyarrow.parquet

        from stationplan.inputs.formats.arrow_columns import Packed

        with pyarrow.parquet.ParquetFile(self.path) as file:
            names = [file.schema_arrow.names[i] for i in wanted]
            table = file.read(columns=list(dict.fromkeys(names)))
        return Body(np.arange(1, len(table) + 1), [Packed.of(table[name]) for name in names])


def check_size(path: Path) -> None:
    """Refuse a file, or a folder, that is too large to read."""
    files = path.iterdir() if path.is_dir() else [path]
    size = sum(file.stat().st_size for file in files)
    if size == 0:
        raise InputError(f"{path}: the file is empty. Save or copy it again.")
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
    if size > limits.TABLE_BYTES:
        raise InputError(
            f"{path}: the file holds {size / 1e6:,.0f} MB, over the limit of "
            f"{limits.TABLE_BYTES / 1e6:,.0f} MB. Keep only the area and the columns you need."
        )


def read_sheets(source: Source, log: bool = False) -> list[InputSheet]:
    """Return a file's sheets. A file that is not a workbook has one sheet.

    The format is detected from the content, and not from the file name. A dispatch log (`log`) is
    always read like a large file. Its damaged rows are skipped, and warnings never quote it.
    """
    check_size(source.path)
    sheets = _sheets(source, unpacked_table(source), log)
    for sheet in sheets:
        _drop_hxl_tags(sheet, source.path)
    return sheets


def _drop_hxl_tags(sheet: InputSheet, path: Path) -> None:
    """Take out the row of tags such as #geo+lat that humanitarian data has under its header."""
    for at, (number, row) in enumerate(sheet.rows[1:HEADER_WITHIN], 1):
        cells = [str(cell) for cell in row if cell != ""]
        if len(cells) > 1 and all(map(_HXL_TAG.fullmatch, cells)):
            del sheet.rows[at]
            if isinstance(sheet, LargeText):
                sheet.tags_row = number
            warn.note(
                f"{path.name}: row {number} holds HXL tags (such as #geo+lat), and was skipped."
            )
            return


def _sheets(source: Source, content: Path, log: bool) -> list[InputSheet]:
    path = source.path
    with content.open("rb") as stream:
        top = stream.read(64)
    start = top[:4]
    # Recognise the format by the file's first bytes. First refuse formats that are not tables.
    if kind := next((kind for mark, kind in _OTHER_KINDS.items() if top.startswith(mark)), None):
        raise InputError(
            f"{path}: the file is {kind}, which can't be read as a table. Save a table as .csv, "
            ".xlsx or Parquet, or a layer as .gpkg."
        )
    large = log or content.stat().st_size > LARGE_BYTES
    if re.match(rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|html|table|!doctype)", top):
        raise InputError(
            f"{path}: the file is a web page or XML, whatever its name says. Open it in a "
            "spreadsheet, and save it as .xlsx or .csv."
        )
    if start == b"PK\x03\x04" and zipfile.is_zipfile(content):
        with zipfile.ZipFile(content) as archive:
            if not any(name.endswith("workbook.xml") for name in archive.namelist()):
                raise InputError(
                    f"{path}: the file is not an .xlsx workbook. Save it as .xlsx or .csv."
                )
    # These bytes begin an .xlsx file, a Parquet file and an .xls file.
    if start in (b"PK\x03\x04", b"PAR1", _OLD_EXCEL):
        try:
            if start == b"PAR1":
                return [_parquet(content, large, SAMPLE_ROWS if log else _TOP_ROWS)]
            cells = (read_xls if start == _OLD_EXCEL else read_xlsx)(source, content)
        except InputError:
            raise
        except Exception:  # the readers raise a dozen kinds on a damaged file
            raise InputError(
                f"{path}: the file can't be read. It may be damaged, or locked with a password. "
                "Save it again as .csv."
            ) from None
        return [
            InputSheet(list(_non_empty_rows(enumerate(cells.pop(name), 1))), name)
            for name in list(cells)
        ]
    if is_json(top):
        rows = json_rows(decode(content.read_bytes(), path, source.encoding), path)
        return [InputSheet(list(_non_empty_rows(enumerate(rows))))]
    # Anything else is read as CSV.
    if large:
        encoding = encoding_of(content, path, source.encoding, private=log)
        with content.open(encoding=encoding, errors="replace") as lines:
            delimiter = find_delimiter(lines.read(200_000).lstrip("\ufeff"))
        sheet = LargeText([], "", delimiter, path, encoding, lenient=log, content=content)
        sheet.rows = list(
            islice(_non_empty_rows(sheet.stream()), SAMPLE_ROWS if log else _TOP_ROWS)
        )
        return [sheet]
    text = decode(content.read_bytes(), path, source.encoding)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    delimiter = find_delimiter(text[:200_000])
    return [
        InputSheet(
            list(_non_empty_rows(records(io.StringIO(text), delimiter, path))), "", delimiter
        )
    ]


def _non_empty_rows(rows: Any) -> Iterator[tuple[int, list[Cell]]]:
    """Yield each (number, row) with its cells cleaned, and skip the empty rows."""
    cleaned = ((number, [clean(cell) for cell in row]) for number, row in rows)
    return ((number, row) for number, row in cleaned if row.count("") < len(row))


def _parquet(path: Path, large: bool, top_rows: int) -> InputSheet:
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path) as file:
        large = large or file.metadata.num_rows > _BATCH_ROWS
        table = next(file.iter_batches(top_rows), None) if large else None
        table = file.read() if table is None else table
    columns = [column.to_pylist() for column in table.columns]
    rows = list(_non_empty_rows(enumerate([table.column_names, *zip(*columns, strict=True)])))
    return LargeParquet(rows, path=path) if large else InputSheet(rows)


def all_rows(sheet: InputSheet) -> Rows:
    """Return every row of a sheet, however large."""
    if isinstance(sheet, LargeText):
        return list(_non_empty_rows(sheet.stream()))
    if isinstance(sheet, LargeParquet):
        header = sheet.rows[0]
        body = sheet.body(0, len(header[1]), list(range(len(header[1]))))
        return [
            header,
            *_non_empty_rows(zip(body.numbers, zip(*body.columns, strict=True), strict=True)),
        ]
    return sheet.rows
