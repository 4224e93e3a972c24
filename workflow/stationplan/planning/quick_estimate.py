"""The quick estimate of a fleet's share in time, by which plans are screened for the simulation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.planning.evaluator import Evaluator
from stationplan.simulation.dispatch_order import DispatchOrder, dispatch_order
from stationplan.simulation.hypercube import STATIONS, chance_of_being_sent
from stationplan.simulation.units import ALL_DAY, Shift, Units, on_duty, stretch_of, stretch_starts
from stationplan.travel.times import entry_excess, keep_entries, row_blocks, row_sums

_BLOCK_ENTRIES = 100_000
_LEAST_CHANCE = 0.02  # of the best offer's; smaller offers are dropped
_LEAST_RANK_SHARE = 0.003  # of the calls, for a rank to count in what a further unit adds


@dataclass(frozen=True)
class Estimate:
    """The arrays are (districts, ranks)."""

    weight_in_time: float
    site: Array
    sent: Array  # the chance of that
    in_time: Array  # the chance, if sent


class _Stretch(NamedTuple):
    """A part of the day in which no unit comes on or goes off duty."""

    hour: float  # any within it
    share_of_calls: float
    load_factor: float  # how many times the day's mean


class QuickEstimate:
    """Its districts are those of the problem that have any weight or any work."""

    def __init__(self, evaluator: Evaluator, peak_shift: Shift | None = None) -> None:
        """`peak_shift` is that of any further unit that works only part of the day."""
        self.evaluator = evaluator
        self.requests = evaluator.forecast.requests
        weight = evaluator.problem.weight
        load = np.zeros(len(weight))
        if self.requests:
            load = self.requests.load_by_district(len(weight))
        matters = (weight > 0) | (load > 0)
        self.districts = np.flatnonzero(matters)
        self.weight = weight[matters]
        self.load = load[matters]
        self.minutes = self._minutes(matters)  # (sites, districts) map times
        self.offers = self._offers()  # likewise, the chance of being in time
        self._stretches = self._stretches_of(
            np.vstack([evaluator.today.shift, peak_shift or ALL_DAY])
        )

    def _minutes(self, matters: Array) -> sparse.csr_array:
        problem = self.evaluator.problem
        longest = float(np.max(problem.limit))
        minutes = problem.times.stored
        if longest > problem.times.horizon:
            minutes = problem.times.within(longest)
        if matters.all():
            return minutes
        minutes = keep_entries(minutes, matters[minutes.indices])
        own_number = (np.cumsum(matters) - 1).astype(np.int32)
        parts = (minutes.data, own_number[minutes.indices], minutes.indptr)
        return sparse.csr_array(parts, shape=(len(problem.ids), len(self.districts)))

    def _offers(self) -> sparse.csr_array:
        blocks = list(row_blocks(self.minutes))
        for block in blocks:
            block.data = self.evaluator.chance(block.data, self.districts[block.indices])
        least = _LEAST_CHANCE * max(block.data.max(initial=0) for block in blocks)
        for number, block in enumerate(blocks):
            blocks[number] = keep_entries(block, block.data > least)
        return sparse.vstack(blocks, format="csr")

    def _stretches_of(self, shifts: Array) -> list[_Stretch]:
        starts = stretch_starts(shifts)
        share_of_day = np.diff(starts, append=starts[0] + 24) / 24
        share_of_calls = share_of_work = share_of_day
        if self.requests and self.requests.has_hours:
            stretch = stretch_of(self.requests.hour, starts)

            def shares(values: Array) -> Array:
                return np.bincount(stretch, values, len(starts)) / max(values.sum(), 1e-9)

            share_of_calls = shares(self.requests.opens_urgent)
            share_of_work = shares(self.requests.busy_minutes)
        return list(map(_Stretch, starts + 1e-9, share_of_calls, share_of_work / share_of_day))

    def of(self, posts: Array, load_factor: float = 1) -> Estimate:
        """Return the estimate with a unit at each of these sites, all day."""
        posts = np.sort(posts)
        times = self.evaluator.problem.times
        most_at_a_site = int(np.bincount(posts).max(initial=1))
        if self.requests:
            sites, site_of_unit = np.unique(posts, return_inverse=True)
            minutes = times.from_sites(sites)[:, self.districts][site_of_unit]
            order = DispatchOrder.of(minutes, posts, STATIONS * most_at_a_site)
            out_of_service = self.requests.unavailability.usual
            load = self.load * load_factor
            sent = chance_of_being_sent(order, load, out_of_service, self.requests.lost)
        else:  # the second station is listed too, for what a move would lose
            order = dispatch_order(times, posts, 1 + most_at_a_site)
            order = DispatchOrder(posts, order.unit[self.districts], order.minutes[self.districts])
            sent = np.zeros(order.unit.shape)
            sent[:, 0] = 1
        in_time = self.evaluator.chance(order.minutes, self.districts[:, None])
        weight_in_time = float(self.weight @ (sent * in_time).sum(axis=1))
        return Estimate(weight_in_time, order.site, sent, in_time)

    def share(self, units: Units) -> float:
        """Return the share in time, with each unit at work in its own hours."""
        weight_in_time = 0.0
        for hour, share_of_calls, load_factor in self._stretches:
            at_work = units.site[on_duty(units.shift, hour)]
            weight_in_time += share_of_calls * self.of(at_work, load_factor).weight_in_time
        return float(weight_in_time / self.weight.sum())

    def gains(self, estimate: Estimate) -> Array:
        """Return, by entry of `offers`, the weight that one more unit adds if it eases no other."""
        answered = estimate.sent * self.weight[:, None]
        ranks = np.flatnonzero(answered.sum(axis=0) > _LEAST_RANK_SHARE * self.weight.sum())
        unanswered = self.weight - answered[:, ranks].sum(axis=1)
        gains = np.empty(self.offers.nnz)
        for first in range(0, len(gains), _BLOCK_ENTRIES):  # a large city has many millions
            entries = slice(first, first + _BLOCK_ENTRIES)
            district = self.offers.indices[entries].astype(np.intp)
            offered = self.offers.data[entries]
            gains[entries] = unanswered[district] * offered
            for rank in ranks:
                more = np.maximum(offered - estimate.in_time[:, rank][district], 0)
                gains[entries] += more * answered[:, rank][district]
        return gains

    def above(self, chance: Array) -> Array:
        """Return by how much each entry of `offers` beats (districts,) chances, or 0."""
        return entry_excess(self.offers, self.offers.data, chance)

    def by_site(self, values: Array, weight: Array | None = None) -> Array:
        """Return (sites,) the sums of values by entry of `offers`, times (districts,) weights."""
        return row_sums(self.offers, values, weight)
