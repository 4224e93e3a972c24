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

    free: Array  # the sites
    cover: sparse.csr_array  # a row for each of them
    left: Array  # by district, the weight that no fixed site covers
    already: float  # the weight that they do


def choose(gains: Gains, start: Array, solve_limits: SolveLimits, offset: float = 0) -> Choice:
    """Return the best choice that was found, with an upper bound on the objective of any choice.

    Args:
        gains: What each site offers each district, and how many sites may be chosen.
        start: (chosen,) the sites of a first choice, which may be empty.
        solve_limits: The deadline, and the gap at which the search may stop.
        offset: The objective of choosing nothing. The bound and the allowed gap include it.
    """
    narrowing = rule_out_sites(
        gains, start, solve_limits.time_share(0.6 if gains.flat else 0.85), offset
    )
    if (gains.amounts == gains.amounts.round()).all():
        narrowing.bound = np.floor(narrowing.bound + 1e-6)
    short = narrowing.bound - narrowing.objective
    answer = Choice(
        narrowing.chosen,
        offset + narrowing.bound,
        short <= 1e-10 * abs(offset + narrowing.objective),
    )
    sites = narrowing.possible_sites
    if (
        answer.proved
        or short <= solve_limits.allowed_gap(offset + narrowing.objective)
        or not solve_limits.seconds_left
    ):
        return answer
    rest = gains.among(sites)
    program = Program(offset)
    x = program.columns(np.zeros(len(sites)), np.isin(sites, narrowing.chosen))
    program.rows((x, np.array([np.ones(len(x)), rest.new])), high=[rest.count, rest.most_new])
    if rest.flat:
        program.covered(x, *merge_districts(rest.offers, rest.weight))
    elif rest.offers.nnz <= min(_MOST_OFFERS, _OFFERS_A_SECOND * solve_limits.seconds_left):
        _take_offers(program, x, rest, np.searchsorted(sites, narrowing.chosen))
    else:
        return answer
    on_progress = progress_of(solve_limits, offset + narrowing.objective, answer.bound)
    may_branch = rest.flat and not rest.new.any() and is_large(rest.offers.nnz)
    share = 1.0  # of the time, that HiGHS gets
    if may_branch:
        share = 0.4 if narrowing.stalls else 0.8
    solution = program.solve(solve_limits.time_share(share), on_progress, **FROM_A_GOOD_START)
    better = sites[solution.chosen(x)]
    chosen = better if gains.objective(better) > narrowing.objective else narrowing.chosen
    bound = min(answer.bound, solution.bound)
    objective = gains.objective(chosen)
    if (
        may_branch
        and not solution.proved
        and not solve_limits.is_within_gap(offset + objective, bound)
    ):
        loose = Relaxation(*merge_districts(rest.offers, rest.weight), rest.count)
        bound = min(
            bound,
            offset + branched_bound(loose, np.searchsorted(sites, chosen), objective, solve_limits),
        )
    return Choice(chosen, bound, solution.proved)


def rule_out_sites(
    gains: Gains, start: Array, solve_limits: SolveLimits, offset: float = 0
) -> BoundedChoice:
    """Return what `narrow` does; for a large covering problem, by stronger means."""
    if not gains.flat or gains.new.any() or not is_large(gains.offers.nnz):
        return lagrangian_search(gains, start, solve_limits, offset)
    narrowing = lagrangian_search(
        gains, start, solve_limits.time_share(0.3), offset, steps=_FIRST_STEPS
    )
    sites = narrowing.possible_sites
    if solve_limits.is_within_gap(offset + narrowing.objective, offset + narrowing.bound):
        return narrowing
    rest = Relaxation(*merge_districts(gains.offers[sites], gains.weight), gains.count)
    tight = search_with_relaxation(
        rest, np.searchsorted(sites, narrowing.chosen), solve_limits, offset
    )
    narrowing.chosen = sites[tight.placed]
    narrowing.possible_sites = sites[tight.possible_sites]
    narrowing.objective = gains.objective(narrowing.chosen)
    narrowing.stalls = tight.stalls
    narrowing.bound = max(min(narrowing.bound, tight.bound), narrowing.objective)
    return narrowing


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


def _take_offers(program: Program, x: Array, gains: Gains, start: Array) -> None:
    """Let each district take one offer, from an open site."""
    site = gains.entry_sites
    district = gains.offers.indices
    offers = np.arange(len(site))
    taken = start[gains.best_two(start).owner][district] == site if len(start) else 0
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
    left = problem.weight * (problem.reached(problem.fixed) == 0)
    return RemainingProblem(free, problem.cover[free], left, problem.covered_weight(problem.fixed))


def most_coverage(problem: Problem, count: int, most_new: int | None = None) -> Choice:
    """Return the free sites that cover the most weight: the MCLP.

    Args:
        problem: The times, the weights and the sites.
        count: The most sites to choose.
        most_new: The most chosen sites that may be new, which means not a station today.
    """
    free, cover, left, already = remaining_problem(problem)
    new = ~problem.existing[free] & (most_new is not None)
    useful, cover, weight = shrink(cover, left, new.astype(float), problem.solve_limits)
    gains = Gains(cover, weight, True, count, new[useful], count if most_new is None else most_new)
    choice = choose(gains, useful[:0], problem.solve_limits, already)
    return replace(choice, sites=free[useful[choice.sites]])


def quickly_found(problem: Problem, count: int) -> Choice:
    """Return a good answer to `most_coverage`, from swaps and a few steps towards a bound."""
    free, cover, left, already = remaining_problem(problem)
    gains = Gains.of(cover, left, True, count)
    found = lagrangian_search(gains, free[:0], problem.solve_limits, already, steps=_QUICK_STEPS)
    proved = found.bound - found.objective <= 1e-10 * (already + found.objective)
    return Choice(free[found.chosen], already + found.bound, proved)
