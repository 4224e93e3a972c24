"""Writes the made-up town's files beside this script. Nothing in them is real.

A river parts the town, the centre is busy by day, and a new quarter lies far out to the north-east.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

HERE = Path(__file__).parent
RANDOM = np.random.default_rng(7)
COLUMNS = 25
ROWS = 17
BLOCK_KM = 0.4
RIVER = 9  # the column after which it runs
BRIDGES = (3, 8, 14)  # the rows that cross it
STATIONS = {"Central": (12, 7), "West": (4, 8), "South": (18, 3), "Hill": (13, 13)}
CENTRES = ((12, 7, 2.2, 14), (4, 9, 2.5, 3), (22, 13, 2, 4))  # column, row, width, density
AVENUES = ("Orchard", "Mill", "Market", "Station", "Chapel", "Quarry", "Meadow")
CALLS = 2400
CALLS_PER_HOUR = 1.5
START = pd.Timestamp("2025-03-03")


def junction(column: int, row: int) -> int:
    return column * ROWS + row


def degrees(km: np.ndarray) -> np.ndarray:
    """Return longitude and latitude, in the middle of the Atlantic."""
    return (np.array([-35, 30]) + km / [96.5, 110.9]).round(5)


def streets() -> pd.DataFrame:
    """Return a row for each block's length of street."""
    found = []
    for column, row in np.ndindex(COLUMNS, ROWS):
        if column + 1 < COLUMNS and (column != RIVER or row in BRIDGES):
            name = (
                f"{('South', 'Middle', 'North')[BRIDGES.index(row)]} Road" if row in BRIDGES else ""
            )
            found.append((junction(column, row), junction(column + 1, row), name))
        if row + 1 < ROWS:
            name = "" if column % 4 else f"{AVENUES[column // 4]} Avenue"
            found.append((junction(column, row), junction(column, row + 1), name))
    table = pd.DataFrame(found, columns=["a", "b", "name"])
    return table.assign(kmh=np.where(table["name"] == "", 32, 52))


def call_log(grid: np.ndarray, km: np.ndarray, roads: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each call, to which the nearest free engine goes."""
    minutes = np.hypot(*(km[roads["a"]] - km[roads["b"]]).T) / roads["kmh"] * 60
    graph = sparse.coo_array((minutes, (roads["a"], roads["b"])), shape=(len(km),) * 2).tocsr()
    typical = 0.6 + dijkstra(graph, False, [junction(*at) for at in STATIONS.values()])
    density = 0.15 + sum(
        height * np.exp(-((grid - [column, row]) ** 2).sum(axis=1) / (2 * width**2))
        for column, row, width, height in CENTRES
    )
    rows = []
    now = 0.0
    free = np.zeros(len(STATIONS))
    while len(rows) < CALLS:
        now += RANDOM.exponential(60 / (1.6 * CALLS_PER_HOUR))
        by_day = 8 <= now / 60 % 24 < 20
        if RANDOM.random() > (1 if by_day else 0.25):
            continue
        at = RANDOM.choice(len(km), p=density / density.sum())
        idle = [unit for unit in np.argsort(typical[:, at]) if free[unit] <= now]
        unit = idle[0] if idle else free.argmin()
        sent = max(now, free[unit])
        leaves = sent + (1.0 if by_day else 1.4) * RANDOM.lognormal(0, 0.25)
        arrives = leaves + typical[unit, at] * RANDOM.lognormal(0.08 * by_day, 0.22)
        free[unit] = arrives + RANDOM.gamma(2, 13)
        stamps = START + pd.to_timedelta([sent, leaves, arrives, free[unit]], "min").round("s")
        lon, lat = degrees(km[at] + RANDOM.uniform(-0.08, 0.08, 2))
        priority = 1 if RANDOM.random() < 0.8 else 3
        rows.append((len(rows) + 1, f"E{unit + 1}", priority, *stamps, lat, lon))
    steps = ["Dispatch Time", "En Route Time", "On Scene Time", "Available Time"]
    return pd.DataFrame(rows, columns=["Incident No", "Unit", "Priority", *steps, "Lat", "Lon"])


def main() -> None:
    grid = np.array(list(np.ndindex(COLUMNS, ROWS)))
    km = BLOCK_KM * (grid + RANDOM.uniform(-0.18, 0.18, grid.shape))
    km[:, 0] += 0.35 * np.sin(grid[:, 1] / 3) + 0.3 * (grid[:, 0] > RIVER)
    roads = streets()
    places = degrees(km).tolist()
    features = [
        {
            "type": "Feature",
            "properties": {"class": "secondary" if name else "residential", "name": name},
            "geometry": {"type": "LineString", "coordinates": [places[a], places[b]]},
        }
        for a, b, name, _ in roads.itertuples(index=False)
    ]
    layer = {"type": "FeatureCollection", "features": features}
    (HERE / "streets.geojson").write_text(json.dumps(layer, separators=(",", ":")) + "\n")
    stations = pd.DataFrame(
        [
            (f"S{i}", name, *places[junction(*at)])
            for i, (name, at) in enumerate(STATIONS.items(), 1)
        ],
        columns=["id", "name", "lon", "lat"],
    )
    stations.to_csv(HERE / "stations.csv", index=False)
    units = pd.DataFrame({"unit": stations["id"].str.replace("S", "E"), "station": stations["id"]})
    units.to_csv(HERE / "units.csv", index=False)
    call_log(grid, km, roads).to_csv(HERE / "cad_export.csv", index=False)


if __name__ == "__main__":
    main()
