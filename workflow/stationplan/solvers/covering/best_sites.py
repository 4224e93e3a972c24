"""Chooses the best few sites, and tries to prove that no other choice is better.

A *bound* is a value that no choice can beat. A site is *ruled out* if the bound on the choices that
include it is below the value of a known choice. A quick bound (see `lagrangian.py`) first rules out
most sites. The solver HiGHS then solves the problem among the remaining sites.

An *offer* is the gain if one site serves one district. Each district takes its best offer from the
chosen sites. In a covering problem, the offer is the district's weight if the site reaches it in
time.

A *fixed* site is open in every plan. A *free* site is a site that the solver may choose.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.covering.branching import branched_bound
from stationplan.solvers.covering.lagrangian import BoundedChoice, lagrangian_search
from stationplan.solvers.covering.large_problems import is_large, search_with_relaxation
from stationplan.solvers.covering.lp_relaxation import Relaxation
from stationplan.solvers.covering.reductions import merge_districts, shrink
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.highs import Program
from stationplan.solvers.limits import SolveLimits
from stationplan.solvers.problem import Choice, Problem

# A program needs one column for each offer. With more offers than this, HiGHS would not finish its
# first LP, and it does not check its time limit during that LP.
_MOST_OFFERS = 1_500_000
_OFFERS_A_SECOND = 8000  # HiGHS gets at most this many offers for each second that is left
_FIRST_STEPS = 200  # this many subgradient steps are enough for most choices of a few sites
_QUICK_STEPS = 50  # the subgradient steps of `quickly_found`
# HiGHS's options for when it is given a good start. Its own heuristics would then only cost time.
FROM_A_GOOD_START: dict[str, Any] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class RemainingProblem(NamedTuple):
    """What is left to choose and to cover, once the fixed sites are open."""

    free: Array  # the numbers of the sites that may still be chosen
    cover: sparse.csr_array  # (free sites, districts) 1 where a site reaches a district in time
    uncovered_weight: Array  # (districts,) the weight that no fixed site covers
    fixed_coverage: float  # the total weight that the fixed sites cover


def choose(gains: Gains, start: Array, solve_limits: SolveLimits, offset: float = 0) -> Choice:
    """Return the best choice that was found, with an upper bound on the objective of any choice.

    Args:
        gains: What each site offers each district, and how many sites may be chosen.
        start: (chosen,) the sites of a first choice, which may be empty.
        solve_limits: The deadline, and the gap at which the search may stop.
        offset: The objective of choosing nothing. The bound and the allowed gap include it.
    """
    # Find a good choice and a bound quickly. The search ends here if they are close enough, or if
    # no time is left.
    found = rule_out_sites(
        gains, start, solve_limits.time_share(0.6 if gains.is_covering else 0.85), offset
    )
    # If every offer is a whole number, then so is the best objective.
    if (gains.amounts == gains.amounts.round()).all():
        found.bound = np.floor(found.bound + 1e-6)
    distance_to_bound = found.bound - found.objective
    answer = Choice(
        found.chosen,
        offset + found.bound,
        distance_to_bound <= 1e-10 * abs(offset + found.objective),
    )
    sites = found.possible_sites
    if (
        answer.proved
        or distance_to_bound <= solve_limits.allowed_gap(offset + found.objective)
        or not solve_limits.seconds_left
    ):
        return answer
    # Build an integer program among the sites that were not ruled out, unless the program would be
    # too large for the time that is left.
    remaining = gains.among(sites)
    program = Program(offset)
    x = program.columns(np.zeros(len(sites)), np.isin(sites, found.chosen))
    program.rows(
        (x, np.array([np.ones(len(x)), remaining.new])), high=[remaining.count, remaining.most_new]
    )
    if remaining.is_covering:
        program.covered(x, *merge_districts(remaining.offers, remaining.weight))
    elif remaining.offers.nnz <= min(_MOST_OFFERS, _OFFERS_A_SECOND * solve_limits.seconds_left):
        _add_offers(program, x, remaining, np.searchsorted(sites, found.chosen))
    else:
        return answer
    on_progress = progress_of(solve_limits, offset + found.objective, answer.bound)
    # For a large covering problem, keep some time back from HiGHS for `branched_bound`.
    may_branch = (
        remaining.is_covering and not remaining.new.any() and is_large(remaining.offers.nnz)
    )
    highs_share = 1.0  # the share of the remaining time that HiGHS gets
    if may_branch:
        highs_share = 0.4 if found.highs_timed_out else 0.8
    solution = program.solve(solve_limits.time_share(highs_share), on_progress, **FROM_A_GOOD_START)
    from_highs = sites[solution.chosen(x)]
    chosen = from_highs if gains.objective(from_highs) > found.objective else found.chosen
    bound = min(answer.bound, solution.bound)
    objective = gains.objective(chosen)
    # If HiGHS left too wide a gap, use the remaining time to lower the bound.
    if (
        may_branch
        and not solution.proved
        and not solve_limits.is_within_gap(offset + objective, bound)
    ):
        relaxation = Relaxation(
            *merge_districts(remaining.offers, remaining.weight), remaining.count
        )
        bound = min(
            bound,
            offset
            + branched_bound(relaxation, np.searchsorted(sites, chosen), objective, solve_limits),
        )
    return Choice(chosen, bound, solution.proved)


def rule_out_sites(
    gains: Gains, start: Array, solve_limits: SolveLimits, offset: float = 0
) -> BoundedChoice:
    """Return a good choice, a bound, and the sites that may still belong to the best choice.

    This runs `lagrangian_search`. For a large covering problem, `search_with_relaxation` then rules
    out more sites.

    Args:
        gains: What each site offers each district, and how many sites may be chosen.
        start: (chosen,) the sites of a first choice, which may be empty.
        solve_limits: The deadline, and the gap at which the search may stop.
        offset: The objective of choosing nothing. The allowed gap is a share of the total with it.
    """
    if not gains.is_covering or gains.new.any() or not is_large(gains.offers.nnz):
        return lagrangian_search(gains, start, solve_limits, offset)
    found = lagrangian_search(
        gains, start, solve_limits.time_share(0.3), offset, steps=_FIRST_STEPS
    )
    sites = found.possible_sites
    if solve_limits.is_within_gap(offset + found.objective, offset + found.bound):
        return found
    # The linear relaxation gives another bound, and a search near its solution may find a better
    # choice. Its site numbers are positions in `sites`.
    relaxation = Relaxation(*merge_districts(gains.offers[sites], gains.weight), gains.count)
    refined = search_with_relaxation(
        relaxation, np.searchsorted(sites, found.chosen), solve_limits, offset
    )
    found.chosen = sites[refined.placed]
    found.possible_sites = sites[refined.possible_sites]
    found.objective = gains.objective(found.chosen)
    found.highs_timed_out = refined.highs_timed_out
    found.bound = max(min(found.bound, refined.bound), found.objective)
    return found


def progress_of(
    solve_limits: SolveLimits, objective: float, bound: float, scale: float = 1
) -> Callable[[float, float], None]:
    """Return a callback that reports HiGHS's objective and bound, or the known ones if better.

    Args:
        solve_limits: Its `watch` receives the reports.
        objective: The objective of the best plan so far.
        bound: The best bound so far.
        scale: The factor by which HiGHS's figures are larger than these figures.
    """

    def pass_on(highs_objective: float, highs_bound: float) -> None:
        best = max(objective, highs_objective / scale)
        solve_limits.report_progress(best, min(bound, highs_bound / scale))

    return pass_on


def _add_offers(program: Program, x: Array, gains: Gains, start: Array) -> None:
    """Add columns and rows by which each district takes at most one offer, from an open site.

    `x` is (sites,) the sites' columns, and `start` is the sites of the starting solution.
    """
    site = gains.entry_sites
    district = gains.offers.indices
    offers = np.arange(len(site))
    taken = start[gains.best_two(start).best_site][district] == site if len(start) else 0
    # There is one column for each offer, which is 1 if the district takes that offer.
    z = program.columns(gains.amounts, taken, integer=False)

    def ones(rows: Array, columns: Array, shape: tuple[int, int]) -> sparse.coo_array:
        return sparse.coo_array((np.ones(len(rows)), (rows, columns)), shape=shape)

    # Each district takes at most one offer.
    program.rows((z, ones(district, offers, (len(gains.weight), len(z)))), high=1)
    # An offer can be taken only if its site is open.
    program.rows((z, sparse.eye_array(len(z))), (x, -ones(offers, site, (len(z), len(x)))), high=0)


def remaining_problem(problem: Problem) -> RemainingProblem:
    """Return what is left to choose and to cover, once the fixed sites are open."""
    free = np.flatnonzero(problem.free)
    uncovered_weight = problem.weight * (problem.reached(problem.fixed) == 0)
    return RemainingProblem(
        free, problem.cover[free], uncovered_weight, problem.covered_weight(problem.fixed)
    )


def most_coverage(problem: Problem, count: int, most_new: int | None = None) -> Choice:
    """Return the free sites that cover the most weight: the MCLP.

    Args:
        problem: The times, the weights and the sites.
        count: The most sites to choose.
        most_new: The most chosen sites that may be new, which means not a station today.
    """
    free, cover, uncovered_weight, fixed_coverage = remaining_problem(problem)
    new = ~problem.existing[free] & (most_new is not None)
    # A new site gets a cost of 1 here, so that an existing station is never dropped in its favour
    # when the number of new sites is limited.
    useful, cover, weight = shrink(cover, uncovered_weight, new.astype(float), problem.solve_limits)
    gains = Gains(cover, weight, True, count, new[useful], count if most_new is None else most_new)
    choice = choose(gains, useful[:0], problem.solve_limits, fixed_coverage)
    return replace(choice, sites=free[useful[choice.sites]])


def quickly_found(problem: Problem, count: int) -> Choice:
    """Return a good but often unproved answer to `most_coverage` for `count` sites, quickly."""
    free, cover, uncovered_weight, fixed_coverage = remaining_problem(problem)
    gains = Gains.of(cover, uncovered_weight, True, count)
    found = lagrangian_search(
        gains, free[:0], problem.solve_limits, fixed_coverage, steps=_QUICK_STEPS
    )
    proved = found.bound - found.objective <= 1e-10 * (fixed_coverage + found.objective)
    return Choice(free[found.chosen], fixed_coverage + found.bound, proved)
