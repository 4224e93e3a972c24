"""Stations whose trips fit some other place far better than the one that they are given."""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.plane import Plane

_FEWEST_TRIPS, _MOST_TRIPS = 12, 400
_LEAST_MOVE_M = 500
_LEAST_EVIDENCE = 10  # log likelihood; chance alone gives one station in thousands so much
_PACE_DOUBT = 0.12  # by which a station's trips may all be slower or quicker, wherever it stands
_TAILS = 4


def misplaced(
    timed: pd.DataFrame, sender: Array, stations: pd.DataFrame, turnout: Array
) -> list[str]:
    """Return a warning for each such station. Distances are straight lines, to try many places."""
    usable = (sender >= 0) & timed["lon"].notna().to_numpy()
    if usable.sum() < _FEWEST_TRIPS or stations["lon"].isna().any():
        return []
    plane = Plane(float(stations["lon"].median()), float(stations["lat"].median()))
    homes = plane.metres(stations["lon"], stations["lat"])
    groups = {
        station: rows[:: len(rows) // _MOST_TRIPS + 1]
        for station, rows in pd.Series(np.flatnonzero(usable))
        .groupby(sender[usable])
        .apply(np.array)
        .items()
    }
    ends = {
        s: plane.metres(*timed[["lon", "lat"]].to_numpy()[rows].T) for s, rows in groups.items()
    }
    minutes = {s: timed["minutes"].to_numpy()[rows] for s, rows in groups.items()}
    fixed, pace, scale = _line(
        np.concatenate([np.hypot(*(ends[s] - homes[s]).T) for s in groups]),
        np.concatenate(list(minutes.values())),
        np.concatenate([np.full(len(rows), turnout[s]) for s, rows in groups.items()]),
    )
    warnings = []
    for s in (s for s, rows in groups.items() if len(rows) >= _FEWEST_TRIPS):
        middle = np.median(ends[s], axis=0)
        reach = 1.5 * np.quantile(np.hypot(*(ends[s] - middle).T), 0.75)
        steps = np.linspace(-reach, reach, 25)
        places = np.vstack(
            [homes[s], middle + np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)]
        )
        metres = np.linalg.norm(places[:, None] - ends[s], axis=2)
        misfit = _misfit(np.log(minutes[s] / (turnout[s] + fixed + pace * metres)), scale)
        best = int(misfit.argmin())
        moved_m = np.hypot(*(places[best] - homes[s]))
        # Many trips show up any flaw of a straight line, so each must also gain on average.
        needed = max(_LEAST_EVIDENCE, 0.1 * len(minutes[s]))
        if moved_m > _LEAST_MOVE_M and misfit[0] - misfit[best] > needed:
            lon, lat = plane.degrees(places[[best]])[0]
            warnings.append(
                f"Station {stations['id'].iloc[s]} is probably misplaced, or its unit stood "
                f"elsewhere: its trips fit a place about {moved_m / 1000:.1f} km away far better, "
                f"near {lat:.2f}, {lon:.2f}. Check its coordinates and its units."
            )
    return warnings


def _line(metres: Array, minutes: Array, turnout: Array) -> tuple[float, float, float]:
    """Return the fixed minutes, the minutes a metre and the scatter that fit all stations."""
    from scipy.optimize import least_squares

    def errors(x: Array) -> Array:
        return np.log(minutes / (turnout + np.exp(x[0]) + np.exp(x[1]) * metres))

    travel = max(np.median(minutes - turnout), 0.1)
    # Engines do between about 15 and 100 km/h as the crow flies, whatever a misplaced one suggests.
    bounds = np.log([[0.01, 0.06 / 100], [60, 0.06 / 10]])
    start = np.clip(
        np.log([travel / 2, travel / 2 / (np.median(metres) + 1)]),
        bounds[0] + 0.01,
        bounds[1] - 0.01,
    )
    x = least_squares(errors, start, bounds=bounds, loss="cauchy", f_scale=0.3).x
    return np.exp(x[0]), np.exp(x[1]), max(1.35 * np.median(np.abs(errors(x))), 0.05)


def _misfit(errors: Array, scale: float) -> Array:
    """Return the negative log likelihood of each row of errors, at its best common offset."""
    offsets = np.linspace(-3, 3, 13) * _PACE_DOUBT
    return np.min(
        [
            (_TAILS + 1) / 2 * np.log1p(((errors - offset) / scale) ** 2 / _TAILS).sum(axis=1)
            + (offset / _PACE_DOUBT) ** 2 / 2
            for offset in offsets
        ],
        axis=0,
    )
