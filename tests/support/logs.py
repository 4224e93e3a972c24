"""Dispatch logs with a known truth, made without any of the product's code."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import stats
from tests.support.towns import Town, degrees, table

START = pd.Timestamp("2025-03-13")
HOMES = {"A": (500, 500), "B": (3500, 1000), "C": (1500, 3500)}
TOWN = Town().grid(blocks=8, main="residential")
ERRORS = stats.t(4, scale=0.25)


def typical_minutes(home, xy):
    """On the grid at 36 km/h, after a minute; every place lies at a junction."""
    return 1 + np.abs(xy - home).sum(axis=-1) / 600


def made_up_log(seed, calls=900, per_hour=2, turnout=(1, 1, 1), away=0.0):
    """Return a row for each call. The nearest free unit goes, and is busy for about 20 minutes."""
    return _made_up_log(seed, calls, per_hour, tuple(turnout), away).copy()


@cache
def _made_up_log(seed, calls, per_hour, turnout, away):
    random = np.random.default_rng(seed)
    xy = 500 * random.integers(0, 9, (calls, 2))
    typical = np.array([typical_minutes(home, xy) for home in HOMES.values()]).T
    rows, free, now = [], np.zeros(3), 0
    for call in range(calls):
        now += random.exponential(60 / per_hour)
        order = np.argsort(typical[call] + turnout, kind="stable")
        idle = [unit for unit in order if free[unit] <= now]
        ready = [unit for unit in idle if random.random() >= away]
        unit = (ready or idle or [free.argmin()])[0]
        sent = max(now, free[unit])
        leaves = sent + turnout[unit] * np.exp(random.normal(0, 0.1))
        arrives = leaves + typical[call, unit] * np.exp(ERRORS.rvs(random_state=random))
        free[unit] = arrives + random.exponential(15)
        lon, lat = degrees(*xy[call])
        rows.append((call, f"E{unit + 1}", sent, leaves, arrives, free[unit], lat, lon))
    names = ["call", "unit", "dispatched", "en_route", "on_scene", "cleared", "lat", "lon"]
    log = pd.DataFrame(rows, columns=names)
    for stamp in names[2:6]:
        log[stamp] = START + pd.to_timedelta(log[stamp], "min").dt.round("s")
    return log


def town_with(log, homes=HOMES, **calls):
    """Return the files and keys of the town, with this log."""
    files = {
        "t.osm": TOWN.xml(),
        "s.csv": table([(name, *home) for name, home in homes.items()]),
        "u.csv": "unit,station\nE1,A\nE2,B\nE3,C\n",
        "calls.csv": log if isinstance(log, str | bytes) else log.to_csv(index=False),
        "d.csv": table([(f"{x}-{y}", 500 * x, 500 * y) for x in range(9) for y in range(9)]),
    }
    return {
        "files": files,
        "roads": {"file": "t.osm"},
        "stations": "s.csv",
        "units": "u.csv",
        "districts": "d.csv",
        "calls": {"file": "calls.csv", **calls},
    }


def san_francisco(data, **calls):
    folder = data / "san-francisco"
    log = {
        "where": {"unit_type": "ENGINE"},
        "urgent": {"final_priority": 3},
        "test_from": "2018-01-21",
    }
    return {
        "roads": {"file": str(folder / "roads.osm.pbf")},
        "stations": str(folder / "stations.csv"),
        "units": str(folder / "units.csv"),
        "calls": {"file": str(folder / "calls.csv")} | log | calls,
    }


def london(data, *files, stations="stations.csv"):
    folder = data / "london-2014"
    return {
        "area": {"bbox": [-0.23, 51.455, -0.015, 51.575], "buffer_km": 4},
        "roads": {"file": str(folder / "roads.parquet")},
        "stations": str(folder / stations),
        "calls": {"file": [str(folder / file) for file in files], "time_unit": "seconds"},
        "measure": "response",
        "minutes": 6,
    }


def san_francisco_fleet(data, **calls):
    """The same, with the trucks."""
    keys = san_francisco(data, **{"where": {"unit_type": ["ENGINE", "TRUCK"]}} | calls)
    return keys | {"units": str(data / "san-francisco" / "fleet.csv")}


def utrecht(data, units=24, shut=None):
    folder = data / "utrecht"
    hospitals = {"file": str(folder / "hospitals.csv"), "times": str(folder / "to_hospitals.csv")}
    if shut:
        open_ones = set(pd.read_csv(hospitals["file"], dtype=str)["id"]) - {shut}
        hospitals["where"] = {"id": sorted(open_ones)}
    return {
        "stations": str(folder / ("stations.csv" if units == 24 else "stations_20.csv")),
        "units": str(folder / f"units_{units}.csv"),
        "hospitals": hospitals,
        "districts": str(folder / "districts.csv"),
        "travel_times": {"file": str(folder / "minutes.csv"), "rows": "districts"},
        "measure": "call",
        "minutes": 12,
        "runs": [],
    }
