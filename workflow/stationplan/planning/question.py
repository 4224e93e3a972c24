"""One case of a run: the problem by map times, its forecast, and what may be bought."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.force import Force
from stationplan.config.city import OWN_DEMAND
from stationplan.planning.evaluator import Evaluator
from stationplan.planning.plan import Plan
from stationplan.planning.trials import Assumption
from stationplan.solvers.limits import SolveLimits
from stationplan.solvers.problem import Problem
from stationplan.travel.times import Times


@dataclass(frozen=True)
class Question:
    problem: Problem
    evaluator: Evaluator  # with the rough forecast, in a city that has no other
    minutes: float  # the standard of districts in no zone
    zone_minutes: Array | None = None  # (districts,); NaN in no zone
    unit_type: str | None = None  # the one type that is planned, while the others stay
    prices: dict[str, float] = field(default_factory=dict)  # of each kind of step that is offered
    peak_hours: int = 12
    times_by_centre: dict[str, Times] = field(default_factory=dict)  # the case's own times too
    other_demand: dict[str, Array] = field(default_factory=dict)  # (districts,) weights by name
    # What a model keeps from one case of its run for the next, such as from budget to budget.
    carried_over: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def has_forecast(self) -> bool:
        return not self.evaluator.forecast.is_rough

    @cached_property
    def prices_by_site(self) -> dict[str, Array]:
        """For each kind of step that is offered, (sites,) what it costs there.

        Where the candidates have costs of their own, those are the price of a station. A move then
        costs as much more as its site is dearer than a usual one.
        """
        problem = self.problem
        prices = {kind: np.full(len(problem.ids), price) for kind, price in self.prices.items()}
        own_costs = problem.cost[~problem.built]
        if (own_costs == 1).all():  # as when none is given
            return prices
        if "station" in prices:
            prices["station"] = problem.cost
        if "move" in prices:
            usual = self.prices.get("station", np.median(own_costs))
            prices["move"] += np.maximum(problem.cost - usual, 0)
        return prices

    def assumptions(self, speed_factors: list[float]) -> list[Assumption]:
        """Return each speed factor with each measure of demand at each centre, for coverage."""
        problem = self.problem
        longest = float(np.max(problem.limit))
        weights = {OWN_DEMAND: problem.weight} | self.other_demand
        assumptions = []
        for factor in speed_factors:
            at_speed = {
                centre: times if factor == 1 else times.short_trips_at_speed(factor, longest)
                for centre, times in self.times_by_centre.items()
            }
            for (name, weight), (centre, times) in product(weights.items(), at_speed.items()):
                changed = replace(problem, times=times, weight=weight)
                assumptions.append(Assumption(changed, centre, factor, name))
        return assumptions

    def with_crews_of(self, plan: Plan) -> "Question":
        """Return the question whose map times hold the turnout of the plan's moved crews."""
        times = self.evaluator.times_of(plan.units) if plan.units else self.problem.times
        if times is self.problem.times:
            return self
        return self._about(replace(self.problem, times=times))

    def within(self, solve_limits: SolveLimits) -> "Question":
        return replace(self, problem=replace(self.problem, solve_limits=solve_limits))

    def aimed_at(self, force: Force) -> "Question":
        return replace(self, evaluator=replace(self.evaluator, aim=force), carried_over={})

    def at_speed(self, factor: float) -> "Question":
        return self._about(replace(self.problem, times=self.problem.times.at_speed(factor)))

    def with_equal_weights(self) -> "Question":
        """Return the question in which every district counts as 1, whatever its demand."""
        return self._about(replace(self.problem, weight=np.ones(len(self.problem.weight))))

    def for_target(self, force: Force) -> "Question":
        """Return the question of first arrivals at a target's calls, within its minutes."""
        weight = self.evaluator.weight_of(force)
        question = self._about(replace(self.problem, weight=weight, limit=force.minutes))
        return replace(question, minutes=force.minutes, zone_minutes=None)

    def of_type(self, name: str) -> "Question":
        """Return the question for one type of unit. Stations that lack it are sites at no cost."""
        problem = self.problem
        whole_fleet = self.evaluator.today
        fleet = whole_fleet.of_type(name)
        has_one = fleet.by_site(len(problem.ids)) > 0
        problem = replace(
            problem,
            existing=has_one,
            kept=problem.kept & has_one,
            cost=np.where(problem.built & ~has_one, 0, problem.cost),
        )
        evaluator = Evaluator(problem, self.evaluator.forecast.of_type(name, whole_fleet), fleet)
        return replace(self, problem=problem, evaluator=evaluator, unit_type=name, carried_over={})

    def _about(self, problem: Problem) -> "Question":
        evaluator = replace(self.evaluator, problem=problem)
        return replace(self, problem=problem, evaluator=evaluator, carried_over={})
