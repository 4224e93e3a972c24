"""The `stationplan` command."""

import argparse
import json
import os
import re
import sys
import unicodedata
from itertools import takewhile
from pathlib import Path

from stationplan import __version__
from stationplan.config.load import bundle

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
        usage="stationplan run [CITY ...] [snakemake's flags]",
        description="A CITY is a bundled name or the path of a city file. Results go to results/.",
    )
    if arguments[:1] == ["run"] and arguments[1:2] not in (["-h"], ["--help"]):
        command = snakemake_command(arguments[1:])
        os.execv(command[0], command)
    options = parser.parse_args(arguments)
    init(options.place, options.output)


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


def snakemake_command(arguments: list[str]) -> list[str]:
    """Return the command for `run`'s arguments: cities first, then Snakemake's own flags."""
    cities = list(takewhile(lambda word: not word.startswith("-"), arguments))
    flags = arguments[len(cities) :]
    if cities:
        # Snakemake keeps only the last --config, so the cities join the user's own.
        at = [i for i, flag in enumerate(flags) if flag in ("--config", "-C")]
        if not at:
            flags.append("--config")
        flags.insert(
            at[-1] + 1 if at else len(flags), f"cities={json.dumps(cities, ensure_ascii=False)}"
        )
    for i, flag in enumerate(flags[:-1]):
        bundled = bundle() / "workflow" / "profiles" / Path(flags[i + 1]).name
        if flag == "--profile" and not Path(flags[i + 1]).exists() and bundled.is_dir():
            flags[i + 1] = str(bundled)
    if not any(re.match(r"--cores|--jobs|--profile|-[cj]", flag) for flag in flags):
        flags += ["--cores", "all"]
    return [sys.executable, "-m", "snakemake", "--snakefile", str(bundle() / "Snakefile"), *flags]
