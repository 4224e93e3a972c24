"""A user's table under our column names, and the checks of its cells."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.base import Source, TimeUnit
from stationplan.errors import InputError, NeedsKeysError
from stationplan.inputs.formats.arrow_columns import Packed, distinct_texts, take
from stationplan.inputs.formats.cells import NOTHING, Cell, as_text
from stationplan.inputs.values.durations import clock_unit, in_minutes, parse_minutes, split_unit
from stationplan.inputs.values.faults import ColumnError
from stationplan.inputs.values.numbers import (
    EITHER_MARK,
    AmbiguousNumberError,
    decimal_mark,
    parse_number,
)
from stationplan.words import counted, listed, sentences

MOST_BAD = 0.25  # more bad rows than this share are no longer a few, but a misread file
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type


class Origin(NamedTuple):
    """Where the cells of a column came from, in a table that is put together from several."""

    sources: list[Source]
    file: Array  # (rows,) a position in `sources`
    rows: Array  # (rows,) the number in that file


@dataclass
class Table:
    """Columns under our names, each cell as the file had it."""

    source: Source
    rows: Array  # each row's number in the file
    columns: dict[str, Sequence[Cell]]
    headers: dict[str, str]  # what the file calls each column
    unused: list[str] = field(default_factory=list)
    samples: dict[str, list[str]] = field(default_factory=dict)  # of the unused ones' cells
    # Where the whole file is in memory: given an unused header, it gives its cells by row number.
    look_up_unused: Callable[[str], dict[int, str]] | None = None
    geometry: Array | None = None  # in longitude and latitude
    delimiter: str = ""
    is_layer: bool = False
    # A bad cell that this excuses reads as empty, and its row is entered in `unreadable`.
    excuse: Callable[[str], bool] = lambda text: False
    unreadable: dict[str, Array] = field(default_factory=dict)
    filtered: int = 0  # rows that `where` left out
    totals: int = 0  # rows that summed up the others
    damaged: list[int] = field(default_factory=list)  # rows of a log that could not be split
    links_with_no_place: set[int] = field(default_factory=set)  # the numbers of those rows
    likely: dict[str, str] = field(default_factory=dict)  # headers that may be columns of ours
    mapped_by_user: set[str] = field(default_factory=set)  # `source` also maps our own guesses
    doubt: str = ""  # where several readings fit, a sentence that lists them
    stamps: str = ""  # of a log, a sentence that lists its times in their order
    origins: dict[str, Origin] = field(default_factory=dict)

    def only(self, keep: Array) -> "Table":
        """Return the rows for which `keep` is true."""
        at = np.flatnonzero(keep)
        columns = {name: take(cells, at) for name, cells in self.columns.items()}
        geometry = None if self.geometry is None else self.geometry[at]
        origins = {
            name: Origin(origin.sources, origin.file[at], origin.rows[at])
            for name, origin in self.origins.items()
        }
        samples = {
            header: [cells[i] for i in at] if len(cells) == len(self.rows) else cells
            for header, cells in self.samples.items()
        }
        return replace(
            self,
            rows=self.rows[at],
            columns=columns,
            geometry=geometry,
            origins=origins,
            samples=samples,
        )

    def source_of(self, column: str) -> Source:
        """Return the file whose reading options hold for a column."""
        return self.origins[column].sources[0] if column in self.origins else self.source

    def describe(self) -> list[str]:
        """Return in a few lines what was made of the file."""

        def used(name: str) -> str:
            header = self.headers[name]
            if name.endswith("minutes"):
                unit = self.time_unit(name) or "minutes"
                return f"{header} as {name.removesuffix('_minutes')}, in {unit}"
            return header if header == name or name.startswith("where ") else f"{header} as {name}"

        size = counted(len(self.rows), "feature" if self.is_layer else "row")
        lines = [
            f"{size}, and {self.filtered:,} more that `where` leaves out" if self.filtered else size
        ]
        lines.append(f"read: {listed(map(used, self.headers), 30, '; ') or 'only its shapes'}")
        return lines

    def refuse(
        self,
        bad: Sequence[int] | Array,
        problem: str,
        column: str = "",
        keys: dict[str, Any] | None = None,
        is_of_column: bool = True,
    ) -> NoReturn:
        """Raise the error that names some rows.

        Args:
            bad: their positions.
            problem: what is wrong with them, and the fix.
            column: whose cells are quoted.
            keys: of the city file, that would most likely fix it.
            is_of_column: whether the fault would go if that column were left out.
        """
        cells = self.columns.get(column)
        path = self.source.path
        numbers = self.rows
        if origin := self.origins.get(column):
            file = origin.file[bad[0]]
            path = origin.sources[file].path
            numbers = origin.rows
            bad = [i for i in bad if origin.file[i] == file]
        rows = [str(numbers[i]) for i in bad]
        if cells:
            rows[:6] = [f"{numbers[i]} ('{as_text(cells[i])[:40]}')" for i in bad[:6]]
        noun = "feature" if self.is_layer else "row"
        if len(bad) > 1:
            noun += "s"
        where = f"column '{self.headers[column]}', " if cells else ""
        message = f"{path}, {where}{noun} {listed(rows)}: {problem}"
        if cells and is_of_column:
            warning = f"{path.name}, {where}{noun} {listed(numbers[i] for i in bad)}: {problem}"
            raise ColumnError(message, column, [self.headers[column]], warning, keys)
        raise NeedsKeysError(message, keys) if keys else InputError(message)

    def refuse_if_mostly_unreadable(self) -> None:
        """Excuse a few bad cells in a column, but not so many that it must be misread."""
        for column, bad in self.unreadable.items():
            if len(bad) > max(MOST_BAD * len(self.rows), 3):
                self.refuse(
                    bad,
                    f"can't be read as {column.replace('_', ' ')}. Fix them, or map the right "
                    f"column with `columns: {{{column}: your header}}`.",
                    column,
                )

    def texts(self, column: str) -> list[str]:
        return [as_text(cell) for cell in self.columns.get(column, [""] * len(self.rows))]

    def unused_cells(self, header: str) -> list[str] | None:
        """Return every cell of an unused column, or None if only a sample of it was read."""
        if self.look_up_unused is None:
            return None
        by_number = self.look_up_unused(header)
        return [by_number[number] for number in self.rows.tolist()]

    def ids(self, column: str, repeats: bool = False, other_fix: str = "") -> list[str]:
        """Return a column of ids, which are never empty and, unless allowed, never repeated."""
        ids = self.texts(column)
        if empty := [i for i, text in enumerate(ids) if not text]:
            problem = sentences("the id is empty. Give each row one.", other_fix)
            self.refuse(empty, problem, column)
        if not repeats and len(set(ids)) < len(ids):
            places = defaultdict(list)
            for i, text in enumerate(ids):
                places[text].append(i)
            twins = [i for rows in places.values() if len(rows) > 1 for i in rows]
            problem = sentences("the id is repeated. Give each row an id of its own.", other_fix)
            self.refuse(twins, problem, column)
        return ids

    def coded(self, column: str) -> tuple[list[str], Array]:
        """Return a column's different ids, in order, and which of them each row has."""
        ids, codes = distinct_texts(self.columns[column])
        if "" in ids:
            self.ids(column, repeats=True)
        return ids, codes

    def parsed(
        self,
        column: str,
        parse: Callable[[str], float],
        fix: str,
        marks: str = "",
        scale: Callable[[Array], Array] = lambda numbers: numbers,
    ) -> Array:
        """Return a column as floats, NaN where a cell is empty.

        Cells that are numbers already, or plain ones with these decimal `marks`, skip `parse` and
        go through `scale`.
        """
        cells = self.columns[column]
        if isinstance(cells, Packed):
            values, rest = cells.plain_numbers(marks)
        else:
            values = np.array([cell if isinstance(cell, float) else np.nan for cell in cells])
            rest = np.flatnonzero(np.isnan(values))
        values = scale(values)
        texts, which = distinct_texts(take(cells, rest))
        of_texts = np.full(len(texts), np.nan)
        fault = np.full(len(texts), "", dtype=object)
        for i, text in enumerate(texts):
            try:
                if text.casefold() not in NOTHING:
                    of_texts[i] = parse(text if text.isascii() else text.translate(_NARROW))
            except AmbiguousNumberError:
                fault[i] = "unclear"
            except ValueError:
                fault[i] = "excused" if self.excuse(text) else "bad"
        values[rest] = of_texts[which]
        bad = rest[(fault == "bad")[which]]
        unclear = rest[(fault == "unclear")[which]]
        self.unreadable[column] = rest[(fault == "excused")[which]]
        if len(bad):
            self.refuse(bad, fix, column)
        if len(unclear):
            self.refuse(
                unclear,
                "could be a number with decimals, or with thousands. Name the decimal mark "
                "beside `file:`, "
                "as `decimal: '.'` or `decimal: ','`.",
                column,
            )
        return values

    def numbers(self, column: str, unit: str = "", signed: bool = False) -> Array:
        """Return a column of numbers, which are not negative; NaN where a cell is empty."""
        mark = self._decimal_mark(column, unit)
        fix = "is not a number. Write a plain number."
        values = self.parsed(column, lambda text: parse_number(text, mark, unit), fix, mark or "")
        if np.isinf(values).any():
            self.refuse(np.flatnonzero(np.isinf(values)), fix, column)
        if mark == "." and not self.source_of(column).decimal:
            self._doubt_thousands(column, values)
        return values if signed else self._not_negative(column, values)

    def _doubt_thousands(self, column: str, values: Array) -> None:
        """Warn of 12.345 beside 987, where a dot may well mark thousands."""
        dotted = self._holding(column, ".")
        if dotted and all(map(EITHER_MARK.fullmatch, dotted)) and (values % 1 == 0).any():
            warn.alarm(
                f"{self.source.path.name}: under '{self.headers[column]}', the dot in {dotted[0]} "
                "is read as a decimal point. If it marks thousands, add `decimal: ','` beside "
                "`file:`; if not, `decimal: '.'`."
            )

    def time_unit(self, column: str) -> TimeUnit | None:
        """Return the unit of a column of times, if its header or the city file gives one."""
        named = split_unit(self.headers[column])[1]
        given = self.source_of(column).time_unit
        if named and given and named != given and column == "minutes" and named != "minutes":
            raise InputError(
                f"{self.source.path}: the header '{self.headers[column]}' says {named}, and "
                f"`time_unit` says {given}. Fix one of them."
            )
        return (given or named) if column == "minutes" else (named or given)

    def minutes(self, column: str, signed: bool = False, plain: bool = False) -> Array:
        """Return a column of lengths of time in minutes; NaN where a cell is empty.

        `plain` takes the numbers as they are, whatever unit the header names.
        """
        mark = self._decimal_mark(column, "minutes")
        unit = self.time_unit(column) or "minutes"
        unit = "minutes" if plain else unit
        clock = self._clock_unit(column)
        values = self.parsed(
            column,
            lambda text: parse_minutes(text, mark, unit, clock),
            f"is not a number. Write a plain number{'' if plain else f' of {unit}'}.",
            mark or "",
            lambda numbers: in_minutes(numbers, unit),
        )
        return values if signed else self._not_negative(column, values)

    def _clock_unit(self, column: str) -> TimeUnit:
        texts = self._holding(column, ":")
        given = self.source_of(column).time_unit
        unit = given or clock_unit(texts)
        if unit is None:
            self.refuse(
                [i for i, cell in enumerate(self.columns[column]) if ":" in str(cell)],
                "could be hours and minutes, or minutes and seconds. Say what the first part "
                "counts, as `time_unit: hours` or `time_unit: minutes` beside `file:`.",
                column,
            )
        if given and all(text.count(":") == 2 for text in texts):
            unit = clock_unit(texts) or unit  # 0:04:00 means the same, whatever bare numbers do
        if texts and unit != "hours" and not given:
            warn.note(
                f"{self.source.path.name}: times such as {texts[0]} are read as minutes and "
                "seconds. If they are hours and minutes, add `time_unit: hours`."
            )
        return "hours" if given == "hours" else unit

    def _not_negative(self, column: str, values: Array) -> Array:
        if (values < 0).any():
            self.refuse(np.flatnonzero(values < 0), "is negative. Use 0 or more.", column)
        return values

    def filled(self, column: str, unit: str = "") -> Array:
        """Return a column of numbers with none empty; all ones if the table lacks it."""
        if column not in self.columns:
            return np.ones(len(self.rows))
        values = self.numbers(column, unit)
        if not np.isfinite(values).all():
            fix = "holds no number. Fill it in, with 0 if that is meant."
            self.refuse(np.flatnonzero(~np.isfinite(values)), fix, column)
        return values

    def _holding(self, column: str, marks: str) -> list[str]:
        """Return a column's texts that hold one of these marks; of a long column, enough."""
        cells = self.columns[column]
        if isinstance(cells, Packed):
            return cells.holding(marks)
        return [c for c in cells if isinstance(c, str) and any(mark in c for mark in marks)]

    def _decimal_mark(self, column: str, unit: str) -> str | None:
        def texts(name: str) -> list[str]:
            by_mark = self._holding(name, ".,")
            return (
                [re.sub(r"\s*[a-zA-Z']+\.?$", "", t) for t in by_mark]
                if unit == "minutes"
                else by_mark
            )

        numerals = texts(column)
        if mark := self.source_of(column).decimal or decimal_mark(numerals, unit):
            return mark
        if not numerals:
            return None
        if self.delimiter == "," and not any("," in text for text in numerals):
            return "."
        degrees = [t for name in self.columns if name.endswith(("lat", "lon")) for t in texts(name)]
        others = (
            t for name in self.columns if not name.endswith(("id", "name")) for t in texts(name)
        )
        return decimal_mark(degrees, "degrees") or decimal_mark(others, unit)
