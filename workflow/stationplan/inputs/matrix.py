"""A travel time matrix that the user supplies, in wide or long form."""

import json
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from stationplan import limits
from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs import columns
from stationplan.inputs.cells import NOTHING, Cell, as_text
from stationplan.inputs.reading import Wanted, check_widths, find_table, refuse_several
from stationplan.inputs.sheets import HEADER_WITHIN, Rows, Sheet, all_rows, read_sheets
from stationplan.inputs.table import Table
from stationplan.inputs.totals import without_total
from stationplan.store import check_format
from stationplan.words import counted, listed

PARQUET_KEY = b"stationplan"
_SITE_WORDS = {"site", "sites", "siteid", "station", "stations", "stationid"}
_NO_ROUTE = {*NOTHING, "inf"}
_ID_WORDS = {"id", "district", "districts", "districtid", *_SITE_WORDS}
_REMARK_WORDS = {
    "name",
    "notes",
    "total",
    "sum",
    "min",
    "max",
    "mean",
    "average",
    "weight",
    "lat",
    "lon",
}


@dataclass
class Supplied:
    site_ids: list[str]
    district_ids: list[str]
    minutes: Array  # a row a district, a column a site; infinite where there is no route


def read_matrix(
    source: TravelTimes, centre: str, sites: set[str], districts: set[str], notes: list[str]
) -> Supplied:
    """Return the matrix. The ids of the other files tell which way round it is laid out."""
    sheets = read_sheets(source, notes)
    table = find_table(
        sheets, source, Wanted(columns.PAIR, {"site_id", "district_id", "minutes"}), notes
    )
    found = _long(table, centre, notes) if table else _wide(sheets, source, sites, districts, notes)
    if not found.minutes.size:
        raise InputError(f"{source.path}: holds no times. Add a row for each district.")
    if joined := [site for site in found.site_ids if ";" in site]:
        raise InputError(f"{source.path}: the site id {listed(joined)} holds a ';'. Rename it.")
    return found


def _long(table: Table, centre: str, notes: list[str]) -> Supplied:
    path = table.source.path
    keep = np.ones(len(table.rows), dtype=bool)
    if "centre" in table.columns:
        keep = np.array(table.texts("centre"), dtype=object) == centre
        if not keep.any():
            raise InputError(f"{path}: has no rows for the centre '{centre}'. Set `centres`.")
    stored = _stored(table)
    ids, codes = [], []
    for column in ("district_id", "site_id"):
        texts = table.ids(column, repeats=True)
        order = {text: i for i, text in enumerate(dict.fromkeys(stored.get(column, []) + texts))}
        ids.append(list(order))
        codes.append(np.array([order[text] for text in texts], dtype=np.int64))
    if len(ids[0]) * len(ids[1]) > limits.MATRIX_PAIRS:
        raise InputError(
            f"{path}: makes over {limits.MATRIX_PAIRS:,} pairs. Use fewer sites or districts."
        )
    pair = codes[0] * len(ids[1]) + codes[1]
    _, group, counts = np.unique(pair[keep], return_inverse=True, return_counts=True)
    if (counts > 1).any():
        twins = np.flatnonzero(keep)[counts[group] > 1]
        table.refuse(twins, "the pair of site and district is repeated. Keep one.", "site_id")
    minutes = np.full((len(ids[0]), len(ids[1])), np.inf)
    times = table.minutes("minutes")[keep]
    minutes.flat[pair[keep]] = np.where(np.isnan(times), np.inf, times)
    if absent := minutes.size - int(keep.sum()):
        notes.append(
            f"{path.name} has no row for {counted(absent, 'pair')} of site and district; "
            "such a pair counts as having no route."
        )
    return Supplied(ids[1], ids[0], minutes)


def _stored(table: Table) -> dict[str, Any]:
    """Return what stationplan wrote about a matrix of its own."""
    if table.source.path.suffix.lower() != ".parquet" or table.delimiter:
        return {}
    import pyarrow.parquet

    meta = pyarrow.parquet.read_schema(table.source.path).metadata or {}
    if PARQUET_KEY not in meta:
        return {}
    stored = json.loads(meta[PARQUET_KEY])
    check_format(table.source.path, stored["format"])
    if horizon := stored["horizon_minutes"]:
        raise InputError(
            f"{table.source.path}: was stored only to {horizon:g} minutes, so longer trips would "
            "read as having no route. Run the city from its roads."
        )
    return stored


def _wide(
    sheets: list[Sheet], source: TravelTimes, sites: set[str], districts: set[str], notes: list[str]
) -> Supplied:
    known = sites | districts
    sheet, headers, rows = _header(sheets, source, known)
    rows = without_total(rows, source.path, notes)
    check_widths(source, sheet, headers, rows)
    width = max(len(headers), *(len(row) for _, row in rows), 0)
    headers += [""] * (width - len(headers))
    cells = [[row[i] if i < len(row) else "" for _, row in rows] for i in range(width)]
    used = [i for i in range(width) if headers[i] or any(c != "" for c in cells[i])]
    first = next((i for i in used if columns.fold(headers[i]) in _ID_WORDS), used[0])
    remarks = [
        i
        for i in used
        if i != first and headers[i] not in known and _is_remark(headers[i], cells[i])
    ]
    if remarks:
        notes.append(
            f"{source.path.name}: the column {listed(headers[i] for i in remarks)} is not one of "
            "a site's times, and was left out."
        )
    rest = [i for i in used if i != first and i not in remarks]
    names = {str(i): headers[i] for i in rest} | {"id": headers[first] or "first"}
    data = {str(i): cells[i] for i in rest} | {"id": cells[first]}
    table = Table(
        source,
        np.array([number for number, _ in rows]),
        dict(data),
        names,
        notes,
        delimiter=sheet.delimiter,
    )
    across = [headers[i] for i in rest]
    if twins := [text or "(empty)" for text, n in Counter(across).items() if n > 1 or not text]:
        raise InputError(
            f"{source.path}: the header's id {listed(twins)} is empty or "
            "repeated. Give each column an id of its own."
        )
    short = [i for i, (_, row) in enumerate(rows) if len(row) <= max(rest, default=0)]
    if sheet.delimiter and short:
        table.refuse(short, "has fewer cells than the header. Complete it, or remove it.", "id")
    down = table.ids("id")
    minutes = np.array([table.minutes(str(i)) for i in rest], dtype=float).T
    minutes[np.isnan(minutes)] = np.inf
    if _rows_are_sites(source, headers[first], set(down), set(across), sites, districts):
        return Supplied(down, across, minutes.T)
    return Supplied(across, down, minutes)


def _header(
    sheets: list[Sheet], source: TravelTimes, known: set[str]
) -> tuple[Sheet, list[str], Rows]:
    """Return the matrix's sheet, its header, and the rows under it."""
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
    return sheet, top[at], all_rows(sheet)[at + 1 :]


def _is_remark(header: str, cells: list[Cell]) -> bool:
    texts = [text for text in map(as_text, cells) if text.casefold() not in _NO_ROUTE]
    wordy = bool(texts) and all(text[0].isalpha() for text in texts)
    return wordy or columns.fold(header) in _REMARK_WORDS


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
    if columns.fold(corner) in _SITE_WORDS:
        raise InputError(
            f"{source.path}: its first column is headed '{corner}', but rows are districts unless "
            "the other files' ids show otherwise. Say which, as `rows: sites` or `rows: districts`."
        )
    return False
