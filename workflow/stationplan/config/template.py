"""The commented city file that `stationplan init` writes."""

import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stationplan.config.response import Measure
from stationplan.errors import InputError
from stationplan.installation import bundle
from stationplan.words import as_yaml, listed, without_accents

_CITY_FILE = """\
# A stationplan city. Run it with: stationplan run {file}
# Paths are relative to this file. Lines that begin with # show what else can be set.

name: {name} # results go to results/{name}/
title: {place}
# service: fire service # or ambulance service; the brief for the council names it

{where}

# A district is covered if the trip to it takes no more than this many minutes.
minutes: 4
{measure}
# zones: {{file: zones.geojson, column: kind, minutes: {{town: 4, country: 10}}}}

{stations}

{candidates}

{districts}

{demand}

# Each plan is also tested at slower speeds, and against any further measure of demand.
# other_demand: {{buildings: {{osm: buildings}}}} # or {{people: {{raster: people.tif}}}}

# For several standards, give a run a list, as in minutes: [4, 6, 8].
runs:{run_of_a_log}
  - {{model: lscp}} # the fewest new stations that cover all that can be covered
  - {{model: mclp, add: 3}} # the three new stations that cover the most demand
  - {{model: incremental, add: 3}} # the order in which to build three new stations
  - {{model: robust, add: 3}} # the three that stay best if the speeds or the demand are wrong

# For clinics, to which people travel: direction: to_site

{calls}

# The yearly cost of each step, in any currency. {{model: improve, budget: 5}} needs these costs.
# costs: {{station: 3.0, unit: 2.0, move: 0.8, peak_unit: 1.1}}
# cost_unit: million GHS

{speeds}
# Further keys of `speeds`:
#   factor: 0.8 # slower traffic
#   unpaved_factor: 0.5 # earth roads in the wet season
#   calibrate: trips.csv # observed trips: from_lat, from_lon, to_lat, to_lon, minutes
"""
_BY_NAME = """\
# Where the city is. Add radius_km: 6 to study a circle around it, instead of its boundary.
# Or: {{bbox: [west, south, east, north]}}, or {{file: boundary.geojson}}
area: {{place: {place}}}"""
_BY_ROADS = """\
# OSM data, or the city's own centre lines. Nothing is downloaded.
roads: {{file: {roads}}}

# The study includes all of those roads, unless you give a smaller area.
# area: {{file: boundary.geojson}} # or {{bbox: [west, south, east, north]}}"""
_BY_BOX = """\
# The west, south, east and north edges of the places in your files.
# It is better to give a name: {{place: "Town, Country"}}
area: {{bbox: {bbox}}}"""
_NO_STATIONS = """\
# OpenStreetMap often lacks stations. Your own list is better: columns id, name, lat, lon.
stations: {osm: fire_station}
# stations: {file: stations.csv}"""
_NO_CANDIDATES = """\
# Where new stations could stand. Or: {file: sites.csv}, with a cost column if you have one.
candidates: {spacing_m: 500}"""
_NO_DISTRICTS = """\
# The places to be reached. Or: {file: districts.csv}, with columns id, name, lat, lon, weight.
# With keep_empty, a square that has streets must be reached even if it has no demand.
districts: {grid_m: 250, keep_empty: true}"""
_OTHER_DEMAND = """\
# demand: {file: incidents.csv, smooth_m: 750} # or {raster: people.tif}, or {osm: buildings}
# demand: {file: fires.csv, columns: {place: Suburb, weight: Fires}} # counts by neighbourhood"""
_NO_DEMAND = f"""\
# Demand is estimated from the density of streets. A list of incidents or people is better.
demand: {{osm: built_up}}
{_OTHER_DEMAND}"""
_DEMAND_GIVEN = f"""\
# The demand is the log's calls, or else the weights of the districts. To count something else:
{_OTHER_DEMAND}"""
_ON_FOOT = """\
speeds:
  off_road_kmh: 5 # the way from the road to a place is timed at a walk"""
_NOT_ON_FOOT = """\
# speeds:
#   off_road_kmh: 5 # to time the way from the road, for villages that lie off it"""
_NO_LOG = """\
# Real responses are slower than map times. For a forecast of them, give two figures from your
# annual report, or a dispatch log. If they include turnout, also set measure: response.
# known: {mean_minutes: 5.2, median_minutes: 4.8} # or p90_minutes, or {share: 0.87, minutes: 4}
# calls: {file: calls.csv} # a row for each unit sent: its times and its place"""
_RUN_OF_A_LOG = "\n  - {model: expected, add: 3} # the three sites that add most arrivals in time"
_MEASURES = {
    "travel": "# measure: response # to time turnout and travel, in place of travel alone",
    "response": "measure: response # the log's times include turnout, so `minutes` must too",
}
_CHOOSE = {
    "where": "Every unit is studied. To choose, remove the # from a line, and edit its values.",
    "urgent": "Every call is timed. To choose, remove the # from a line, and edit its values.",
}


@dataclass
class Described:
    """An input table, and what `init` found out by reading it."""

    files: list[Path]
    keys: dict[str, Any] = field(default_factory=dict)  # guessed keys that are needed to read it
    columns: dict[str, str] = field(default_factory=dict)  # the header of each column that is read
    smooth_m: int | None = None  # set for a short list of incidents


@dataclass
class Findings:
    """What `init` found out about all of the user's input tables."""

    lists: dict[str, Described] = field(default_factory=dict)  # by their key in the city file
    calls: Described | None = None
    is_demand: bool = False  # the log has no arrival times
    measure: Measure = "travel"
    bbox: list[float] | None = None
    # The filters to offer. Each has its key (`where` or `urgent`), a header that looks suitable,
    # and that column's commonest values with their numbers of rows.
    choices: list[tuple[str, str, list[tuple[str, int]]]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # that only the user can fix

    @property
    def tables(self) -> list[Described]:
        return [*filter(None, [self.calls]), *self.lists.values()]

    def remarks(self) -> list[str]:
        """Return the lines that `init` prints after the path of the new file."""
        guessed = [key for table in self.tables for key in table.keys]
        lines = [f"WARNING: still to fix: {fault}" for fault in self.faults]
        if guessed:
            lines.append(
                "WARNING: these keys of the new file are guesses, so check them: "
                f"{listed(dict.fromkeys(guessed))}."
            )
        if self.is_demand:
            lines.append("No arrival times were found in the log, so it is given as `demand`.")
        if self.choices:
            headers = listed(header for _, header, _ in self.choices)
            lines.append(
                "Every row of the log counts. To use only some rows, the new file offers filters "
                f"on {headers}."
            )
        return lines


def write_city_file(
    place: str | None, roads: Path | None, path: Path | None, findings: Findings
) -> Path:
    """Write a new city file, and return its path. An existing file is never replaced.

    Args:
        place: The name of the town, or None.
        roads: A file of roads, or None. With neither, the area is the extent of the tables.
        path: Where to write the file. By default it is named after the town.
        findings: What reading the user's tables has shown.
    """
    if roads and not roads.exists():
        raise InputError(f"{roads}: there is no such file. Check the path after --roads.")
    named_after = roads or (findings.tables[0].files[0] if findings.bbox else None)
    title = " ".join((place or (named_after.name.split(".")[0] if named_after else "")).split())
    town = without_accents(title.split(",")[0].lower())
    name = "-".join(re.findall(r"\w+", town))[:60].strip("-")
    if not name:
        example = 'name a place, as in: stationplan init "Tamale, Ghana"'
        raise InputError("\nERROR: ".join([*findings.faults, example]))
    path = path or Path(f"{name}.yaml")
    quoted = json.dumps(title, ensure_ascii=False)
    where = _BY_NAME.format(place=quoted) if place else _BY_BOX.format(bbox=findings.bbox)
    if roads:
        where = _BY_ROADS.format(
            roads=json.dumps(_seen_from(path.parent, roads), ensure_ascii=False)
        )
    text = _CITY_FILE.format(
        name=name, place=quoted, file=path.name, where=where, **_tables(findings, path.parent)
    )
    schema = bundle() / "workflow" / "schemas" / "city.schema.json"
    text = f"# yaml-language-server: $schema={schema.as_uri()}\n{text}"
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(
            f"{path}: can't be written ({error.strerror}). Choose another file with --output."
        ) from None
    return path


def _tables(findings: Findings, folder: Path) -> dict[str, str]:
    parts = {
        "stations": _NO_STATIONS,
        "candidates": _NO_CANDIDATES,
        "districts": _NO_DISTRICTS,
        "demand": _NO_DEMAND,
        "calls": _NO_LOG,
        "speeds": _NOT_ON_FOOT,
    }
    if findings.calls or "districts" in findings.lists:
        parts["demand"] = _DEMAND_GIVEN
    # Only a list of districts with no log gets `off_road_kmh`. The centre of a grid square may lie
    # in a field although all its demand is on streets, and a log's times already include any walk.
    if "districts" in findings.lists and (findings.is_demand or not findings.calls):
        parts["speeds"] = _ON_FOOT
    parts |= {key: _block(key, table, folder) for key, table in findings.lists.items()}
    if findings.calls and findings.is_demand:
        why = "# No arrival times were found in this log, so it shows only where calls are.\n"
        parts["demand"] = why + _block("demand", findings.calls, folder)
    elif findings.calls:
        lines = [_block("calls", findings.calls, folder)]
        for key, question in _CHOOSE.items():
            offers = [choice[1:] for choice in findings.choices if choice[0] == key]
            lines += [f"  # {question}"] * bool(offers)
            for header, counts in offers:
                values, rows = zip(*counts, strict=True)
                tally = listed((f"{count:,}" for count in rows), len(rows), "; ")
                lines.append(f"  # {key}: {as_yaml({header: list(values)})} # rows: {tally}")
        parts["calls"] = "\n".join([*lines, "# units: {file: units.csv} # unit, station, type"])
    has_a_log = findings.calls and not findings.is_demand
    parts["run_of_a_log"] = _RUN_OF_A_LOG if has_a_log else ""
    return parts | {"measure": _MEASURES[findings.measure]}


def _block(key: str, table: Described, folder: Path) -> str:
    files = [_seen_from(folder, file) for file in table.files]
    lines = [f"{key}:", f"  file: {as_yaml(files if len(files) > 1 else files[0])}"]
    guessed = dict(table.keys)
    doubtful = guessed.pop("columns", {})
    lines += [f"  {name}: {as_yaml(value)} # a guess: check it" for name, value in guessed.items()]
    if table.smooth_m:
        why = "the list is short, so each incident is spread over the streets near it"
        lines.append(f"  smooth_m: {table.smooth_m} # {why}")
    # Several files may each spell a usual header in their own way.
    columns = (table.columns if len(files) == 1 else {}) | doubtful
    lines += ["  columns: # our name: your header"] * bool(columns)
    for name, header in columns.items():
        lines.append(f"    {name}: {as_yaml(header)}" + " # a guess: check it" * (name in doubtful))
    if not columns and table.columns:
        lines.append(f"  # columns: {as_yaml(table.columns)}")
    return "\n".join(lines)


def _seen_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()
