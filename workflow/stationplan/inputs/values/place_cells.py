"""Reads positions that a table gives in one cell: as (lat, lon), as WKT, or as a map link."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from stationplan import warn
from stationplan.inputs.formats.arrow_columns import Packed, as_numpy, as_strings
from stationplan.inputs.formats.cells import Cell
from stationplan.inputs.formats.gis_layers import in_degrees, note_closed_rings
from stationplan.inputs.values.columns import fold
from stationplan.inputs.values.map_links import LINK, NO_COORDINATES, place_in_link
from stationplan.inputs.values.table import Table
from stationplan.words import listed

_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_DEGREES = r"[-+]?\d{1,3}\.\d+"
_PAIR = rf"(?:^|[(\[])\s*(?P<lat>{_DEGREES})°?\s*[,; ]\s*(?P<lon>{_DEGREES})°?\s*[)\]]?$"
_POINT = rf"(?i)POINT ?Z?M? ?\(\s*(?P<lon>{_NUMBER})[ ,]+(?P<lat>{_NUMBER})[^)]*\)$"
_SHAPE = r"(?i)^(SRID=\d+;)?(MULTI(POINT|POLYGON|LINESTRING)|POLYGON|LINESTRING)[ ZM]*\("


def is_place(cell: Cell) -> bool:
    return isinstance(cell, str) and any(re.search(kind, cell) for kind in (_SHAPE, _POINT, _PAIR))


def unpack_places(table: Table) -> None:
    """Replace a table's `point` column with `lat` and `lon` columns, or with shapes."""
    texts = as_strings(table.columns["point"])
    if pc.any(pc.match_substring_regex(texts, _SHAPE)).as_py():
        wkt = as_numpy(pc.replace_substring_regex(texts, r"(?i)^SRID=\d+;", ""))
        shapes = shapely.from_wkt(wkt, on_invalid="fix")
        note_closed_rings(shapely.from_wkt(wkt, "ignore"), shapes, table.source)
        known = ~shapely.is_missing(shapes)
        table.geometry = in_degrees(shapes, None, table.source)
    else:
        texts = _with_links_as_points(table, texts)
        points, pairs = (pc.extract_regex(texts, kind) for kind in (_POINT, _PAIR))
        known = as_numpy(pc.or_(points.is_valid(), pairs.is_valid()))
        # A pair is (lat, lon), unless its header says the opposite, as lonlat and xy do.
        is_lon_first = re.search(r"lo?ng?(itude)?lat|xy", fold(table.headers["point"]))
        for axis, other in (("lat", "lon"), ("lon", "lat")):
            coordinates = pc.coalesce(
                pc.struct_field(points, axis),
                pc.struct_field(pairs, other if is_lon_first else axis),
            )
            table.columns[axis] = Packed(pc.utf8_ltrim(coordinates, "+").cast("float64"))
            table.headers[axis] = table.headers["point"]
    # A cell with only an address leaves its row with no position. The caller handles such rows.
    broken = np.flatnonzero(~known & as_numpy(pc.match_substring_regex(texts, _SHAPE)))
    # `excuse("0")` is true for a table that tolerates any bad cell, such as a dispatch log.
    if len(broken) and not table.excuse("0"):
        table.refuse(
            broken,
            "the cell is not a complete WKT shape. Export the data again, as GeoPackage.",
            "point",
        )
    del table.columns["point"]


def _with_links_as_points(table: Table, texts: Any) -> Any:
    """Return the column's Arrow strings, in which each link to a web map has become WKT."""
    linked = np.flatnonzero(as_numpy(pc.match_substring_regex(texts, LINK)))
    if not len(linked):
        return texts
    cells = texts.to_pylist()
    places = {row: place_in_link(cells[row]) for row in linked}
    column = f"{table.source.path.name}, column '{table.headers['point']}'"
    for row, place in places.items():
        if place:
            cells[row] = f"POINT ({place.lon:.7f} {place.lat:.7f})"
    if views := [row for row, place in places.items() if place and place.is_view]:
        warn.alarm(
            f"{column}, row {listed(table.rows[views])}: the link marks no place, so the middle "
            "of its map is used. That point may be far from the place. Right-click the place on "
            "the map, and paste its coordinates instead."
        )
    if unread := [row for row, place in places.items() if not place]:
        table.links_with_no_place = set(table.rows[unread].tolist())
        warn.note(f"{column}, row {listed(table.rows[unread])}: the link {NO_COORDINATES}")
    return pa.array(cells, texts.type)
