"""Guards against two things that GDAL does silently when it reads a JSON layer.

GDAL asks for the further pages of a saved ArcGIS reply, and it skips the parts of GeoJSON that it
cannot read.
"""

import json
import re
from pathlib import Path
from typing import Any

import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.errors import InputError
from stationplan.words import listed

_MORE_PAGES = re.compile(rb'(?i)"exceededTransferLimit"(?=\s*:(?!\s*(false|0|null)\b))')
_POSITION = re.compile(rb"\[\s*[^\[{\s]")


def without_paging(text: bytes, path: Path) -> bytes:
    """Remove the flag that makes GDAL ask for an ArcGIS reply's next page, and warn of the flag."""
    text, marks = _MORE_PAGES.subn(b'"isOnePage"', text)
    if marks:
        warn.alarm(
            f"{path.name} is one page of a longer answer from an ArcGIS server "
            "(exceededTransferLimit), and the results include only that page. Download the whole "
            "layer, or save every page."
        )
    return text


def refuse_skipped(path: Path, text: bytes, shapes: Array) -> None:
    """Refuse GeoJSON `text` if GDAL left any feature, line or vertex out of `shapes`."""
    # Parsing is slow, so first count the features and positions in the text. If GDAL returned at
    # least that many, it skipped nothing.
    vertices = shapely.get_num_coordinates(shapes)
    positions = sum(1 for _ in _POSITION.finditer(text))
    if text.count(b'"geometry"') <= len(shapes) and positions <= vertices.sum():
        return
    try:
        content = json.loads(text, strict=False)
    except ValueError:  # one feature a line, or a syntax error that GDAL accepts
        return
    if not isinstance(content, dict) or "geometryType" in content:  # Esri's own form
        return
    features = [feature or {} for feature in content.get("features", [])]
    if bad := [n for n, feature in enumerate(features, 1) if feature.get("type") != "Feature"]:
        raise InputError(
            f"{path}, feature {listed(bad)}: the feature can't be read. Give each feature "
            '`"type": "Feature"`, with exactly that spelling.'
        )
    written = (feature.get("geometry") or {} for feature in features)
    if bad := [
        n
        for n, (shape, count) in enumerate(zip(written, vertices, strict=False), 1)
        if shape.get("type") != "Point" and _positions(shape.get("coordinates")) > count
    ]:
        raise InputError(
            f"{path}, feature {listed(bad)}: the feature has vertices that can't be read. Give "
            "each vertex as two numbers, as in [10.5, 50.2], and give each line at least two "
            "vertices."
        )


def _positions(nested: Any) -> int:
    """Count the positions in GeoJSON's nested lists of coordinates, including malformed ones."""
    if not isinstance(nested, list) or not nested:
        return 0
    inner = [item for item in nested if isinstance(item, list)]
    return sum(map(_positions, inner)) + len(nested) - len(inner) if inner else 1
