"""A new, commented city file."""

import json
import os
import re
import unicodedata
from pathlib import Path

from stationplan.errors import InputError

_CITY_FILE = """\
# A stationplan city. Run it with: stationplan run {file}
# Paths are relative to this file. Lines that begin with # show what else can be set.

name: {name} # results go to results/{name}/
title: {place}

{where}

# A district is covered if the trip to it takes no more than so many minutes.
minutes: 4
# zones: {{file: zones.geojson, column: kind, minutes: {{town: 4, country: 10}}}}

# OpenStreetMap often lacks stations. Your own list is better: columns id, name, lat, lon.
stations: {{osm: fire_station}}
# stations: {{file: stations.csv}}

# Where new stations could stand. Or: {{file: sites.csv}}, with a cost column if you have one.
candidates: {{spacing_m: 500}}

# What must be reached. Or: {{file: wards.gpkg}}
districts: {{grid_m: 250}}

# How much each district counts. Without this, by its km of road.
# demand: {{file: incidents.csv}} # or {{raster: people.tif}}, or {{osm: buildings}}

# With nothing known of real times, the share in time is only a wide range. One figure from your
# annual report narrows it most. If it includes turnout, also set measure: response.
# known: {{mean_minutes: 5.2}} # or median_minutes, p90_minutes, or {{share: 0.87, minutes: 4}}
# calls: {{file: calls.csv}} # a row for each unit sent: its times and its place

# A year's cost of each step, in any money. With these, {{model: improve, budget: 5}} can be run.
# costs: {{station: 3.0, unit: 2.0, move: 0.8, peak_unit: 1.1}}

# speeds:
#   factor: 0.8 # slower traffic
#   calibrate: trips.csv # observed trips: from_lat, from_lon, to_lat, to_lon, minutes

# These runs are made unless you list your own; with a log, {{model: expected, add: 3}} too.
# runs:
#   - {{model: lscp}} # the fewest new stations that reach all that can be reached
#   - {{model: mclp, add: 3}} # the three that reach most
#   - {{model: incremental, add: 3}} # the order in which to build three
"""
_BY_NAME = """\
# Where the city is. Add radius_km: 6 for a circle about it, in place of its boundary.
# Or: {{bbox: [west, south, east, north]}}, or {{file: boundary.geojson}}
area: {{place: {place}}}"""
_BY_ROADS = """\
# OSM data, or the city's own centre lines. Nothing is downloaded.
roads: {{file: {roads}}}

# The study takes in all of those roads, unless you narrow it.
# area: {{file: boundary.geojson}} # or {{bbox: [west, south, east, north]}}"""


def write_city_file(place: str | None, roads: Path | None, path: Path | None) -> Path:
    """Return a new city file, for a place to download or for a file of roads."""
    if roads and not roads.exists():
        raise InputError(f"{roads}: there is no such file. Check the path after --roads.")
    place = " ".join((place or (roads.name.split(".")[0] if roads else "")).split())
    town = unicodedata.normalize("NFKD", place.split(",")[0].replace("ı", "i").lower())
    letters = "".join(letter for letter in town if not unicodedata.combining(letter))
    name = "-".join(re.findall(r"\w+", letters))[:60].strip("-")
    if not name:
        raise InputError('name a place, as in: stationplan init "Tamale, Ghana"')
    path, quoted = path or Path(f"{name}.yaml"), json.dumps(place, ensure_ascii=False)
    where = _BY_NAME.format(place=quoted)
    if roads:
        where = _BY_ROADS.format(
            roads=json.dumps(_seen_from(path.parent, roads), ensure_ascii=False)
        )
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(_CITY_FILE.format(name=name, place=quoted, file=path.name, where=where))
    except OSError as error:
        raise InputError(
            f"{path}: can't be written ({error.strerror}). Name another with --output."
        ) from None
    return path


def _seen_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()
