"""Downloads from Overpass, saved as an OSM file so that they are read like any other."""

import hashlib
from collections import OrderedDict
from pathlib import Path
from typing import Any

import osmium

from stationplan import limits
from stationplan.config.settings import Downloads
from stationplan.config.speeds import CLASS_KMH
from stationplan.errors import InputError
from stationplan.logs import log
from stationplan.osm.features import PLACE_TAGS, STATION_TAGS
from stationplan.osm.reply import DATE, write_reply
from stationplan.osm.web import ask
from stationplan.plane import area_km2

_PIECE_KM2 = 600  # small enough that a slow line loses little when one piece fails


def download(
    reach: Any, tags: list[str], downloads: Downloads, work: Path, target: Path
) -> str | None:
    """Write what has these tags, or else the roads, stations and places; return the data's date.

    Whole pieces stay in `work`, so that a download that failed carries on where it stopped.
    """
    if (km2 := area_km2(reach.convex_hull)) > limits.OVERPASS_KM2:
        raise InputError(
            f"`area`: with its buffer it spans {km2:,.0f} km², and the limit for Overpass is "
            f"{limits.OVERPASS_KM2:,}. Name a smaller area, or set `roads: {{download: extract}}`."
        )
    import osmnx

    osmnx.settings.max_query_area_size = _PIECE_KM2 * 1e6
    outlines = osmnx._overpass._make_overpass_polygon_coord_strs(reach)
    pieces = []
    for number, outline in enumerate(outlines, 1):
        body = "".join(f'{selector}(poly:"{outline}");' for selector in _selectors(tags))
        piece = work / f"{hashlib.sha256(body.encode()).hexdigest()[:16]}.osm.pbf"
        if not piece.exists():
            log.info(
                "downloading %s, part %d of %d", ", ".join(tags) or "roads", number, len(outlines)
            )
            write_reply(_request(body, downloads), piece, "the reply of Overpass")
        pieces.append(piece)
    if not tags and not any(map(_has_roads, pieces)):
        for piece in pieces:
            piece.unlink()
        raise InputError(
            f"{downloads.overpass_url} has no roads in the `area`. Check that a box is [west, "
            "south, east, north] with its minus signs, and that the server covers this region."
        )
    merged = osmium.MergeInputReader()
    for piece in pieces:
        merged.add_file(str(piece))
    with osmium.SimpleWriter(target) as writer:
        merged.apply(writer, simplify=True)
    return min(osmium.FileProcessor(piece).header.get(DATE) for piece in pieces)[:10] or None


def _request(body: str, downloads: Downloads) -> dict[str, Any]:
    timeout = max(1, round(downloads.download_timeout_seconds))
    query = OrderedDict(data=f"[out:json][timeout:{timeout}];({body});(._;>;);out;")
    return ask("overpass_url", downloads, lambda osmnx: osmnx._overpass._overpass_request(query))


def _selectors(tags: list[str]) -> list[str]:
    def selector(kind: str, tag: str) -> str:
        key, _, value = tag.partition("=")
        return f'{kind}["{key}"="{value}"]' if value else f'{kind}["{key}"]'

    if tags:
        return [selector("nwr", tag) for tag in tags]
    return [
        f'way["highway"~"^({"|".join(CLASS_KMH)})"]',
        *(selector("nwr", tag) for tag in STATION_TAGS.values()),
        *(selector("node", tag) for tag in PLACE_TAGS),
    ]


def _has_roads(piece: Path) -> bool:
    ways = osmium.FileProcessor(piece, osmium.osm.WAY)
    return any(True for _ in ways.with_filter(osmium.filter.KeyFilter("highway")))
