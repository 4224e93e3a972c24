"""Solves the backup coverage model (after Hogan and ReVelle, 1986) in two steps.

Step 1 finds the most weight that a plan can cover, which is the maximal covering problem. Step 2
looks only at the plans that cover that much. Among them, it maximises the weight that has *backup*,
which means two stations within `backup_minutes`:

    maximise  sum_i weight_i v_i   so that   2 v_i <= sum_{j reaches i in backup_minutes} x_j

Here i is a district, x_j is 1 if site j is open, and v_i is 1 if district i has backup.

A *fixed* site is open in every plan, and a *free* site is a site that the solver may choose. A
*bound* is a value that no plan can beat.
"""

from dataclasses import replace

import numpy as np

from stationplan.arrays import Array
from stationplan.config.runs import Backup
from stationplan.models.shared.counts import sites_left
from stationplan.places.zones import Limit
from stationplan.planning.plan import Plan
from stationplan.solvers.covering.best_sites import (
    most_coverage,
    progress_of,
    remaining_problem,
    rule_out_sites,
)
from stationplan.solvers.covering.large_problems import is_large
from stationplan.solvers.covering.lp_relaxation import Relaxation
from stationplan.solvers.covering.reductions import merge_districts
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.highs import Program
from stationplan.solvers.problem import Problem
from stationplan.solvers.running_totals import Coverage
from stationplan.solvers.tie_breaking import break_ties


def solve(problem: Problem, run: Backup, add: int) -> Plan:
    """Return the best plan with up to `add` more sites.

    The best plan covers the most weight. If several plans do, it is the one that gives the most
    weight a second station.
    """
    count = sites_left(problem, add)
    minutes = run.backup_minutes or problem.limit
    free, cover, left, already = remaining_problem(problem)
    # No site is dropped as dominated here: it may be the better second engine.
    gains = Gains.of(*merge_districts(cover, left), True, count)
    first = most_coverage(
        replace(problem, solve_limits=problem.solve_limits.time_share(0.5)), count
    )
    solve_limits = problem.solve_limits.without_progress
    kept = rule_out_sites(
        gains,
        np.searchsorted(free, first.sites),
        replace(solve_limits.time_share(0.3), gap=0),
        already,
    )
    sites = kept.possible_sites

    second = problem.times.cover(minutes)
    have = problem.reached(problem.fixed, minutes)
    program = Program(problem.weight[have >= 2].sum())
    x = program.columns(np.zeros(len(sites)), np.isin(sites, kept.chosen))
    program.rows((x, np.ones(len(x))), high=count)
    cover, weight = merge_districts(gains.offers[sites], gains.weight)
    program.at_least(program.covered(x, cover, 0), weight, kept.objective)
    for lacking in (1, 2):
        wanting = problem.weight * (have == 2 - lacking)
        program.covered(x, *merge_districts(second[free[sites]], wanting), depth=lacking)
    most = _most_twice(problem, minutes, free[sites], free[kept.chosen], count)
    solution = program.solve(solve_limits, progress_of(problem.solve_limits, 0, most))
    best = sites[solution.chosen(x)]
    kept_first = gains.objective(best) >= kept.objective * (1 - 1e-11)  # HiGHS has a tolerance
    chosen = free[best if kept_first else kept.chosen]

    # Among equally good plans, prefer shorter trips. A district is worth 0, 0 or 1 in `backup` if
    # it has no, one or two stations in reach.
    opened = problem.with_fixed(chosen)
    twice = Coverage(second, problem.weight, opened, np.array([0.0, 0.0, 1.0]))
    chosen = break_ties(problem, chosen, [Coverage(problem.cover, problem.weight, opened), twice])
    opened = problem.with_fixed(chosen)
    objective = float(problem.weight[problem.reached(opened, minutes) >= 2].sum())
    bound = max(min(solution.bound, most), objective)
    plan = Plan.solved(opened, objective, bound, solution.proved and kept_first)
    plan.summary = {"backup_minutes": None if np.ndim(minutes) else minutes}
    step = Plan.solved(opened, problem.covered_weight(opened), first.bound, first.proved)
    plan.summary |= {
        "share_backup": objective / problem.weight.sum(),
        "first_bound": step.bound,
        "first_gap": step.gap,
    }
    if step.status != "optimal":
        plan.status = "feasible"
        plan.notes.append(
            f"First coverage is not proved the best: it may reach {first.bound:,.6g}. The gap is "
            "that of the second, among plans that cover as much as this one."
        )
    plan.note_if_fewer_sites(add - count + len(chosen), add)
    return plan


def _most_twice(problem: Problem, limit: Limit, sites: Array, chosen: Array, count: int) -> float:
    """Return a bound on the weight in reach of two stations, for plans that cover as `chosen` do.

    The bound comes from the *relaxation*, the easier problem in which sites may be partly open. It
    is infinite for a small problem, which HiGHS solves without help.

    The true objective gives a district 0 for its first station and 1 for its second. But the
    relaxation requires that the first station earns at least as much as the second. So two kinds of
    substitute are tried, and the lowest bound is returned:

    - Each of the two stations earns 0.5. That is never less than the true objective.
    - The first station earns r, and the second earns 1. Every covered district has a first station
      within `limit`, provided that `limit` is no shorter than the standard. So this objective is
      too high by at least r × the covered weight, which is subtracted from the bound.

    Args:
        problem: The times, the weights and the sites.
        limit: The minutes within which both stations must reach a district.
        sites: The free sites that a plan may use.
        chosen: The free sites of a plan that is best in step 1.
        count: The most free sites that a plan may have.
    """
    if not is_large(problem.cover.nnz):
        return np.inf
    sites = problem.with_fixed(sites)
    cover, weight = merge_districts(problem.times.cover(limit)[sites], problem.weight)
    start = np.searchsorted(sites, problem.with_fixed(chosen))
    fixed = problem.fixed[sites] * 1.0
    options = [(np.array([0.5, 0.5]), 0.0)]
    if np.all(limit >= problem.limit):
        covered = problem.covered_weight(problem.with_fixed(chosen))
        options += [(np.array([reward, 1.0]), reward * covered) for reward in (2, 8, 32)]
    return min(
        Relaxation(cover, weight, count + fixed.sum(), steps, required=fixed)
        .solve(start, problem.solve_limits.time_share(0.15))
        .bound
        - owed
        for steps, owed in options
    )
