"""Breaks ties between equally good plans in favour of shorter trips, by a local search.

A *fixed* site is open in every plan. A *free* site is a site that the solver may choose.
"""

import time
from collections.abc import Callable, Sequence

import numpy as np

from stationplan.arrays import Array
from stationplan.solvers.problem import Problem
from stationplan.solvers.running_totals import Coverage, NearestTimes

_PASSES = 4  # the most times that each site is reconsidered
_GRACE_SECONDS = 1  # the search may overrun its deadline by this; only huge plans need more
# A function from the other chosen sites to (sites,) a mask of the sites that may join them.
Allowed = Callable[[list[int]], Array]


def break_ties(
    problem: Problem,
    chosen: Array,
    measures: Sequence[Coverage] | None = None,
    allowed: Allowed | None = None,
    floors: Sequence[float] | None = None,
    prune: bool = True,
    shared: bool = False,
) -> Array:
    """Drop the chosen sites that add nothing, and move the others to where trips are shortest.

    No change takes a measure below its floor. An existing station is preferred to a new site.

    Args:
        problem: The times, the weights and the sites.
        chosen: (chosen,) the plan's sites, without the fixed sites.
        measures: The objectives to protect. The default is the covered weight.
        allowed: A function from the other chosen sites to (sites,) which sites may join them.
        floors: The least value that each measure must keep. The default is its present value.
        prune: Whether a site that adds nothing is dropped.
        shared: Whether a site may be chosen more than once.
    """
    sites = np.append(np.flatnonzero(problem.fixed), chosen)
    if measures is None:
        measures = [Coverage(problem.cover, problem.weight, sites)]
    lowest_allowed = [
        objective - m.tolerance
        for m, objective in zip(measures, floors or [m.objective for m in measures], strict=True)
    ]
    trips = NearestTimes(problem, sites)
    running_totals: list[Coverage | NearestTimes] = [*measures, trips]
    free = problem.free
    current = sorted(map(int, chosen))
    for _ in range(_PASSES):
        before = list(current)
        # Reconsider one site at a time, the new sites before the existing stations.
        for site in sorted(before, key=lambda site: (problem.existing[site], -site)):
            if time.monotonic() > problem.solve_limits.deadline + _GRACE_SECONDS:
                break
            # Take the site out. It stays out if every measure is still high enough without it.
            current.remove(site)
            for total in running_totals:
                total.change(site, -1)
            if prune and all(
                m.objective >= floor for m, floor in zip(measures, lowest_allowed, strict=True)
            ):
                continue
            # Otherwise, find the sites that would bring every measure back to its floor. The
            # removed site is always one of them.
            may_replace = ~problem.forbidden if shared else free & (trips.open == 0)
            may_replace &= allowed(current) if allowed else True
            for measure, floor in zip(measures, lowest_allowed, strict=True):
                may_replace &= measure.objective + measure.gain >= floor
            may_replace[site] = True
            # Open the one that shortens trips most, among the existing stations if any qualifies.
            existing_replacements = may_replace & problem.existing
            current.append(
                trips.best(
                    np.flatnonzero(
                        existing_replacements if existing_replacements.any() else may_replace
                    )
                )
            )
            for total in running_totals:
                total.change(current[-1], 1)
        current.sort()
        if current == before:
            break
    return np.array(current, dtype=np.int64)


def add_for_shorter_trips(
    problem: Problem, chosen: Array, among: Array, count: int, useful: bool = False
) -> Array:
    """Return the chosen sites with more sites added, each time the site that shortens trips most.

    Args:
        problem: The times and the weights.
        chosen: (chosen,) the plan's sites, without the fixed sites.
        among: (sites,) a mask of the sites that may be added.
        count: How many sites to add.
        useful: Whether to stop early once no site shortens any trip.
    """
    trips = NearestTimes(problem, problem.with_fixed(chosen))
    for _ in range(count):
        unopened = np.flatnonzero(among & (trips.open == 0))
        if not len(unopened):
            break
        site = trips.best(unopened)
        if useful and trips.savings(np.array([site]))[0] <= 0:
            break
        trips.change(site, 1)
        chosen = np.append(chosen, site)
    return chosen
