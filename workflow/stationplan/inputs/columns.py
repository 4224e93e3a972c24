"""The usual names of each column, and which of a file's headers stand for them."""

import re
import unicodedata
from collections.abc import Sequence

from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.words import listed, suggestion

# For each column, groups of names from the surest to the loosest.
Names = dict[str, tuple[str, ...]]

_LAT = "latitude latdd latdeg ycoord ycoordinate pointy northing breite enlem latitud"
_LON = "longitude long lng londd longdd londeg xcoord xcoordinate pointx easting boylam longitud"
_POSITION: Names = {"lat": ("lat", _LAT, "y"), "lon": ("lon", _LON, "x")}
_LOOSE_ID = "code no nr number ref identifier"

SITE: Names = _POSITION | {
    "id": ("id", "siteid stationid candidateid", "stationno stationnumber stationcode", _LOOSE_ID),
    "name": ("name", "stationname sitename", "station site title label nom nombre nome"),
    "cost": ("cost", "costs price buildcost sitecost"),
}
DISTRICT: Names = _POSITION | {
    "id": ("id", "districtid wardid zoneid", "districtno districtcode wardno wardcode", _LOOSE_ID),
    "name": ("name", "districtname wardname zonename", "district ward zone label nom nombre nome"),
    "weight": ("weight", "weights demand population pop fires incidents calls"),
    "demand_lat": ("demandlat", "demandlatitude demandy"),
    "demand_lon": ("demandlon", "demandlongitude demandlong demandlng demandx"),
}
INCIDENT: Names = _POSITION | {"weight": ("weight", "weights count")}
PAIR: Names = {
    "site_id": ("siteid", "site stationid station origin originid from fromid"),
    "district_id": ("districtid", "district destination destinationid to toid"),
    "minutes": ("minutes", "travelminutes min mins traveltime time"),
    "centre": ("centre", "center"),
}
TRIP: Names = {
    f"{end}_{axis}": (
        f"{end}{axis}",
        " ".join(f"{word}{name}" for word in words for name in (axis, *names)),
    )
    for end, words in (("from", ("from", "origin", "start")), ("to", ("to", "destination", "end")))
    for axis, names in (("lat", ("latitude", "y")), ("lon", ("longitude", "long", "lng", "x")))
} | {"minutes": PAIR["minutes"]}


def fold(header: str) -> str:
    """Return a header without its case, accents, spaces, punctuation and bracketed unit."""
    bare = re.sub(r"(?<=\S)\s*[(\[].*[)\]]$", "", header).replace("ı", "i")
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", bare).casefold()))


def _matches(headers: Sequence[str], source: Source, names: Names) -> dict[str, list[int]]:
    folded = [fold(header) for header in headers]
    found = {}
    for column, header in source.columns.items():
        if column not in names:
            raise InputError(
                f"{source.path}: `columns` maps '{column}', which is no column of such a file. "
                f"Write it as {{our name: your header}}. {suggestion(column, names)}"
            )
        exact = [i for i, text in enumerate(headers) if text == header]
        found[column] = exact or [i for i, text in enumerate(folded) if text == fold(header)]
    taken = {i for places in found.values() for i in places}
    for column in names.keys() - found.keys():
        groups = (set(group.split()) for group in names[column])
        hits = ([i for i, h in enumerate(folded) if h in g and i not in taken] for g in groups)
        found[column] = next(filter(None, hits), [])
    return {column: found[column] for column in names if found[column]}


def known_columns(headers: Sequence[str], source: Source, names: Names) -> set[str]:
    return set(_matches(headers, source, names))


def locate_columns(headers: Sequence[str], source: Source, names: Names) -> dict[str, int]:
    """Return the position of each column that the headers hold."""
    found = _matches(headers, source, names)
    for column, header in source.columns.items():
        if column not in found:
            raise InputError(
                f"{source.path}: has no column '{header}', which `columns` names. "
                + suggestion(header, filter(None, headers))
            )
    for column, places in found.items():
        if len(places) > 1:
            raise InputError(
                f"{source.path}: the columns {listed(repr(headers[i]) for i in places)} could "
                f"each be the {column}. Rename or remove the others, or choose with "
                f"`columns: {{{column}: {headers[places[0]]}}}`."
            )
    if "minutes" in found and "minutes" not in source.columns:
        header = headers[found["minutes"][0]]
        if re.search(r"[(\[]\s*(s|secs?|seconds?|h|hrs?|hours?)\s*[)\]]", header, re.I):
            raise InputError(f"{source.path}: '{header}' is not in minutes. Convert it to minutes.")
    return {column: places[0] for column, places in found.items()}
