"""The moments at which each part of a city is asked who would come, and for what kind of call.

A suburb whose calls come by night must not be asked by day, nor for an engine where its calls get
an ambulance. So each area is asked at the hours, and for the kinds, of its own urgent calls. Those
alone are few. Each therefore stands for the calls of the same hour on the days about it, and a
unit's busy share then rests on all of its jobs.
"""

from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.simulation.requests import RequestStream

_IN_ALL = 32_768
_FEWEST_AN_AREA = 1024
_NEIGHBOURS = 30  # calls of the same hour, before and after, for which a call may stand


class Moments(NamedTuple):
    """Both arrays are (areas, moments)."""

    request: Array  # at whose start the units' states are read
    kind: Array  # of the call: a position in `RequestStream.kinds`


def citywide_moments(requests: RequestStream, period: int | None = None) -> Array:
    """Return evenly spaced requests that open an urgent call, in a period if it has any."""
    calls = _urgent_calls(requests, period)
    return calls[np.linspace(0, len(calls) - 1, min(len(calls), _IN_ALL)).astype(int)]


def moments_by_area(requests: RequestStream, period: int | None = None) -> Moments:
    """Return each area's moments: at any hour, or in one period of the day."""
    if requests.areas == 1:
        calls = citywide_moments(requests, period)[None]
        return Moments(calls, requests.kind[calls])
    calls = _urgent_calls(requests, period)
    hour = requests.hour[calls].astype(np.int8)
    by_hour = np.argsort(hour, kind="stable")
    calls = calls[by_hour]
    hour = hour[by_hour]
    area_of_call = requests.area[requests.district[calls]]

    count = max(_IN_ALL // requests.areas, _FEWEST_AN_AREA)
    own = np.empty((requests.areas, count), dtype=int)  # positions in `calls`
    for area in range(requests.areas):
        in_area = area_of_call == area
        own[area] = _evenly_spaced(np.flatnonzero(in_area | ~in_area.any()), count)

    hour_begins = np.searchsorted(hour, np.arange(25))
    first = hour_begins[hour[own]]
    calls_in_hour = hour_begins[hour[own] + 1] - first
    steps = np.random.default_rng(0).integers(-_NEIGHBOURS, _NEIGHBOURS + 1, own.shape)
    stand_in = first + (own - first + steps) % calls_in_hour
    return Moments(calls[stand_in], requests.kind[calls[own]])


def _urgent_calls(requests: RequestStream, period: int | None) -> Array:
    in_period = requests.opens_urgent & (period is None or requests.period == period)
    return np.flatnonzero(in_period if in_period.any() else requests.opens_urgent)


def _evenly_spaced(items: Array, count: int) -> Array:
    """Return so many of the items; each about equally often, if they are fewer."""
    return items[((np.arange(count) + 0.5) * len(items) / count).astype(int)]
