"""Groups a city's districts into *areas*, each with enough calls to show its own pattern.

The simulation examines each area at the hours, and for the kinds, of that area's own calls.
"""

import numpy as np

from stationplan.arrays import Array
from stationplan.estimation import priors


def areas_of(centres_m: Array, calls: Array) -> Array:
    """Return each district's area, numbered from 0. The shape is (districts,).

    The area with the most calls is cut in two across its longer side. This is repeated until the
    halves would have too few calls, or there are enough areas.

    Args:
        centres_m: (districts, 2) each district's x and y, in metres.
        calls: (districts,) the number of urgent calls.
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
    """Split these districts in two, along the axis (x or y) on which their calls spread most."""
    xy = centres_m[districts]
    weights = calls[districts] + 1e-9
    middle = np.average(xy, axis=0, weights=weights)
    longer_side = np.average((xy - middle) ** 2, axis=0, weights=weights).argmax()
    # Cut at the mean and not at the median, so that the cut tends to fall between two towns.
    is_first = xy[:, longer_side] <= middle[longer_side]
    return [districts[is_first], districts[~is_first]]
