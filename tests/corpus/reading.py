"""What stationplan reads from one table of the corpus. This file runs under every release.

Names are left out of a reading, because they are only labels.
"""

import inspect
import json
import math
import sys
import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from stationplan.config.load import load_city
from stationplan.errors import InputError

AREA = (-3.05, 39.95, -2.9, 40.1)  # west, south, east, north
REFUSED = "refused"


def reading(entry, folder):
    """Return the figures that are read from the entry's table, or REFUSED."""
    keys = {"name": "town", entry["section"]: {"file": "table.csv", **entry["keys"]}}
    if entry["section"] != "travel_times":
        keys["area"] = {"bbox": list(AREA)}
    (folder / "table.csv").write_text(entry["table"], encoding="utf-8")
    (folder / "city.yaml").write_text(json.dumps(keys), encoding="utf-8")
    try:
        return _figures(entry["section"], load_city(folder / "city.yaml").city)
    except InputError:
        return REFUSED


def _figures(section, city):
    is_early = find_spec("stationplan.inputs.city_files") is None
    module = import_module("stationplan.inputs." + ("files" if is_early else "city_files"))
    if find_spec("stationplan.config.stage_keys"):
        city = import_module("stationplan.config.stage_keys").PlaceKeys.of(city)
    home = None if section == "travel_times" else AREA
    if section == "calls":
        return _rows(module.check_files(city, home).log.timed, "lat", "lon", "minutes")
    takes_notes = "notes" in inspect.signature(module.read_files).parameters
    files = module.read_files(city, home, *([[]] if takes_notes else []))
    if section == "travel_times":
        matrix = files.matrices["geographic"]
        minutes = [list(map(_cell, row)) for row in matrix.minutes.tolist()]
        return [list(matrix.site_ids), list(matrix.district_ids), minutes]
    columns = {
        "stations": ("id", "lat", "lon"),
        "candidates": ("id", "lat", "lon", "cost"),
        "districts": ("id", "lat", "lon", "weight"),
        "demand": ("lat", "lon", "weight"),
    }
    return _rows(getattr(files, section), *columns[section])


def _rows(frame, *columns):
    return [list(map(_cell, row)) for row in frame[list(columns)].to_numpy().tolist()]


def _cell(value):
    if isinstance(value, str):
        return value
    return round(value, 4) if math.isfinite(value) else None


if __name__ == "__main__":  # as record.py starts it, with the entries on standard input
    warnings.simplefilter("ignore")
    with TemporaryDirectory() as scratch:
        json.dump([reading(entry, Path(scratch)) for entry in json.load(sys.stdin)], sys.stdout)
