"""What sites and districts share: an id, a name and a position for each row."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import as_text
from stationplan.inputs.formats.gis_layers import is_layer
from stationplan.inputs.formats.sheets import LargeParquet, LargeText, read_sheets
from stationplan.inputs.tables.guess import Guess, top_of
from stationplan.inputs.tables.read_table import POSITION, Wanted
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.values import columns
from stationplan.inputs.values.coordinates import positions
from stationplan.inputs.values.table import Table


def read_places(
    reader: Reader, source: Source, names: columns.Names, prefix: str, further: Sequence[str] = ()
) -> tuple[Table, pd.DataFrame]:
    source = _with_matrix_ids(reader, source, names)
    table = reader.table(
        source, Wanted(names, POSITION if reader.need_positions else set(), list(further))
    )
    if not len(table.rows):
        raise InputError(f"{source.path}: has no rows. Add them, or leave the file out.")
    lon, lat = _positions(reader, source, table)
    if np.isnan(lon).any() and (reader.need_positions or not np.isnan(lon).all()):
        table.refuse(
            np.flatnonzero(np.isnan(lon)),
            "has no coordinates, or lies at 0,0. Give it a place, or remove the row.",
            "id",
        )
    guessed = "id" in table.columns and "id" not in source.columns and reader.need_positions
    # A GIS often adds an `id` that no one fills in; but one gap in a list of ids is a slip.
    if guessed and _is_no_id(table):
        del table.columns["id"]
    if "id" in table.columns:
        ids = table.ids("id")
    elif reader.need_positions:
        ids = [f"{prefix}{number}" for number in range(1, len(lon) + 1)]
        reader.notes.append(
            f"{source.path.name} has no column of ids, so its rows are numbered {prefix}1, "
            f"{prefix}2, and so on. To use your own, map them with `columns: {{id: ...}}`."
        )
    elif "name" in table.columns:  # a made-up id could match the wrong column of a matrix
        ids = table.ids("name")
    else:
        raise InputError(
            f"{source.path}: has no id column to match with the matrix. Add one, or map "
            "yours with `columns: {id: your header}`."
        )
    frame = {"id": ids, "name": table.texts("name"), "lon": lon, "lat": lat}
    return table, pd.DataFrame(frame).astype({"id": str, "name": str})


def _with_matrix_ids(reader: Reader, source: Source, names: columns.Names) -> Source:
    """Return the source with its first column as the id, if only that holds the matrix's ids."""
    if not reader.matrices or "id" in source.columns or is_layer(source.path):
        return source
    for sheet in read_sheets(source, []):
        top = top_of(source, sheet.rows)
        headers = list(top.columns)
        found = columns.matches(headers, source, names | {"point": ()})
        usual = [headers[i] for key in ("id", "name") for i in found.get(key, [])]
        if not headers or headers[0] in usual:
            continue
        matrix = read_sheets(reader.matrices[0], [])
        in_matrix = {as_text(cell) for part in matrix for _, row in part.rows for cell in row}
        if any(isinstance(part, LargeText | LargeParquet) for part in matrix):  # only its top
            is_id = not usual and not in_matrix.isdisjoint(top.texts(headers[0]))
        else:
            is_id = in_matrix.issuperset(top.texts(headers[0])) and all(
                in_matrix.isdisjoint(filter(None, top.texts(header))) for header in usual
            )
        if is_id:
            return Guess({"id": headers[0]}).applied(source, reader.notes)
    return source


def _positions(reader: Reader, source: Source, table: Table) -> tuple[Array, Array]:
    """Return the rows' places. Those that no one asked for or mapped never stop the city."""
    if reader.need_positions or table.source.columns == source.columns:
        return reader.positions(table)
    try:
        lon, _ = positions(table, home=reader.home)
        if np.isnan(lon).any():
            table.refuse(np.flatnonzero(np.isnan(lon)), "has no coordinates. Give it a place.")
    except InputError as error:
        reader.notes.append(f"{error} Until then, none of its places is used.")
        return np.full(len(table.rows), np.nan), np.full(len(table.rows), np.nan)
    return reader.positions(table)


def _is_no_id(table: Table) -> bool:
    ids = table.texts("id")
    if columns.fold(table.headers["id"]) != "id" or table.is_layer:
        return "" in ids or (len(set(ids)) == 1 and len(ids) > 1)
    return len(ids) > 1 and 2 * ids.count("") >= len(ids)
