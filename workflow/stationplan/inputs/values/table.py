"""Holds a user's table under our column names, and parses and checks its cells."""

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

MOST_BAD = 0.25  # if more than this share of the rows are bad, the file was probably misread
# Maps the full-width characters of East Asian keyboards to ASCII.
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}


class ColumnOrigin(NamedTuple):
    """Where the cells of a column came from, in a table that is put together from several."""

    sources: list[Source]
    file: Array  # (rows,) an index into `sources`
    rows: Array  # (rows,) the row's number in that file


@dataclass
class Table:
    """A table whose columns have our names, and whose cells are still as the file gave them."""

    source: Source
    rows: Array  # (rows,) each row's number in the file
    columns: dict[str, Sequence[Cell]]
    headers: dict[str, str]  # what the file calls each column
    unused: list[str] = field(default_factory=list)  # the headers that match none of our columns
    samples: dict[str, list[str]] = field(default_factory=dict)  # sample cells, by unused header
    # Takes an unused header, and returns its cells by row number. It is set only if the whole file
    # is in memory.
    look_up_unused: Callable[[str], dict[int, str]] | None = None
    geometry: Array | None = None  # (rows,) shapes in longitude and latitude
    delimiter: str = ""
    is_layer: bool = False
    # Takes the text of a bad cell. If it returns True, the cell is read as empty instead of being
    # refused, and its row is entered in `unreadable`.
    excuse: Callable[[str], bool] = lambda text: False
    unreadable: dict[str, Array] = field(default_factory=dict)  # row indexes, by column
    filtered: int = 0  # how many rows `where` left out
    totals: int = 0  # how many rows of totals were left out
    damaged: list[int] = field(default_factory=list)  # rows of a log that could not be split
    # The numbers of the rows whose map link holds no coordinates.
    links_with_no_place: set[int] = field(default_factory=set)
    likely: dict[str, str] = field(default_factory=dict)  # guessed headers to confirm, by column
    # The columns that the user named under `columns`. `source.columns` also holds our own guesses.
    mapped_by_user: set[str] = field(default_factory=set)
    doubt: str = ""  # if several guesses at the columns fit, a sentence that lists them
    stamps: str = ""  # for a log, a sentence that lists its timestamp columns in time order
    origins: dict[str, ColumnOrigin] = field(default_factory=dict)

    def only(self, keep: Array) -> "Table":
        """Return a table of the rows for which `keep`, of shape (rows,), is true."""
        at = np.flatnonzero(keep)
        columns = {name: take(cells, at) for name, cells in self.columns.items()}
        geometry = None if self.geometry is None else self.geometry[at]
        origins = {
            name: ColumnOrigin(origin.sources, origin.file[at], origin.rows[at])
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
        """Return the file whose reading options apply to a column."""
        return self.origins[column].sources[0] if column in self.origins else self.source

    def describe(self) -> list[str]:
        """Return lines that give the number of rows, and how each used column was read."""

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
        read = dict.fromkeys(map(used, self.headers))
        lines.append(f"read: {listed(read, 30, '; ') or 'only its shapes'}")
        return lines

    def refuse(
        self,
        bad: Sequence[int] | Array,
        problem: str,
        column: str = "",
        keys: dict[str, Any] | None = None,
        can_drop_column: bool = True,
    ) -> NoReturn:
        """Raise an error that names some rows.

        Args:
            bad: the indexes of the rows. The shape is (bad rows,).
            problem: what is wrong with the rows, and the fix.
            column: the column whose cells are quoted.
            keys: keys of the city file that would probably fix the problem.
            can_drop_column: whether leaving that column out would remove the problem.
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
        if cells and can_drop_column:
            warning = f"{path.name}, {where}{noun} {listed(numbers[i] for i in bad)}: {problem}"
            raise ColumnError(message, column, [self.headers[column]], warning, keys)
        raise NeedsKeysError(message, keys) if keys else InputError(message)

    def refuse_if_mostly_unreadable(self) -> None:
        """Refuse a column with so many unreadable cells that it is probably the wrong column."""
        for column, bad in self.unreadable.items():
            if len(bad) > max(MOST_BAD * len(self.rows), 3):
                self.refuse(
                    bad,
                    f"the cells can't be read as {column.replace('_', ' ')}. Fix them, or name "
                    f"the right column with `columns: {{{column}: your header}}`.",
                    column,
                )

    def texts(self, column: str) -> list[str]:
        """Return the cells of `column` as text. They are all '' if the table lacks the column."""
        return [as_text(cell) for cell in self.columns.get(column, [""] * len(self.rows))]

    def unused_cells(self, header: str) -> list[str] | None:
        """Return every cell under the unused `header`, or None if only a sample was read."""
        if self.look_up_unused is None:
            return None
        by_number = self.look_up_unused(header)
        return [by_number[number] for number in self.rows.tolist()]

    def ids(self, column: str, repeats: bool = False, other_fix: str = "") -> list[str]:
        """Return a column of ids, which are never empty and, unless allowed, never repeated."""
        ids = self.texts(column)
        if empty := [i for i, text in enumerate(ids) if not text]:
            problem = sentences("the id is empty. Give each row an id.", other_fix)
            self.refuse(empty, problem, column)
        if not repeats and len(set(ids)) < len(ids):
            places = defaultdict(list)
            for i, text in enumerate(ids):
                places[text].append(i)
            repeated_rows = [i for rows in places.values() if len(rows) > 1 for i in rows]
            problem = sentences("the id is repeated. Give each row an id of its own.", other_fix)
            self.refuse(repeated_rows, problem, column)
        return ids

    def coded(self, column: str) -> tuple[list[str], Array]:
        """Return a column's distinct ids, and the index of each row's id among them.

        The indexes have shape (rows,). An empty id is refused.
        """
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
        """Return a column as floats, with NaN where a cell is empty. The shape is (rows,).

        Args:
            column: our name for the column.
            parse: converts the text of a cell, and raises ValueError if it can't.
            fix: the message for cells that `parse` refuses.
            marks: the decimal marks of simple numbers, which are converted without `parse`.
            scale: is applied to the cells that do not go through `parse`.
        """
        cells = self.columns[column]
        if isinstance(cells, Packed):
            values, rest = cells.plain_numbers(marks)
        else:
            values = np.array([cell if isinstance(cell, float) else np.nan for cell in cells])
            rest = np.flatnonzero(np.isnan(values))
        values = scale(values)
        # The simple numbers are done. Parse each distinct text among the other cells only once.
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
                "the comma or full stop in this number could separate decimals or thousands. "
                "Name the decimal mark beside `file:`, as `decimal: '.'` or `decimal: ','`.",
                column,
            )
        return values

    def numbers(self, column: str, unit: str = "", signed: bool = False) -> Array:
        """Return numbers, with NaN for an empty cell. Negative ones need `signed`.

        The shape is (rows,).
        """
        mark = self._decimal_mark(column, unit)
        fix = "the value is not a number. Write a plain number."
        values = self.parsed(column, lambda text: parse_number(text, mark, unit), fix, mark or "")
        if np.isinf(values).any():
            self.refuse(np.flatnonzero(np.isinf(values)), fix, column)
        if mark == "." and not self.source_of(column).decimal:
            self._warn_if_dot_may_mark_thousands(column, values)
        return values if signed else self._not_negative(column, values)

    def _warn_if_dot_may_mark_thousands(self, column: str, values: Array) -> None:
        """Warn of a column that holds both 12.345 and 987, where the dot may mark thousands."""
        dotted = self._cells_containing(column, ".")
        if dotted and all(map(EITHER_MARK.fullmatch, dotted)) and (values % 1 == 0).any():
            warn.alarm(
                f"{self.source.path.name}: under '{self.headers[column]}', the dot in {dotted[0]} "
                "is read as a decimal point. If it marks thousands, add `decimal: ','` beside "
                "`file:`. If it is a decimal point, add `decimal: '.'` there."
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
        """Return a column of durations in minutes, with NaN where a cell is empty.

        The shape is (rows,).

        Args:
            column: our name for the column.
            signed: whether negative values are allowed.
            plain: whether to take the numbers as they are, whatever unit the header names.
        """
        mark = self._decimal_mark(column, "minutes")
        unit = self.time_unit(column) or "minutes"
        unit = "minutes" if plain else unit
        clock = self._clock_unit(column)
        values = self.parsed(
            column,
            lambda text: parse_minutes(text, mark, unit, clock),
            f"the value is not a number. Write a plain number{'' if plain else f' of {unit}'}.",
            mark or "",
            lambda numbers: in_minutes(numbers, unit),
        )
        return values if signed else self._not_negative(column, values)

    def _clock_unit(self, column: str) -> TimeUnit:
        """Return the unit of the first part of the column's durations that look like 3:30."""
        texts = self._cells_containing(column, ":")
        given = self.source_of(column).time_unit
        unit = given or clock_unit(texts)
        if unit is None:
            self.refuse(
                [i for i, cell in enumerate(self.columns[column]) if ":" in str(cell)],
                "the time could be hours and minutes, or minutes and seconds. Give the unit of "
                "its first part, as `time_unit: hours` or `time_unit: minutes` beside `file:`.",
                column,
            )
        if given and all(text.count(":") == 2 for text in texts):
            unit = clock_unit(texts) or unit  # `time_unit` does not change the meaning of 0:04:00
        if texts and unit != "hours" and not given:
            warn.note(
                f"{self.source.path.name}: times such as {texts[0]} are read as minutes and "
                "seconds. If they are hours and minutes, add `time_unit: hours` beside `file:`."
            )
        return "hours" if given == "hours" else unit

    def _not_negative(self, column: str, values: Array) -> Array:
        if (values < 0).any():
            self.refuse(np.flatnonzero(values < 0), "the value is negative. Use 0 or more.", column)
        return values

    def filled(self, column: str, unit: str = "") -> Array:
        """Return the numbers of `column`, or all ones if the table lacks the column.

        The shape is (rows,). An empty cell is refused. If `unit` is "cost", a cell may include a
        currency.
        """
        if column not in self.columns:
            return np.ones(len(self.rows))
        values = self.numbers(column, unit)
        if not np.isfinite(values).all():
            fix = "the cell holds no number. Fill it in, with 0 if you mean zero."
            self.refuse(np.flatnonzero(~np.isfinite(values)), fix, column)
        return values

    def _cells_containing(self, column: str, marks: str) -> list[str]:
        """Return the cells that contain any character of `marks`. A long column gives a sample."""
        cells = self.columns[column]
        if isinstance(cells, Packed):
            return cells.holding(marks)
        return [c for c in cells if isinstance(c, str) and any(mark in c for mark in marks)]

    def _decimal_mark(self, column: str, unit: str) -> str | None:
        """Return a column's decimal mark, or None if nothing shows it.

        The evidence is, in order: the key `decimal`, the column's own cells, a comma as the file's
        delimiter, the coordinates, and the other columns.
        """

        def texts(name: str) -> list[str]:
            by_mark = self._cells_containing(name, ".,")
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
