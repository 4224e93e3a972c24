"""The study area, from a box, a boundary file or a place name."""

from typing import Any

import shapely

from stationplan.config.city import Area
from stationplan.config.settings import Downloads
from stationplan.errors import InputError
from stationplan.inputs.records import Reader
from stationplan.roads.plane import Plane

_WIDEST_DEGREES = 20


def find_area(area: Area, downloads: Downloads, notes: list[str]) -> tuple[Any, str]:
    """Return the area's outline in degrees and what it is; None where the city names no area."""
    if area.place:
        from stationplan.roads.geocode import geocode

        outline, label = geocode(area.place, downloads)
    elif area.bbox:
        outline, label = shapely.box(*area.bbox), f"the box {list(area.bbox)}"
    elif area.file:
        shapes, _ = Reader(None, notes).shapes(area)
        polygons = shapes[shapely.get_dimensions(shapes) == 2]
        outline = shapely.union_all(polygons) if len(polygons) else _enclosed(shapes)
        label = area.path.name
        if outline.is_empty:
            raise InputError(f"{area.path}: holds no polygon. Give `area.file` a closed boundary.")
    else:
        return None, "the extent of the roads"
    check_width(outline, label)
    return outline, label


def _enclosed(lines: Any) -> Any:
    return shapely.build_area(shapely.union_all(lines))


def check_width(outline: Any, label: str) -> None:
    west, _, east, _ = outline.bounds
    if east - west > _WIDEST_DEGREES:
        raise InputError(
            f"`area`: {label} spans {east - west:.0f} degrees of longitude; the limit is "
            f"{_WIDEST_DEGREES}, on one side of the 180th meridian. Name a smaller `area`."
        )


def buffered(outline: Any, metres: float) -> Any:
    plane = Plane.about(outline)
    # Extra corners keep a long straight side in its place when it is projected.
    return plane.unflatten(plane.flatten(shapely.segmentize(outline, 0.02)).buffer(metres))


def area_km2(outline: Any) -> float:
    return Plane.about(outline).flatten(outline).area / 1e6
