"""Splits a city's calls into parts in which the same units are at work and may answer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.config.shifts import Shift
from stationplan.simulation.requests import DAY_MINUTES, RequestStream
from stationplan.simulation.units import Units, on_duty, stretch_of, stretch_starts

_MOST_KINDS = 4  # the commonest; the simulation counts them all
_LEAST_KIND_SHARE = 0.03


class Part(NamedTuple):
    """The calls of one kind, in one stretch of the day."""

    hour: float  # any within the stretch
    types: list[str]  # that may answer; none for any
    share: Array  # (districts,) of each one's urgent calls
    load: Array  # (districts,) how many units of those types its work then keeps busy

    def units_for_it(self, units: Units) -> Array:
        """Return (units,) which may answer."""
        suits = np.isin(units.type, [*self.types, ""]) | (not self.types)
        return suits & on_duty(units.shift, self.hour)


class CallMix:
    def __init__(self, requests: RequestStream | None, matters: Array, peak_shift: Shift) -> None:
        """
        Args:
            requests: the city's work, if it is known.
            matters: marks, among all districts, those that a part's arrays are to hold.
            peak_shift: at whose ends the day is cut for every fleet. Otherwise only a fleet with a
                peak unit would meet the busy hours, and that unit would seem to gain too little.
        """
        self.peak_shift = peak_shift
        self.requests = requests
        self.matters = matters
        self._parts: dict[bytes, list[Part]] = {}

    def parts(self, units: Units) -> list[Part]:
        """Return the parts for a fleet, whose shifts cut the day into stretches."""
        starts = stretch_starts(np.vstack([units.shift, self.peak_shift]))
        key = starts.tobytes()
        if key not in self._parts:
            self._parts[key] = list(self._split(starts))
        return self._parts[key]

    def _split(self, starts: Array) -> Iterator[Part]:
        requests = self.requests
        share_of_day = np.diff(starts, append=starts[0] + 24) / 24
        hours = starts + 1e-9
        if not requests:
            everywhere = np.ones(self.matters.sum())
            for hour, share in zip(hours, share_of_day, strict=True):
                yield Part(hour, [], share * everywhere, 0 * everywhere)
            return
        area_of_district = requests.area_of(len(self.matters))
        area = area_of_district[self.matters]
        cell = area_of_district[requests.district] * len(starts) + stretch_of(requests.hour, starts)

        def by_area_and_stretch(values: Array) -> Array:
            sums = np.bincount(cell, values, requests.areas * len(starts)) + 1e-9
            sums = sums.reshape(requests.areas, len(starts))
            return sums if requests.has_hours else sums.sum(axis=1)[:, None] * share_of_day

        kinds = _commonest_kinds(requests)
        calls = np.array(
            [by_area_and_stretch(requests.opens_urgent & (requests.kind == k)) for k in kinds]
        )
        calls /= calls.sum(axis=(0, 2), keepdims=True)
        for kind, calls_of_kind in zip(kinds, calls, strict=True):
            types = requests.kinds[kind]
            minutes = requests.busy_minutes
            if types:
                minutes = minutes * np.isin(requests.unit_type, [*types, ""])
            by_district = np.bincount(requests.district, minutes, len(self.matters))
            load = by_district[self.matters] / (requests.days * DAY_MINUTES)
            work = by_area_and_stretch(minutes)
            times_the_mean = work / work.sum(axis=1, keepdims=True) / share_of_day
            for stretch, hour in enumerate(hours):
                share = calls_of_kind[area, stretch]
                yield Part(hour, types, share, load * times_the_mean[area, stretch])


def _commonest_kinds(requests: RequestStream) -> Array:
    calls = np.bincount(requests.kind[requests.opens_urgent], minlength=1)
    kinds = np.argsort(-calls, kind="stable")[:_MOST_KINDS]
    return kinds[calls[kinds] >= min(_LEAST_KIND_SHARE * calls.sum(), calls.max())]
