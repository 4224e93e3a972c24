"""Downloads map data from Overpass in pieces, and saves it as an ordinary OSM file."""

import hashlib
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely

from stationplan import limits
from stationplan.config.settings import Downloads
from stationplan.config.speeds import CLASS_KMH
from stationplan.errors import InputError
from stationplan.logs import log
from stationplan.osm.features import LABEL_TAGS, STATION_TAGS, WATER_TAGS
from stationplan.osm.ferries import FERRY_TAG
from stationplan.osm.reply import DATE, as_date, write_reply
from stationplan.osm.web import ask, overpass_query
from stationplan.plane import area_km2
from stationplan.words import listed

_PIECE_KM2 = 600  # small enough that a slow line loses little when one piece fails
Request = Callable[[Any, Any], None]  # takes an outline and the osmnx module


def download(
    buffered_area: Any, tags: list[str], downloads: Downloads, work: Path, target: Path
) -> dict[str, Any]:
    """Write the features with these `tags` to `target`, or the whole map if there are no tags.

    `buffered_area` is the study area with its buffer, in degrees. Finished pieces stay in the
    folder `work`, so that a failed download carries on where it stopped.

    Returns:
        The entries for the snapshot's record.
    """
    if (km2 := area_km2(buffered_area.convex_hull)) > limits.OVERPASS_KM2:
        raise InputError(
            f"`area`: with its buffer the area spans {km2:,.0f} km², and the limit for Overpass "
            f"is {limits.OVERPASS_KM2:,}. Name a smaller area, or set `roads: "
            f"{{download: extract}}`."
        )
    outlines = _pieces(buffered_area)
    record = dict[str, Any]()
    if tags:
        pieces = _fetch(", ".join(tags), outlines, _tagged(tags), downloads, work)
    else:
        pieces = _fetch("roads", outlines, _roads, downloads, work)
        if not any(map(_has_roads, pieces)):
            for piece in pieces:
                piece.unlink()
            raise InputError(
                f"{listed(downloads.overpass_url)} has no roads in the `area`. Check that a box is "
                "[west, south, east, north] with its minus signs, and that the server covers this "
                "region."
            )
        wanted = _tagged([*STATION_TAGS.values(), *LABEL_TAGS, FERRY_TAG])
        pieces += _fetch("stations, place names and ferries", outlines, wanted, downloads, work)
        water, record = fetch_water(buffered_area, downloads, work)
        pieces += water
        record["holds"] = ["ferries", "all tags of roads"]
    merge(pieces, target)
    dates = (as_date(osmium.FileProcessor(piece).header.get(DATE)) for piece in pieces)
    return {"osm_date": min(filter(None, dates), default=None), **record}


def fetch_water(
    buffered_area: Any, downloads: Downloads, work: Path
) -> tuple[list[Path], dict[str, Any]]:
    """Download the sea, lakes and rivers, and return their files and entries for the record.

    A failure is only recorded, because travel times on roads do not depend on water.
    """
    patience = {"download_retry_seconds": downloads.download_retry_seconds / 10}
    try:
        boxes = _pieces(buffered_area.envelope)
        pieces = _fetch("water", boxes, _water, downloads.model_copy(update=patience), work)
    except InputError as error:
        log.info("going on without the sea, lakes and rivers: %s", error)
        return [], {"missing": ["water"]}
    return pieces, {"missing": [], "water_box": list(buffered_area.bounds)}


def merge(files: list[Path], target: Path) -> None:
    merged = osmium.MergeInputReader()
    for file in files:
        merged.add_file(str(file))
    with osmium.SimpleWriter(target) as writer:
        merged.apply(writer, simplify=True)


def _fetch(
    what: str, outlines: list[Any], request: Request, downloads: Downloads, work: Path
) -> list[Path]:
    """Return a file for each outline, downloading only those that are not in `work` yet."""
    pieces = []
    for number, outline in enumerate(outlines, 1):
        digest = hashlib.sha256(f"{what}{outline.wkb_hex}".encode()).hexdigest()[:16]
        pieces.append(piece := work / f"{digest}.osm.pbf")
        if not piece.exists():
            log.info("downloading %s, part %d of %d", what, number, len(outlines))
            reply = ask("overpass_url", downloads, partial(request, outline))
            write_reply(reply, piece, "the reply of Overpass")
    return pieces


def _pieces(buffered_area: Any) -> list[Any]:
    """Return the area as simple polygons, each small enough to be asked for at once."""
    whole = (
        shapely.Polygon(buffered_area.exterior)
        if buffered_area.geom_type == "Polygon"
        else buffered_area.convex_hull
    )
    if area_km2(whole) <= _PIECE_KM2:
        return [whole]
    cuts = math.ceil(math.sqrt(area_km2(whole.envelope) / _PIECE_KM2))
    west, south, east, north = whole.bounds
    x = np.linspace(west, east, cuts + 1)
    y = np.linspace(south, north, cuts + 1)
    cells = (shapely.box(x[i], y[j], x[i + 1], y[j + 1]) for i in range(cuts) for j in range(cuts))
    parts = (cell.intersection(buffered_area).convex_hull for cell in cells)
    return [part for part in parts if part.area > 0]


def _roads(outline: Any, osmnx: Any) -> None:
    osmnx.graph_from_polygon(outline, custom_filter=f'["highway"~"^({"|".join(CLASS_KMH)})"]')


def _water(outline: Any, osmnx: Any) -> None:
    """Ask for the water in a box. Of a river's relation, only the banks in the box are sent."""
    west, south, east, north = outline.bounds
    box = f"({south:.6f},{west:.6f},{north:.6f},{east:.6f})"
    tests = ['["{}"="{}"]'.format(*tag.split("=")) for tag in WATER_TAGS]
    ways = "".join(f"way{test}{box};" for test in tests)
    areas = f'relation["natural"="water"]{box};relation["waterway"="riverbank"]{box};'
    overpass_query(f"({areas})->.areas;({ways}way(r.areas){box};);(._;>;.areas;);out;")(osmnx)


def _tagged(tags: list[str]) -> Request:
    """Return a request for the features that have any of these tags."""
    wanted: dict[str, Any] = {}
    for key, _, value in (tag.partition("=") for tag in tags):
        every = not value or wanted.get(key) is True
        wanted[key] = True if every else [*wanted.get(key, []), value]

    def request(outline: Any, osmnx: Any) -> None:
        # The query repeats the outline for each tag, so an outline with many corners is simplified.
        plain = (
            outline
            if len(outline.exterior.coords) < 40
            else outline.convex_hull.buffer(0.002).simplify(0.0015)
        )
        osmnx.features_from_polygon(plain, wanted)

    return request


def _has_roads(piece: Path) -> bool:
    ways = osmium.FileProcessor(piece, osmium.osm.WAY)
    return any(True for _ in ways.with_filter(osmium.filter.KeyFilter("highway")))
