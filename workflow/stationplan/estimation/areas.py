"""Cuts a city into areas that each have enough calls to show their own hours and kinds."""

import numpy as np

from stationplan.arrays import Array
from stationplan.estimation import priors


def areas_of(centres_m: Array, calls: Array) -> Array:
    """Return (districts,) each one's area, numbered from 0.

    The area with the most calls is halved across its longer side, again and again.

    Args:
        centres_m: (districts, 2).
        calls: (districts,) urgent ones.
    """
    to_halve = [np.arange(len(calls))]
    finished: list[Array] = []
    while to_halve and len(to_halve) + len(finished) < priors.MOST_AREAS:
        to_halve.sort(key=lambda districts: calls[districts].sum())
        districts = to_halve.pop()
        halves = _halves(districts, centres_m, calls)
        if min(calls[half].sum() for half in halves) < priors.FEWEST_CALLS_AN_AREA:
            finished.append(districts)
        else:
            to_halve += halves
    area = np.empty(len(calls), dtype=int)
    for number, districts in enumerate([*finished, *to_halve]):
        area[districts] = number
    return area


def _halves(districts: Array, centres_m: Array, calls: Array) -> list[Array]:
    xy = centres_m[districts]
    weights = calls[districts] + 1e-9
    middle = np.average(xy, axis=0, weights=weights)
    longer_side = np.average((xy - middle) ** 2, axis=0, weights=weights).argmax()
    # At the mean and not the median, so that the cut tends to fall between two towns.
    is_first = xy[:, longer_side] <= middle[longer_side]
    return [districts[is_first], districts[~is_first]]
