"""Recovers OpenStreetMap's tags from a GIS layer that was exported from OpenStreetMap."""

import json
import re

from stationplan.config.speeds import CLASS_KMH
from stationplan.inputs.values.columns import Names, fold
from stationplan.inputs.values.table import Table

_ACCESS = ("access", "vehicle", "motor_vehicle", "motorcar", "emergency", "bus", "psv")
_LIMITS = ("maxheight", "maxwidth", "maxweight", "maxweightrating")
_WAYS = (":forward", ":backward")
_LIMIT_ENDINGS = ("", *_WAYS, ":physical", ":emergency", ":hgv", ":conditional")
# A line that has one of these keys and no `highway` is not a road.
NON_ROAD_KEYS = (
    "waterway", "railway", "aerialway", "aeroway", "barrier", "boundary", "building", "landuse",
    "leisure", "man_made", "natural", "power", "route",
)  # fmt: skip
_KEYS = (
    "surface", "smoothness", "tracktype", "service", "junction", "area", "ref", "busway",
    *NON_ROAD_KEYS,
    *(key + way for key in _ACCESS for way in ("", *_WAYS)),
    *(key + ending for key in _LIMITS for ending in _LIMIT_ENDINGS),
    *(f"maxspeed{way}" for way in _WAYS),
    *(f"oneway:{who}" for who in ("emergency", "motor_vehicle", "vehicle", "bus", "psv")),
)  # fmt: skip
# `other_tags` holds all the tags that have no column: as "a"=>"b" from GDAL, or as JSON.
TAG_NAMES: Names = {key: (fold(key),) for key in _KEYS} | {"other_tags": ("othertags", "tags")}
# A shapefile cuts each header to ten letters.
for _key in ("motor_vehicle", "maxweightrating", "maxspeed:forward", "maxspeed:backward"):
    TAG_NAMES[_key] += (fold(_key[:10]),)
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')


def is_from_osm(table: Table) -> bool:
    """Return whether a layer's classes are OSM's `highway`, and so its other columns are tags."""
    if fold(table.headers.get("class", "")) != "highway":
        return "class" not in table.columns and any(
            "highway" in t for t in table.texts("other_tags")
        )
    kinds = [text for text in table.texts("class") if text]
    return 10 * sum(kind in CLASS_KMH for kind in kinds) >= max(len(kinds), 1)


def osm_tags(table: Table) -> list[dict[str, str]]:
    """Return each line's OSM tags. line_columns.py adds the class, speed, direction and name."""
    lines = [_unpacked(text) for text in table.texts("other_tags")]
    for key in _KEYS:
        if key in table.columns:
            for tags, text in zip(lines, table.texts(key), strict=True):
                if text:
                    tags[key] = text
    return lines


def _unpacked(text: str) -> dict[str, str]:
    if not text.startswith(("{", "[")):
        return dict(_PAIR.findall(text))
    try:
        return {str(key): str(value) for key, value in dict(json.loads(text)).items() if value}
    except (
        ValueError,
        TypeError,
        RecursionError,
    ):  # the column holds something other than tags
        return {}
