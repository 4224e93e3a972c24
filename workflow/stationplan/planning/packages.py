"""Packages of steps, as the search finds them.

They are grown a step at a time, in order of cost. Of those that cost about the same, only the best
few are grown further. That order owes nothing to the budget, so more money only ever adds to the
packages that are found.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stationplan.estimation import priors
from stationplan.planning.search import Search
from stationplan.planning.steps import Step
from stationplan.simulation.units import Units

FINALISTS = 6  # so many of the packages that are found go on to the simulation
ROUNDING = 1e-9
_MOST_STEPS = 500
# How thorough the search is. These are set by its time, and change no estimate.
_FEW_PAIRS = 3000  # of sites and districts, in a study that is small
_FEW_SITES = 16  # with which a small study tries every step; half as many for a whole force
_MOST_GROWN = 8  # of the packages that cost about the same
_STEPS_TRIED = {"station": 3, "unit": 3, "move": 3, "peak_unit": 2}  # on a package that is grown


class Package(NamedTuple):
    cost: float
    share: float  # by the search's estimate
    steps: tuple[Step, ...]
    units: Units


class Packages:
    def __init__(self, search: Search, start: Units, required: list[Step]) -> None:
        """Every package begins with the `required` steps from the `start`."""
        self.search = search
        steps = search.steps
        self.kinds = [kind for kind in search.question.prices if not steps.lacking(kind)]
        prices = search.question.prices_by_site
        # Of all the steps that can be taken.
        self._prices = [
            float(price)
            for kind in self.kinds
            for price in np.unique(prices[kind][steps.sites_for(kind, start)])
        ] or [np.inf]
        for step in required:
            start = step.taken(start)
        cost = sum(steps.price(step) or 0 for step in required)
        self.required_only = Package(cost, search.estimate(start), tuple(required), start)
        self.all = [self.required_only]
        self._cheapest = {start.key: cost}  # by fleet
        self._to_grow = [(cost, 0)]  # a heap of costs, and positions in `all`

        sites = len(search.problem.ids)
        districts = len(search.quick.districts)
        is_small = sites * districts <= _FEW_PAIRS
        if search.evaluator.aim:  # a whole force, for which every estimate takes a simulation
            self._tries_all = is_small and sites <= _FEW_SITES // 2
            self._grown_at_a_cost = 2 if self._tries_all else 1
            self._steps_tried = dict.fromkeys(self.kinds, 2)
        else:
            self._tries_all = is_small and sites <= _FEW_SITES
            # An estimate takes time in proportion to the districts.
            self._grown_at_a_cost = int(np.clip(_FEW_PAIRS // districts, 1, _MOST_GROWN))
            self._steps_tried = {kind: _STEPS_TRIED[kind] for kind in self.kinds}

    def grow(self, budget: float = np.inf, share: float = np.inf) -> None:
        """Add to `all`, until any further package would be too dear.

        That is dearer than the budget, or than a package that reaches the share.
        """
        cheapest_step = min(self._prices)
        while self._to_grow and not self.is_cut_short:
            enough = [package.cost for package in self.all if package.share >= share]
            next_cost = self._to_grow[0][0] + cheapest_step
            if next_cost > min([budget, *enough]) + ROUNDING:
                return
            alike = [self.all[heapq.heappop(self._to_grow)[1]]]
            while self._to_grow and self._to_grow[0][0] < next_cost - ROUNDING:
                alike.append(self.all[heapq.heappop(self._to_grow)[1]])
            for package in self._most_promising(alike):
                for larger in self._with_a_step_more(package):
                    heapq.heappush(self._to_grow, (larger.cost, len(self.all)))
                    self.all.append(larger)

    @property
    def is_cut_short(self) -> bool:
        """Whether time has run out while packages are still to be grown."""
        return bool(self._to_grow) and not self.search.has_time_to_judge(FINALISTS)

    def _most_promising(self, alike: list[Package]) -> list[Package]:
        """Return the best few of some packages that cost about the same."""
        least_cost = min(package.cost for package in alike)
        most_cost = max(package.cost for package in alike)
        # What money buys: the share that the best package so far gains, for each unit of its cost.
        no_dearer = [package for package in self.all if package.cost <= most_cost]
        best = max(no_dearer, key=lambda package: package.share)
        start = self.required_only
        mean_rate = (best.share - start.share) / max(best.cost - start.cost, ROUNDING)

        def share_at_the_least_cost(package: Package) -> float:
            return package.share - priors.LATER_MONEY * mean_rate * (package.cost - least_cost)

        leaders = heapq.nlargest(self._grown_at_a_cost, alike, key=share_at_the_least_cost)
        # One that a far cheaper package beats leads nowhere.
        far_cheaper = least_cost - max(self._prices)
        floor = max((each.share for each in self.all if each.cost <= far_cheaper), default=-1)
        return [package for package in leaders if package.share > floor]

    def _with_a_step_more(self, package: Package) -> Iterator[Package]:
        if len(package.steps) >= _MOST_STEPS:
            return
        if self._tries_all:
            steps = self.search.every(package.units, self.kinds)
        else:
            steps = self.search.promising(package.units, self._steps_tried)
        for step in steps:
            units = step.taken(package.units)
            cost = package.cost + (self.search.steps.price(step) or 0)
            if cost >= self._cheapest.get(units.key, np.inf) - ROUNDING:
                continue
            self._cheapest[units.key] = cost
            share = self.search.estimate(units)
            # A move may pay only together with another step; a small case has room to see.
            may_pay_later = self._tries_all and step.kind == "move"
            if share > package.share + priors.LEAST_GAIN or may_pay_later:
                yield Package(cost, share, (*package.steps, step), units)

    def best_within(self, budget: float, count: int) -> list[Package]:
        within = (package for package in self.all if package.cost <= budget + ROUNDING)
        return heapq.nlargest(count, within, key=lambda package: (package.share, -package.cost))

    def cheapest_that_reach(self, share: float) -> list[Package]:
        """Return those with that share or more that no cheaper one beats, the cheapest first."""
        by_cost = sorted(self.all, key=lambda package: (round(package.cost, 9), -package.share))
        unbeaten: list[Package] = []
        for package in by_cost:
            if package.share >= share and (not unbeaten or package.share > unbeaten[-1].share):
                unbeaten.append(package)
        return unbeaten
