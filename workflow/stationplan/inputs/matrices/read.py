"""Reads a supplied matrix: detects its layout, and hands it to the reader for that layout.

The long layout, which has a row for each pair of a site and a district, is read here.
"""

import json
from functools import partial
from itertools import chain
from typing import Any, get_args

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.config.city import Centre, TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import as_text
from stationplan.inputs.formats.sheets import HEADER_WITHIN, InputSheet, check_size, read_sheets
from stationplan.inputs.matrices.absent_places import with_absent_places
from stationplan.inputs.matrices.direction import long_the_right_way_round
from stationplan.inputs.matrices.false_times import without_zeros
from stationplan.inputs.matrices.grid import sheet_of_the_matrix
from stationplan.inputs.matrices.links import both_ways, by_shortest_paths
from stationplan.inputs.matrices.router_replies import read_reply
from stationplan.inputs.matrices.supplied import Lists, Supplied, check_pairs
from stationplan.inputs.matrices.units import matrix_minutes
from stationplan.inputs.matrices.unlabelled import Top, holds_pairs, read_unlabelled
from stationplan.inputs.matrices.wide import read_wide
from stationplan.inputs.tables.read_table import find_table
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.rules import read_by_the_rules
from stationplan.inputs.tables.wanted import Wanted
from stationplan.inputs.values import columns
from stationplan.inputs.values.table import Table
from stationplan.store import check_format
from stationplan.words import by_number, counted, listed

PARQUET_KEY = b"stationplan"
_NEEDS = {"site_id", "district_id", "minutes"}


def read_matrix(reader: Reader, source: TravelTimes, centre: str, lists: Lists) -> Supplied:
    """Return the matrix, in which each time is that of the trip which the study asks about.

    Args:
        reader: records how each file was read.
        source: the file or files, and how to read them.
        centre: the kind of centre whose times are wanted.
        lists: the places of the other files, which tell which way round the matrix is laid out.
    """
    read = partial(_read_file, centre=centre, lists=lists)
    parts = [read_by_the_rules(reader, part, read, _NEEDS) for part in source.parts]
    matrix = parts[0] if len(parts) == 1 else _joined(source, parts)
    if 0 in (source.no_route or []):
        matrix = without_zeros(matrix, source)
    if source.complete:
        matrix = by_shortest_paths(matrix, source)
        matrix = matrix.turned() if lists.to_site else matrix
    elif source.symmetric:
        matrix = both_ways(matrix, source)
    elif (absent := np.isnan(matrix.minutes)).any():
        files = listed(part.path.name for part in source.parts)
        warn.note(
            f"{files} {by_number(len(parts), 'has', 'have')} no row for "
            f"{counted(int(absent.sum()), 'pair')} of site and district; such a pair counts as "
            "having no route."
        )
        matrix.minutes[absent] = np.inf
    return with_absent_places(matrix, source, lists)


def _joined(source: TravelTimes, parts: list[Supplied]) -> Supplied:
    """Combine several files into one matrix. A pair may be repeated only with the same time."""
    site_ids = pd.Index(dict.fromkeys(chain.from_iterable(part.site_ids for part in parts)))
    district_ids = pd.Index(dict.fromkeys(chain.from_iterable(part.district_ids for part in parts)))
    check_pairs(source.path, len(site_ids) * len(district_ids))
    minutes = np.full((len(district_ids), len(site_ids)), np.nan)
    for file, part in zip(source.parts, parts, strict=True):
        block = np.ix_(
            district_ids.get_indexer(part.district_ids), site_ids.get_indexer(part.site_ids)
        )
        earlier = minutes[block]
        is_given = ~np.isnan(part.minutes)
        if len(clashes := np.argwhere(is_given & ~np.isnan(earlier) & (earlier != part.minutes))):
            district, site = clashes[0]
            raise InputError(
                f"{file.path}: its time from '{part.site_ids[site]}' to "
                f"'{part.district_ids[district]}' differs from the time in an earlier file of "
                "`travel_times`. Keep each pair in one file."
            )
        minutes[block] = np.where(is_given, part.minutes, earlier)
    return Supplied(list(site_ids), list(district_ids), minutes, parts[0].minutes_per_unit)


def _read_file(source: TravelTimes, centre: str, lists: Lists) -> Supplied:
    """Return one file's times, with NaN for a pair that it does not have."""
    check_size(source.path)
    matrix = read_reply(source, lists) or _read_sheets(read_sheets(source), source, centre, lists)
    if not matrix.minutes.size:
        raise InputError(f"{source.path}: the file holds no times. Add a row for each district.")
    if joined := [site for site in matrix.site_ids if ";" in site]:
        raise InputError(
            f"{source.path}: the site id {listed(joined)} contains a ';', which the results use "
            "to separate ids. Rename the site."
        )
    return matrix


def _read_sheets(
    sheets: list[InputSheet], source: TravelTimes, centre: str, lists: Lists
) -> Supplied:
    """Return the matrix in a file's sheets, whether it is long, wide or unlabelled."""
    # Look for the header of a long matrix, and refuse keys that contradict the layout found.
    names = columns.PAIR | ({"site_id": ("name",)} if _is_spopts(sheets) else {})
    wanted = Wanted(names, _NEEDS)
    is_our_export = _is_our_export(sheets, lists.site_ids)
    table = None if is_our_export else find_table(sheets, source, wanted)
    if table and (source.match == "order" or source.header is False):
        raise InputError(
            f"{source.path}: the file has a header, and a row with two ids for each pair. Remove "
            f"`{'match: order' if source.match == 'order' else 'header: false'}`."
        )
    if source.columns and not (table or is_our_export):
        raise InputError(
            f"{source.path}: `columns` is for a matrix with a row for each pair, but the headers "
            "for site_id, district_id and minutes were not all found in this file. Check the "
            "three headers. If the matrix has a column for each site, remove `columns`."
        )
    if source.match == "order" or source.header is False:
        # The user says that labels are missing. A long matrix is then given a header of ours.
        top = Top(sheet_of_the_matrix(sheets, source, lists.ids), source)
        if source.header is not False or not holds_pairs(top, lists):
            return read_unlabelled(top, lists)
        table = find_table([top.under(["site", "district", "time"])], source, wanted)
    if table:
        return long_the_right_way_round(_long(table, source, centre), table.headers, source, lists)
    return read_wide(sheets, source, lists)


def _is_our_export(sheets: list[InputSheet], sites: set[str]) -> bool:
    """Return whether the file is laid out like our travel_times.csv, whatever its sites' ids."""
    header = [as_text(cell) for cell in sheets[0].rows[0][1]] if sheets and sheets[0].rows else []
    return header[:1] == ["district_id"] and not sites.isdisjoint(header[1:])


def _is_spopts(sheets: list[InputSheet]) -> bool:
    """Return whether the origins are headed only `name`, as in spopt's examples."""
    top = (row for sheet in sheets for _, row in sheet.rows[:HEADER_WITHIN])
    headers = ({columns.fold(as_text(cell)) for cell in row[:20]} for row in top)
    return any(
        {"name", "destinationname"} <= words
        and not any(word.startswith("origin") for word in words)
        for words in headers
    )


def _long(table: Table, source: TravelTimes, centre: str) -> Supplied:
    """Return the times of a table with a row for each pair, with NaN for a missing pair."""
    metadata = _our_metadata(table)
    # Keep only the rows for the wanted kind of district centre.
    if "centre" in table.columns:
        centres, which = table.coded("centre")
        if (
            centre not in centres
            and not table.source.maps("centre")
            and not set(centres) & set(get_args(Centre))
        ):
            table.refuse(
                [0],
                "the column holds no kind of centre, such as geographic. Rename the column.",
                "centre",
            )
        if centre not in centres:
            raise InputError(
                f"{source.path}: the matrix has no rows for the centre '{centre}'. Set `centres` "
                "to the kinds that the matrix has."
            )
        table = table.only(which == centres.index(centre))
    # Number the districts (index 0) and the sites (index 1), to find each row's cell in the matrix.
    ids = []
    codes = []
    for column in ("district_id", "site_id"):
        texts, which = table.coded(column)
        ids.append(list(dict.fromkeys(metadata.get(column, []) + texts)))
        codes.append(pd.Index(ids[-1]).get_indexer(texts)[which])
    check_pairs(source.path, len(ids[0]) * len(ids[1]))
    pair = codes[0] * len(ids[1]) + codes[1]
    if (is_repeated := pd.Series(pair).duplicated(keep=False)).any():
        table.refuse(
            np.flatnonzero(is_repeated),
            "the pair of site and district is repeated. Keep one row for each pair.",
            "site_id",
        )
    minutes = np.full((len(ids[0]), len(ids[1])), np.nan)
    minutes.flat[pair], minutes_per_unit = matrix_minutes(table, source)
    return Supplied(ids[1], ids[0], minutes, minutes_per_unit)


def _our_metadata(table: Table) -> dict[str, Any]:
    """Return the metadata of a Parquet matrix that stationplan wrote, or {} for any other file."""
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
            f"{table.source.path}: the matrix was stored only up to {horizon:g} minutes, so "
            "longer trips would be read as having no route. Run the city from its roads instead."
        )
    return stored
