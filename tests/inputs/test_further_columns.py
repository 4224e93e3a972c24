"""A further column, under any header that we know, never stops a study or bends it in silence."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import write_city
from tests.support.towns import box, degrees, layer

from stationplan import warn
from stationplan.config.load import load_city
from stationplan.config.stage_keys import PlaceKeys
from stationplan.errors import InputError
from stationplan.inputs.city_files import check_files
from stationplan.inputs.trips import read_trips
from stationplan.inputs.values import columns
from stationplan.roads import lines
from stationplan.roads.line_columns import ROAD_NAMES

ROWS = 12
JUNK = ["", "n/a", "?", "3-4", "On-call", "yes", "0", "-1", "12", "2.5", "1900-01-01", "11/05/2019",
        "24/48", "é", "1e9", "=1+1", "12:30", "POINT (1 2)"]  # fmt: skip
PLACES = [dict(zip(("lon", "lat"), degrees(300 * i, 170 * i), strict=True)) for i in range(ROWS)]
START = pd.Timestamp("2024-03-14 08:00:00")


def stamps(i):
    lags = {"dispatched": 0, "en_route": 1, "on_scene": 4 + i / 4, "cleared": 30}
    return {key: START + pd.Timedelta(hours=5 * i, minutes=lag) for key, lag in lags.items()}


# Each kind of table, under our own names, with all that the city file below needs of it.
TABLES = {
    "stations": [{"id": f"S{i}"} | at for i, at in enumerate(PLACES)],
    "candidates": [{"id": f"C{i}"} | at for i, at in enumerate(PLACES)],
    "districts": [{"id": f"D{i}", "weight": 5 + i} | at for i, at in enumerate(PLACES)],
    "demand": [{"weight": 2 + i} | at for i, at in enumerate(PLACES)],
    "units": [{"unit": f"U{i}", "station": f"S{i}"} for i in range(ROWS)],
    "calls": [{"call": i, "unit": f"U{i}"} | stamps(i) | at for i, at in enumerate(PLACES)],
    "trips": [{"station": f"S{i}", "minutes": 3 + i / 4} | at for i, at in enumerate(PLACES)],
    "travel_times": [
        {"site_id": f"S{i // 4}", "district_id": f"D{i % 4}", "minutes": 1 + i} for i in range(ROWS)
    ],
    "zones": [{"class": "town"} for _ in range(ROWS)],
    "roads": [{"class": "primary", "speed": 50, "oneway": "no"} for _ in range(ROWS)],
}
NAMES = [columns.SITE, columns.DISTRICT, columns.INCIDENT, columns.PAIR, columns.STATION_TRIP,
         columns.UNIT, columns.UNIT_DETAILS, columns.CALL, ROAD_NAMES]  # fmt: skip
OWN = dict(zip(("stations", "districts", "demand", "travel_times", "trips"), NAMES, strict=False))
OWN |= {"candidates": columns.SITE, "units": columns.UNIT | columns.UNIT_DETAILS}
OWN |= {"calls": columns.CALL, "roads": ROAD_NAMES, "zones": columns.DISTRICT}


def file_of(kind, rows):
    if kind == "zones":
        return layer(*((box(300 * i, 0, 300 * i + 300, 3000), row) for i, row in enumerate(rows)))
    if kind == "roads":
        ends = ([degrees(300 * i, 0), degrees(300 * i + 300, 0)] for i in range(ROWS))
        shapes = ({"type": "LineString", "coordinates": points} for points in ends)
        return layer(*zip(shapes, rows, strict=True))
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def read(folder, kind, rows):
    """Return the figures that the table gives a study, and all warnings."""
    name = "t.geojson" if kind in ("zones", "roads") else "t.csv"
    keys = {"stations": "s.csv"} if kind in ("units", "trips") else {}
    keys |= {} if kind == "travel_times" else {"roads": {"file": "s.csv"}}  # which is not read
    keys |= {
        "roads": {"roads": {"file": name}},
        "trips": {"speeds": {"calibrate": name}},
        "zones": {"zones": {"file": name, "column": "class", "minutes": {"town": 5}}},
    }.get(kind, {kind: name})
    files = {name: file_of(kind, rows), "s.csv": file_of("stations", TABLES["stations"])}
    city = load_city(write_city(folder, files, **keys)).city
    if kind == "roads":
        with warn.collected() as warnings:
            ways = lines.read_centre_lines(city.roads)
        said = warnings.notes + warnings.alarms
        return [(t["highway"], t["maxspeed"], t["oneway"], t["surface"]) for t in ways.tags], said
    with warn.collected() as warnings:
        reader, files, log = check_files(PlaceKeys.of(city), None)
    said = warnings.notes + warnings.alarms
    if kind == "trips":
        return read_trips(reader, city.speeds.calibrate).to_csv(), said
    if kind == "travel_times":
        return files.matrices["geographic"].minutes.tolist(), said
    if kind == "zones":
        return files.zones[1], said
    frame = log.rows if kind == "calls" else getattr(files, kind)
    labels = ["name", "type", "unit_type", "station", "hospital"] if kind == "calls" else ["name"]
    return frame.drop(columns=labels, errors="ignore").to_csv(), said


SLOW_LOG = pytest.param("calls", marks=pytest.mark.slow)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", [SLOW_LOG if kind == "calls" else kind for kind in TABLES])
def test_further_columns(tmp_path, kind, seed):
    random = np.random.default_rng(seed)
    plain = TABLES[kind]
    figures, said = read(tmp_path, kind, plain)
    taken = set(map(columns.fold, plain[0]))
    for _ in range(12):
        rows = [dict(row) for row in plain]
        for _ in range(3):
            names = OWN[kind] if random.random() < 0.7 else NAMES[random.integers(len(NAMES))]
            groups = list(filter(None, names.values()))
            header = str(random.choice(" ".join(groups[random.integers(len(groups))]).split()))
            if header not in taken:
                untidy = [*random.choice(JUNK, random.integers(1, 5)), "", "to check", "?"]
                cells = [*untidy, *random.choice(untidy, ROWS - len(untidy))]
                for row, cell in zip(rows, random.permutation(cells), strict=True):
                    row[header] = str(cell)
        try:
            found, warnings = read(tmp_path, kind, rows)
        except InputError as error:
            pytest.fail(f"{list(rows[0])} stopped it: {error}")
        further = rows[0].keys() - plain[0].keys()
        new = " ".join(warning for warning in warnings if warning not in said)
        assert found == figures or any(header in new for header in further), further


def test_counts_of_which_many_are_withheld_are_still_named(tmp_path):
    rows = [at | {"nb": "<5" if i % 2 else 40 + 7 * i} for i, at in enumerate(PLACES)]
    _, said = read(tmp_path, "demand", rows)
    assert "were not used: nb" in " ".join(said)
