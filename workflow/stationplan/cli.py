"""The `stationplan` command."""

import argparse
import json
import re
import signal
import sys
import unicodedata
from pathlib import Path

from stationplan.errors import STOPPED
from stationplan.launch import launch, write
from stationplan.version import __version__

_CITY_FILE = """\
# A stationplan city. Run it with: stationplan run {file}
# Paths are relative to this file. Lines that begin with # show what else can be set.

name: {name} # results go to results/{name}/
title: {place}

# Where the city is. Or: {{bbox: [west, south, east, north]}}, or {{file: boundary.geojson}}
area: {{place: {place}}}

# A district is covered if the trip to it takes no more than so many minutes.
minutes: 4

# OpenStreetMap often lacks stations. Your own list is better: columns id, name, lat, lon.
stations: {{osm: fire_station}}
# stations: {{file: stations.csv}}

# Where new stations could stand. Or: {{file: sites.csv}}, with a cost column if you have one.
candidates: {{spacing_m: 500}}

# What must be reached. Or: {{file: wards.gpkg}}
districts: {{grid_m: 250}}

# How much each district counts. Without this, by its km of road.
# demand: {{file: incidents.csv}} # or {{raster: people.tif}}, or {{osm: buildings}}

# speeds:
#   factor: 0.8 # slower traffic
#   calibrate: trips.csv # observed trips: from_lat, from_lon, to_lat, to_lon, minutes

runs:
  - {{model: lscp}} # the fewest new stations that reach all that can be reached
  - {{model: mclp, add: 3}} # the three that reach most
  - {{model: incremental, add: 3}} # the order in which to build three
"""


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = argparse.ArgumentParser(
        prog="stationplan", description="Where to put a city's fire stations and ambulances."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    new = commands.add_parser("init", help="write a commented city file")
    new.add_argument("place", help='as in "Tamale, Ghana"')
    new.add_argument("-o", "--output", type=Path, help="default: <name>.yaml, here")
    commands.add_parser(
        "run",
        help="run the workflow in this folder",
        usage="stationplan run [CITY ...] [--verbose] [snakemake's flags]",
        description="A CITY is a bundled name or the path of a city file. Results go to results/. "
        "--verbose shows each job's whole log, and Snakemake's.",
    )
    if arguments[:1] == ["run"] and arguments[1:2] not in (["-h"], ["--help"]):
        sys.exit(run(arguments[1:]))
    options = parser.parse_args(arguments)
    init(options.place, options.output)


def run(arguments: list[str]) -> int:
    """Return the exit code of the workflow, having run it in the working folder."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # `kill` stops the jobs too
    try:
        ending = launch(arguments, Path.cwd())
    except KeyboardInterrupt:
        write(f"\n{STOPPED}\n", sys.stderr)
        return 130
    if ending.code:
        write(ending.errors or "ERROR: Snakemake gave up, for the reason above.\n", sys.stderr)
    else:
        write(ending.errors, sys.stderr)
    return ending.code


def init(place: str, path: Path | None) -> None:
    town = unicodedata.normalize("NFKD", place.split(",")[0].replace("ı", "i").lower())
    letters = "".join(letter for letter in town if not unicodedata.combining(letter))
    name = "-".join(re.findall(r"\w+", letters))[:60].strip("-")
    if not name:
        sys.exit('ERROR: name a place, as in: stationplan init "Tamale, Ghana"')
    path = path or Path(f"{name}.yaml")
    quoted = json.dumps(" ".join(place.split()), ensure_ascii=False)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(_CITY_FILE.format(name=name, place=quoted, file=path.name))
    except OSError as error:
        sys.exit(f"ERROR: {path}: can't be written ({error.strerror}). Name another with --output.")
    print(f"Wrote {path}. Look it over, then: stationplan run {path}")
