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
    if refusal := _refusal(problem, run, share):
        return refusal
    free = np.flatnonzero(problem.free)
    # Solve the exact model. The greedy method needs it too, for a bound to compare with. Without a
    # share, each requirement that some allowed site can meet has a weight of 1.
    if share:
        demands = problem.cover
        weight = problem.weight
        least = share * weight.sum()
        choice = cover_share(problem, least)
    else:
        demands = _demands(problem, run.uncovered == "nearest")
        weight = (demands.T @ ~problem.forbidden > 0).astype(float)
        least = weight.sum()
        choice = cover_all(problem, demands)
    chosen = choice.sites
    if run.method == "greedy":
        left = weight * (demands.T @ problem.fixed == 0)
        enough = least - (weight - left).sum()
        chosen = free[greedy_cover(demands[free], left, problem.cost[free], enough)]
    else:
        # Among plans that cost no more and cover enough, prefer shorter trips.
        budget = problem.cost[chosen].sum() * (1 + 1e-12)
        chosen = break_ties(
            problem,
            chosen,
            [Coverage(demands, weight, problem.with_fixed(chosen))],
            lambda others: problem.cost <= budget - problem.cost[others].sum(),
            [least],
        )
    owed = problem.cost[problem.must_open].sum()
    cost = owed + problem.cost[chosen].sum()
    sites = problem.with_fixed(chosen)
    bound = owed + choice.bound
    if run.method == "greedy":
        plan = Plan(sites, "heuristic", cost, bound, [*np.flatnonzero(problem.must_open), *chosen])
    else:
        plan = Plan.solved(sites, cost, bound, choice.proved)
    plan.summary["costs_differ"] = len(set(problem.cost[problem.free | problem.must_open])) > 1
    return plan


def write_out(
    book: CoveringLpFile, problem: Problem, run: Lscp, share: float | None = None
) -> None:
    """State the model above, for model.lp."""
    book.comment("This is the location set covering problem (Toregas and others, 1971).")
    book.add_sites(problem)
    if problem.kept.any():
        book.comment("A station that is kept open costs nothing.")
    book.objective("Minimize", "cost", zip(problem.cost * ~problem.kept, book.x, strict=True))
    if share:
        book.comment("y_<district> is 1 if that district is covered.")
        covered = zip(problem.weight, book.add_covered(), strict=True)
        book.constraint("share", covered, ">=", share * problem.weight.sum())
        return
    is_coverable = problem.reached(~problem.forbidden) > 0
    needs_a_site = is_coverable | (run.uncovered == "fail")
    for district in np.flatnonzero(needs_a_site).tolist():
        in_reach = book.sum_of(book.in_reach(district))
        book.constraint(f"cover_{book.districts[district]}", in_reach, ">=", 1)
    if run.uncovered == "nearest":
        book.comment("A district that no site covers needs one of its nearest sites.")
        for districts, is_nearest in _nearest_sites(problem):
            needs_a_site[districts] = True
            for district, sites in zip(districts, is_nearest, strict=True):
                book.constraint(f"nearest_{book.districts[district]}", book.sum_of(sites), ">=", 1)
    if left_out := [book.districts[district] for district in np.flatnonzero(~needs_a_site)]:
        book.comment(
            f"No site covers these districts, so they are left out: {', '.join(left_out)}."
        )


def _demands(problem: Problem, nearest: bool) -> sparse.csr_array:
    """Return the cover, and for `nearest` a column of each uncoverable district's nearest sites."""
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


def _refusal(problem: Problem, run: Lscp, share: float | None) -> Plan | None:
    """Return the infeasible plan, with the smallest standard that would work, if it is one."""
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
    way_out = f"The smallest standard that would work is {within(needed)}."
    if np.isinf(needed):
        way_out = "No standard would work, because no road leads to some of them."
    elif zoned:
        way_out = f"It would work with every standard {np.ceil(100 * (needed - 1)):.0f}% longer."
    limit = "each zone's standard" if zoned else within(standard)
    plan = Plan.infeasible(
        problem, f"No plan reaches {aim} in {limit}: no site reaches {beyond}. {way_out}"
    )
    plan.summary["minutes_needed"] = None if zoned else needed
    return plan
