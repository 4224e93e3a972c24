"""The quick estimate of a fleet's share in time, by which plans are screened for the replay."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.places.zones import limit_at
from stationplan.simulation.dispatch_order import DispatchOrder, dispatch_order
from stationplan.simulation.hypercube import STATIONS, estimate
from stationplan.simulation.units import Shift, Units, handovers, on_duty
from stationplan.solvers.median.expected_coverage import chances
from stationplan.solvers.problem import Problem
from stationplan.travel.times import entry_excess, keep_entries, row_sums

_LEAST_CHANCE = 0.02


@dataclass(frozen=True)
class Estimate:
    """The arrays are (districts, ranks)."""

    worth: float  # the weight that is in time
    site: Array
    sent: Array
    chance: Array  # of being in time, if sent


class QuickEstimate:
    """Its districts are those of the problem that have any weight or any work."""

    def __init__(self, problem: Problem, peak: Shift | None = None) -> None:
        """`peak` is the shift of any further unit that works only part of the day."""
        assert problem.forecast
        self.problem = problem
        self.forecast = problem.forecast
        self.crews = problem.forecast.crews
        load = np.zeros(len(problem.weight))
        if self.crews:
            load = self.crews.load_by_district(len(load))
        self.districts = np.flatnonzero((problem.weight > 0) | (load > 0))
        self.weight = problem.weight[self.districts]
        self.load = load[self.districts]
        longest = float(np.max(problem.limit))
        minutes = problem.times.stored
        minutes = problem.times.within(longest) if longest > problem.times.horizon else minutes
        if len(self.districts) < len(load):
            minutes = keep_entries(
                minutes, np.isin(np.arange(len(load)), self.districts)[minutes.indices]
            )
        offers = chances(problem, minutes)
        useful = offers.data > _LEAST_CHANCE * offers.data.max(initial=0)
        # (sites, districts) the chance of being in time; and for each entry, its minutes
        offers = keep_entries(offers, useful)
        number = np.searchsorted(self.districts, np.arange(len(load)))
        parts = offers.data, number.astype(np.int32)[offers.indices], offers.indptr
        self.offers = sparse.csr_array(parts, shape=(len(problem.ids), len(self.districts)))
        self.offer_minutes = minutes.data[useful]
        self._stretches = self._stretches_of(
            np.vstack([problem.todays_units.shift, peak or (0, 24)])
        )

    def _stretches_of(self, shifts: Array) -> list[tuple[float, float, float]]:
        """Return an hour in each stretch of the day, its share of calls, and its load factor."""
        begins = handovers(shifts)
        length = np.diff(begins, append=begins[0] + 24) / 24
        calls = length
        load = length
        if (crews := self.crews) and crews.has_hours:
            stretch = (np.searchsorted(begins, crews.hour, "right") - 1) % len(begins)
            calls, load = (
                np.bincount(stretch, each, len(begins)) / max(each.sum(), 1e-9)
                for each in (crews.watched, crews.busy)
            )
        return list(zip(begins + 1e-9, calls, load / length, strict=True))

    def of(self, placed: Array, load_factor: float = 1) -> Estimate:
        """Return the estimate with a unit at each of these sites."""
        posts = np.sort(placed)
        times = self.problem.times
        most_units = int(np.bincount(posts).max(initial=1))
        if self.crews:
            sites, which = np.unique(posts, return_inverse=True)
            minutes = times.from_sites(sites)[:, self.districts][which]
            ranking = DispatchOrder.of(minutes, posts, STATIONS * most_units)
            sent = estimate(
                ranking, self.load * load_factor, self.crews.absence.usual, self.crews.lost
            )
        else:  # the second station is ranked too, for what a move would lose
            ranking = dispatch_order(times, posts, 1 + most_units)
            ranking = DispatchOrder(
                posts, ranking.unit[self.districts], ranking.minutes[self.districts]
            )
            sent = np.broadcast_to(np.arange(ranking.unit.shape[1]) == 0, ranking.unit.shape) * 1.0
        chance = self.chance(ranking.minutes, self.districts[:, None])
        return Estimate(
            float(self.weight @ (sent * chance).sum(axis=1)), ranking.site, sent, chance
        )

    def chance(self, minutes: Array, districts: Array) -> Array:
        return self.forecast.chance(minutes, limit_at(self.problem.limit, districts), districts)

    def share(self, units: Units) -> float:
        """Return the share in time, with each unit at work in its own hours."""
        worth = sum(
            calls * self.of(units.site[on_duty(units.shift, hour)], load).worth
            for hour, calls, load in self._stretches
        )
        return float(worth / self.weight.sum())

    def gains(self, found: Estimate) -> Array:
        """Return, by entry of `offers`, what one more unit adds if it eases no other's load."""
        at = self.offers.indices
        share = found.sent * self.weight[:, None]
        ranks = np.flatnonzero(share.sum(axis=0) > 0.003 * self.weight.sum())
        gain = (self.weight - share[:, ranks].sum(axis=1))[at]
        gain *= self.offers.data  # in place, since a large city has millions of entries
        for rank in ranks:
            more = entry_excess(self.offers, self.offers.data, found.chance[:, rank])
            more *= share[:, rank][at]
            gain += more
        return gain

    def by_site(self, values: Array, weight: Array | None = None) -> Array:
        """Return (sites,) the sums of values by entry of `offers`, times (districts,) weights."""
        return row_sums(self.offers, values, weight)
