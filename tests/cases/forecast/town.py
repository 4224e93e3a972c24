"""A made-up grid town (8 x 8 km, a street every 500 m) with a known truth. Seeded, offline."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

N, STEP, LAT, LON = 17, 0.5, 10.0, 20.0


def ll(x, y):
    return round(LAT + y / 110.6, 6), round(LON + x / 109.64, 6)


def node(x, y):
    return round(x / STEP) * N + round(y / STEP)


XY = np.array([(i * STEP, j * STEP) for i in range(N) for j in range(N)])


def minutes(kmh):
    a, b, w = [], [], []
    for i in range(N * N):
        for j in (i + N, i + 1):
            if j < N * N and abs(XY[i] - XY[j]).sum() < STEP * 1.01:
                a.append(i)
                b.append(j)
                w.append(STEP / kmh(*(XY[i] + XY[j]) / 2) * 60)
    return 0.5 + dijkstra(coo_array((w, (a, b)), shape=(N * N,) * 2).tocsr(), directed=False)


def simulate(
    units,
    n,
    seed=0,
    kmh=lambda x, y: 40,
    rate=2,
    busy=30,
    sigma=0.25,
    turnout=0,
    dens=None,
    opens=None,
    pace=lambda t: 1,
    away=0,
):
    """units: {name: (x, y)}. The nearest free unit goes; if none is free the call waits."""
    r, T, names = np.random.default_rng(seed), minutes(kmh), list(units)
    T = T[[node(*units[u]) for u in names]]
    p = np.ones(N * N) if dens is None else np.array([dens(*q) for q in XY], float)
    t, at = np.cumsum(r.exponential(60 / rate, n)), r.choice(N * N, n, p=p / p.sum())
    err, length, free, rows = (
        np.exp(sigma * r.normal(size=n)),
        r.exponential(busy, n) + 0.01,
        np.zeros(len(names)),
        [],
    )
    order = np.argsort(T, axis=0, kind="stable").T.tolist()
    gone = r.random((n, len(names))) < away
    for k in range(n):
        ok = [u for u in order[at[k]] if t[k] >= (opens or {}).get(names[u], 0)]
        fr = [u for u in ok if free[u] <= t[k]]
        u = next((u for u in fr if not gone[k, u]), fr[0] if fr else min(ok, key=free.__getitem__))
        s = max(t[k], free[u])
        trip = T[u, at[k]] * err[k] * pace(t[k])
        free[u] = s + max(length[k], trip + turnout)
        rows.append(
            (k, names[u], *XY[at[k]], s, s + turnout, s + turnout + trip, free[u], s - t[k], trip)
        )
    return pd.DataFrame(
        rows,
        columns=[
            "call",
            "unit",
            "x",
            "y",
            "dispatched",
            "en_route",
            "on_scene",
            "cleared",
            "wait",
            "trip",
        ],
    )


def truth(units, limit=4, turnout=0, **k):
    d = simulate(units, 60000, seed=99, turnout=turnout, **k)
    return round(float((d.wait + turnout + d.trip <= limit).mean()), 4)


def write_log(d, path, fmt="%Y-%m-%d %H:%M:%S"):
    d = d.copy()
    d["lat"], d["lon"] = zip(*map(ll, d.x, d.y), strict=True)
    for c in ("dispatched", "en_route", "on_scene", "cleared"):
        d[c] = (pd.Timestamp("2024-01-01") + pd.to_timedelta(d[c], unit="min")).dt.strftime(fmt)
    d.drop(columns=["x", "y", "wait", "trip"]).to_csv(path, index=False)


def write_sites(sites, path):
    pd.DataFrame([(k, *ll(*v)) for k, v in sites.items()], columns=["id", "lat", "lon"]).to_csv(
        path, index=False
    )


def write_roads(path):
    lines = [
        [ll(*(p[::f]))[::-1] for p in [(i * STEP, j * STEP) for j in range(N)]]
        for i in range(N)
        for f in (1, -1)
    ]
    Path(path).write_text(
        json.dumps(
            {
                "type": "FeatureCollection",
                "features": [
                    {
                        "type": "Feature",
                        "properties": {"class": "secondary"},
                        "geometry": {"type": "LineString", "coordinates": line},
                    }
                    for line in lines
                ],
            }
        )
    )


def write_districts(path):
    write_sites({f"D{i}": tuple(q) for i, q in enumerate(XY)}, path)
