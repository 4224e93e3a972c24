"""Holds all that a model may need to make one plan: the problem, the forecast and the prices.

A *step* is one thing that a service can buy: a station, a further unit, a move or a peak unit. A
*force* is all the units that one call needs, such as an engine and a ladder truck.
"""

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
    """The inputs for one combination of a run's settings, such as one centre and one standard."""

    problem: Problem
    evaluator: Evaluator  # uses the uncalibrated estimate if the city has no forecast
    minutes: float  # the standard of districts in no zone
    zone_minutes: Array | None = None  # (districts,) each zone's standard; NaN outside the zones
    unit_type: str | None = None  # the only type that is planned; the other types stay as they are
    # The price of each kind of step that is on offer.
    prices: dict[str, float] = field(default_factory=dict)
    peak_hours: int = 12  # the length of a peak unit's shift
    times_by_centre: dict[str, Times] = field(default_factory=dict)  # for every kind of centre
    other_demand: dict[str, Array] = field(default_factory=dict)  # (districts,) weights by name
    # What a model keeps from one plan of its run to the next, such as from one budget to the next.
    carried_over: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def has_forecast(self) -> bool:
        return not self.evaluator.forecast.is_rough

    @cached_property
    def prices_by_site(self) -> dict[str, Array]:
        """For each kind of step that is offered, the step's price at each site.

        Each array has the shape (sites,).

        If the candidates have their own costs, those costs are the prices of a station. A move then
        costs `costs.move`, plus the amount by which the new site's cost exceeds `costs.station` (or
        the median candidate's cost, if that key is not given).
        """
        problem = self.problem
        prices = {kind: np.full(len(problem.ids), price) for kind, price in self.prices.items()}
        own_costs = problem.cost[~problem.built]
        if (own_costs == 1).all():  # 1 is the default, so no costs were given
            return prices
        if "station" in prices:
            prices["station"] = problem.cost
        if "move" in prices:
            usual = self.prices.get("station", np.median(own_costs))
            prices["move"] += np.maximum(problem.cost - usual, 0)
        return prices

    def assumptions(self, speed_factors: list[float]) -> list[Assumption]:
        """Return every combination of `speed_factors`, measure of demand and kind of centre.

        The times at a changed speed are valid only for coverage within the standard.
        """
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
        """Return the question with map times in which the plan's moved crews keep their turnout."""
        times = self.evaluator.times_of(plan.units) if plan.units else self.problem.times
        if times is self.problem.times:
            return self
        return self._with_problem(replace(self.problem, times=times))

    def within(self, solve_limits: SolveLimits) -> "Question":
        """Return the question with other limits on the solver."""
        return replace(self, problem=replace(self.problem, solve_limits=solve_limits))

    def aimed_at(self, force: Force) -> "Question":
        """Return the question in which fleets are judged by the arrival of a whole `force`."""
        return replace(self, evaluator=replace(self.evaluator, target_force=force), carried_over={})

    def at_speed(self, factor: float) -> "Question":
        """Return the question with all speeds multiplied by `factor`."""
        return self._with_problem(replace(self.problem, times=self.problem.times.at_speed(factor)))

    def with_equal_weights(self) -> "Question":
        """Return the question in which every district counts as 1, whatever its demand."""
        return self._with_problem(replace(self.problem, weight=np.ones(len(self.problem.weight))))

    def for_target(self, force: Force) -> "Question":
        """Return the question about first arrivals, with a force's demand and time limit."""
        weight = self.evaluator.weight_of(force)
        question = self._with_problem(replace(self.problem, weight=weight, limit=force.minutes))
        return replace(question, minutes=force.minutes, zone_minutes=None)

    def of_type(self, name: str) -> "Question":
        """Return the question for the unit type `name` alone.

        A station that has no unit of that type becomes a candidate that costs nothing.
        """
        problem = self.problem
        whole_fleet = self.evaluator.today
        fleet = whole_fleet.of_type(name)
        has_the_type = fleet.by_site(len(problem.ids)) > 0
        problem = replace(
            problem,
            existing=has_the_type,
            kept=problem.kept & has_the_type,
            cost=np.where(problem.built & ~has_the_type, 0, problem.cost),
        )
        evaluator = Evaluator(problem, self.evaluator.forecast.of_type(name, whole_fleet), fleet)
        return replace(self, problem=problem, evaluator=evaluator, unit_type=name, carried_over={})

    def _with_problem(self, problem: Problem) -> "Question":
        evaluator = replace(self.evaluator, problem=problem)
        return replace(self, problem=problem, evaluator=evaluator, carried_over={})
