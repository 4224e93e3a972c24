"""Defines a *vacancy*: a plan with one new site taken out.

A vacancy tells what the removed site adds, and what any other place would add instead. Search areas
are made of the places that add enough.

A *place* is a candidate site or any point on a street. A vacancy's *basis* says how a gain is
measured: as covered weight (`covered`), as expected arrivals in time (`expected`), or as what a
plan of `lscp` needs to stay valid (`complete`).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.config.shifts import ALL_DAY
from stationplan.places.zones import limit_at
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.planning.quick_estimate import QuickEstimate
from stationplan.simulation.units import Units
from stationplan.solvers.problem import Problem
from stationplan.solvers.running_totals import Coverage
from stationplan.travel.times import SLACK, entry_excess, row_sums

KEPT_SHARE = 0.9  # another place must add this share of what the site adds
_MOST_WITH_BUSY_CREWS = 20  # for a plan with more new sites, busy crews are ignored
_PROMISING = 0.8  # a candidate with this share of the site's gain is corrected for busy crews
_MOST_CORRECTED = 100  # at most about this many candidates are corrected for one site
_LEAST_CHANCE = 0.01  # a trip with a lower chance of being in time is ignored
# The multiples of the standard that are tried as the longest trip.
_TRIP_MULTIPLES = (1, 1.25, 1.5, 2, 3)

Basis = Literal["covered", "expected", "complete"]


@dataclass(frozen=True)
class Vacancy:
    """A plan without one of its new sites.

    A place adds the sum, over the districts, of weight × max(its chance - chance_from_others, 0).

    Attributes:
        site: The number of the site that is taken out.
        basis: `covered` and `complete` use map times, and `expected` uses the forecast.
        weight: (districts,) the demand.
        chance_from_others: (districts,) the chance of being in time from the plan's other sites. By
            map times, that chance is True or False.
        gains: (sites,) what each site would add.
        needed: The least that a place must add to replace the site.
        chance: A function from trips' minutes and their districts to their chances in time.
        most_minutes: A longer trip adds nothing.
        corrections: With busy crews, a factor on the gain, for some of the sites. `gains` already
            includes these factors, but the result of `gains_of` does not.
    """

    site: int
    basis: Basis
    weight: Array
    chance_from_others: Array
    gains: Array
    needed: float
    chance: Callable[[Array, Any], Array]
    most_minutes: float
    corrections: dict[int, float] = field(default_factory=dict)

    def can_replace_the_site(self, gains: Array) -> Array:
        """Return whether each of `gains` is enough to replace the site, in the same shape."""
        return gains >= self.needed * (1 - 1e-9)

    def gains_of(self, minutes: Array, districts: Array) -> Array:
        """Return what each place adds, given its minutes to each district.

        The minutes have the shape (places, districts).

        The shape is (places,).
        """
        place, column = np.nonzero(minutes <= self.most_minutes + SLACK)
        district = districts[column]
        more = np.maximum(
            self.chance(minutes[place, column], district) - self.chance_from_others[district], 0
        )
        return np.bincount(place, more * self.weight[district], len(minutes))


def by_coverage(problem: Problem, plan: Plan, new: Array) -> Iterator[Vacancy]:
    """Return the vacancy of each `new` site. A replacement must add 90% of the site's coverage."""
    return _covering(problem, problem.weight, plan, new, "covered", lambda adds: KEPT_SHARE * adds)


def by_complete_cover(
    problem: Problem, plan: Plan, new: Array, share: float | None
) -> Iterator[Vacancy]:
    """Return the vacancies of `lscp`. The plan must still cover its districts, or its `share`."""
    weight = problem.weight
    surplus = 0.0
    if share is None:
        weight = (problem.reached(plan.sites) > 0).astype(float)
    else:
        surplus = problem.covered_weight(plan.sites) - share * weight.sum()
    return _covering(problem, weight, plan, new, "complete", lambda adds: adds - surplus)


def _covering(
    problem: Problem,
    weight: Array,
    plan: Plan,
    new: Array,
    basis: Basis,
    needed_for: Callable[[float], float],
) -> Iterator[Vacancy]:
    """Yield the vacancy of each `new` site by map times.

    `needed_for` turns what a site adds into what a replacement must add. A site is skipped if a
    replacement would need to add nothing.
    """

    def in_time(minutes: Array, districts: Any) -> Array:
        return (minutes <= limit_at(problem.limit, districts) + SLACK).astype(float)

    coverage = Coverage(problem.cover, weight, plan.sites)
    longest = float(np.max(problem.limit))
    for site in new:
        coverage.change(site, -1)
        needed = needed_for(coverage.gain[site])
        if needed > coverage.tolerance:
            chance_from_others = coverage.count > 0
            yield Vacancy(
                site,
                basis,
                weight,
                chance_from_others,
                coverage.gain.copy(),
                needed,
                in_time,
                longest,
            )
        coverage.change(site, 1)


def by_forecast(question: Question, plan: Plan, new: Array) -> Iterator[Vacancy]:
    """Yield the vacancy of each `new` site, measured in expected arrivals.

    Busy crews are ignored for a plan with very many new sites, which would take too long to
    estimate.
    """
    problem = question.problem
    evaluator = question.evaluator
    most_minutes = _longest_useful_trip(question)
    trip_chances = evaluator.chances(problem.times.within(most_minutes))
    units = evaluator.units_of(plan)
    are_busy = evaluator.forecast.requests and len(new) <= _MOST_WITH_BUSY_CREWS
    quick = QuickEstimate(evaluator, ALL_DAY) if are_busy else None
    for site in new:
        # Find each district's chance without the site, and what every site would add to that
        # chance.
        chance_from_others = evaluator.chance(
            problem.times.nearest(plan.sites[plan.sites != site])[0]
        )
        if quick:
            chance_from_others[quick.districts] = quick.of(units.site[units.site != site]).chance
        gains = row_sums(
            trip_chances,
            entry_excess(trip_chances, trip_chances.data, chance_from_others),
            problem.weight,
        )
        if gains[site] <= 0:
            continue
        # With busy crews, a crew's workload depends on where it stands, so correct the gains for
        # that.
        corrections = {}
        if quick:
            is_unused = problem.free & ~problem.built & (units.by_site(len(gains)) == 0)
            corrections = _corrections(quick, units, site, gains, is_unused)
            gains = gains * _factors_from_similar_sites(corrections, trip_chances)
        needed = KEPT_SHARE * gains[site]
        chance = evaluator.chance
        yield Vacancy(
            site,
            "expected",
            problem.weight,
            chance_from_others,
            gains,
            needed,
            chance,
            most_minutes,
            corrections,
        )


def _corrections(
    quick: QuickEstimate, units: Units, site: int, gains: Array, is_unused: Array
) -> dict[int, float]:
    """Return, for some sites, the factor on the gain that allows for how busy the crew would be.

    `gains`, (sites,), assume that the moved crew is equally busy anywhere. The hypercube model is
    run for the removed site itself, whose factor is 1, and for some of the promising candidates.
    """
    promising = np.flatnonzero(is_unused & (gains >= _PROMISING * gains[site]))
    promising = promising[np.argsort(-gains[promising], kind="stable")]
    # If there are too many, take an evenly spaced sample of them.
    promising = promising[:: len(promising) // _MOST_CORRECTED + 1]
    without_it = quick.share(units.only(units.site != site))

    def gain_at(other: int) -> float:
        moved = replace(units, site=np.where(units.site == site, other, units.site))
        return quick.share(moved.only(np.argsort(moved.site, kind="stable"))) - without_it

    own_ratio = max(gain_at(site), 1e-12) / gains[site]
    return {site: 1.0} | {
        other: gain_at(other) / gains[other] / own_ratio for other in promising.tolist()
    }


def _factors_from_similar_sites(
    corrections: dict[int, float], trip_chances: sparse.csr_array
) -> Array:
    """Return factors, each copied from the most similar site that has a correction.

    The shape is (sites,). Two sites are similar if they have similar chances in the same districts
    (cosine similarity). The nearest site cannot be used instead, because a supplied matrix may have
    no coordinates.
    """
    corrected = trip_chances[list(corrections)].toarray()
    likeness = trip_chances @ (corrected / np.linalg.norm(corrected, axis=1, keepdims=True)).T
    factor = np.array(list(corrections.values()))[likeness.argmax(axis=1)]
    factor[list(corrections)] = list(corrections.values())
    return factor


def _longest_useful_trip(question: Question) -> float:
    """Return the map time beyond which a trip is hardly ever in time, or is not stored."""
    problem = question.problem
    standard = float(np.max(problem.limit))
    for multiple in _TRIP_MULTIPLES:
        just_beyond = np.full(len(problem.weight), multiple * standard + 0.001)
        if question.evaluator.chance(just_beyond).max() < _LEAST_CHANCE:
            break
    return min(multiple * standard, max(problem.times.horizon, standard))
