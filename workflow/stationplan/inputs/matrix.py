"""A travel time matrix that the user supplies: which form it has, and the long one."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import as_text
from stationplan.inputs.formats.sheets import HEADER_WITHIN, Sheet, read_sheets
from stationplan.inputs.matrix_units import Supplied, check_pairs, matrix_minutes
from stationplan.inputs.matrix_wide import read_wide
from stationplan.inputs.tables.read_table import Wanted, find_table
from stationplan.inputs.values import columns
from stationplan.inputs.values.table import Table
from stationplan.store import check_format
from stationplan.words import counted, listed

PARQUET_KEY = b"stationplan"
_NEEDS = {"site_id", "district_id", "minutes"}


def read_matrix(
    source: TravelTimes, centre: str, sites: set[str], districts: set[str], notes: list[str]
) -> Supplied:
    """Return the matrix. The ids of the other files tell which way round it is laid out."""
    sheets = read_sheets(source, notes)
    names = columns.PAIR
    if _is_spopts(sheets):
        names = names | {"site_id": ("name",)}
    if _is_our_export(sheets, sites):
        found = read_wide(sheets, source, sites, districts, notes)
    elif table := find_table(sheets, source, Wanted(names, _NEEDS), notes):
        found = _the_right_way_round(_long(table, source, centre), table, source, sites, districts)
    elif source.columns:
        raise InputError(
            f"{source.path}: `columns` is for a matrix with a row for each pair, and no row of "
            "this one has all of site_id, district_id and minutes. Check the three headers."
        )
    else:
        found = read_wide(sheets, source, sites, districts, notes)
    if not found.minutes.size:
        raise InputError(f"{source.path}: holds no times. Add a row for each district.")
    if joined := [site for site in found.site_ids if ";" in site]:
        raise InputError(f"{source.path}: the site id {listed(joined)} holds a ';'. Rename it.")
    return found


def _is_our_export(sheets: list[Sheet], sites: set[str]) -> bool:
    """Return whether it is laid out as travel_times.csv, whose sites may have any ids at all."""
    header = [as_text(cell) for cell in sheets[0].rows[0][1]] if sheets and sheets[0].rows else []
    return header[:1] == ["district_id"] and not sites.isdisjoint(header[1:])


def _is_spopts(sheets: list[Sheet]) -> bool:
    """Return whether the origins are headed only `name`, as in spopt's examples."""
    top = (row for sheet in sheets for _, row in sheet.rows[:HEADER_WITHIN])
    headers = ({columns.fold(as_text(cell)) for cell in row[:20]} for row in top)
    return any(
        {"name", "destinationname"} <= words
        and not any(word.startswith("origin") for word in words)
        for words in headers
    )


def _long(table: Table, source: TravelTimes, centre: str) -> Supplied:
    stored = _stored(table)
    if "centre" in table.columns:
        centres, which = table.coded("centre")
        if centre not in centres:
            raise InputError(
                f"{source.path}: has no rows for the centre '{centre}'. Set `centres`."
            )
        table = table.only(which == centres.index(centre))
    ids, codes = [], []
    for column in ("district_id", "site_id"):
        texts, which = table.coded(column)
        ids.append(list(dict.fromkeys(stored.get(column, []) + texts)))
        codes.append(pd.Index(ids[-1]).get_indexer(texts)[which])
    check_pairs(source.path, len(ids[0]) * len(ids[1]))
    pair = codes[0] * len(ids[1]) + codes[1]
    if (twins := pd.Series(pair).duplicated(keep=False)).any():
        table.refuse(
            np.flatnonzero(twins), "the pair of site and district is repeated. Keep one.", "site_id"
        )
    minutes = np.full((len(ids[0]), len(ids[1])), np.inf)
    minutes.flat[pair] = matrix_minutes(table, source)
    if absent := minutes.size - len(pair):
        table.notes.append(
            f"{source.path.name} has no row for {counted(absent, 'pair')} of site and district; "
            "such a pair counts as having no route."
        )
    return Supplied(ids[1], ids[0], minutes)


def _the_right_way_round(
    found: Supplied, table: Table, source: TravelTimes, sites: set[str], districts: set[str]
) -> Supplied:
    """Return the matrix, turned if the other files show that its origins are districts."""
    origins, ends = set(found.site_ids), set(found.district_ids)
    start, end = table.headers["site_id"], table.headers["district_id"]
    usual, turned = (
        len(sites & origins) + len(districts & ends),
        len(sites & ends) + len(districts & origins),
    )
    if "site_id" in source.columns or columns.fold(start).startswith(("site", "station")):
        return found
    if turned > usual:
        table.notes.append(
            f"{source.path.name}: by the other files' ids, '{end}' holds the sites and '{start}' "
            "the districts. So its trips run towards the sites, as with `direction: to_site`."
        )
        return replace(
            found, site_ids=found.district_ids, district_ids=found.site_ids, minutes=found.minutes.T
        )
    table.notes.append(
        f"{source.path.name} is read as a row for each pair: {counted(len(origins), 'site')} under "
        f"'{start}', {counted(len(ends), 'district')} under '{end}', and the times from "
        f"'{table.headers['minutes']}'."
    )
    return found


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
