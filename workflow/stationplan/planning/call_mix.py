"""Splits a city's calls into parts, within which the same units are on duty and may answer.

The quick estimate handles each part separately. A part is one kind of call in one stretch of the
day. A *kind* of call is defined by the types of unit that may answer it. A *stretch* is the time
from one start or end of a shift to the next.

A *request* is one call's need for one unit. An *area* is a group of districts, whose calls are
pooled to estimate the mix. A workload in *Erlangs* is the mean number of units that are busy.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.config.shifts import Shift
from stationplan.simulation.requests import DAY_MINUTES, RequestStream
from stationplan.simulation.units import Units, on_duty, stretch_of, stretch_starts

_MOST_KINDS = 4  # only the commonest kinds of call are used; the simulation uses all kinds
_LEAST_KIND_SHARE = 0.03  # a kind with a smaller share of the urgent calls is left out


class Part(NamedTuple):
    """The calls of one kind, in one stretch of the day."""

    hour: float  # an hour of the day within the stretch
    types: list[str]  # the unit types that may answer; empty for any type
    share: Array  # (districts,) this part's share of each district's urgent calls
    load: Array  # (districts,) the workload of those types during the stretch, in Erlangs

    def units_for_it(self, units: Units) -> Array:
        """Return whether each unit is on duty and may answer this part's calls.

        The shape is (units,).
        """
        suits = np.isin(units.type, [*self.types, ""]) | (not self.types)
        return suits & on_duty(units.shift, self.hour)


class CallMix:
    """Splits the calls into parts, and caches the parts for each pattern of shifts."""

    def __init__(
        self, requests: RequestStream | None, is_included: Array, peak_shift: Shift
    ) -> None:
        """Prepare to split the calls.

        Args:
            requests: The city's workload, if it is known.
            is_included: (all districts,) a mask of the districts that a part's arrays include.
            peak_shift: The city's busiest hours. The day is cut at their start and end for every
                fleet. Otherwise only a fleet with a peak unit would be estimated with a busy
                period, and the peak unit would seem to gain too little.
        """
        self.peak_shift = peak_shift
        self.requests = requests
        self.is_included = is_included
        self._parts: dict[bytes, list[Part]] = {}

    def parts(self, units: Units) -> list[Part]:
        """Return the parts for a fleet, whose shifts cut the day into stretches."""
        starts = stretch_starts(np.vstack([units.shift, self.peak_shift]))
        key = starts.tobytes()
        if key not in self._parts:
            self._parts[key] = list(self._split(starts))
        return self._parts[key]

    def _split(self, starts: Array) -> Iterator[Part]:
        """Yield the parts.

        `starts` has the shape (stretches,), and gives the hour at which each stretch begins.
        """
        requests = self.requests
        share_of_day = np.diff(starts, append=starts[0] + 24) / 24
        hours = starts + 1e-9
        # With no data on the calls, they are spread evenly over the day, and cause no work.
        if not requests:
            everywhere = np.ones(self.is_included.sum())
            for hour, share in zip(hours, share_of_day, strict=True):
                yield Part(hour, [], share * everywhere, 0 * everywhere)
            return
        area_of_district = requests.area_of(len(self.is_included))
        area = area_of_district[self.is_included]
        cell = area_of_district[requests.district] * len(starts) + stretch_of(requests.hour, starts)

        def by_area_and_stretch(values: Array) -> Array:
            """Return the sums of `values`, which has one value for each request.

            The shape is (areas, stretches). If the times of day are not known, each area's total is
            spread evenly over the day.
            """
            sums = np.bincount(cell, values, requests.areas * len(starts)) + 1e-9
            sums = sums.reshape(requests.areas, len(starts))
            return sums if requests.has_hours else sums.sum(axis=1)[:, None] * share_of_day

        kinds = _commonest_kinds(requests)
        # `calls` is (kinds, areas, stretches): the share of each area's urgent calls. A call is
        # counted once, by its first request, which `opens_urgent` marks.
        calls = np.array(
            [by_area_and_stretch(requests.opens_urgent & (requests.kind == k)) for k in kinds]
        )
        calls /= calls.sum(axis=(0, 2), keepdims=True)
        for kind, calls_of_kind in zip(kinds, calls, strict=True):
            types = requests.kinds[kind]
            # The workload is that of the unit types which may answer this kind of call.
            minutes = requests.busy_minutes
            if types:
                minutes = minutes * np.isin(requests.unit_type, [*types, ""])
            by_district = np.bincount(requests.district, minutes, len(self.is_included))
            load = by_district[self.is_included] / (requests.days * DAY_MINUTES)
            # Scale each district's mean workload by how busy its area is in each stretch.
            work = by_area_and_stretch(minutes)
            load_factor = work / work.sum(axis=1, keepdims=True) / share_of_day
            for stretch, hour in enumerate(hours):
                share = calls_of_kind[area, stretch]
                yield Part(hour, types, share, load * load_factor[area, stretch])


def _commonest_kinds(requests: RequestStream) -> Array:
    calls = np.bincount(requests.kind[requests.opens_urgent], minlength=1)
    kinds = np.argsort(-calls, kind="stable")[:_MOST_KINDS]
    return kinds[calls[kinds] >= min(_LEAST_KIND_SHARE * calls.sum(), calls.max())]
