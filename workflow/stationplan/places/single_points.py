"""The demand that came as single points, such as fires, before it is summed into districts."""

from typing import Any

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.places.demand import locate
from stationplan.places.places import Places

_MOST_POINTS = 10_000  # that are timed one by one; a longer list is sampled
SAMPLE_SIZE = 5_000
_SEED = 0


def in_the_study(points: pd.DataFrame, places: Places, area: Any) -> pd.DataFrame:
    """Return the points that lie in the study, each with its district."""
    if "district" in points:  # these very points were summed into the districts
        return points[points["district"] >= 0]
    district, is_inside = locate(points, places, area)
    return points.assign(district=district)[is_inside]


def points_to_time(points: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """Return the different places of the points, or a sample of them, and whether it is a sample.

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
    """Return (places,) how often each is drawn, at even steps through the summed weights.

    The places are in the order of their districts, so every district gets its fair part of the
    sample. That makes the sample's error smaller than the error of independent draws.
    """
    total = np.cumsum(weight)
    marks = (np.random.default_rng(_SEED).random() + np.arange(size)) * total[-1] / size
    return np.bincount(np.searchsorted(total, marks), minlength=len(weight))
