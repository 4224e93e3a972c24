"""Downloads from Overpass, saved as an OSM file so that they are read like any other."""

import hashlib
import math
from collections.abc import Callable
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
from stationplan.osm.reply import DATE, as_date, write_reply
from stationplan.osm.web import ask
from stationplan.plane import area_km2
from stationplan.words import listed

_PIECE_KM2 = 600  # small enough that a slow line loses little when one piece fails
Request = Callable[[Any, Any], None]  # given osmnx and an outline


def download(
    reach: Any, tags: list[str], downloads: Downloads, work: Path, target: Path
) -> str | None:
    """Write what has these tags, or else roads, stations, names and water; return its date.

    Whole pieces stay in `work`, so that a download that failed carries on where it stopped.
    """
    if (km2 := area_km2(reach.convex_hull)) > limits.OVERPASS_KM2:
        raise InputError(
            f"`area`: with its buffer it spans {km2:,.0f} km², and the limit for Overpass is "
            f"{limits.OVERPASS_KM2:,}. Name a smaller area, or set `roads: {{download: extract}}`."
        )
    outlines = _pieces(reach)

    def fetch(what: str, outline: Any, request: Request, settings: Downloads = downloads) -> Path:
        digest = hashlib.sha256(f"{what}{outline.wkb_hex}".encode()).hexdigest()[:16]
        piece = work / f"{digest}.osm.pbf"
        if not piece.exists():
            log.info(
                "downloading %s, part %d of %d", what, outlines.index(outline) + 1, len(outlines)
            )
            reply = ask("overpass_url", settings, lambda osmnx: request(osmnx, outline))
            write_reply(reply, piece, "the reply of Overpass")
        return piece

    if tags:
        pieces = [fetch(", ".join(tags), outline, _tagged(tags)) for outline in outlines]
    else:
        pieces = [fetch("roads", outline, _roads) for outline in outlines]
        if not any(map(_has_roads, pieces)):
            for piece in pieces:
                piece.unlink()
            raise InputError(
                f"{listed(downloads.overpass_url)} has no roads in the `area`. Check that a box is "
                "[west, south, east, north] with its minus signs, and that the server covers this "
                "region."
            )
        wanted = _tagged([*STATION_TAGS.values(), *LABEL_TAGS])
        pieces += [fetch("stations and place names", outline, wanted) for outline in outlines]
        patience = {"download_retry_seconds": downloads.download_retry_seconds / 10}
        try:
            for outline in outlines:
                pieces.append(
                    fetch(
                        "water", outline, _tagged(WATER_TAGS), downloads.model_copy(update=patience)
                    )
                )
        except InputError as error:  # it only dresses the map
            log.info("going on without the sea, lakes and rivers: %s", error)
    merged = osmium.MergeInputReader()
    for piece in pieces:
        merged.add_file(str(piece))
    with osmium.SimpleWriter(target) as writer:
        merged.apply(writer, simplify=True)
    dates = (as_date(osmium.FileProcessor(piece).header.get(DATE)) for piece in pieces)
    return min(filter(None, dates), default=None)


def _pieces(reach: Any) -> list[Any]:
    """Return the area as simple polygons, each small enough to be asked for at once."""
    whole = shapely.Polygon(reach.exterior) if reach.geom_type == "Polygon" else reach.convex_hull
    if area_km2(whole) <= _PIECE_KM2:
        return [whole]
    cuts = math.ceil(math.sqrt(area_km2(whole.envelope) / _PIECE_KM2))
    west, south, east, north = whole.bounds
    x, y = np.linspace(west, east, cuts + 1), np.linspace(south, north, cuts + 1)
    cells = (shapely.box(x[i], y[j], x[i + 1], y[j + 1]) for i in range(cuts) for j in range(cuts))
    parts = (cell.intersection(reach).convex_hull for cell in cells)
    return [part for part in parts if part.area > 0]


def _roads(osmnx: Any, outline: Any) -> None:
    osmnx.graph_from_polygon(outline, custom_filter=f'["highway"~"^({"|".join(CLASS_KMH)})"]')


def _tagged(tags: list[str]) -> Request:
    wanted: dict[str, Any] = {}
    for key, _, value in (tag.partition("=") for tag in tags):
        every = not value or wanted.get(key) is True
        wanted[key] = True if every else [*wanted.get(key, []), value]

    def request(osmnx: Any, outline: Any) -> None:
        # The query repeats the outline for each tag, so one of many corners is made plainer.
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
