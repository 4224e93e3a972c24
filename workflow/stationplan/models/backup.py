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
    backup_minutes = run.backup_minutes or problem.limit
    free, cover, uncovered_weight, fixed_coverage = remaining_problem(problem)
    # Step 1: find the most coverage, and then list the sites that a plan with that much coverage
    # may use. A site that covers only a subset of another site's districts is usually dropped, but
    # is kept here, since it may be the best second station.
    covering = Gains.of(*merge_districts(cover, uncovered_weight), True, count)
    first_step = most_coverage(
        replace(problem, solve_limits=problem.solve_limits.time_share(0.5)), count
    )
    solve_limits = problem.solve_limits.without_progress
    best_covering = rule_out_sites(
        covering,
        np.searchsorted(free, first_step.sites),
        replace(solve_limits.time_share(0.3), gap=0),
        fixed_coverage,
    )
    sites = best_covering.possible_sites

    # Step 2: build an integer program among those sites. The districts that already have two fixed
    # sites in reach add a constant to its objective.
    backup_cover = problem.times.cover(backup_minutes)
    fixed_in_reach = problem.reached(problem.fixed, backup_minutes)
    program = Program(problem.weight[fixed_in_reach >= 2].sum())
    x = program.columns(np.zeros(len(sites)), np.isin(sites, best_covering.chosen))
    program.rows((x, np.ones(len(x))), high=count)
    # The plan must cover as much weight as step 1 did. `covering.offers` is (free sites, groups of
    # districts), with 1 where a site covers a group.
    cover, weight = merge_districts(covering.offers[sites], covering.weight)
    program.at_least(program.covered(x, cover, 0), weight, best_covering.objective)
    # A district with one fixed site in reach needs one more station for backup, and a district with
    # none needs two.
    for stations_needed in (1, 2):
        weight_in_need = problem.weight * (fixed_in_reach == 2 - stations_needed)
        program.covered(
            x, *merge_districts(backup_cover[free[sites]], weight_in_need), depth=stations_needed
        )
    backup_bound = _bound_on_backup(
        problem, backup_minutes, free[sites], free[best_covering.chosen], count
    )
    solution = program.solve(solve_limits, progress_of(problem.solve_limits, 0, backup_bound))
    best = sites[solution.chosen(x)]
    # HiGHS's tolerance may let the coverage fall slightly. If it did, use step 1's plan instead.
    keeps_coverage = covering.objective(best) >= best_covering.objective * (1 - 1e-11)
    chosen = free[best if keeps_coverage else best_covering.chosen]

    # Among equally good plans, prefer shorter trips. A district is worth 0, 0 or 1 in `backup` if
    # it has no, one or two stations in reach.
    opened = problem.with_fixed(chosen)
    backup = Coverage(backup_cover, problem.weight, opened, np.array([0.0, 0.0, 1.0]))
    chosen = break_ties(problem, chosen, [Coverage(problem.cover, problem.weight, opened), backup])
    opened = problem.with_fixed(chosen)
    objective = float(problem.weight[problem.reached(opened, backup_minutes) >= 2].sum())
    bound = max(min(solution.bound, backup_bound), objective)
    plan = Plan.solved(opened, objective, bound, solution.proved and keeps_coverage)
    plan.summary = {"backup_minutes": None if np.ndim(backup_minutes) else backup_minutes}
    # Report step 1's bound too, since the plan is proved the best only if both steps are.
    first_step_plan = Plan.solved(
        opened, problem.covered_weight(opened), first_step.bound, first_step.proved
    )
    plan.summary |= {
        "share_backup": objective / problem.weight.sum(),
        "first_bound": first_step_plan.bound,
        "first_gap": first_step_plan.gap,
    }
    if first_step_plan.status != "optimal":
        plan.status = "feasible"
        plan.notes.append(
            "The coverage by a first station is not proved the best: it may reach "
            f"{first_step.bound:,.6g}. The reported gap is for the coverage by a second "
            "station, among the plans whose first coverage is as high as this plan's."
        )
    plan.note_if_fewer_sites(add - count + len(chosen), add)
    return plan


def _bound_on_backup(
    problem: Problem, limit: Limit, sites: Array, chosen: Array, count: int
) -> float:
    """Return a bound on the weight with backup, for the plans that cover as much as `chosen`.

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
    substitutes = [(np.array([0.5, 0.5]), 0.0)]
    if np.all(limit >= problem.limit):
        covered = problem.covered_weight(problem.with_fixed(chosen))
        substitutes += [(np.array([reward, 1.0]), reward * covered) for reward in (2, 8, 32)]
    return min(
        Relaxation(cover, weight, count + fixed.sum(), increments, required=fixed)
        .solve(start, problem.solve_limits.time_share(0.15))
        .bound
        - excess
        for increments, excess in substitutes
    )
