"""The made-up town of tests/cases/forecast, whose simulation owes nothing to the product."""

import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

from tests.support.cities import Staged, case, write_city

town = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "cases/forecast/town.py")))
STATIONS = {"A": (2, 2), "B": (6, 2), "C": (2, 6), "D": (6, 6)}


def forecast_case(name, folder):
    """Make the files of one of those cases, and return its folder."""
    here = case("forecast", folder) / name
    if (here / "make.py").exists():
        subprocess.run([sys.executable, here / "make.py"], check=True, capture_output=True)
    return here


def write_town(folder, log, stations=STATIONS, candidates=None, stamps="%Y-%m-%d %H:%M:%S", **keys):
    """Write the town with this log, as `town.simulate` gives it; return the city file."""
    folder.mkdir(parents=True, exist_ok=True)
    town.write_roads(folder / "roads.geojson")
    town.write_districts(folder / "districts.csv")
    town.write_sites(stations, folder / "stations.csv")
    town.write_sites(candidates or {"M": (4, 4)}, folder / "candidates.csv")
    files = {key: f"{key}.csv" for key in ("stations", "candidates", "districts")}
    if log is not None:
        town.write_log(log, folder / "calls.csv", stamps)
        files["calls"] = "calls.csv"
    return write_city(folder, **files | {"roads": {"file": "roads.geojson"}, "runs": []} | keys)


def logged_town(folder, log, *sites, **keys):
    return Staged(write_town(folder, log, *sites, **keys))


def share(city):
    return city.outcome.today.summary["share_expected"]


def with_sites(city, *ids, **keys):
    """Return the summary row of today's stations and these."""
    return city.row("evaluate", open=list(ids), keep_existing=True, **keys)
