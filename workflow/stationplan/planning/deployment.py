"""The search for where a fleet should stand, by the quick estimate of who is free."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from stationplan.arrays import Array
from stationplan.planning.quick_estimate import QuickEstimate
from stationplan.simulation.units import Units
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.fleet.placement import Fleet
from stationplan.solvers.problem import Problem

_FEW_PLACEMENTS = 1500  # so many are all tried
_FINALISTS = 6
_RIVALS = 5  # sites at which a unit is tried
# Of the share. A placement must gain so much for each, or it can't be told from one without.
_WORTH_A_SITE = 1e-4
_WORTH_A_MOVE = 5e-4


class DeploymentSearch:
    """A placement is an array of sites, in which a site stands once for each of its units."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.quick = QuickEstimate(problem)
        self.crews = self.quick.crews
        self.weight = self.quick.weight

    def worth(self, placed: Array) -> float:
        """Return the estimated share, less the price of leaving today's places."""
        return self.quick.of(placed).worth / self.weight.sum() - self._price(placed)

    def promising(self, fleet: Fleet, placed: Array, count: int) -> Array:
        """Return the sites at which one more unit would add most, if it eased no other's load."""
        by_site = self.quick.by_site(self.quick.gains(self.quick.of(placed)))
        sites = np.flatnonzero(fleet.room(placed) > 0)
        return sites[np.lexsort((~self.problem.built[sites], -by_site[sites].round(9)))][:count]

    @property
    def has_time(self) -> bool:
        """Whether the search may go on, and still have its finalists simulated."""
        return self.problem.solve_limits.seconds_left > 2 * self.problem.solve_limits.judging

    def filled(self, fleet: Fleet, placed: Array) -> Array:
        whole = placed
        while len(whole) < fleet.units:
            if not self.has_time:  # the first few were placed for a fleet that is always busy
                return self.hastily_filled(fleet, placed)
            whole = np.append(whole, self.promising(fleet, whole, 1))
        return whole

    def hastily_filled(self, fleet: Fleet, placed: Array) -> Array:
        """Return the whole fleet, as if all further units were equally busy."""
        found = self.quick.of(placed)
        offers = self.quick.offers.copy()
        offers.data *= self.weight[offers.indices]
        gains = Gains.of(offers, self.weight, False, fleet.units)
        level = self.weight * (found.sent * found.chance).sum(axis=1)
        free = max(1 - self.quick.load.sum() / fleet.units, 0.1)
        while len(placed) < fleet.units:
            site = int(np.where(fleet.room(placed) > 0, gains.above(level), -1).argmax())
            districts, amounts = gains.row(site)
            level[districts] += free * np.maximum(amounts - level[districts], 0)
            placed = np.append(placed, site)
        return placed

    def improved(self, fleet: Fleet, placed: Array) -> Array:
        """Return the placement with one unit moved at a time, for as long as that helps."""
        worth = self.worth(placed)
        unit = 0
        idle = 0
        first = len(fleet.required)
        placed = placed.copy()
        while idle < len(placed) - first and self.has_time:
            at = first + unit % (len(placed) - first)
            idle = idle + 1
            unit = unit + 1
            others = np.delete(placed, at)
            for site in np.setdiff1d(self.promising(fleet, others, _RIVALS), placed[at]):
                rival = self.worth(np.append(others, site))
                if rival > worth + 2e-5:
                    placed[at] = site
                    worth = rival
                    idle = 0
        return placed

    def finalists(self, fleet: Fleet, start: Array | None = None) -> list[Array]:
        """Return a few good placements, for the simulation to choose among."""
        sites = np.flatnonzero(~fleet.problem.forbidden)
        spare = fleet.units - len(fleet.required)
        today = self.problem.posts(np.flatnonzero(self.problem.existing & ~fleet.problem.forbidden))
        today = np.append(fleet.required, today[Units.at(today).beyond(Units.at(fleet.required))])
        # Today's units are always tried where they stand, so that no answer is worse than that.
        fits = 0 < len(today) <= fleet.units and np.bincount(today).max() <= fleet.per_site
        as_today = [self.filled(fleet, today)] if fits and start is None else []
        placements = math.comb(len(sites) + spare - 1, spare)
        if placements * (1 + len(self.weight) / 500) <= _FEW_PLACEMENTS:
            every = (
                np.append(fleet.required, np.array(placement, dtype=int))
                for placement in itertools.combinations_with_replacement(sites, spare)
            )
            allowed = [placed for placed in every if np.bincount(placed).max() <= fleet.per_site]
            allowed.sort(key=self.worth, reverse=True)
            return [*as_today, *allowed[:_FINALISTS]]
        afresh = self.filled(fleet, fleet.required if start is None else start)
        starts = as_today if len(fleet.staying) and as_today else [*as_today, afresh]
        return [*as_today, *(self.improved(fleet, placed) for placed in starts)]

    def _price(self, placed: Array) -> float:
        new_sites = int((~self.problem.built[np.unique(placed)]).sum())
        return _WORTH_A_SITE * new_sites + _WORTH_A_MOVE * units_moved(self.problem, placed)

    def best(self, fleet: Fleet, start: Array | None = None) -> "Deployment":
        """Return the finalist that the simulation finds best."""
        problem = self.problem
        distinct = {tuple(np.sort(placed)): placed for placed in self.finalists(fleet, start)}
        judged = [
            Deployment(placed, problem.share(problem.arrivals(placed)))
            for placed in distinct.values()
        ]
        return max(judged, key=lambda finalist: finalist.share - self._price(finalist.placed))


def units_moved(problem: Problem, placed: Array) -> int:
    """Return how many of today's units stand elsewhere in this placement."""
    today = problem.todays_units
    units = Units.at(placed)
    return int(min(today.beyond(units).sum(), units.beyond(today).sum()))


@dataclass(frozen=True)
class Deployment:
    placed: Array
    share: float  # expected in time
