"""Of equally good plans, the one with shorter trips, by a local search."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from stationplan.arrays import Array
from stationplan.solvers.problem import Problem
from stationplan.solvers.running_totals import Coverage, NearestTimes

_PASSES = 4
_GRACE_SECONDS = 1  # past the time limit; enough to tidy all but the very largest plans
Allowed = Callable[[list[int]], Array]  # given the other chosen sites, which may join them


def settle(
    problem: Problem,
    chosen: Array,
    measures: Sequence[Coverage] | None = None,
    allowed: Allowed | None = None,
    floors: Sequence[float] | None = None,
    prune: bool = True,
    shared: bool = False,
) -> Array:
    """Return the chosen sites, less any that adds nothing, each moved to where trips are shortest.

    Existing stations are preferred.

    Args:
        problem: its times, weights and sites.
        chosen: the sites beside the fixed ones.
        measures: that no move may take below their floors; by default the covered weight.
        allowed: given the other chosen sites, (sites,) which may join them.
        floors: of the measures; by default what they are now.
        prune: whether a site that adds nothing is dropped.
        shared: whether a site may repeat.
    """
    sites = np.append(np.flatnonzero(problem.fixed), chosen)
    if measures is None:
        measures = [Coverage(problem.cover, problem.weight, sites)]
    least = [
        objective - m.slack
        for m, objective in zip(measures, floors or [m.objective for m in measures], strict=True)
    ]
    trips = NearestTimes(problem, sites)
    tallies: list[Coverage | NearestTimes] = [*measures, trips]
    free = problem.free
    current = sorted(map(int, chosen))
    for _ in range(_PASSES):
        before = list(current)
        for site in sorted(before, key=lambda site: (problem.existing[site], -site)):
            if time.monotonic() > problem.solve_limits.deadline + _GRACE_SECONDS:
                break
            current.remove(site)
            for tally in tallies:
                tally.change(site, -1)
            if prune and all(
                m.objective >= floor for m, floor in zip(measures, least, strict=True)
            ):
                continue
            fits = ~problem.forbidden if shared else free & (trips.open == 0)
            fits &= allowed(current) if allowed else True
            for measure, floor in zip(measures, least, strict=True):
                fits &= measure.objective + measure.gain >= floor
            fits[site] = True
            standing = fits & problem.existing
            current.append(trips.best(np.flatnonzero(standing if standing.any() else fits)))
            for tally in tallies:
                tally.change(current[-1], 1)
        current.sort()
        if current == before:
            break
    return np.array(current, dtype=np.int64)


def top_up(
    problem: Problem, chosen: Array, among: Array, count: int, useful: bool = False
) -> Array:
    """Return the chosen sites and some more, each of which shortens trips the most.

    Args:
        problem: its times and weights.
        chosen: the sites beside the fixed ones.
        among: (sites,) which may be added.
        count: how many to add.
        useful: whether to stop at one that shortens nothing.
    """
    trips = NearestTimes(problem, problem.with_fixed(chosen))
    for _ in range(count):
        left = np.flatnonzero(among & (trips.open == 0))
        if not len(left):
            break
        site = trips.best(left)
        if useful and trips.savings(np.array([site]))[0] <= 0:
            break
        trips.change(site, 1)
        chosen = np.append(chosen, site)
    return chosen
