"""Finds the columns of a wide matrix that hold travel times, and reads those times.

A wide matrix has a row for each district and a column for each site, or the reverse. Its "corner"
is the header above the rows' ids. `across` holds the ids in its header, and `down` holds the ids of
its rows. A "remark" is a column that holds no travel times, such as a name or a total.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.formats.arrow_columns import Packed
from stationplan.inputs.formats.cells import Cell, as_text, clean
from stationplan.inputs.formats.sheets import HEADER_WITHIN, InputSheet, LargeText, Rows, all_rows
from stationplan.inputs.matrices.supplied import Supplied, check_pairs
from stationplan.inputs.matrices.units import distance_unit, matrix_minutes, no_route_words
from stationplan.inputs.tables.filters import filter_column, matching
from stationplan.inputs.tables.read_table import check_widths, refuse_several
from stationplan.inputs.tables.totals_row import may_be_total, without_total
from stationplan.inputs.tables.unmapped_columns import is_population
from stationplan.inputs.values import columns
from stationplan.inputs.values.durations import split_unit
from stationplan.inputs.values.table import Table
from stationplan.words import listed, part_of

SITE_WORDS = {"site", "sites", "siteid", "station", "stations", "stationid"}
ID_WORDS = {"id", "district", "districts", "districtid", *SITE_WORDS}
_REMARK_WORDS = {
    "name", "notes", "total", "sum", "min", "max", "mean", "average", "weight", "lat", "lon",
}  # fmt: skip
_BLOCK_CELLS = 1_000_000  # cells that are parsed at a time


@dataclass
class _Block(Table):
    """Some rows of the matrix, with all their times flattened into the one column `minutes`."""

    across: list[str] = field(default_factory=list)

    def refuse(self, bad: Sequence[int] | Array, problem: str, *_: Any, **__: Any) -> NoReturn:
        """Raise the error for the first column of the matrix that has a bad cell."""
        row, place = np.divmod(bad, len(self.across))
        first = place == place.min()
        cells = [self.columns["minutes"][i] for i in np.asarray(bad)[first]]
        one_column = Table(
            self.source,
            self.rows[row[first]],
            {"minutes": cells},
            {"minutes": self.across[place.min()]},
            [],
        )
        one_column.refuse(range(len(cells)), problem, "minutes")


class MatrixSheet:
    """The sheet of a wide matrix, with the row `header_at` as its header."""

    def __init__(self, source: TravelTimes, sheet: InputSheet, header_at: int) -> None:
        self.source = source
        self.sheet = sheet
        self.header_number, header = sheet.rows[header_at]
        # The rows below the header. For a large file, these are only the top rows.
        self.top = sheet.rows[header_at + 1 :]
        if not isinstance(sheet, LargeText):
            self.top = without_total(all_rows(sheet)[header_at + 1 :], source.path)
        width = max([len(header), *(len(row) for _, row in self.top)])
        self.headers = [*map(as_text, header), *[""] * (width - len(header))]
        self.cells = [[row[i] if i < len(row) else "" for _, row in self.top] for i in range(width)]
        self.used = [
            i for i, text in enumerate(self.headers) if text or any(c != "" for c in self.cells[i])
        ]
        self.id_column: int | None = None
        self.time_columns: list[int] = []
        self.across: list[str] = []  # the ids of the columns of times
        self._unit = ""
        self._filters: dict[str, int] = {}

    @property
    def corner(self) -> str:
        """The header above the rows' ids."""
        return "" if self.id_column is None else self.headers[self.id_column]

    def choose_columns(self, known: set[str], has_ids: bool = True) -> None:
        """Find the column of ids and the columns of times. `known` holds the other files' ids."""
        source = self.source
        headers = self.headers
        if has_ids:
            named = (i for i in self.used if columns.fold(headers[i]) in ID_WORDS)
            self.id_column = next(named, self.used[0])
        self._filters = {
            filter_column(header): columns.find_header(header, headers, {}, source)
            for header in source.where
        }
        rest = [i for i in self.used if i != self.id_column and i not in self._filters.values()]
        rest = [i for i in rest if headers[i] not in source.ignore]
        remarks = [i for i in rest if headers[i] not in known and self._is_remark(i)]
        if remarks:
            warn.note(
                f"{source.path.name}: the column {listed(headers[i] for i in remarks)} does not "
                "hold a site's travel times, and was left out."
            )
        self.time_columns = [i for i in rest if i not in remarks]
        of_times = [headers[i] for i in self.time_columns]
        self.across, self._unit = _ids_and_unit(source, self.corner, of_times, known)

    def _is_remark(self, column: int) -> bool:
        no_route = no_route_words(self.source)
        texts = [
            text for text in map(as_text, self.cells[column]) if text.casefold() not in no_route
        ]
        is_wordy = bool(texts) and all(text[0].isalpha() for text in texts)
        header = self.headers[column]
        return is_wordy or columns.fold(header) in _REMARK_WORDS or is_population(header)

    def read(self) -> Supplied:
        """Return the times, as if each row were a district and each column a site.

        If there is no column of ids, each row's number in the file is its id.
        """
        source = self.source
        labels: dict[str, list[Cell]] = {name: [] for name in ("id", *self._filters)}
        numbers: list[int] = []
        blocks = [np.empty((0, len(self.across)))]
        per_unit = 1.0
        # Parse the rows in blocks, so that a large matrix is never held as text all at once.
        rows = self._rows()
        while self.across and (block := list(islice(rows, _BLOCK_CELLS // len(self.across) + 1))):
            check_widths(source, self.sheet, self.headers, block)
            padded = [row + [""] * (len(self.headers) - len(row)) for _, row in block]
            ids = self._ids(block, padded)
            labels["id"] += ids.columns["id"]
            for name, i in self._filters.items():
                labels[name] += [clean(row[i]) for row in padded]
            minutes, per_unit = matrix_minutes(self._times(ids.rows, padded), source)
            blocks.append(minutes.reshape(len(block), -1))
            numbers += ids.rows.tolist()
            check_pairs(source.path, len(numbers) * len(self.across))
        minutes = np.vstack(blocks)
        # Drop the rows that `where` leaves out, and any last row of totals.
        table = Table(source, np.array(numbers), dict(labels), {"id": self.corner or "first"})
        keep = matching(table, source.where, "where")
        if source.where:
            warn.note(f"{source.path.name}: `where` keeps {part_of(keep.sum(), len(keep))} rows.")
        if isinstance(self.sheet, LargeText) and may_be_total(labels["id"][-1:]):
            sums: Rows = [
                (number, [name, float(time)])
                for number, name, time in zip(numbers, labels["id"], minutes[:, 0], strict=True)
            ]
            keep[len(without_total(sums, source.path)) :] = False
        down = table.only(keep).ids("id", repeats=source.match == "order")
        return Supplied(self.across, down, minutes if keep.all() else minutes[keep], per_unit)

    def _rows(self) -> Iterator[tuple[int, list[Any]]]:
        if not isinstance(self.sheet, LargeText):
            return iter(self.top)
        check_pairs(self.source.path, (self.sheet.count_lines() - HEADER_WITHIN) * len(self.across))
        return (
            (number, row)
            for number, row in self.sheet.stream()
            if number > self.header_number and any(map(str.strip, row))
        )

    def _ids(self, block: list[tuple[int, list[Any]]], padded: list[list[Any]]) -> Table:
        """Return the ids of some rows, and refuse any row that ends too early."""
        numbers = [number for number, _ in block]
        cells: list[Cell] = [str(number) for number in numbers]
        if self.id_column is not None:
            cells = [clean(row[self.id_column]) for row in padded]
        ids = Table(self.source, np.array(numbers), {"id": cells}, {"id": self.corner or "first"})
        short = [i for i, (_, row) in enumerate(block) if len(row) <= self.time_columns[-1]]
        if self.sheet.delimiter and short and not self.source.symmetric:
            fix = (
                "Complete the row, with an empty cell wherever there is no route. If the file is "
                "half of a square matrix, add `symmetric: true` beside `file:`."
            )
            quoted = "" if self.id_column is None else "id"
            ids.refuse(short, f"the row has fewer cells than the matrix has columns. {fix}", quoted)
        return ids

    def _times(self, numbers: Array, padded: list[list[Any]]) -> Table:
        rest = self.time_columns
        pick = itemgetter(*rest) if len(rest) > 1 else lambda row: [row[rest[0]]]
        cells: Any = list(chain.from_iterable(map(pick, padded)))
        if isinstance(self.sheet, LargeText):
            cells = Packed.of(pa.array(cells, pa.large_string()))
        return _Block(
            self.source,
            numbers,
            {"minutes": cells},
            {"minutes": self._unit},
            delimiter=self.sheet.delimiter,
            across=self.across,
        )


def sheet_of_the_matrix(
    sheets: list[InputSheet], source: TravelTimes, known: set[str]
) -> InputSheet:
    """Return the one sheet that has rows, or else the one that holds ids of the other files."""
    least_rows = 1 if source.header is False or source.match == "order" else 2
    sheets = [sheet for sheet in sheets if len(sheet.rows) >= least_rows] or [InputSheet([])]
    named = [
        sheet
        for sheet in sheets
        if any(as_text(cell) in known for _, row in sheet.rows[:HEADER_WITHIN] for cell in row)
    ]
    refuse_several(named or sheets, source)
    return (named or sheets)[0]


def _ids_and_unit(
    source: TravelTimes, corner: str, headers: list[str], known: set[str]
) -> tuple[list[str], str]:
    """Return the columns' ids, and their unit as in '(seconds)' or ''. Headers may name a unit."""

    def unit_of(header: str) -> str | None:
        bracket = re.search(r"(?<=\S)\s*[(\[]([^()]*)[)\]]$", header)
        return bracket and (
            split_unit(header, bracketed=True)[1] or distance_unit(f"_{bracket[1]}")
        )

    units = {unit_of(header) for header in headers}
    ids = headers
    unit = unit_of(corner) or (split_unit(corner)[1] if len(corner) > 1 else None)
    # If every header ends in one unit, as in "A (s)", that unit is usually not part of the ids.
    if len(units) == 1 and None not in units:
        unit = units.pop()
        without_unit = [re.sub(r"\s*[(\[][^()]*[)\]]$", "", header) for header in headers]
        if known & set(without_unit) or not (known & set(headers) or unit == "minutes"):
            ids = without_unit
    elif len(units - {None, "minutes"}) and not known & set(headers):
        raise InputError(
            f"{source.path}: its headers name different units of measurement, such as minutes and "
            "seconds. Give all columns the same unit."
        )
    if bad_ids := [text or "(empty)" for text, n in Counter(ids).items() if n > 1 or not text]:
        raise InputError(
            f"{source.path}: the header's id {listed(bad_ids)} is empty or repeated. Give each "
            "column an id of its own."
        )
    return ids, f"({unit})" if unit else ""
