"""Finds the cheapest sites that cover a given amount of the weight.

A *fixed* site is open in every plan. A *free* site is a site that the solver may choose.

A *bound* here is a cost below which no plan covers enough. `lagrangian.py` explains the districts'
*multipliers*, from which the bound is computed.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.covering.best_sites import progress_of, remaining_problem
from stationplan.solvers.covering.greedy import greedy_cover
from stationplan.solvers.covering.lagrangian import lagrangian_search
from stationplan.solvers.covering.large_problems import annealed, is_large
from stationplan.solvers.covering.lp_relaxation import Relaxation
from stationplan.solvers.covering.reductions import shrink
from stationplan.solvers.covering.set_cover import whole_bound
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.highs import Program
from stationplan.solvers.limits import SolveLimits
from stationplan.solvers.problem import Choice, Problem

_TRIES = 5  # give up on using one site fewer after this many failed attempts


def cover_share(problem: Problem, least: float) -> Choice:
    """Return the cheapest free sites that, with the fixed sites, cover a weight of `least`."""
    free, cover, uncovered_weight, fixed_coverage = remaining_problem(problem)
    if fixed_coverage >= least * (1 - 1e-12):
        return Choice(free[:0], 0, True)
    useful, cover, weight = shrink(
        cover, uncovered_weight, problem.cost[free], problem.solve_limits
    )
    cost = problem.cost[free[useful]]
    # Find a cheap plan and a bound quickly. HiGHS is needed only if they are too far apart.
    start, bound = _cover_without_highs(
        cover, weight, cost, least - fixed_coverage, problem.solve_limits.time_share(0.7)
    )
    if cost[start].sum() <= bound:
        return Choice(free[useful[start]], bound, True)
    if problem.solve_limits.is_within_gap(cost[start].sum(), bound):
        return Choice(free[useful[start]], bound, False)
    # The program maximises, so the costs and the bound are negated.
    program = Program()
    x = program.columns(-cost, np.isin(np.arange(len(cost)), start))
    program.at_least(program.covered(x, cover, 0), weight, least - fixed_coverage)
    solution = program.solve(
        problem.solve_limits, progress_of(problem.solve_limits, -cost[start].sum(), -bound)
    )
    chosen = free[useful[solution.chosen(x)]]
    bound = max(bound, -solution.bound)
    if problem.covered_weight(problem.with_fixed(chosen)) < least * (1 - 1e-11):
        return Choice(free[useful[start]], bound, False)  # HiGHS's tolerance let it fall short
    return Choice(chosen, bound, solution.proved)


def _cover_without_highs(
    cover: sparse.csr_array, weight: Array, cost: Array, least: float, solve_limits: SolveLimits
) -> tuple[Array, float]:
    """Return sites that cover a weight of `least`, and a lower bound on the cost, without HiGHS."""
    sites = greedy_cover(cover, weight, cost, least)
    swap_limits = solve_limits.time_share(0.3)
    # Drop the last site and swap the others, for as long as that gives a cheaper plan that still
    # covers enough.
    while True:
        gains = Gains.of(cover, weight, True, len(sites) - 1)
        fewer = gains.improved(sites[:-1], swap_limits)
        if gains.objective(fewer) < least or cost[fewer].sum() >= cost[sites].sum():
            break
        sites = fewer
    if is_large(cover.nnz):
        return _remove_sites_while_enough(gains, cost, least, sites, solve_limits)
    found = lagrangian_search(
        gains, fewer, replace(solve_limits.without_progress, gap=0), rule_out=False
    )
    return sites, _least_cost(gains, found.multipliers, cost, least)


def _remove_sites_while_enough(
    gains: Gains, cost: Array, least: float, sites: Array, solve_limits: SolveLimits
) -> tuple[Array, float]:
    """Try repeatedly to cover `least` with one site fewer, for a large problem.

    Return the cheapest sites that were found, and a lower bound on the cost.
    """
    bound = 0.0
    relaxed = None
    attempt = 0
    while (
        cost[sites].sum() > bound
        and attempt < _TRIES
        and len(sites) > 1
        and solve_limits.seconds_left
    ):
        # Remove the site whose loss is smallest.
        best, second, owner = gains.best_two(sites)
        start = np.delete(sites, np.bincount(owner, best - second, len(sites)).argmin())
        # The relaxation, in which sites may be partly open, limits what this number of sites can
        # cover. If even that limit is too low, no further attempt can succeed.
        relaxation = Relaxation(gains.offers, gains.weight, len(start))
        if relaxed is None or not attempt:
            relaxed = relaxation.solve(start, solve_limits.time_share(0.3))
            bound = max(bound, _least_cost(gains, gains.weight - relaxed.multipliers, cost, least))
        solve_limits.report_progress(-cost[sites].sum(), -bound)
        if relaxed.bound < least:
            break
        # Rearrange the remaining sites, by annealing and then by swaps.
        fewer = annealed(relaxation, relaxed, start, solve_limits.time_share(0.6), attempt)
        fewer = replace(gains, count=len(fewer), most_new=len(fewer)).improved(fewer, solve_limits)
        attempt += 1
        if gains.objective(fewer) >= least and cost[fewer].sum() < cost[sites].sum():
            sites = fewer
            attempt = 0
    return sites, bound


def _least_cost(gains: Gains, multipliers: Array, cost: Array, least: float) -> float:
    """Return a lower bound on the cost of any plan that covers a weight of `least`.

    A site's score is the sum of max(weight - multiplier, 0) over the districts that it covers. A
    plan covers at most the sum of the multipliers plus its sites' scores. So those scores must add
    up to at least `least - sum(multipliers)`. The bound is the lowest cost of that total score, if
    fractions of sites could be bought.
    """
    scores = gains.scores_above(multipliers)
    order = np.flatnonzero(scores > 0)
    order = order[np.argsort(cost[order] / scores[order], kind="stable")]
    total_score, spent = (np.append(0, np.cumsum(values[order])) for values in (scores, cost))
    bound = float(np.interp(least - multipliers.sum(), total_score, spent))
    return whole_bound(bound, cost)
