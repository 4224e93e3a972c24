"""Reads tagged features, such as stations and buildings, and their shapes from an OSM file."""

from pathlib import Path
from typing import Any

import numpy as np
import osmium
import pandas as pd
import shapely

from stationplan.osm.files import is_osm, osm_file
from stationplan.osm.ways import Locator

STATION_TAGS = {
    "fire_station": "amenity=fire_station",
    "ambulance_station": "emergency=ambulance_station",
}
PLACE_TAGS = [
    f"place={kind}" for kind in ("town", "village", "hamlet", "suburb", "quarter", "neighbourhood")
]
LABEL_TAGS = ["place=city", *PLACE_TAGS]
WATER_TAGS = ["natural=coastline", "natural=water", "waterway=river", "waterway=riverbank"]
_LINE_KEYS = ("highway", "railway", "barrier", "waterway")  # a closed way stays a line


def read_features(path: Path, tags: list[str], areas_of: list[str] | None = None) -> pd.DataFrame:
    """Return a frame with id, name, tags and shape (in degrees) of the matching features.

    Args:
        path: an OSM file. Any other kind of road file gives an empty frame.
        tags: each is `key` or `key=value`. A feature matches if it has any of them.
        areas_of: if given, ways and relations match only by these tags, and a relation with missing
            ways is returned as lines.
    """
    if path.suffix.lower() == ".graphml" or not is_osm(path):  # such a file holds only roads
        return pd.DataFrame({"id": [], "name": [], "tags": [], "shape": np.array([], dtype=object)})
    wanted = [tag.partition("=")[::2] for tag in tags]
    wanted_for_outlines = [tag.partition("=")[::2] for tag in areas_of or tags]
    features: dict[str, tuple[str, Any]] = {}
    tags_of: dict[str, dict[str, str]] = {}
    outlines: dict[str, tuple[str, list[int], bool]] = {}
    with osm_file(path) as file:
        tag_filter = (
            osmium.filter.TagFilter(*wanted)
            if all(value for _, value in wanted)
            else osmium.filter.KeyFilter(*(key for key, _ in wanted))
        )
        item: Any
        # A node gives its point at once. For a way or a relation, only note which ways outline it.
        for item in osmium.FileProcessor(file).with_filter(tag_filter):
            tags_to_match = wanted if item.is_node() else wanted_for_outlines
            if not any(_has(item.tags.get(key), value) for key, value in tags_to_match):
                continue
            key = f"{item.type_str()}{item.id}"
            name = item.tags.get("name", "")
            # Skip the tags of buildings, since copying them would take most of the time.
            tags_of[key] = {} if tags == ["building"] else dict(item.tags)
            if item.is_node():
                features[key] = (name, shapely.Point(item.lon, item.lat))
            elif item.is_way():
                outlines[key] = (name, [item.id], not _is_line(item.tags))
            elif item.is_relation():
                outlines[key] = (name, [m.ref for m in item.members if m.type == "w"], True)
        lines = _lines(file, {way for _, ways, _ in outlines.values() for way in ways})
    # Now that the ways' coordinates are known, build the lines and the polygons.
    for key, (name, ways, is_area) in outlines.items():
        if parts := [lines[way] for way in ways if len(lines.get(way, ()))]:
            # If a lake lacks some of its banks, its only closed rings may be its islands.
            is_incomplete = areas_of is not None and len(parts) < len(ways)
            features[key] = (name, _shape(parts, is_area and not is_incomplete))
    keys = sorted(features, key=lambda key: (key[0], int(key[1:])))
    shapes = np.array([features[key][1] for key in keys], dtype=object)
    names = [features[key][0] for key in keys]
    object_tags = [tags_of[key] for key in keys]
    return pd.DataFrame({"id": keys, "name": names, "tags": object_tags, "shape": shapes})


def _is_line(tags: Any) -> bool:
    if tags.get("waterway") == "riverbank":
        return False
    return tags.get("natural") == "coastline" or any(key in tags for key in _LINE_KEYS)


def _has(value: str | None, wanted: str) -> bool:
    return value == wanted if wanted else value not in (None, "no")


def _lines(file: Any, way_ids: set[int]) -> dict[int, Any]:
    if not way_ids:
        return {}
    return {way: points for way, (_, points) in Locator(file).tags_and_points(way_ids).items()}


def _shape(parts: list[Any], is_area: bool) -> Any:
    """Return a polygon if `is_area` and the parts close; or else lines, or a single point."""
    first = parts[0]
    if is_area and len(parts) == 1 and len(first) > 3 and (first[0] == first[-1]).all():
        polygon = shapely.polygons(first)
        return polygon if polygon.is_valid else shapely.make_valid(polygon)
    lines = [shapely.linestrings(part) for part in parts if len(part) > 1]
    if not lines:
        return shapely.Point(first[0])
    if len(lines) == 1 and not is_area:
        return lines[0]  # keep the direction, which tells on which side of a coast the sea is
    joined = shapely.union_all(lines)
    area = shapely.build_area(joined) if is_area else None
    return joined if area is None or area.is_empty else area
