"""Chooses the moments at which the simulation asks which unit would answer a call.

A *moment* is the start of one request. An *area* is a group of districts that share their moments.
If a suburb's calls come at night and need an ambulance, the suburb must be sampled at night and for
ambulances. So each area is sampled at the hours, and for the kinds, of its own urgent calls.

One area has few calls. So each of its calls is replaced by random calls of the whole city, at the
same hour on nearby days. A unit's busy share then rests on all of the unit's jobs.

A *request* is the need for one unit, so a call that needs three units makes three.

A call's *kind* is the set of unit types that may answer it.
"""

from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.simulation.requests import RequestStream

_MOMENTS_IN_ALL = 32_768
_FEWEST_MOMENTS_PER_AREA = 1024
_NEIGHBOURS = 30  # a call is replaced by a call of the same hour, at most this many calls away


class Moments(NamedTuple):
    """Both arrays are (areas, moments)."""

    request: Array  # the request at whose start the units' states are read
    kind: Array  # the kind of the call, as a position in `RequestStream.kinds`


def citywide_moments(requests: RequestStream, period: int | None = None) -> Array:
    """Return evenly spaced requests, each of which is the first of an urgent call.

    The shape is (moments,). They are taken from one `period` of the day, if it is given and has
    urgent calls.
    """
    calls = _urgent_calls(requests, period)
    return calls[np.linspace(0, len(calls) - 1, min(len(calls), _MOMENTS_IN_ALL)).astype(int)]


def moments_by_area(requests: RequestStream, period: int | None = None) -> Moments:
    """Return each area's moments: at any hour, or in one period of the day."""
    if requests.areas == 1:
        calls = citywide_moments(requests, period)[None]
        return Moments(calls, requests.kind[calls])
    calls = _urgent_calls(requests, period)
    # Sort the calls by hour of the day. Within one hour they stay in order of date.
    hour = requests.hour[calls].astype(np.int8)
    by_hour = np.argsort(hour, kind="stable")
    calls = calls[by_hour]
    hour = hour[by_hour]
    # Choose `count` of each area's own calls. An area with no calls uses those of the whole city.
    area_of_call = requests.area[requests.district[calls]]

    count = max(_MOMENTS_IN_ALL // requests.areas, _FEWEST_MOMENTS_PER_AREA)
    own_calls = np.empty((requests.areas, count), dtype=int)  # positions in `calls`
    for area in range(requests.areas):
        in_area = area_of_call == area
        own_calls[area] = _evenly_spaced(np.flatnonzero(in_area | ~in_area.any()), count)

    # Replace each chosen call by a random neighbour in the sorted list, wrapping round within its
    # hour. The replacement gives the moment, but the area's own call still gives the kind.
    hour_begins = np.searchsorted(hour, np.arange(25))
    first_of_hour = hour_begins[hour[own_calls]]
    calls_in_hour = hour_begins[hour[own_calls] + 1] - first_of_hour
    steps = np.random.default_rng(0).integers(-_NEIGHBOURS, _NEIGHBOURS + 1, own_calls.shape)
    replacement = first_of_hour + (own_calls - first_of_hour + steps) % calls_in_hour
    return Moments(calls[replacement], requests.kind[calls[own_calls]])


def _urgent_calls(requests: RequestStream, period: int | None) -> Array:
    """Return the first request of each urgent call in `period`, or in any period if it has none."""
    in_period = requests.opens_urgent & (period is None or requests.period == period)
    return np.flatnonzero(in_period if in_period.any() else requests.opens_urgent)


def _evenly_spaced(items: Array, count: int) -> Array:
    """Return `count` evenly spaced items. If there are too few items, they are repeated evenly."""
    return items[((np.arange(count) + 0.5) * len(items) / count).astype(int)]
