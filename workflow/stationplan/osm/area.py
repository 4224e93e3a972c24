"""Finds the outline of the study area from a bounding box, a boundary file or a place name."""

from typing import Any

import shapely

from stationplan.config.city import Area
from stationplan.config.settings import Downloads
from stationplan.errors import InputError
from stationplan.inputs.shapes import read_shapes
from stationplan.inputs.tables.reader import Reader
from stationplan.osm.boundary import Boundary
from stationplan.osm.geocode import geocode

_WIDEST_DEGREES = 20  # of longitude; one flat projection is too distorted over a wider area


def find_area(area: Area, downloads: Downloads) -> Boundary:
    """Return the boundary of the area that a city names."""
    if area.place:
        boundary = geocode(area.place, area.radius_km, downloads)
    elif area.bbox:
        boundary = Boundary(shapely.box(*area.bbox), f"the box {list(area.bbox)}")
    elif area.file:
        shapes, _ = read_shapes(Reader(None), area)
        polygons = shapes[shapely.get_dimensions(shapes) == 2]
        outline = shapely.union_all(polygons) if len(polygons) else _enclosed(shapes)
        boundary = Boundary(outline, area.path.name)
        if outline.is_empty:
            raise InputError(
                f"{area.path}: the file holds no polygon. Give `area.file` a closed boundary."
            )
    else:
        return Boundary(None, "the extent of the roads")
    check_width(boundary.outline, boundary.label)
    return boundary


def _enclosed(lines: Any) -> Any:
    return shapely.build_area(shapely.union_all(lines))


def check_width(outline: Any, label: str) -> None:
    """Refuse an `outline`, in degrees, that is too wide for one flat map. `label` names it."""
    west, _, east, _ = outline.bounds
    if east - west > _WIDEST_DEGREES:
        raise InputError(
            f"`area`: {label} spans {east - west:.0f} degrees of longitude. The limit is "
            f"{_WIDEST_DEGREES} degrees, and the area may not cross the 180th meridian. Name a "
            "smaller `area`."
        )
