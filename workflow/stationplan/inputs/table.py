"""The one reader of users' tables and layers, and the checks of their columns."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs import layers
from stationplan.inputs.cells import Cell, Sheet, as_text, read_sheets
from stationplan.inputs.columns import Names, known_columns, locate_columns
from stationplan.inputs.numbers import AmbiguousNumberError, decimal_mark, parse_number
from stationplan.inputs.totals import without_total
from stationplan.words import listed

HEADER_WITHIN = 30  # rows from the top
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type
NOTHING = {"", "na", "n/a", "nan", "null", "none", "-", "–", "—", "#n/a"}


@dataclass
class Table:
    """Columns under our names, each cell as the file had it."""

    source: Source
    rows: list[int]  # each row's number in the file
    columns: dict[str, list[Cell]]
    headers: dict[str, str]  # what the file calls each column
    unused: list[str] = field(default_factory=list)
    geometry: Array | None = None  # of a layer, in longitude and latitude
    delimiter: str = ""

    def refuse(self, bad: Sequence[int] | Array, problem: str, column: str = "") -> NoReturn:
        """Raise the error that names these rows, with their cells of a column."""
        cells = self.columns.get(column)
        rows = (
            f"{self.rows[i]}" + (f" ('{as_text(cells[i])[:40]}')" if cells else "") for i in bad
        )
        noun = "row" if self.geometry is None else "feature"
        if len(bad) > 1:
            noun += "s"
        where = f"column '{self.headers[column]}', " if cells else ""
        raise InputError(f"{self.source.path}, {where}{noun} {listed(rows)}: {problem}")

    def texts(self, column: str) -> list[str]:
        return [as_text(cell) for cell in self.columns.get(column, [""] * len(self.rows))]

    def ids(self, column: str, repeats: bool = False) -> list[str]:
        """Return a column of ids, which are never empty and, unless allowed, never repeated."""
        ids = self.texts(column)
        if empty := [i for i, text in enumerate(ids) if not text]:
            self.refuse(empty, "the id is empty. Give each row one, or remove the row.", column)
        if not repeats and len(set(ids)) < len(ids):
            places = defaultdict(list)
            for i, text in enumerate(ids):
                places[text].append(i)
            twins = [i for rows in places.values() if len(rows) > 1 for i in rows]
            self.refuse(twins, "the id is repeated. Give each row an id of its own.", column)
        return ids

    def parsed(self, column: str, parse: Callable[[str], float], mend: str) -> Array:
        """Return a column as floats, NaN where a cell is empty."""
        values = np.full(len(self.rows), np.nan)
        bad, unclear = [], []
        for i, cell in enumerate(self.columns[column]):
            try:
                if isinstance(cell, float):
                    values[i] = cell
                elif cell.casefold() not in NOTHING:
                    values[i] = parse(cell if cell.isascii() else cell.translate(_NARROW))
            except AmbiguousNumberError:
                unclear.append(i)
            except ValueError:
                bad.append(i)
        if bad:
            self.refuse(bad, mend, column)
        if unclear:
            self.refuse(
                unclear,
                "the mark could part decimals or thousands. Name the decimal mark beside `file:`, "
                "as `decimal: '.'` or `decimal: ','`.",
                column,
            )
        return values

    def numbers(self, column: str, unit: str = "", signed: bool = False) -> Array:
        """Return a column of numbers, which are not negative; NaN where a cell is empty."""
        mark = self._decimal_mark(column, unit)
        mend = "is not a number. Write a plain number."
        if unit == "minutes":
            mend = "is not a number. Write a plain number of minutes."
            values = self.parsed(column, lambda text: _minutes(text, mark), mend)
        else:
            values = self.parsed(column, lambda text: parse_number(text, mark, unit), mend)
            if np.isinf(values).any():
                self.refuse(np.flatnonzero(np.isinf(values)), mend, column)
        if not signed and (values < 0).any():
            self.refuse(np.flatnonzero(values < 0), "is negative. Use 0 or more.", column)
        return values

    def filled(self, column: str, unit: str = "") -> Array:
        """Return a column of numbers with none empty; all ones if the table lacks it."""
        if column not in self.columns:
            return np.ones(len(self.rows))
        values = self.numbers(column, unit)
        if not np.isfinite(values).all():
            mend = "holds no number. Fill it in, with 0 if that is meant."
            self.refuse(np.flatnonzero(~np.isfinite(values)), mend, column)
        return values

    def _decimal_mark(self, column: str, unit: str) -> str | None:
        def texts(name: str) -> list[str]:
            return [cell for cell in self.columns[name] if isinstance(cell, str)]

        own = texts(column)
        if mark := self.source.decimal or decimal_mark(own, unit):
            return mark
        if not any("," in text or "." in text for text in own):
            return None
        if self.delimiter == "," and not any("," in text for text in own):
            return "."
        degrees = [t for name in self.columns if name.endswith(("lat", "lon")) for t in texts(name)]
        others = (
            t for name in self.columns if not name.endswith(("id", "name")) for t in texts(name)
        )
        return decimal_mark(degrees, "degrees") or decimal_mark(others, unit)


def _minutes(text: str, mark: str | None) -> float:
    return np.inf if text.casefold() in ("inf", "∞") else parse_number(text, mark, "minutes")


def read_table(source: Source, names: Names, needs: set[str], notes: list[str]) -> Table:
    """Return the table or layer of a file. `needs` are the columns that mark a table's header."""
    if layers.is_layer(source.path):
        layer = layers.read_layer(source, notes)
        table = _under_header(source, names, layer.headers, layer.rows)
        table.geometry = layer.geometry
        return table
    sheets = read_sheets(source, notes)
    if found := find_table(sheets, source, names, needs, notes):
        return found
    top = [row for sheet in sheets for _, row in sheet.rows[:HEADER_WITHIN]]
    texts = [[as_text(cell) for cell in row] for row in top] or [[]]
    best = max(texts, key=lambda row: (len(known_columns(row, source, names)), len(row)))
    locate_columns(best, source, names)
    lacking = sorted(needs - known_columns(best, source, names)) or ["id"]
    raise InputError(
        f"{source.path}: has no column for {listed(lacking)}; its header seems to be: "
        f"{listed(filter(None, best), 12) or 'missing'}. Add a header with that name, or map "
        f"yours with `columns: {{{lacking[0]}: your header}}`."
    )


def find_table(
    sheets: list[Sheet], source: Source, names: Names, needs: set[str], notes: list[str]
) -> Table | None:
    """Return the table under the row that best names the columns, if any names those needed."""
    found = []
    for sheet in sheets:
        top = [[as_text(cell) for cell in row] for _, row in sheet.rows[:HEADER_WITHIN]]
        known = [known_columns(row, source, names) for row in top]
        scores = [len(columns) if needs <= columns else 0 for columns in known]
        if any(scores):
            at = scores.index(max(scores))
            found.append((sheet, top[at], sheet.rows[at + 1 :]))
    if not found:
        return None
    refuse_several([sheet for sheet, _, _ in found], source)
    sheet, headers, rows = found[0]
    rows = [(number, row) for number, row in rows if row != headers]  # repeated on each page
    check_widths(source, sheet, headers, rows)
    table = _under_header(source, names, headers, without_total(rows, source.path, notes))
    table.delimiter = sheet.delimiter
    return table


def refuse_several(sheets: list[Sheet], source: Source) -> None:
    if len(sheets) > 1:
        raise InputError(
            f"{source.path}: the sheets {listed(repr(sheet.name) for sheet in sheets)} could each "
            "be the table. Choose one with `sheet:`."
        )


def check_widths(
    source: Source, sheet: Sheet, headers: list[str], rows: list[tuple[int, list[Cell]]]
) -> None:
    """Refuse rows that run past the header, whose cells may all stand in the wrong columns."""
    width = max(i for i, header in enumerate(headers) if header) + 1
    long = [number for number, row in rows if any(cell != "" for cell in row[width:])]
    if long and sheet.delimiter:
        raise InputError(
            f"{source.path}, row {listed(long)}: has more cells than the header has names. Put "
            f"text and numbers that hold a '{sheet.delimiter}' in quotes, or name every column."
        )


def _under_header(
    source: Source, names: Names, headers: list[str], rows: list[tuple[int, list[Cell]]]
) -> Table:
    places = locate_columns(headers, source, names)
    return Table(
        source,
        [number for number, _ in rows],
        {name: [row[i] if i < len(row) else "" for _, row in rows] for name, i in places.items()},
        {name: headers[i] for name, i in places.items()},
        [header for i, header in enumerate(headers) if header and i not in places.values()],
    )
