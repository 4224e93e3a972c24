"""What GDAL would do to a JSON layer without a word: fetch more of it, or pass over parts."""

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
    """Return a saved ArcGIS reply without the mark on which GDAL would ask for the next page."""
    text, marks = _MORE_PAGES.subn(b'"isOnePage"', text)
    if marks:
        warn.alarm(
            f"{path.name} is one page of a longer answer from an ArcGIS server "
            "(exceededTransferLimit), and only that part is in these figures. Download the whole "
            "layer, or save every page."
        )
    return text


def refuse_skipped(path: Path, text: bytes, shapes: Array) -> None:
    """Refuse GeoJSON of which features, lines or vertices are missing from the `shapes` read."""
    vertices = shapely.get_num_coordinates(shapes)
    positions = sum(1 for _ in _POSITION.finditer(text))
    if text.count(b'"geometry"') <= len(shapes) and positions <= vertices.sum():
        return
    try:
        content = json.loads(text, strict=False)
    except ValueError:  # a feature on each line, or a slip that GDAL forgives
        return
    if not isinstance(content, dict) or "geometryType" in content:  # Esri's own form
        return
    features = [feature or {} for feature in content.get("features", [])]
    if bad := [n for n, feature in enumerate(features, 1) if feature.get("type") != "Feature"]:
        raise InputError(
            f'{path}, feature {listed(bad)}: can\'t be read. Give each `"type": "Feature"`, '
            "spelt just so."
        )
    written = (feature.get("geometry") or {} for feature in features)
    if bad := [
        n
        for n, (shape, count) in enumerate(zip(written, vertices, strict=False), 1)
        if shape.get("type") != "Point" and _positions(shape.get("coordinates")) > count
    ]:
        raise InputError(
            f"{path}, feature {listed(bad)}: has vertices that can't be read. Give each as two "
            "numbers, as in [10.5, 50.2], and each line at least two."
        )


def _positions(nested: Any) -> int:
    if not isinstance(nested, list) or not nested:
        return 0
    inner = [item for item in nested if isinstance(item, list)]
    return sum(map(_positions, inner)) + len(nested) - len(inner) if inner else 1
