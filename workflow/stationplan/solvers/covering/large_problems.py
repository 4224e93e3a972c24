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
    """A good placement, a bound, and the sites that the bound does not rule out."""

    placed: Array  # (units,) the site of each unit
    objective: float
    bound: float
    possible_sites: Array  # the sites not ruled out: those of `placed` and of every plan as good
    highs_timed_out: bool = (
        False  # whether HiGHS ran out of time even among the fewest favoured sites
    )

    def is_within_gap(self, solve_limits: SolveLimits) -> bool:
        """Return whether the placement is close enough to the bound for the search to stop."""
        return solve_limits.is_within_gap(self.objective, self.bound)


def annealed(
    problem: Relaxation, relaxed: Relaxed, start: Array, solve_limits: SolveLimits, attempt: int,
    value_by_count: Array | None = None,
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
        value_by_count=value_by_count,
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
    value_by_count: Array | None = None,
) -> BoundedPlacement:
    """Return the best placement and bound that can be found without solving the whole problem.

    Args:
        problem: The covering problem.
        start: (units,) a known placement.
        solve_limits: The deadline, and the gap at which the search may stop.
        offset: The objective of placing nothing. The allowed gap is a share of the total with it.
        value_by_count: A district that k units reach is worth its weight × value_by_count[k]. The
            default is [0, 1].
    """
    values = np.array([0.0, 1.0]) if value_by_count is None else value_by_count

    def objective_of(placed: Array) -> float:
        in_reach = np.bincount(problem.cover[placed].indices, minlength=len(problem.weight))
        return float(problem.weight @ values.take(in_reach, mode="clip"))

    def acceptable_bound() -> float:
        """Return the highest bound at which the best placement so far is within the allowed gap."""
        return objective + solve_limits.allowed_gap(offset + objective)

    placed = start
    objective = objective_of(start)
    highs_timed_out = False
    relaxed = problem.solve(start, solve_limits.time_share(0.4), acceptable_bound())
    for attempt in range(len(_SWEEPS)):
        solve_limits.report_progress(offset + objective, offset + max(relaxed.bound, objective))
        # Stop if the placement is close enough to the bound. After the first attempt, also stop if
        # the sites that are not ruled out are few enough for HiGHS.
        pairs_left = np.diff(problem.cover.indptr)[problem.possible(relaxed, objective)].sum()
        if relaxed.bound <= acceptable_bound() or (attempt and not is_large(pairs_left // 2)):
            break
        placed = annealed(
            problem, relaxed, placed, solve_limits.time_share(0.7), attempt, value_by_count
        )
        objective = objective_of(placed)
        # In the first attempt only, let HiGHS search among the favoured sites. It gets twice as
        # many sites each time, for as long as it finishes in time.
        size = 0
        highs_finished = not attempt
        while (
            highs_finished
            and relaxed.bound > acceptable_bound()
            and size < len(problem.possible(relaxed, objective))
        ):
            sites = np.union1d(relaxed.favoured_sites(size), placed)
            highs_limits = solve_limits.time_share(0.5 if size else 0.2)
            contender, highs_finished = best_among(problem, sites, placed, values, highs_limits)
            if objective_of(contender) > objective:
                placed = contender
                objective = objective_of(contender)
            highs_timed_out = not (size or highs_finished)
            size = 2 * len(sites)
    sites = np.union1d(problem.possible(relaxed, objective), placed)
    return BoundedPlacement(
        placed, objective, max(relaxed.bound, objective), sites, highs_timed_out
    )
