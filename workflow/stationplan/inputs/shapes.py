"""Reads a layer of shapes, such as the study area, the zones or the closed roads."""

from functools import partial

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.rules import read_by_the_rules
from stationplan.inputs.tables.wanted import POSITION, Wanted
from stationplan.inputs.values import columns
from stationplan.inputs.values.table import Table


def read_shapes(
    reader: Reader, source: Source, column: str | None = None
) -> tuple[Array, list[str]]:
    """Read a GIS layer or a table of points.

    Args:
        reader: the state that the readers of the city's files share.
        source: the file.
        column: the header of a column to return, if any.

    Returns:
        An array of the shapes in degrees, and each shape's text under `column`, or ''.
    """
    names = {axis: columns.SITE[axis] for axis in POSITION} | {"class": ("",)}
    if column:
        source = source.model_copy(update={"columns": source.columns | {"class": column}})
    return read_by_the_rules(reader, source, partial(_read, reader, names), names)


def _read(reader: Reader, names: columns.Names, source: Source) -> tuple[Array, list[str]]:
    table = reader.table(source, Wanted(names, POSITION))
    lon, lat = reader.positions(table, strict=False)
    if np.isnan(lon).any():
        table.refuse(
            np.flatnonzero(np.isnan(lon)),
            "the row has no position. Give it a position, or remove it.",
        )
    geometry = shapely.points(lon, lat) if table.geometry is None else table.geometry
    return geometry, table.texts("class")


def outlines(table: Table) -> Array:
    """Return each row's polygon, or None for a row that is not a polygon."""
    shapes = table.geometry if table.geometry is not None else np.full(len(table.rows), None)
    return np.where(shapely.get_dimensions(shapes) == 2, shapes, np.array(None))
