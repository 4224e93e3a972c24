"""Places that a table gives in one cell: as (lat, lon), also after an address, or as WKT."""

import re

import numpy as np
import pyarrow.compute as pc
import shapely

from stationplan.inputs.formats.arrow_columns import Packed, as_numpy, as_strings
from stationplan.inputs.formats.cells import Cell
from stationplan.inputs.formats.gis_layers import in_degrees, note_closed_rings
from stationplan.inputs.values.columns import fold
from stationplan.inputs.values.table import Table

_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_DEGREES = r"[-+]?\d{1,3}\.\d+"
_PAIR = rf"(?:^|[(\[])\s*(?P<lat>{_DEGREES})°?\s*[,; ]\s*(?P<lon>{_DEGREES})°?\s*[)\]]?$"
_POINT = rf"(?i)POINT ?Z?M? ?\(\s*(?P<lon>{_NUMBER})[ ,]+(?P<lat>{_NUMBER})[^)]*\)$"
_SHAPE = r"(?i)^(SRID=\d+;)?(MULTI(POINT|POLYGON|LINESTRING)|POLYGON|LINESTRING)[ ZM]*\("


def is_place(cell: Cell) -> bool:
    return isinstance(cell, str) and any(re.search(kind, cell) for kind in (_SHAPE, _POINT, _PAIR))


def unpack_places(table: Table) -> None:
    """Give a table with a `point` column its `lat` and `lon`, or its shapes."""
    texts = as_strings(table.columns["point"])
    if pc.any(pc.match_substring_regex(texts, _SHAPE)).as_py():
        wkt = as_numpy(pc.replace_substring_regex(texts, r"(?i)^SRID=\d+;", ""))
        shapes = shapely.from_wkt(wkt, on_invalid="fix")
        note_closed_rings(shapely.from_wkt(wkt, "ignore"), shapes, table.source)
        known = ~shapely.is_missing(shapes)
        table.geometry = in_degrees(shapes, None, table.source)
    else:
        points, pairs = (pc.extract_regex(texts, kind) for kind in (_POINT, _PAIR))
        known = as_numpy(pc.or_(points.is_valid(), pairs.is_valid()))
        turned = re.search(r"lo?ng?(itude)?lat|xy", fold(table.headers["point"]))
        for axis, other in (("lat", "lon"), ("lon", "lat")):
            coordinates = pc.coalesce(
                pc.struct_field(points, axis), pc.struct_field(pairs, other if turned else axis)
            )
            table.columns[axis] = Packed(pc.utf8_ltrim(coordinates, "+").cast("float64"))
            table.headers[axis] = table.headers["point"]
    # An address alone is a row with no place, which each kind of table deals with in its own way.
    broken = np.flatnonzero(~known & as_numpy(pc.match_substring_regex(texts, _SHAPE)))
    if len(broken) and not table.excuse("0"):
        table.refuse(broken, "is no whole WKT shape. Export it again, as GeoPackage.", "point")
    del table.columns["point"]
