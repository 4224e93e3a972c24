"""A rough model of a log's times, by straight lines. It needs no roads, so it can try any place."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.plane import Plane

_FEWEST_TRIPS = 12
_MOST_TRIPS = 5000
_PACE_DOUBT = 0.12  # by which one station's or one place's trips may all be slower or quicker
_TAILS = 4  # degrees of freedom of the errors' t distribution


@dataclass(frozen=True)
class StraightLines:
    """minutes = the station's turnout + fixed + pace × metres, with errors in log time."""

    plane: Plane
    homes: Array  # (stations, 2) metres
    turnout: Array  # (stations,) minutes
    fixed: float  # minutes
    pace: float  # minutes a metre
    scale: float

    @classmethod
    def fit(
        cls, timed: pd.DataFrame, stations: pd.DataFrame, turnout: Array | None = None
    ) -> "StraightLines | None":
        """Return the model, or None for want of places. If no sender is known, the nearest is."""
        from scipy.optimize import least_squares

        timed = timed[timed["lon"].notna()]
        if len(timed) < _FEWEST_TRIPS or stations.empty or stations["lon"].isna().any():
            return None
        if (known := timed["sender"] >= 0).sum() >= _FEWEST_TRIPS:
            timed = timed[known]
        timed = timed[:: len(timed) // (4 * _MOST_TRIPS) + 1]
        timed = timed.groupby(["lon", "lat"]).head(_FEWEST_TRIPS)  # so that no one place decides
        timed = timed[:: len(timed) // _MOST_TRIPS + 1]
        plane = Plane(float(stations["lon"].median()), float(stations["lat"].median()))
        turnout = np.zeros(len(stations)) if turnout is None else turnout
        rough = cls(plane, plane.metres(stations["lon"], stations["lat"]), turnout, 0, 0, 0)
        sender = rough.senders(timed)
        minutes = timed["minutes"].to_numpy()
        metres = np.hypot(*(rough.ends(timed) - rough.homes[sender]).T)

        def errors(terms: Array) -> Array:
            fixed, pace = np.exp(terms)
            return np.log(minutes / (turnout[sender] + fixed + pace * metres))

        travel = max(np.median(minutes - turnout[sender]), 0.1)
        # Engines do 10 to 100 km/h as the crow flies, whatever a misplaced station suggests.
        bounds = np.log([[0.01, 0.06 / 100], [60, 0.06 / 10]])
        start = np.log([travel / 2, travel / 2 / (np.median(metres) + 1)])
        start = np.clip(start, bounds[0] + 0.01, bounds[1] - 0.01)
        terms = least_squares(errors, start, bounds=bounds, loss="cauchy", f_scale=0.3).x
        fixed, pace = np.exp(terms)
        return cls(plane, rough.homes, turnout, fixed, pace, scale_of(errors(terms)))

    def ends(self, rows: pd.DataFrame) -> Array:
        """Return (rows, 2) metres. A place on the other side of the world is merely far."""
        return np.nan_to_num(self.plane.metres(rows["lon"], rows["lat"]), posinf=1e8, neginf=-1e8)

    def nearest(self, rows: pd.DataFrame) -> Array:
        from scipy.spatial import KDTree

        return KDTree(self.homes).query(self.ends(rows))[1]

    def senders(self, rows: pd.DataFrame) -> Array:
        """Return each row's station, or the nearest where that is not known."""
        return np.where(rows["sender"] >= 0, rows["sender"], self.nearest(rows))

    def misfit(self, minutes: Array, metres: Array, station: Array | int) -> Array:
        """Return minus the log likelihood of (trips,) times, by row of (..., trips) metres."""
        errors = np.log(minutes / (self.turnout[station] + self.fixed + self.pace * metres))
        offset = np.zeros((*errors.shape[:-1], 1))
        for _ in range(3):  # towards the common offset that fits best, by reweighted means
            weight = (_TAILS + 1) / (_TAILS * self.scale**2 + (errors - offset) ** 2)
            offset = (weight * errors).sum(axis=-1, keepdims=True)
            offset /= weight.sum(axis=-1, keepdims=True) + _PACE_DOUBT**-2
        return t_misfit(errors - offset, self.scale) + (offset[..., 0] / _PACE_DOUBT) ** 2 / 2


def scale_of(errors: Array) -> float:
    return max(1.35 * float(np.median(np.abs(errors))), 0.05)


def t_misfit(errors: Array, scale: float) -> Array:
    """Return minus the log likelihood of each row of errors, but for a constant."""
    return ((_TAILS + 1) / 2 * np.log(1 + (errors / scale) ** 2 / _TAILS) + np.log(scale)).sum(
        axis=-1
    )
