"""Keeps demand that came as single points, such as fires, so that each point can be timed."""

from typing import Any

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.places.demand import locate
from stationplan.places.places import Places

_MOST_POINTS = 10_000  # up to this many points are all timed; a longer list is sampled
SAMPLE_SIZE = 5_000
_SEED = 0


def in_the_study(points: pd.DataFrame, places: Places, area: Any) -> pd.DataFrame:
    """Return the points that lie in the study, each with its district."""
    if "district" in points:  # the points have been assigned to districts already
        return points[points["district"] >= 0]
    district, is_inside = locate(points, places, area)
    return points.assign(district=district)[is_inside]


def points_to_time(points: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """Return the points' distinct positions, or a sample of them, and whether it is a sample.

    Args:
        points: those in the study, with the columns lon, lat, weight and district.

    Returns:
        A frame with the same columns, whose weights have the same sum.
    """
    places = points[points["weight"] > 0].groupby(["district", "lon", "lat"])["weight"].sum()
    places = places.reset_index()
    if len(places) <= _MOST_POINTS:
        return places, False
    draws = _systematic_draws(places["weight"].to_numpy(), SAMPLE_SIZE)
    sample = places.assign(weight=draws * places["weight"].sum() / SAMPLE_SIZE)
    return sample[draws > 0].reset_index(drop=True), True


def _systematic_draws(weight: Array, size: int) -> Array:
    """Return how often each place is drawn, by systematic sampling in proportion to `weight`.

    The shape is (places,). The draws lie at even steps through the cumulative weights. The places
    are in the order of their districts, so every district gets its fair part of the sample. That
    makes the sample's error smaller than the error of independent draws.
    """
    total = np.cumsum(weight)
    marks = (np.random.default_rng(_SEED).random() + np.arange(size)) * total[-1] / size
    return np.bincount(np.searchsorted(total, marks), minlength=len(weight))
