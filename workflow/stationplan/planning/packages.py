"""The search for the best package of steps, by the quick estimate. The replay judges its finalists.

Packages are grown a step at a time, in order of cost. Of those that cost about the same, only the
best few are grown further. That order owes nothing to the budget, so more money only ever adds to
the packages that are found.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stationplan.planning.steps import Step, Steps
from stationplan.simulation.units import Units

_FEW_PAIRS = 3000  # of sites and districts, with which every step is tried
_PROMISING = {"station": 3, "unit": 3, "move": 3, "peak_unit": 2}
_LEAST_GAIN = 1e-5
_MOST_STEPS = 500
ROUNDING = 1e-9


class Package(NamedTuple):
    cost: float
    share: float  # by the quick estimate
    steps: tuple[Step, ...]
    units: Units


class Packages:
    def __init__(self, steps: Steps, start: Units, owed: list[Step]) -> None:
        """Every package begins with the steps that are `owed`."""
        problem = steps.problem
        self.steps = steps
        self.prices = {
            kind: price for kind, price in problem.prices.items() if not steps.lacking(kind)
        }
        for step in owed:
            start = step.taken(start)
        cost = sum(problem.prices[step.kind] for step in owed)
        self.found = [Package(cost, steps.estimate(start), tuple(owed), start)]
        self._seen = {start.key: cost}
        self._waiting = [(cost, 0)]
        pairs = len(problem.ids) * len(steps.quick.districts)
        self._tries_all = pairs <= _FEW_PAIRS and len(problem.ids) <= 16
        self._width = int(np.clip(3000 // len(steps.quick.districts), 1, 8))
        self._counts = _PROMISING
        if problem.aim:  # whose every estimate is a replay
            self._tries_all &= len(problem.ids) <= 8
            self._width = 1 + self._tries_all
            self._counts = dict.fromkeys(_PROMISING, 2)

    def grow(self, budget: float = np.inf, share: float = np.inf) -> None:
        """Find the packages up to that cost, or until none could reach that share for less."""
        cheapest = min(self.prices.values(), default=np.inf)
        solve_limits = self.steps.problem.solve_limits
        while self._waiting and solve_limits.seconds_left > 6 * solve_limits.judging:
            enough = [package.cost for package in self.found if package.share >= share]
            least = self._waiting[0][0]
            if least + cheapest > min([budget, *enough]) + ROUNDING:
                return
            alike = []
            while self._waiting and self._waiting[0][0] < least + cheapest - ROUNDING:
                alike.append(self.found[heapq.heappop(self._waiting)[1]])
            for package in self._most_promising(alike):
                for larger in self._with_a_step_more(package):
                    heapq.heappush(self._waiting, (larger.cost, len(self.found)))
                    self.found.append(larger)

    @property
    def is_cut_short(self) -> bool:
        solve_limits = self.steps.problem.solve_limits
        return bool(self._waiting) and solve_limits.seconds_left <= 6 * solve_limits.judging

    def _most_promising(self, alike: list[Package]) -> list[Package]:
        """Return the best few, allowing for their small differences in cost."""
        first = self.found[0]
        least = alike[0].cost
        best = max((p for p in self.found if p.cost <= alike[-1].cost), key=lambda p: p.share)
        rate = 0.6 * (best.share - first.share) / max(best.cost - first.cost, ROUNDING)
        alike.sort(key=lambda package: rate * (package.cost - least) - package.share)
        # One that a far cheaper package beats leads nowhere.
        dearest = max(self.prices.values())
        floor = max((p.share for p in self.found if p.cost <= least - dearest), default=-1)
        return [package for package in alike[: self._width] if package.share > floor]

    def _with_a_step_more(self, package: Package) -> Iterator[Package]:
        if len(package.steps) >= _MOST_STEPS:
            return
        counts = {kind: self._counts[kind] for kind in self.prices}
        steps = self.steps
        units = package.units
        for step in (
            steps.every(units, list(counts)) if self._tries_all else steps.promising(units, counts)
        ):
            after = step.taken(units)
            cost = package.cost + self.prices[step.kind]
            if cost < self._seen.get(after.key, np.inf) - ROUNDING:
                self._seen[after.key] = cost
                share = steps.estimate(after)
                # A move may pay only together with another step; a small case has room to see.
                if share > package.share + _LEAST_GAIN or (self._tries_all and step.kind == "move"):
                    yield Package(cost, share, (*package.steps, step), after)

    def best_within(self, budget: float, count: int) -> list[Package]:
        within = (package for package in self.found if package.cost <= budget + ROUNDING)
        return heapq.nlargest(count, within, key=lambda package: (package.share, -package.cost))

    def cheapest_from(self, share: float) -> list[Package]:
        """Return those with that share or more that no cheaper one beats, the cheapest first."""
        found: list[Package] = []
        for package in sorted(
            self.found, key=lambda package: (round(package.cost, 9), -package.share)
        ):
            if package.share >= share and (not found or package.share > found[-1].share):
                found.append(package)
        return found
