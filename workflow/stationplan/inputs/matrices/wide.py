"""A matrix with a row for each district and a column for each site, or the other way round."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.formats.arrow_columns import Packed
from stationplan.inputs.formats.cells import NOTHING, Cell, as_text, clean
from stationplan.inputs.formats.sheets import HEADER_WITHIN, LargeText, Rows, Sheet, all_rows
from stationplan.inputs.matrices.layout import (
    ID_WORDS,
    SITE_WORDS,
    doubt_first_column,
    doubt_summaries,
    doubt_the_direction,
    doubt_the_way_round,
)
from stationplan.inputs.matrices.pairs import refuse_pairs
from stationplan.inputs.matrices.units import Supplied, check_pairs, distance_unit, matrix_minutes
from stationplan.inputs.tables.filters import filter_column, matching
from stationplan.inputs.tables.read_table import check_widths, refuse_several
from stationplan.inputs.tables.totals_row import may_be_total, without_total
from stationplan.inputs.tables.unmapped_columns import is_population
from stationplan.inputs.values import columns
from stationplan.inputs.values.durations import split_unit
from stationplan.inputs.values.table import Table
from stationplan.words import listed, part_of

_NO_ROUTE = {*NOTHING, "inf"}
_REMARK_WORDS = {
    "name", "notes", "total", "sum", "min", "max", "mean", "average", "weight", "lat", "lon",
}  # fmt: skip
_START_WORDS = {"from", "fromto", "origin"}  # over the rows of a table of links
_BLOCK_CELLS = 1_000_000


@dataclass
class _Block(Table):
    """Some rows, with all their times in the one column `minutes`."""

    across: list[str] = field(default_factory=list)

    def refuse(self, bad: Sequence[int] | Array, problem: str, *_: Any, **__: Any) -> NoReturn:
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


def read_wide(
    sheets: list[Sheet], source: TravelTimes, sites: set[str], districts: set[str]
) -> Supplied:
    known = sites | districts
    sheet, headers, at = _header(sheets, source, known)
    large = isinstance(sheet, LargeText)
    top = sheet.rows[at + 1 :] if large else without_total(all_rows(sheet)[at + 1 :], source.path)
    headers += [""] * (max((len(row) for _, row in top), default=0) - len(headers))
    seen = [[row[i] if i < len(row) else "" for _, row in top] for i in range(len(headers))]
    used = [i for i, header in enumerate(headers) if header or any(cell != "" for cell in seen[i])]
    refuse_pairs(source, {headers[i]: seen[i] for i in used}, sites, districts)
    first = next((i for i in used if columns.fold(headers[i]) in ID_WORDS), used[0])
    filters = {
        filter_column(header): columns.find_header(header, headers, {}, source)
        for header in source.where
    }
    rest = [i for i in used if i != first and i not in filters.values()]
    rest = [i for i in rest if headers[i] not in source.ignore]
    if remarks := [i for i in rest if headers[i] not in known and _is_remark(headers[i], seen[i])]:
        warn.note(
            f"{source.path.name}: the column {listed(headers[i] for i in remarks)} is not one of "
            "a site's times, and was left out."
        )
    rest = [i for i in rest if i not in remarks]
    across, unit = _ids_and_unit(source, headers[first], [headers[i] for i in rest], known)
    doubt_first_column(source, [headers[first], *across], [seen[i] for i in (first, *rest)], known)
    rows: Iterator[tuple[int, list[Any]]] = iter(top)
    if isinstance(sheet, LargeText):
        check_pairs(source.path, (sheet.count_lines() - HEADER_WITHIN) * len(rest))
        rows = (
            row
            for row in sheet.stream()
            if row[0] > sheet.rows[at][0] and any(map(str.strip, row[1]))
        )
    labels: dict[str, list[Cell]] = {name: [] for name in ("id", *filters)}
    numbers = []
    blocks = [np.empty((0, len(rest)))]
    last = []
    while rest and (block := list(islice(rows, _BLOCK_CELLS // len(rest) + 1))):
        check_widths(source, sheet, headers, block)
        row_numbers = np.array([number for number, _ in block])
        padded = [row + [""] * (len(headers) - len(row)) for _, row in block]
        for name, i in ({"id": first} | filters).items():
            labels[name] += [clean(row[i]) for row in padded]
        short = [i for i, (_, row) in enumerate(block) if len(row) <= rest[-1]]
        if sheet.delimiter and short:
            ids = Table(
                source,
                row_numbers,
                {"id": labels["id"][-len(row_numbers) :]},
                {"id": headers[first] or "first"},
            )
            ids.refuse(short, "has fewer cells than the header. Complete it, or remove it.", "id")
        pick = itemgetter(*rest) if len(rest) > 1 else lambda row: [row[rest[0]]]
        cells: Any = list(chain.from_iterable(map(pick, padded)))
        cells = Packed.of(pa.array(cells, pa.large_string())) if large else cells
        times = _Block(
            source,
            row_numbers,
            {"minutes": cells},
            {"minutes": unit},
            delimiter=sheet.delimiter,
            across=across,
        )
        blocks.append(matrix_minutes(times, source).reshape(len(row_numbers), -1))
        numbers += row_numbers.tolist()
        last = labels["id"][-1:]
        check_pairs(source.path, len(numbers) * len(rest))
    minutes = np.vstack(blocks)
    table = Table(source, np.array(numbers), dict(labels), {"id": headers[first] or "first"})
    keep = matching(table, source.where, "where")
    if source.where:
        warn.note(f"{source.path.name}: `where` keeps {part_of(keep.sum(), len(keep))} rows.")
    if large and may_be_total(last):
        sums: Rows = [
            (n, [name, float(time)])
            for n, name, time in zip(numbers, labels["id"], minutes[:, 0], strict=True)
        ]
        keep[len(without_total(sums, source.path)) :] = False
    down = table.only(keep).ids("id")
    minutes = minutes if keep.all() else minutes[keep]
    doubt_summaries(source, across, minutes, known)
    if not source.rows and known.isdisjoint([*down, *across]):
        doubt_the_way_round(source, headers[first])
    if source.complete and not (source.rows or source.symmetric):
        if columns.fold(headers[first]) in _START_WORDS:
            return Supplied(down, across, minutes.T)
        doubt_the_direction(source, pd.DataFrame(minutes, down, across))
    if _rows_are_sites(source, headers[first], set(down), set(across), sites, districts):
        return Supplied(down, across, minutes.T)
    return Supplied(across, down, minutes)


def _ids_and_unit(
    source: TravelTimes, corner: str, headers: list[str], known: set[str]
) -> tuple[list[str], str]:
    """Return the header's ids, and a header that names the unit, which any of them may carry."""

    def unit_of(header: str) -> str | None:
        bracket = re.search(r"(?<=\S)\s*[(\[]([^()]*)[)\]]$", header)
        return bracket and (
            split_unit(header, bracketed=True)[1] or distance_unit(f"_{bracket[1]}")
        )

    units = {unit_of(header) for header in headers}
    ids = headers
    unit = unit_of(corner) or (split_unit(corner)[1] if len(corner) > 1 else None)
    if len(units) == 1 and None not in units:
        unit = units.pop()
        bare = [re.sub(r"\s*[(\[][^()]*[)\]]$", "", header) for header in headers]
        if known & set(bare) or not (known & set(headers) or unit == "minutes"):
            ids = bare
    elif len(units - {None, "minutes"}) and not known & set(headers):
        raise InputError(
            f"{source.path}: its headers name different units. Give all columns the same."
        )
    if twins := [text or "(empty)" for text, n in Counter(ids).items() if n > 1 or not text]:
        raise InputError(
            f"{source.path}: the header's id {listed(twins)} is empty or repeated. Give each "
            "column an id of its own."
        )
    return ids, f"({unit})" if unit else ""


def _header(
    sheets: list[Sheet], source: TravelTimes, known: set[str]
) -> tuple[Sheet, list[str], int]:
    """Return the matrix's sheet, its header, and which of its rows that is."""
    sheets = [sheet for sheet in sheets if len(sheet.rows) > 1] or [Sheet([])]
    named = [
        s for s in sheets if any(as_text(c) in known for _, r in s.rows[:HEADER_WITHIN] for c in r)
    ]
    refuse_several(named or sheets, source)
    sheet = (named or sheets)[0]
    top = [[as_text(cell) for cell in row] for _, row in sheet.rows[:HEADER_WITHIN]]
    filled = [len(row) - row.count("") for row in top]
    if max(filled, default=0) < 2:
        raise InputError(
            f"{source.path}: is no matrix. Give it a header of site ids and a row for each "
            "district, or the columns site_id, district_id and minutes."
        )
    # A title has fewer cells than the header; the header's own corner may be empty.
    at = next(
        i
        for i, row in enumerate(top)
        if filled[i] == max(filled) or (filled[i] == max(filled) - 1 and _cornerless(top[i:]))
    )
    return sheet, top[at], at


def _is_remark(header: str, cells: list[Cell]) -> bool:
    texts = [text for text in map(as_text, cells) if text.casefold() not in _NO_ROUTE]
    wordy = bool(texts) and all(text[0].isalpha() for text in texts)
    folded = columns.fold(header)
    return wordy or folded in _REMARK_WORDS or is_population(header)


def _cornerless(rows: list[list[str]]) -> bool:
    starts = [next(i for i, cell in enumerate(row) if cell) for row in rows]
    return len(rows) > 1 and starts[0] == starts[1] + 1


def _rows_are_sites(
    source: TravelTimes,
    corner: str,
    down: set[str],
    across: set[str],
    sites: set[str],
    districts: set[str],
) -> bool:
    if source.rows:
        return source.rows == "sites"
    usual = len(sites & across) + len(districts & down)
    turned = len(sites & down) + len(districts & across)
    if usual != turned:
        return turned > usual
    if columns.fold(corner) in SITE_WORDS:
        raise InputError(
            f"{source.path}: its first column is headed '{corner}', but rows are districts unless "
            "the other files' ids show otherwise. Say which, as `rows: sites` or `rows: districts`."
        )
    return False
