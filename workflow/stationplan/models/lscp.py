"""Solves the location set covering problem (Toregas, Swain, ReVelle and Bergman, 1971).

    minimise  sum_j cost_j x_j   so that   sum_{j reaches i in time} x_j >= 1   for each district i

With `share`, the covered districts must hold that share of the weight instead. The greedy method is
that of Nik Lah and Abd. Rahman (2018).

Here i is a district, and x_j is 1 if site j is open.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.config.runs import Lscp
from stationplan.models.shared.textbook import CoveringLpFile
from stationplan.planning.plan import Plan
from stationplan.solvers.covering.greedy import greedy_cover
from stationplan.solvers.covering.partial_cover import cover_share
from stationplan.solvers.covering.set_cover import cover_all
from stationplan.solvers.problem import Problem
from stationplan.solvers.running_totals import Coverage
from stationplan.solvers.tie_breaking import break_ties
from stationplan.travel.times import SLACK, time_for_share
from stationplan.words import counted, within


def solve(problem: Problem, run: Lscp, share: float | None = None) -> Plan:
    """Return the cheapest plan that covers every coverable district, or `share` of the weight."""
    if infeasible := _infeasible_plan(problem, run, share):
        return infeasible
    free = np.flatnonzero(problem.free)
    # Solve the exact model. The greedy method needs it too, for a bound to compare with. Without a
    # share, each requirement that some allowed site can meet has a weight of 1.
    if share:
        requirements = problem.cover
        weight = problem.weight
        weight_needed = share * weight.sum()
        choice = cover_share(problem, weight_needed)
    else:
        requirements = _requirements(problem, run.uncovered == "nearest")
        weight = (requirements.T @ ~problem.forbidden > 0).astype(float)
        weight_needed = weight.sum()
        choice = cover_all(problem, requirements)
    chosen = choice.sites
    if run.method == "greedy":
        uncovered = weight * (requirements.T @ problem.fixed == 0)
        enough = weight_needed - (weight - uncovered).sum()
        chosen = free[greedy_cover(requirements[free], uncovered, problem.cost[free], enough)]
    else:
        # Among plans that cost no more and cover enough, prefer shorter trips.
        budget = problem.cost[chosen].sum() * (1 + 1e-12)
        chosen = break_ties(
            problem,
            chosen,
            [Coverage(requirements, weight, problem.with_fixed(chosen))],
            lambda others: problem.cost <= budget - problem.cost[others].sum(),
            [weight_needed],
        )
    required_cost = problem.cost[problem.must_open].sum()
    cost = required_cost + problem.cost[chosen].sum()
    sites = problem.with_fixed(chosen)
    bound = required_cost + choice.bound
    if run.method == "greedy":
        plan = Plan(sites, "heuristic", cost, bound, [*np.flatnonzero(problem.must_open), *chosen])
    else:
        plan = Plan.solved(sites, cost, bound, choice.proved)
    plan.summary["costs_differ"] = len(set(problem.cost[problem.free | problem.must_open])) > 1
    return plan


def write_out(lp: CoveringLpFile, problem: Problem, run: Lscp, share: float | None = None) -> None:
    """Write the model into `lp`, for model.lp."""
    lp.comment("This is the location set covering problem (Toregas and others, 1971).")
    lp.add_sites(problem)
    if problem.kept.any():
        lp.comment("A station that is kept open costs nothing.")
    lp.objective("Minimize", "cost", zip(problem.cost * ~problem.kept, lp.x, strict=True))
    if share:
        lp.comment("y_<district> is 1 if that district is covered.")
        covered = zip(problem.weight, lp.add_covered(), strict=True)
        lp.constraint("share", covered, ">=", share * problem.weight.sum())
        return
    is_coverable = problem.reached(~problem.forbidden) > 0
    needs_a_site = is_coverable | (run.uncovered == "fail")
    for district in np.flatnonzero(needs_a_site).tolist():
        in_reach = lp.sum_of(lp.in_reach(district))
        lp.constraint(f"cover_{lp.districts[district]}", in_reach, ">=", 1)
    if run.uncovered == "nearest":
        lp.comment("A district that no site covers needs one of its nearest sites.")
        for districts, is_nearest in _nearest_sites(problem):
            needs_a_site[districts] = True
            for district, sites in zip(districts, is_nearest, strict=True):
                lp.constraint(f"nearest_{lp.districts[district]}", lp.sum_of(sites), ">=", 1)
    if left_out := [lp.districts[district] for district in np.flatnonzero(~needs_a_site)]:
        lp.comment(f"No site covers these districts, so they are left out: {', '.join(left_out)}.")


def _requirements(problem: Problem, nearest: bool) -> sparse.csr_array:
    """Return a (sites, requirements) matrix, in which every column needs one open site.

    There is one column for each district. With `nearest`, each district that no site covers gets a
    further column, which marks its nearest sites.
    """
    blocks = [problem.cover]
    if nearest:
        blocks += [sparse.csr_array(sites.T.astype(float)) for _, sites in _nearest_sites(problem)]
    return sparse.hstack(blocks, format="csr")


def _nearest_sites(problem: Problem) -> Iterator[tuple[Array, Array]]:
    """Yield batches of uncoverable districts, with a mask of the sites that are nearest to each.

    The mask has the shape (districts of the batch, sites).
    """
    minutes, _ = problem.times.nearest(np.flatnonzero(~problem.forbidden))
    far = np.flatnonzero(np.isfinite(minutes) & (minutes > problem.limit + SLACK))
    for batch in np.array_split(far, len(far) // 200 + 1):
        yield batch, problem.times.to_districts(batch) <= minutes[batch, None] + 1e-6


def _infeasible_plan(problem: Problem, run: Lscp, share: float | None) -> Plan | None:
    """Return an infeasible plan if no plan can meet the run's aim, and otherwise None.

    The plan's note gives the smallest standard that would work.
    """
    if not share and run.uncovered != "fail":
        return None
    minutes, _ = problem.times.nearest(np.flatnonzero(~problem.forbidden))
    # With zones, times count as shares of each district's own standard.
    zoned = isinstance(problem.limit, np.ndarray)
    standard = 1.0 if zoned else float(problem.limit)
    trips = minutes / problem.limit if zoned else minutes
    needed = time_for_share(trips, problem.weight, share) if share else trips.max()
    if needed <= standard + SLACK:
        return None
    beyond = counted(int((minutes > problem.limit + SLACK).sum()), "district")
    whole = "the districts" if run.counts_districts else "demand"
    aim = f"{100 * share:g}% of {whole}" if share else "every district"
    remedy = f"The smallest standard that would work is {within(needed)}."
    if np.isinf(needed):
        remedy = "No standard would work, because no road leads to some of those districts."
    elif zoned:
        remedy = (
            f"A plan would exist if every standard were {np.ceil(100 * (needed - 1)):.0f}% longer."
        )
    limit = "each zone's standard" if zoned else within(standard)
    plan = Plan.infeasible(
        problem, f"No plan reaches {aim} in {limit}: no site reaches {beyond}. {remedy}"
    )
    plan.summary["minutes_needed"] = None if zoned else needed
    return plan
