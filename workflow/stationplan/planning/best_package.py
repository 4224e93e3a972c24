"""Uses the simulation to choose among the spending plans that the search has found.

The code calls a spending plan a *package*: a set of steps with a total cost.

A *step* is one thing that a service can buy: a station, a further unit, a move or a peak unit.

The search ranks packages by a *quick estimate*, which is `Package.share`. The simulation is slower
but more accurate, and gives `PackageChoice.share`. Each share is the share of the demand that is
reached in time.
"""

from functools import cached_property
from typing import Any

from stationplan.estimation import priors
from stationplan.planning.evaluator import Evaluator
from stationplan.planning.packages import FINALISTS, ROUNDING, Package, Packages
from stationplan.planning.search import Search
from stationplan.planning.steps import Step
from stationplan.simulation.units import Units

_MOST_TRIES = 8  # the most rounds of search and simulation to reach a wanted share
_MOST_STEPS_TO_ORDER = 30  # a longer package keeps its steps in the order in which they were found


class PackageChoice:
    """Chooses the best package for a budget, or the cheapest package for a share.

    One object serves all the budgets of a run, so that they share one search and its simulations.
    `chooser` picks a package, and `judge` measures it. They use different random numbers, so that
    luck does not inflate the gain that is reported.
    """

    def __init__(self, search: Search, start: Units, required: list[Step]) -> None:
        self.search = search
        self.start = start
        self.packages = Packages(search, start, required)
        self.judge = search.evaluator
        self.chooser = self.judge.with_forecast(self.judge.forecast.redrawn())
        self._winners: list[Package] = []

    def share(self, package: Package) -> float:
        """Return the share that the package is expected to reach in time, by the simulation."""
        return self.judge.share(package.units)

    def within(self, budget: float) -> Package:
        """Return the package that reaches the largest share for at most `budget`."""
        self.packages.grow(budget)
        best = required_only = self.packages.required_only
        # Simulate the best few packages, cheapest first. A package that costs more is chosen only
        # if its share is higher by a margin.
        for contender in sorted(self.packages.best_within(budget, FINALISTS), key=lambda p: p.cost):
            margin = priors.DEARER_PACKAGE_GAIN if contender.cost > best.cost else 0
            if self.chooser.share(contender.units) > self.chooser.share(best.units) + margin:
                best = contender
        # Include the winners of smaller budgets, so that chance cannot make more money buy less.
        cheaper = [winner for winner in self._winners if winner.cost <= budget + ROUNDING]
        affordable = [each for each in self._best_stations if each.cost <= budget + ROUNDING]
        best = max([best, required_only, *cheaper, *affordable], key=self.share)
        self._winners.append(best)
        return best

    @cached_property
    def _best_stations(self) -> list[Package]:
        """The best single stations of options.csv, as packages.

        No answer may be worse than these.
        """
        search = self.search
        is_from_today = self.packages.required_only.units.key == self.judge.today.key
        if not is_from_today or self.judge.target_force or "station" not in self.packages.kinds:
            return []
        packages = []
        for step in map(search.best_station, search.by_type):
            units = step.taken(self.start)
            cost = search.steps.price(step) or 0
            packages.append(Package(cost, search.estimate(units), (step,), units))
        return packages

    def reaching(self, share: float) -> Package:
        """Return the cheapest package that reaches `share`, or else the one that comes nearest."""
        packages = self.packages
        nearest = packages.required_only
        for _ in range(_MOST_TRIES):
            # Allow for the quick estimate's error on the last package that was simulated.
            estimate_needed = share - (self.share(nearest) - nearest.share)
            packages.grow(share=estimate_needed + 0.001)
            # Simulate the cheapest packages whose estimate is about high enough.
            contenders = packages.cheapest_that_reach(estimate_needed - 0.001)[:FINALISTS]
            if not contenders:
                break
            best = next(
                (
                    contender
                    for contender in contenders
                    if self._reaches_in_both_simulations(contender, share)
                ),
                None,
            )
            # Accept a package once a cheaper package has been seen to fail, or once a second round
            # confirms it. Otherwise try again, since a still cheaper package may reach the share,
            # or since no contender reached it.
            if best and (best is not contenders[0] or best is nearest):
                return best
            next_nearest = best or contenders[-1]
            if next_nearest is nearest:
                break
            nearest = next_nearest
        if self.share(nearest) >= share:
            return nearest
        return max(packages.all, key=lambda package: package.share)

    def _reaches_in_both_simulations(self, package: Package, share: float) -> bool:
        """Return whether the package reaches `share` in both simulations."""
        return min(self.chooser.share(package.units), self.share(package)) >= share

    def in_order(self, package: Package) -> list[Step]:
        """Return the package's steps in greedy order, by each step's further gain for its cost."""
        remaining = list(package.steps)
        if len(remaining) > _MOST_STEPS_TO_ORDER:
            return remaining
        units = self.start
        ordered = []
        while len(remaining) > 1:
            before = self.search.estimate(units)
            # A unit cannot be added at a site before the step that opens that site.
            unopened = {step.site for step in remaining if step.opens_a_site}
            gain_for_cost = {
                step: self.search.steps.gain_per_cost(
                    step.kind, self.search.estimate(step.taken(units)) - before, step.site
                )
                for step in remaining
                if step.opens_a_site or step.site not in unopened
            }
            step = max(gain_for_cost, key=gain_for_cost.__getitem__)
            remaining.remove(step)
            ordered.append(step)
            units = step.taken(units)
        return ordered + remaining

    @cached_property
    def _with_more_calls(self) -> Evaluator:
        return self.judge.with_forecast(self.judge.forecast.grown(priors.GROWTH))

    def with_growth(self, package: Package) -> dict[str, Any]:
        """Return two columns of summary.csv, which test the package with more calls.

        `share_with_growth` is the package's share. `holds_with_growth` says whether the package
        still gains nearly as much as the best package that costs no more.
        """
        if not (self.judge.forecast.requests and package.steps):
            return {}
        busier = self._with_more_calls
        # Busier crews favour units over stations, so compare with the best package of each mix of
        # steps.
        best_of_mix: dict[tuple[str, ...], Package] = {}
        for contender in self.packages.best_within(package.cost, 200):
            best_of_mix.setdefault(tuple(sorted(step.kind for step in contender.steps)), contender)
        share = busier.share(package.units)
        today = busier.share(busier.today)
        most = max(
            busier.share(contender.units) for contender in [package, *best_of_mix.values()][:5]
        )
        return {
            "share_with_growth": share,
            "holds_with_growth": share - today >= priors.STILL_HOLDS * (most - today),
        }
