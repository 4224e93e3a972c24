"""Fits a simple model of a log's times to straight-line distances.

The model needs no roads, so it can test any point as the start or the end of a trip.

A *timed* call is an urgent call whose time is known. A row's *sender* is the station that sent its
unit, or -1 if that is not known.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stationplan import student_t
from stationplan.arrays import Array
from stationplan.calls import thresholds
from stationplan.plane import Plane

_MOST_TRIPS = 5000


@dataclass(frozen=True)
class StraightLines:
    """The model: minutes = station's turnout + fixed_minutes + minutes_a_metre × metres.

    The errors in ln(minutes) follow Student's t distribution.
    """

    plane: Plane
    homes: Array  # (stations, 2) each station's x and y on `plane`, in metres
    turnout_minutes: Array  # (stations,)
    fixed_minutes: float = 0
    minutes_a_metre: float = 0
    scale: float = 0  # the scale of the errors in ln(minutes)

    @classmethod
    def fit(
        cls, timed: pd.DataFrame, stations: pd.DataFrame, turnout_minutes: Array | None = None
    ) -> "StraightLines | None":
        """Fit the model. Return None if too few calls have coordinates, or a station has none.

        Args:
            timed: The log's timed rows. A row with no known station is given the nearest station.
            stations: The log's stations, with `lon` and `lat`.
            turnout_minutes: (stations,) the turnout that the times include; 0 by default.
        """
        from scipy.optimize import least_squares

        timed = timed[timed["lon"].notna()]
        too_few = len(timed) < thresholds.LINE_FEWEST_TRIPS
        if too_few or stations.empty or stations["lon"].isna().any():
            return None
        timed = _sample_of(timed)
        plane = Plane(float(stations["lon"].median()), float(stations["lat"].median()))
        turnout = np.zeros(len(stations)) if turnout_minutes is None else turnout_minutes
        lines = cls(plane, plane.metres(stations["lon"], stations["lat"]), turnout)
        sender = lines.senders(timed)
        minutes = timed["minutes"].to_numpy()
        metres = np.hypot(*(lines.ends(timed) - lines.homes[sender]).T)

        def errors(log_terms: Array) -> Array:
            fixed, minutes_a_metre = np.exp(log_terms)
            return np.log(minutes / (turnout[sender] + fixed + minutes_a_metre * metres))

        # Fit the logarithms of both terms, so that they stay positive. 0.06 / km/h is minutes a
        # metre. The Cauchy loss makes an outlier count for little.
        slowest_kmh, fastest_kmh = thresholds.LINE_SPEEDS_KMH
        bounds = np.log([[0.01, 0.06 / fastest_kmh], [60, 0.06 / slowest_kmh]])
        travel_minutes = max(np.median(minutes - turnout[sender]), 0.1)
        start = np.log([travel_minutes / 2, travel_minutes / 2 / (np.median(metres) + 1)])
        start = np.clip(start, bounds[0] + 0.01, bounds[1] - 0.01)
        log_terms = least_squares(errors, start, bounds=bounds, loss="cauchy", f_scale=0.3).x
        fixed, minutes_a_metre = np.exp(log_terms)
        scale = scale_of(errors(log_terms))
        return replace(lines, fixed_minutes=fixed, minutes_a_metre=minutes_a_metre, scale=scale)

    def ends(self, rows: pd.DataFrame) -> Array:
        """Return each call's x and y in metres. The shape is (rows, 2).

        A point that cannot be projected is far away.
        """
        return np.nan_to_num(self.plane.metres(rows["lon"], rows["lat"]), posinf=1e8, neginf=-1e8)

    def nearest(self, rows: pd.DataFrame) -> Array:
        """Return the station that is nearest to each of `rows` in a straight line.

        The shape is (rows,).
        """
        from scipy.spatial import KDTree

        return KDTree(self.homes).query(self.ends(rows))[1]

    def senders(self, rows: pd.DataFrame) -> Array:
        """Return each row's station, or the nearest station if that is not known.

        The shape is (rows,).
        """
        return np.where(rows["sender"] >= 0, rows["sender"], self.nearest(rows))

    def misfit(self, minutes: Array, metres: Array, station: Array | int) -> Array:
        """Return the negative log likelihood of the trips' times, for each set of distances.

        The trips may all be slower or quicker by a common factor, which is fitted and penalised.

        Args:
            minutes: (trips,) the real times.
            metres: (..., trips) one or more sets of straight-line distances.
            station: The station of all the trips, or (trips,) the station of each trip.
        """
        travel_minutes = self.minutes_a_metre * metres
        errors = np.log(
            minutes / (self.turnout_minutes[station] + self.fixed_minutes + travel_minutes)
        )
        offset = np.zeros((*errors.shape[:-1], 1))
        for _ in range(3):  # towards the common offset that fits best, by reweighted means
            weight = student_t.precision(errors - offset, self.scale, thresholds.LINE_DEGREES)
            offset = (weight * errors).sum(axis=-1, keepdims=True)
            offset /= weight.sum(axis=-1, keepdims=True) + thresholds.LINE_PACE_SD**-2
        offset_penalty = (offset[..., 0] / thresholds.LINE_PACE_SD) ** 2 / 2
        return (
            student_t.misfit(errors - offset, self.scale, thresholds.LINE_DEGREES) + offset_penalty
        )


def scale_of(errors: Array) -> float:
    """Return a robust estimate of the scale of errors in ln(minutes)."""
    return student_t.scale_of(
        errors, thresholds.LINE_LEAST_SCALE, thresholds.LINE_SCALE_PER_MEDIAN_ERROR
    )


def _sample_of(timed: pd.DataFrame) -> pd.DataFrame:
    """Return a few thousand trips, from known stations if there are enough."""
    known = timed["sender"] >= 0
    if known.sum() >= thresholds.LINE_FEWEST_TRIPS:
        timed = timed[known]
    timed = timed[:: len(timed) // (4 * _MOST_TRIPS) + 1]
    # A cap on the trips to each address keeps one busy address from deciding the fit.
    timed = timed.groupby(["lon", "lat"]).head(thresholds.LINE_FEWEST_TRIPS)
    return timed[:: len(timed) // _MOST_TRIPS + 1]
