"""Searches for good spending plans. The code calls a spending plan a *package* of steps.

This is a beam search. To *grow* a package is to make new packages from it, each with one more step.
The cheapest packages are grown first. Among packages that cost about the same, only the best few
are grown. That order does not depend on the budget, so a larger budget finds every package that a
smaller budget finds.

A *step* is one thing that a service can buy: a station, a further unit, a move or a peak unit. The
search improves the arrival of the first unit, unless it plans for a *force*: all the units that a
call needs, such as an engine and a ladder truck.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stationplan.estimation import priors
from stationplan.planning.search import Search
from stationplan.planning.steps import Step
from stationplan.simulation.units import Units

FINALISTS = 6  # this many of the best packages go on to the simulation
ROUNDING = 1e-9  # two costs or shares that differ by less are equal
_MOST_STEPS = 500  # a package with this many steps is not grown
# How thorough the search is. These numbers were chosen for speed, and they change no estimate.
_FEW_PAIRS = 3000  # the search is widest with at most this many pairs of a site and a district
# If there are also at most this many sites, every possible step is tried. When the search plans for
# a force, the limit is half this number.
_FEW_SITES = 16
_MOST_GROWN = 8  # the most packages of about the same cost that are grown
# How many steps of each kind are tried on a package that is grown.
_STEPS_TRIED = {"station": 3, "unit": 3, "move": 3, "peak_unit": 2}


class Package(NamedTuple):
    """A spending plan: its steps, their total cost, and the fleet that results."""

    cost: float
    share: float  # the share in time, according to `Search.estimate`
    steps: tuple[Step, ...]
    units: Units


class Packages:
    """The packages that have been found so far (`all`), and the search that finds more."""

    def __init__(self, search: Search, start: Units, required: list[Step]) -> None:
        """Every package begins by taking the `required` steps from the fleet `start`."""
        self.search = search
        steps = search.steps
        self.kinds = [kind for kind in search.question.prices if not steps.lacking(kind)]
        prices = search.question.prices_by_site
        # The prices of all the steps that can be taken.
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
        self._cheapest = {start.key: cost}  # the lowest known cost of each fleet
        self._to_grow = [(cost, 0)]  # a heap of costs, and positions in `all`

        sites = len(search.problem.ids)
        districts = len(search.quick.districts)
        is_small = sites * districts <= _FEW_PAIRS
        # Decide how many packages of about the same cost are grown (the beam's width), and how many
        # steps are tried on each. For a force, every estimate takes a simulation, so the search is
        # narrow.
        if search.evaluator.target_force:
            self._tries_all = is_small and sites <= _FEW_SITES // 2
            self._beam_width = 2 if self._tries_all else 1
            self._steps_tried = dict.fromkeys(self.kinds, 2)
        else:
            self._tries_all = is_small and sites <= _FEW_SITES
            # An estimate takes time in proportion to the districts.
            self._beam_width = int(np.clip(_FEW_PAIRS // districts, 1, _MOST_GROWN))
            self._steps_tried = {kind: _STEPS_TRIED[kind] for kind in self.kinds}

    def grow(self, budget: float = np.inf, share: float = np.inf) -> None:
        """Add packages to `all`, until any further package would cost too much.

        A package costs too much if it exceeds `budget`, or costs more than a known package that
        reaches `share`.
        """
        cheapest_step = min(self._prices)
        while self._to_grow and not self.is_cut_short:
            costs_that_reach = [package.cost for package in self.all if package.share >= share]
            next_cost = self._to_grow[0][0] + cheapest_step
            if next_cost > min([budget, *costs_that_reach]) + ROUNDING:
                return
            # Packages count as costing about the same if they differ by less than the cheapest
            # step.
            of_similar_cost = [self.all[heapq.heappop(self._to_grow)[1]]]
            while self._to_grow and self._to_grow[0][0] < next_cost - ROUNDING:
                of_similar_cost.append(self.all[heapq.heappop(self._to_grow)[1]])
            for package in self._most_promising(of_similar_cost):
                for larger in self._with_a_step_more(package):
                    heapq.heappush(self._to_grow, (larger.cost, len(self.all)))
                    self.all.append(larger)

    @property
    def is_cut_short(self) -> bool:
        """Whether time has run out while packages are still to be grown."""
        return bool(self._to_grow) and not self.search.has_time_to_judge(FINALISTS)

    def _most_promising(self, of_similar_cost: list[Package]) -> list[Package]:
        """Return the best few of some packages that cost about the same."""
        least_cost = min(package.cost for package in of_similar_cost)
        most_cost = max(package.cost for package in of_similar_cost)
        # A dearer package has less money left for later steps, so its share is reduced before the
        # comparison. `gain_per_cost` is what each unit of money has bought in the best package so
        # far. Later money is assumed to buy the fraction `priors.LATER_MONEY` of that.
        affordable = [package for package in self.all if package.cost <= most_cost]
        best = max(affordable, key=lambda package: package.share)
        start = self.required_only
        gain_per_cost = (best.share - start.share) / max(best.cost - start.cost, ROUNDING)

        def share_at_the_least_cost(package: Package) -> float:
            return package.share - priors.LATER_MONEY * gain_per_cost * (package.cost - least_cost)

        best_few = heapq.nlargest(self._beam_width, of_similar_cost, key=share_at_the_least_cost)
        # A package is not worth growing if a far cheaper package already beats it.
        far_cheaper = least_cost - max(self._prices)
        share_to_beat = max(
            (each.share for each in self.all if each.cost <= far_cheaper), default=-1
        )
        return [package for package in best_few if package.share > share_to_beat]

    def _with_a_step_more(self, package: Package) -> Iterator[Package]:
        """Yield each package that has one more step, if that step gains something.

        A package is skipped if the same fleet has already been found at the same cost or less.
        """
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
            # A move may help only together with a later step. A small study has time to try that.
            may_help_later = self._tries_all and step.kind == "move"
            if share > package.share + priors.LEAST_GAIN or may_help_later:
                yield Package(cost, share, (*package.steps, step), units)

    def best_within(self, budget: float, count: int) -> list[Package]:
        """Return the `count` packages with the highest shares that cost at most `budget`."""
        within = (package for package in self.all if package.cost <= budget + ROUNDING)
        return heapq.nlargest(count, within, key=lambda package: (package.share, -package.cost))

    def cheapest_that_reach(self, share: float) -> list[Package]:
        """Return the packages that reach `share` and beat all cheaper packages, cheapest first."""
        by_cost = sorted(self.all, key=lambda package: (round(package.cost, 9), -package.share))
        unbeaten: list[Package] = []
        for package in by_cost:
            if package.share >= share and (not unbeaten or package.share > unbeaten[-1].share):
                unbeaten.append(package)
        return unbeaten
