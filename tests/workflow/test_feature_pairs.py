"""Each pair of the main features, through the whole workflow: both on, both off, and each alone."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import case, write_city
from tests.support.command import rows, stationplan
from tests.support.logs import HOMES, made_up_log, town_with, typical_minutes
from tests.support.towns import box, degrees, layer, table

POINTS = {f"{x}-{y}": (500 * x, 500 * y) for x in range(9) for y in range(9)}
SITES = HOMES | {"N": (3500, 3500), "M": (2000, 2000)}
# For each feature: its keys, and a file that shows it to have taken effect.
FEATURES = {
    "matrix": ({"travel_times": "m.csv", "roads": None}, "travel_times.parquet"),
    "calls": ({"calls": "calls.csv"}, "observed.csv"),
    "trips": ({"speeds": {"calibrate": "trips.csv"}}, "calibration.csv"),
    "units": ({"units": "u.csv"}, "all_sites.csv"),
    "zones": ({"zones": {"file": "z.geojson", "column": "k", "minutes": {"w": 3}}}, "zones.csv"),
    "standards": ({"standards": {"targets": [{"stations": 2, "minutes": 8}]}}, "standards.csv"),
    "turnout": ({"measure": "response", "turnout_minutes": 1}, "summary.csv"),
    "spread": ({"spread": 0.3}, "summary.csv"),
    "crews": ({"dispatch": {"calls_per_hour": 1, "busy_minutes": 30}}, "runs/mclp/workload.csv"),
    "demand": ({"demand": "people.csv", "groups": ["old"]}, "groups.csv"),
    "centres": ({"centres": ["geographic", "demand"]}, "runs/mclp/reliability.csv"),
    "suitability": (
        {"suitability": {"layers": [{"file": "s.csv", "weight": 1}]}},
        "suitability.csv",
    ),
}
CITIES = 8
# Each feature is on in four of the cities 1 to 6. Any two such sets overlap, and differ. City 0 has
# no feature, and city 7 has all that go with roads.
ON_IN = {
    name: {*cities, 7} for name, cities in zip(FEATURES, combinations(range(1, 7), 4), strict=False)
}
ON_IN["matrix"].remove(7)


def files():
    log, xy = made_up_log(0, calls=300), np.array(list(POINTS.values()))
    minutes = {site: typical_minutes(home, xy) for site, home in SITES.items()}
    lon, lat = zip(*(degrees(*point) for point in xy), strict=True)
    places = pd.DataFrame({"lat": lat, "lon": lon})
    return town_with(log)["files"] | {
        "m.csv": pd.DataFrame(minutes, pd.Index(POINTS, name="district")).to_csv(),
        "c.csv": table([(name, *SITES[name]) for name in "NM"]),
        "trips.csv": places.assign(station="A", minutes=minutes["A"]).to_csv(index=False),
        "people.csv": places.assign(weight=10, old=2).to_csv(index=False),
        "z.geojson": layer((box(-100, -100, 1900, 4100), {"k": "w"})),
    }


@pytest.mark.slow
def test_each_pair(tmp_path):
    wanted, written = [], files()
    for city in range(CITIES):
        features = [name for name in FEATURES if city in ON_IN[name]]
        if "matrix" in features and "trips" in features:  # a matrix has no speeds to fit
            features.remove("trips")
        keys = {"roads": {"file": "t.osm"}, "stations": "s.csv", "districts": "d.csv"}
        for name in features:
            keys |= FEATURES[name][0]
            wanted.append(tmp_path / "results" / f"c{city}" / FEATURES[name][1])
        runs = [{"model": "mclp", "add": 1}]
        write_city(tmp_path, written, name=f"c{city}", candidates="c.csv", runs=runs, **keys)
    cities = [f"c{city}.yaml" for city in range(CITIES)]
    assert stationplan(tmp_path, "run", *cities).count("Open results/") == CITIES
    assert [path for path in wanted if not path.exists()] == []
    # Every file of every feature is known to Snakemake.
    stationplan(tmp_path, "run", *cities, "--delete-all-output")
    left = (path.relative_to(tmp_path / "results") for path in tmp_path.glob("results/*/**/*.*"))
    assert [path for path in left if path.parts[1] not in ("cache", "logs")] == []


@pytest.mark.slow
def test_a_matrix_with_a_log(tmp_path):
    stationplan(case("workflow/matrix-with-a-log", tmp_path), "run", "city.yaml", "--cores", "2")
    observed = rows(tmp_path / "results" / "ml" / "observed.csv")[0]
    assert (observed["calls"], observed["share_in_time"]) == ("12", "0.5")
