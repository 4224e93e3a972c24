"""Searches for the best placement of a fleet of a given size, for the model `deploy`.

A *placement* is a (units,) array with the site of each unit, so a site appears once for each of its
units.

The search compares placements by a *quick estimate* of their share in time, from a queueing
formula. The few best, the *finalists*, are then compared by the slower simulation.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from stationplan.arrays import Array
from stationplan.estimation import priors
from stationplan.planning.search import Search
from stationplan.simulation.units import Units
from stationplan.solvers.fleet.placement import FleetProblem

_FEW_PLACEMENTS = 1500  # with at most about this many possible placements, all are tried
_FINALISTS = 6  # of those, this many go on to the simulation
_SITES_TRIED = 5  # the local search tries each unit at this many promising sites
_LEAST_GAIN = 2e-5  # the share of demand that a move must gain


@dataclass(frozen=True)
class Deployment:
    """A placement, with its simulated share."""

    placed: Array
    share: float  # the share of demand that is expected in time, by the simulation


class Deployer:
    """Builds placements greedily, improves them by moving units, and simulates the best few."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.problem = search.problem
        self.evaluator = search.evaluator

    @property
    def has_time(self) -> bool:
        """Whether there is time to search on, and then to simulate two placements."""
        return self.search.has_time_to_judge(2)

    def estimate(self, placed: Array) -> float:
        """Return the quick estimate of the share that `placed`, (units,), reaches in time."""
        quick = self.search.quick
        return quick.of(placed).weight_in_time / quick.weight.sum()

    def best(self, fleet: FleetProblem, start: Array | None = None) -> Deployment:
        """Return the best placement that the search finds.

        `start` is (units,) a whole or partial placement from which to search, if there is one.
        """
        distinct = {tuple(np.sort(placed)): placed for placed in self._finalists(fleet, start)}
        judged = [
            Deployment(placed, self.evaluator.share(self.evaluator.units_at(placed)))
            for placed in distinct.values()
        ]
        return max(
            judged, key=lambda finalist: finalist.share - self._penalty_for_changes(finalist.placed)
        )

    def filled(self, fleet: FleetProblem, placed: Array) -> Array:
        """Complete `placed`, (units,), by adding each further unit where it adds most."""
        growing = placed
        while len(growing) < fleet.units:
            # If time runs out, start again from `placed` with the quicker method. The units added
            # so far are discarded, since they were placed as part of a smaller and busier fleet.
            if not self.has_time:
                return self.filled_greedily(fleet, placed)
            growing = np.append(growing, self._best_sites(fleet, growing, 1))
        return growing

    def filled_greedily(self, fleet: FleetProblem, placed: Array) -> Array:
        """Complete `placed`, (units,), quickly, assuming that all added units are equally busy."""
        quick = self.search.quick
        chance = quick.of(placed).chance
        free_share = max(1 - quick.load.sum() / fleet.units, 0.1)
        greedy = self.search.greedy_sites(chance, fleet.room(placed), free_share)
        useful = [site for site, _ in itertools.islice(greedy, fleet.units - len(placed))]
        placed = np.append(placed, np.array(useful, dtype=int))
        while len(placed) < fleet.units:  # no site adds anything now
            placed = np.append(placed, np.flatnonzero(fleet.room(placed))[0])
        return placed

    def units_moved(self, placed: Array) -> int:
        """Return how many of today's units are at another site in `placed`, (units,)."""
        today = self.evaluator.today
        units = Units.at(placed)
        return int(min(today.beyond(units).sum(), units.beyond(today).sum()))

    def _best_sites(self, fleet: FleetProblem, placed: Array, count: int) -> list[int]:
        return self.search.best_sites(placed, np.flatnonzero(fleet.room(placed) > 0), count)

    def _penalty_for_changes(self, placed: Array) -> float:
        """Return the share that a placement must gain to justify its new sites and moved units."""
        new_sites = int((~self.problem.built[np.unique(placed)]).sum())
        return priors.NEW_SITE_GAIN * new_sites + priors.MOVED_UNIT_GAIN * self.units_moved(placed)

    def _net_estimate(self, placed: Array) -> float:
        """Return the quick estimate, minus the penalty for new sites and moved units."""
        return self.estimate(placed) - self._penalty_for_changes(placed)

    def _finalists(self, fleet: FleetProblem, start: Array | None) -> list[Array]:
        """Return a few good placements, for the simulation to choose among."""
        # Today's placement is always a finalist, so that no answer is worse than today.
        as_today = self._as_today(fleet) if start is None else []
        if (every := self._every_placement(fleet)) is not None:
            every.sort(key=self._net_estimate, reverse=True)
            return [*as_today, *every[:_FINALISTS]]
        # There are too many placements to try them all, so improve one or two starting placements
        # by local search.
        starts = list(as_today)
        if not (as_today and len(fleet.staying)):
            starts.append(self.filled(fleet, fleet.fixed if start is None else start))
        return [*as_today, *(self._improved(fleet, placed) for placed in starts)]

    def _as_today(self, fleet: FleetProblem) -> list[Array]:
        """Return a list with the placement that keeps today's units where they are.

        Any further units are added greedily. The list is empty if the fleet's limits do not allow
        it.
        """
        stations = np.flatnonzero(self.problem.existing & ~fleet.problem.forbidden)
        today = self.evaluator.unit_sites(stations)
        today = np.append(fleet.fixed, today[Units.at(today).beyond(Units.at(fleet.fixed))])
        fits = 0 < len(today) <= fleet.units and np.bincount(today).max() <= fleet.per_site
        return [self.filled(fleet, today)] if fits else []

    def _every_placement(self, fleet: FleetProblem) -> list[Array] | None:
        """Return every allowed placement, or None if there are too many."""
        sites = np.flatnonzero(~fleet.problem.forbidden)
        to_place = fleet.units - len(fleet.fixed)
        # An estimate takes longer with more districts, so fewer placements are then allowed.
        placements = math.comb(len(sites) + to_place - 1, to_place)
        if placements * (1 + len(self.search.quick.districts) / 500) > _FEW_PLACEMENTS:
            return None
        every = (
            np.append(fleet.fixed, np.array(others, dtype=int))
            for others in itertools.combinations_with_replacement(sites, to_place)
        )
        return [placed for placed in every if np.bincount(placed).max() <= fleet.per_site]

    def _improved(self, fleet: FleetProblem, placed: Array) -> Array:
        """Return the placement with one unit moved at a time, for as long as that helps."""
        placed = placed.copy()
        best = self._net_estimate(placed)
        movable = range(len(fleet.fixed), len(placed))
        units_tried_without_gain = 0
        for unit in itertools.cycle(movable):
            if units_tried_without_gain == len(movable) or not self.has_time:
                break
            units_tried_without_gain += 1
            others = np.delete(placed, unit)
            for site in np.setdiff1d(self._best_sites(fleet, others, _SITES_TRIED), placed[unit]):
                moved_estimate = self._net_estimate(np.append(others, site))
                if moved_estimate > best + _LEAST_GAIN:
                    placed[unit] = site
                    best = moved_estimate
                    units_tried_without_gain = 0
        return placed
