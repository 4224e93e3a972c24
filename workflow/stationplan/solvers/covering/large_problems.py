"""Finds a good plan for a large covering problem, and rules out most sites before HiGHS runs.

The *linear relaxation* is the problem in which a site may hold a fraction of a unit. It gives a
*bound*, a value that no plan can beat. The *favoured* sites are those that the relaxation uses or
nearly uses. Simulated annealing, and then HiGHS, search among the favoured sites for a plan near
the bound. A site is then *ruled out* if the bound on the plans that use it is below that plan's
value.

A *placement* is a (units,) array with the site of each unit.
"""

from dataclasses import dataclass

import numpy as np

from stationplan.arrays import Array
from stationplan.solvers.covering.annealing import anneal
from stationplan.solvers.covering.kernel_search import best_among
from stationplan.solvers.covering.lp_relaxation import Relaxation, Relaxed
from stationplan.solvers.covering.reductions import merge_districts
from stationplan.solvers.limits import SolveLimits

SMALL_PAIRS = 30_000  # with at most this many site-district pairs in reach, HiGHS alone is quick
_SWEEPS = (100, 500, 1500, 3000)  # the annealing sweeps of each attempt
_SITES_A_UNIT = 6  # the first attempt uses this many favoured sites per unit; later ones use more


def is_large(pairs: int) -> bool:
    """Return whether HiGHS alone is too slow for this number of site-district `pairs` in reach."""
    return pairs > SMALL_PAIRS


@dataclass
class BoundedPlacement:
    placed: Array  # a site for each unit
    objective: float
    bound: float
    possible_sites: Array  # holds `placed`, and every site of every plan that is as good
    stalls: bool = False  # HiGHS did not finish even among the fewest sites

    def is_within_gap(self, solve_limits: SolveLimits) -> bool:
        return solve_limits.is_within_gap(self.objective, self.bound)


def annealed(
    problem: Relaxation, relaxed: Relaxed, start: Array, solve_limits: SolveLimits, attempt: int,
    yields: Array | None = None,
) -> Array:  # fmt: skip
    """Return a placement at least as good as `start`, by annealing among the favoured sites.

    `start` is (units,) sites, with the required units first. `attempt` counts from 0, and a later
    attempt uses more sites and more sweeps. `value_by_count` is as in `anneal`.
    """
    sites = np.union1d(relaxed.favoured_sites((_SITES_A_UNIT + 2 * attempt) * len(start)), start)
    placed = anneal(
        *merge_districts(problem.cover[sites], problem.weight),
        np.searchsorted(sites, start),
        solve_limits,
        _SWEEPS[min(attempt, len(_SWEEPS) - 1)],
        seed=attempt,
        yields=yields,
        per_site=problem.per_site,
        fixed=int(np.sum(problem.required)),
        bound=relaxed.bound,
    )
    return sites[placed]


def search_with_relaxation(
    problem: Relaxation,
    start: Array,
    solve_limits: SolveLimits,
    offset: float = 0,
    yields: Array | None = None,
) -> BoundedPlacement:
    """Return the best that is had before HiGHS gets the whole. `yields` are as for `anneal`."""
    levels = np.array([0.0, 1.0]) if yields is None else yields

    def objective_of(placed: Array) -> float:
        in_reach = np.bincount(problem.cover[placed].indices, minlength=len(problem.weight))
        return float(problem.weight @ levels.take(in_reach, mode="clip"))

    def enough() -> float:
        return objective + solve_limits.allowed_gap(offset + objective)

    placed = start
    objective = objective_of(start)
    stalls = False
    relaxed = problem.solve(start, solve_limits.time_share(0.4), enough())
    for attempt in range(len(_SWEEPS)):
        solve_limits.report_progress(offset + objective, offset + max(relaxed.bound, objective))
        in_question = np.diff(problem.cover.indptr)[problem.possible(relaxed, objective)].sum()
        if relaxed.bound <= enough() or (attempt and not is_large(in_question // 2)):
            break
        placed = annealed(problem, relaxed, placed, solve_limits.time_share(0.7), attempt, yields)
        objective = objective_of(placed)
        # In the first attempt only, let HiGHS search among the favoured sites. It gets twice as
        # many sites each time, for as long as it finishes in time.
        size = 0
        settles = not attempt
        while (
            settles
            and relaxed.bound > enough()
            and size < len(problem.possible(relaxed, objective))
        ):
            sites = np.union1d(relaxed.favoured_sites(size), placed)
            hurried = solve_limits.time_share(0.5 if size else 0.2)
            rival, settles = best_among(problem, sites, placed, levels, hurried)
            if objective_of(rival) > objective:
                placed = rival
                objective = objective_of(rival)
            stalls = not (size or settles)
            size = 2 * len(sites)
    sites = np.union1d(problem.possible(relaxed, objective), placed)
    return BoundedPlacement(placed, objective, max(relaxed.bound, objective), sites, stalls)
