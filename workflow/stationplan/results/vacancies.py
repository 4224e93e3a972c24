"""A plan with one new site taken out: what that site adds, and what any other place would add."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from stationplan.arrays import Array
from stationplan.places.zones import limit_at
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.solvers.problem import Problem
from stationplan.solvers.running_totals import Coverage
from stationplan.travel.times import SLACK, entry_excess, row_sums

KEPT_SHARE = 0.9  # of what a site adds, that another place must give
_MOST_SIMULATED = 20  # new sites of one plan
_HOPELESS = 0.01  # a chance of being in time
_REACHES = (1, 1.25, 1.5, 2, 3)  # times the standard

Basis = Literal["covered", "expected", "complete"]


@dataclass(frozen=True)
class Vacancy:
    """A place adds the sum of weight * max(its chance in time - level, 0) over the districts.

    Attributes:
        site: the position of the site that is taken out.
        basis: `covered` and `complete` go by map times, and `expected` goes by the forecast.
        weight: (districts,).
        level: (districts,) the chance in time that the plan's other sites give. By map times, that
            chance is True or False.
        gains: (sites,) what each site would add.
        needed: the least that a place must add, to take the site's place.
        chance: gives the chance in time of some minutes, to the districts at some positions.
        most_minutes: a longer trip adds nothing.
    """

    site: int
    basis: Basis
    weight: Array
    level: Array
    gains: Array
    needed: float
    chance: Callable[[Array, Any], Array]
    most_minutes: float

    def is_enough(self, gains: Array) -> Array:
        return gains >= self.needed * (1 - 1e-9)

    def gains_of(self, minutes: Array, districts: Array) -> Array:
        """Return (places,) what each place adds, given its (places, districts) minutes."""
        place, column = np.nonzero(minutes <= self.most_minutes + SLACK)
        district = districts[column]
        more = np.maximum(self.chance(minutes[place, column], district) - self.level[district], 0)
        return np.bincount(place, more * self.weight[district], len(minutes))


def by_coverage(problem: Problem, plan: Plan, new: Array) -> Iterator[Vacancy]:
    """Return the vacancy of each `new` site, which 90% of the coverage that it adds would fill."""
    return _covering(problem, problem.weight, plan, new, "covered", lambda adds: KEPT_SHARE * adds)


def by_complete_cover(
    problem: Problem, plan: Plan, new: Array, share: float | None
) -> Iterator[Vacancy]:
    """Return the vacancies of `lscp`. The plan must still cover its districts, or its `share`."""
    weight = problem.weight
    spare = 0.0
    if share is None:
        weight = (problem.reached(plan.sites) > 0).astype(float)
    else:
        spare = problem.covered_weight(plan.sites) - share * weight.sum()
    return _covering(problem, weight, plan, new, "complete", lambda adds: adds - spare)


def _covering(
    problem: Problem,
    weight: Array,
    plan: Plan,
    new: Array,
    basis: Basis,
    needed_for: Callable[[float], float],
) -> Iterator[Vacancy]:
    def in_time(minutes: Array, districts: Any) -> Array:
        return (minutes <= limit_at(problem.limit, districts) + SLACK).astype(float)

    coverage = Coverage(problem.cover, weight, plan.sites)
    longest = float(np.max(problem.limit))
    for site in new:
        coverage.change(site, -1)
        needed = needed_for(coverage.gain[site])
        if needed > coverage.slack:
            level = coverage.count > 0
            yield Vacancy(
                site, basis, weight, level, coverage.gain.copy(), needed, in_time, longest
            )
        coverage.change(site, 1)


def by_forecast(question: Question, plan: Plan, new: Array) -> Iterator[Vacancy]:
    """Yield the vacancies by expected arrivals.

    The other sites' crews are as busy as the simulation finds them. The new site's crew is taken to
    be equally busy wherever it stands, so its busy share drops out of the comparison. A plan with
    very many new sites would take too many simulations, so there no crew is busy.
    """
    problem = question.problem
    evaluator = question.evaluator
    most_minutes = _longest_useful_trip(question)
    offers = evaluator.chances(problem.times.within(most_minutes))
    units = evaluator.units_of(plan)
    for site in new:
        if evaluator.forecast.requests and len(new) <= _MOST_SIMULATED:
            level = evaluator.first_arrival(
                evaluator.arrivals(units.only(units.site != site))
            ).chance
        else:
            level = evaluator.chance(problem.times.nearest(plan.sites[plan.sites != site])[0])
        gains = row_sums(offers, entry_excess(offers, offers.data, level), problem.weight)
        if gains[site] > 0:
            needed = KEPT_SHARE * gains[site]
            yield Vacancy(
                site,
                "expected",
                problem.weight,
                level,
                gains,
                needed,
                evaluator.chance,
                most_minutes,
            )


def _longest_useful_trip(question: Question) -> float:
    """Return the map time beyond which a trip is hardly ever in time, or is not stored."""
    problem = question.problem
    standard = float(np.max(problem.limit))
    for times in _REACHES:
        just_beyond = np.full(len(problem.weight), times * standard + 0.001)
        if question.evaluator.chance(just_beyond).max() < _HOPELESS:
            break
    return min(times * standard, max(problem.times.horizon, standard))
