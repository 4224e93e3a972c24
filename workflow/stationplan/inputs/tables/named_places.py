"""What sites and districts share: an id, a name and a position for each row."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.tables.read_table import POSITION, Wanted
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.values import columns
from stationplan.inputs.values.table import Table


def read_places(
    reader: Reader, source: Source, names: columns.Names, prefix: str, further: Sequence[str] = ()
) -> tuple[Table, pd.DataFrame]:
    table = reader.table(
        source, Wanted(names, POSITION if reader.need_positions else set(), list(further))
    )
    if not len(table.rows):
        raise InputError(f"{source.path}: has no rows. Add them, or leave the file out.")
    lon, lat = reader.positions(table)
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


def _is_no_id(table: Table) -> bool:
    ids = table.texts("id")
    if columns.fold(table.headers["id"]) != "id" or table.is_layer:
        return "" in ids or (len(set(ids)) == 1 and len(ids) > 1)
    return len(ids) > 1 and 2 * ids.count("") >= len(ids)
