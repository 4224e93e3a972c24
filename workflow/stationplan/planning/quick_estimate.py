"""Estimates a fleet's share in time quickly, so that only the best fleets need a simulation.

The estimate uses the approximate hypercube model, a queueing formula that gives the chance that
each unit is the one sent to a district. A workload in *Erlangs* is the mean number of busy units.

A *rank* is a unit's place in a district's list of units, which has the nearest unit first.
`trip_chances` is a sparse (sites, districts) matrix of the chance that a free unit of the site
reaches the district in time. Its *entries* are the values that it stores.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.config.shifts import Shift
from stationplan.planning.call_mix import CallMix
from stationplan.planning.evaluator import Evaluator
from stationplan.simulation.dispatch_order import DispatchOrder, dispatch_order
from stationplan.simulation.hypercube import STATIONS, chance_of_being_sent
from stationplan.simulation.units import Units
from stationplan.travel.times import entry_excess, keep_entries, row_blocks, row_sums

_BLOCK_ENTRIES = 100_000
_LEAST_CHANCE = 0.02  # a chance below this share of the highest chance is not stored
_LEAST_RANK_SHARE = 0.003  # `gains` ignores a rank whose units answer a smaller share of calls


@dataclass(frozen=True)
class Estimate:
    """The quick estimate of one fleet.

    The arrays are (districts, ranks) unless a comment says otherwise.
    """

    weight_in_time: float
    chance: Array  # (districts,) the chance of being reached in time
    site: Array  # the site of the unit at each rank
    sent: Array  # the chance that this unit is sent
    in_time: Array  # the chance that this unit is in time, if it is sent


class QuickEstimate:
    """Makes quick estimates for one city.

    Its arrays include only the districts that have demand or workload. `districts` gives their
    numbers in the problem.
    """

    def __init__(self, evaluator: Evaluator, peak_shift: Shift) -> None:
        """`peak_shift` is the city's busiest shift."""
        self.evaluator = evaluator
        self.requests = evaluator.forecast.requests
        weight = evaluator.problem.weight
        load = np.zeros(len(weight))
        if self.requests:
            load = self.requests.load_by_district(len(weight))
        is_included = (weight > 0) | (load > 0)
        self.districts = np.flatnonzero(is_included)
        self.weight = weight[is_included]
        self.load = load[is_included]
        self.minutes = self._minutes(is_included)  # (sites, districts) map times
        # (sites, districts) the chance of being in time.
        self.trip_chances = self._chances_by_site()
        self._mix = CallMix(self.requests, is_included, peak_shift)

    def _minutes(self, is_included: Array) -> sparse.csr_array:
        """Return the map times, at least up to the standard.

        The shape is (sites, included districts).
        """
        problem = self.evaluator.problem
        longest = float(np.max(problem.limit))
        minutes = problem.times.stored
        if longest > problem.times.horizon:
            minutes = problem.times.within(longest)
        if is_included.all():
            return minutes
        minutes = keep_entries(minutes, is_included[minutes.indices])
        own_number = (np.cumsum(is_included) - 1).astype(np.int32)
        parts = (minutes.data, own_number[minutes.indices], minutes.indptr)
        return sparse.csr_array(parts, shape=(len(problem.ids), len(self.districts)))

    def _chances_by_site(self) -> sparse.csr_array:
        """Return the chance of being in time, without the tiny chances.

        The shape is (sites, districts).
        """
        blocks = list(row_blocks(self.minutes))
        for block in blocks:
            block.data = self.evaluator.chance(block.data, self.districts[block.indices])
        least = _LEAST_CHANCE * max(block.data.max(initial=0) for block in blocks)
        for number, block in enumerate(blocks):
            blocks[number] = keep_entries(block, block.data > least)
        return sparse.vstack(blocks, format="csr")

    def of(
        self, unit_sites: Array, load: Array | None = None, extra_minutes: Array | None = None
    ) -> Estimate:
        """Return the estimate for units that work all day and may answer any call.

        Args:
            unit_sites: (units,) each unit's site.
            load: (districts,) the workload in Erlangs. The default is all of the city's work.
            extra_minutes: (units,) minutes to add to each unit's map times. `unit_sites` must then
                be sorted.
        """
        unit_sites = np.sort(unit_sites)
        times = self.evaluator.problem.times
        most_at_a_site = int(np.bincount(unit_sites).max(initial=1))
        # List each district's nearest units. If no unit is ever busy, only the nearest is sent, but
        # a second station is listed too, to show what a move would lose.
        if self.requests:
            sites, site_of_unit = np.unique(unit_sites, return_inverse=True)
            minutes = times.from_sites(sites)[:, self.districts][site_of_unit]
            order = DispatchOrder.of(minutes, unit_sites, STATIONS * most_at_a_site)
        else:
            order = dispatch_order(times, unit_sites, 1 + most_at_a_site)
            order = DispatchOrder(
                unit_sites, order.unit[self.districts], order.minutes[self.districts]
            )
        if extra_minutes is not None:
            order = order.delayed(extra_minutes)
        sent = self._chance_of_being_sent(order, self.load if load is None else load)
        in_time = self.evaluator.chance(order.minutes, self.districts[:, None])
        chance = (sent * in_time).sum(axis=1)
        return Estimate(float(self.weight @ chance), chance, order.site, sent, in_time)

    def _chance_of_being_sent(self, order: DispatchOrder, load: Array) -> Array:
        """Return each unit's chance. With no workload, the nearest is sent.

        The shape is (districts, ranks).
        """
        if self.requests:
            out_of_service = self.requests.unavailability.usual
            return chance_of_being_sent(order, load, out_of_service, self.requests.lost)
        sent = np.zeros(order.unit.shape)
        sent[:, 0] = 1
        return sent

    def share(self, units: Units) -> float:
        """Return a fleet's share in time, allowing for each unit's hours and type."""
        extra_minutes = self.evaluator.extra_turnout(units)
        weight_in_time = 0.0
        for part in self._mix.parts(units):
            able = part.units_for_it(units)
            estimate = self.of(units.site[able], part.load, extra_minutes[able])
            weight_in_time += (self.weight * part.share) @ estimate.chance
        return float(weight_in_time / self.weight.sum())

    def gains(self, estimate: Estimate) -> Array:
        """Return the weight that one more unit at a site would gain in a district.

        The shape is (entries,). The gain from making the other units less busy is left out.
        """
        # The new unit takes over a call wherever it has a better chance than the unit that is sent
        # now. Calls that go to a rarely used rank, or to no unit, count as gained at its full
        # chance.
        answered = estimate.sent * self.weight[:, None]
        ranks = np.flatnonzero(answered.sum(axis=0) > _LEAST_RANK_SHARE * self.weight.sum())
        unanswered = self.weight - answered[:, ranks].sum(axis=1)
        gains = np.empty(self.trip_chances.nnz)
        for first in range(0, len(gains), _BLOCK_ENTRIES):  # a large city has many millions
            entries = slice(first, first + _BLOCK_ENTRIES)
            district = self.trip_chances.indices[entries].astype(np.intp)
            new_chance = self.trip_chances.data[entries]
            gains[entries] = unanswered[district] * new_chance
            for rank in ranks:
                improvement = np.maximum(new_chance - estimate.in_time[:, rank][district], 0)
                gains[entries] += improvement * answered[:, rank][district]
        return gains

    def excess_over(self, chance: Array) -> Array:
        """Return max(the entry's chance - `chance`, 0), where `chance` is (districts,).

        The shape is (entries,).
        """
        return entry_excess(self.trip_chances, self.trip_chances.data, chance)

    def by_site(self, values: Array, weight: Array | None = None) -> Array:
        """Return each site's sum of `values`, (entries,). The shape is (sites,).

        With `weight`, (districts,), each value is first multiplied by its district's weight.
        """
        return row_sums(self.trip_chances, values, weight)
