"""Reads what lists of sites and of districts have in common: an id, a name and a position."""

from collections.abc import Sequence
from functools import partial
from typing import NoReturn

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import as_text
from stationplan.inputs.formats.gis_layers import is_layer
from stationplan.inputs.formats.sheets import InputSheet, LargeParquet, LargeText, read_sheets
from stationplan.inputs.tables.guess import Guess, top_of
from stationplan.inputs.tables.own_labels import (
    guess_labels,
    guessed_labels,
    say_that_rows_are_numbered,
)
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.wanted import POSITION, Wanted
from stationplan.inputs.values import columns
from stationplan.inputs.values.coordinates import spans_a_region
from stationplan.inputs.values.faults import MissingColumnsError
from stationplan.inputs.values.map_links import NO_COORDINATES
from stationplan.inputs.values.table import Table
from stationplan.words import as_yaml, listed

_NEARBY_DEGREES = 0.1  # a row further than this from the study area may lack a valid id


def table_of_places(
    reader: Reader,
    source: Source,
    names: columns.Names,
    further: Sequence[str] = (),
    may_name_places: bool = False,
) -> Table:
    """Return a list of sites or of districts.

    Args:
        reader: holds the study area, and records how the file was read.
        source: the file.
        names: the columns to look for.
        further: other headers whose cells are wanted.
        may_name_places: whether a column `place` of place names may replace the coordinates.
    """
    needs = POSITION if reader.need_positions else set()
    if may_name_places and source.maps("place"):
        names = names | {"place": ()}
        needs = {"place"}
    guess = partial(guess_labels, needs_ids=reader.needs_ids)
    wanted = Wanted(names, needs, list(further), guess=guess, may_name_places=may_name_places)
    table = reader.table(_with_matrix_ids(reader, source, names), wanted)
    if not len(table.rows):
        raise InputError(
            f"{source.path}: the file has no rows. Add rows, or remove the key that names this "
            "file from the city file."
        )
    table.mapped_by_user = set(source.columns)
    return table


def named_places(reader: Reader, table: Table, prefix: str) -> pd.DataFrame:
    """Return a frame with id, name, lon and lat. Any generated id begins with `prefix`."""
    lon, lat = optional_positions(reader, table)
    ids = _ids(reader, table, prefix, _are_far_off(reader, lon, lat) & (prefix == "S"))
    names = table.texts("name" if "name" in table.columns else "place")
    frame = pd.DataFrame({"id": ids, "name": names, "lon": lon, "lat": lat})
    frame = frame.astype({"id": str, "name": str})
    frame.attrs["labels"] = guessed_labels(table)
    return frame


def _are_far_off(reader: Reader, lon: Array, lat: Array) -> Array:
    """Return whether each row may lie outside the study area. The shape is (rows,).

    If the area is not known yet and the list covers a whole region, that is true of every row.
    """
    if not reader.need_positions or np.isnan(lon).all():
        return np.zeros(len(lon), dtype=bool)
    if reader.area is None:
        return np.full(len(lon), spans_a_region(lon, lat))
    west, south, east, north = np.add(reader.area, _NEARBY_DEGREES * np.array([-1, -1, 1, 1]))
    return (lon < west) | (lon > east) | (lat < south) | (lat > north)


def _ids(reader: Reader, table: Table, prefix: str, is_far_off: Array) -> list[str]:
    """Return the rows' ids: from a column of ids, or else from their names or their numbers."""
    source = table.source
    is_optional = "id" in table.columns and not source.maps("id") and not reader.needs_ids
    # A GIS often adds an `id` column that no one fills in, and such a column is ignored. A single
    # gap in a real list of ids is a mistake, and is refused below.
    if is_optional and _id_column_is_unusable(table):
        del table.columns["id"]
    if "id" in table.columns:
        header = table.headers["id"]
        # If such a guessed column is refused, rules.py reads the table again without it.
        if is_optional and columns.is_loose(header, "id"):
            return table.ids("id")
        _replace_bad_ids_outside_area(table, is_far_off)
        fix = (
            f"To have all rows numbered instead, add `ignore: {as_yaml([header])}` beside `file:`."
        )
        return table.ids("id", other_fix=fix if is_optional else "")
    if reader.needs_ids:  # a made-up id could match the wrong column of a matrix
        if "name" in table.columns:
            return table.ids("name")
        advice = (
            "Add an id column, or name yours with `columns: {id: your header}`. If the matrix "
            "has its places in the order of your lists, add `match: order` to `travel_times` "
            "instead."
        )
        raise MissingColumnsError(
            source.path,
            "the file has no id column to match with the matrix.",
            advice,
            ("id", "name"),
        )
    if fallback := _fallback_id_header(table):
        warn.note(f"{source.path.name}: the column '{fallback}' is used as the id.")
        return table.samples[fallback]
    made_up = [f"{prefix}{number}" for number in range(1, len(table.rows) + 1)]
    say_that_rows_are_numbered(table, made_up)
    return made_up


def _replace_bad_ids_outside_area(table: Table, is_far_off: Array) -> None:
    """Give an id such as 'row 12' to each row outside the area whose id is empty or repeated."""
    ids = pd.Series(table.texts("id"))
    is_excused = is_far_off & ((ids == "") | ids.duplicated(keep=False)).to_numpy()
    if is_excused.any():
        ids[is_excused] = [f"row {number}" for number in table.rows[is_excused]]
        table.columns["id"] = ids.tolist()
        warn.note(
            f"{table.source.path.name}, row {listed(table.rows[is_excused])}: the id is empty or "
            "repeated. That is allowed for a row outside the area, and its row number is used as "
            "its id."
        )


def _fallback_id_header(table: Table) -> str | None:
    """Return a header such as osm_id to use as the id, if a column such as `code` was rejected.

    In any other case such a header is not used, because an existing city file may refer to the ids
    that the rows get by being numbered.
    """
    if not any(columns.is_loose(header, "id") for header in table.source.ignore):
        return None
    for header, cells in table.samples.items():
        is_whole = len(cells) == len(set(cells) - {""}) == len(table.rows)
        if is_whole and columns.fold(header).endswith("id") and ";" not in "".join(cells):
            return header
    return None


def _sheets_quietly(source: Source) -> list[InputSheet]:
    with warn.silenced():  # the file is read again
        return read_sheets(source)


def _with_matrix_ids(reader: Reader, source: Source, names: columns.Names) -> Source:
    """Return `source` with its first column as the id, if only that column has the matrix's ids."""
    if not reader.matrices or "id" in source.columns or is_layer(source.path):
        return source
    for sheet in _sheets_quietly(source):
        top = top_of(source, sheet.rows)
        headers = list(top.columns)
        positions = columns.matches(headers, source, names | {"point": ()})
        usual = [headers[i] for key in ("id", "name") for i in positions.get(key, [])]
        if not headers or headers[0] in usual:
            continue
        matrix = [part for file in reader.matrices for part in _sheets_quietly(file)]
        in_matrix = {as_text(cell) for part in matrix for _, row in part.rows for cell in row}
        # Of a large matrix only the top rows were read, so one shared id must be enough.
        if any(isinstance(part, LargeText | LargeParquet) for part in matrix):
            is_id = not usual and not in_matrix.isdisjoint(top.texts(headers[0]))
        else:
            is_id = in_matrix.issuperset(top.texts(headers[0])) and all(
                in_matrix.isdisjoint(filter(None, top.texts(header))) for header in usual
            )
        if is_id:
            return Guess({"id": headers[0]}).applied(source)
    return source


def optional_positions(reader: Reader, table: Table, prefix: str = "") -> tuple[Array, Array]:
    """Return the longitudes and the latitudes, each of shape (rows,).

    If the coordinates can't be read and the study does not need them, they are all NaN and a
    warning is raised instead of an error. `prefix` chooses other columns, such as demand_lat.
    """
    try:
        with reader.undone_on_failure():
            lon, lat = reader.positions(table, prefix)
            unplaced = np.isnan(lon) & (np.array(table.texts("place")) == "")
            if not prefix and unplaced.any() and (reader.need_positions or not unplaced.all()):
                _refuse_unplaced(table, np.flatnonzero(unplaced))
    except InputError as error:
        is_mapped = table.mapped_by_user & {f"{prefix}lat", f"{prefix}lon", "point"}
        if is_mapped or f"{prefix}lat" in reader.asked:
            raise
        text = str(error).replace(str(table.source.path), table.source.path.name, 1)
        warn.note(f"{text} For now, none of the coordinates in those columns is used.")
        return np.full(len(table.rows), np.nan), np.full(len(table.rows), np.nan)
    return lon, lat


def _refuse_unplaced(table: Table, rows: Array) -> NoReturn:
    problem = (
        "the row lacks a latitude or a longitude, or lies at 0,0. Give it a position, or leave "
        "the row out with `where`."
    )
    if table.links_with_no_place.intersection(table.rows[rows]):
        problem = f"its link {NO_COORDINATES}"
    table.refuse(rows, problem, "id", can_drop_column=False)


def _id_column_is_unusable(table: Table) -> bool:
    ids = table.texts("id")
    if columns.fold(table.headers["id"]) != "id" or table.is_layer:
        return "" in ids or (len(set(ids)) == 1 and len(ids) > 1)
    return len(ids) > 1 and 2 * ids.count("") >= len(ids)
