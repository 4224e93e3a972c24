"""Location set covering (Toregas, Swain, ReVelle and Bergman, 1971).

    minimise  sum_j cost_j x_j   so that   sum_{j reaches i in time} x_j >= 1   for each district i

With `share`, the covered districts must hold that share of the weight instead. The greedy method
is that of Nik Lah and Abd. Rahman (2018).
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from stationplan.config.runs import Lscp
from stationplan.models.choose import open_demand
from stationplan.models.gains import Gains
from stationplan.models.lagrange import narrow
from stationplan.models.problem import Effort, Plan, Problem
from stationplan.models.program import Program
from stationplan.models.reduce import shrink
from stationplan.models.setcover import cheapest_cover, greedy_cover, whole_bound
from stationplan.models.tally import Coverage
from stationplan.models.ties import settle
from stationplan.store import Array
from stationplan.travel.times import SLACK, time_for_share
from stationplan.words import counted


def solve(problem: Problem, run: Lscp, share: float | None = None) -> Plan:
    if refusal := _refusal(problem, run, share):
        return refusal
    free = np.flatnonzero(problem.free)
    if share:
        demands, weight = problem.cover, problem.weight
        least = share * weight.sum()
        chosen, bound, proved = _cover_share(problem, least)
    else:
        demands = _demands(problem, run.uncovered == "nearest")
        weight = (demands.T @ ~problem.forbidden > 0).astype(float)
        least = weight.sum()
        chosen, bound, proved = cover_all(problem, demands)
    order: list[int] = []
    if run.method == "greedy":
        left = weight * (demands.T @ problem.fixed == 0)
        enough = least - (weight - left).sum()
        chosen = free[greedy_cover(demands[free], left, problem.cost[free], enough)]
        order = [*np.flatnonzero(problem.required), *chosen]
    else:
        budget = problem.cost[chosen].sum() * (1 + 1e-12)
        chosen = settle(
            problem,
            chosen,
            [Coverage(demands, weight, problem.with_fixed(chosen))],
            lambda others: problem.cost <= budget - problem.cost[others].sum(),
            [least],
        )
    owed = problem.cost[problem.required].sum()
    cost = owed + problem.cost[chosen].sum()
    if run.method == "greedy":
        return Plan(problem.with_fixed(chosen), "heuristic", cost, owed + bound, order)
    return Plan.solved(problem.with_fixed(chosen), cost, owed + bound, proved)


def cover_all(
    problem: Problem, demands: sparse.csr_array | None = None
) -> tuple[Array, float, bool]:
    """Return the cheapest free sites that, with the fixed ones, cover all that can be covered."""
    demands = problem.cover if demands is None else demands
    free = np.flatnonzero(problem.free)
    wanted = (demands.T @ problem.free > 0) & (demands.T @ problem.fixed == 0)
    chosen, bound, proved = cheapest_cover(
        demands[free][:, wanted], problem.cost[free], problem.effort.part(0.9)
    )
    return free[chosen], bound, proved


def _demands(problem: Problem, nearest: bool) -> sparse.csr_array:
    """Return the cover, and for `nearest` a column of each uncoverable district's nearest sites."""
    blocks = [problem.cover]
    if nearest:
        minutes, _ = problem.times.nearest(np.flatnonzero(~problem.forbidden))
        far = np.flatnonzero(np.isfinite(minutes) & (minutes > problem.minutes + SLACK))
        for batch in np.array_split(far, len(far) // 200 + 1):
            as_near = problem.times.to_districts(batch) <= minutes[batch, None] + 1e-6
            blocks.append(sparse.csr_array(as_near.T.astype(float)))
    return sparse.hstack(blocks, format="csr")


def _cover_share(problem: Problem, least: float) -> tuple[Array, float, bool]:
    free, cover, left, already = open_demand(problem)
    if already >= least * (1 - 1e-12):
        return free[:0], 0, True
    useful, cover, weight = shrink(cover, left, problem.cost[free])
    cost = problem.cost[free[useful]]
    start, bound = _quick_share(cover, weight, cost, least - already, problem.effort.part(0.3))
    if cost[start].sum() <= bound:
        return free[useful[start]], bound, True
    program = Program()
    x = program.columns(-cost, np.isin(np.arange(len(cost)), start))
    program.at_least(program.covered(x, cover, 0), weight, least - already)
    solution = program.solve(problem.effort)
    chosen, bound = free[useful[solution.chosen(x)]], max(bound, -solution.bound)
    if problem.covered_weight(problem.with_fixed(chosen)) < least * (1 - 1e-11):
        return free[useful[start]], bound, False  # HiGHS's tolerance let it fall short
    return chosen, bound, solution.proved


def _quick_share(
    cover: sparse.csr_array, weight: Array, cost: Array, least: float, effort: Effort
) -> tuple[Array, float]:
    """Return sites that cover `least`, and a bound that holds however soon HiGHS is stopped."""
    sites = greedy_cover(cover, weight, cost, least)
    trying = effort.part(0.5)
    while True:  # is one site fewer enough?
        gains = Gains.of(cover, weight, True, len(sites) - 1)
        fewer = gains.improved(sites[:-1], trying)
        if gains.worth(fewer) < least or cost[fewer].sum() >= cost[sites].sum():
            break
        sites = fewer
    found = narrow(gains, fewer, replace(effort, gap=0), rule_out=False)
    # At any prices, a plan's sites must offer what `least` exceeds the sum of the prices by.
    offers = gains.above(found.prices)
    order = np.flatnonzero(offers > 0)
    order = order[np.argsort(cost[order] / offers[order], kind="stable")]
    offered, spent = (np.append(0, np.cumsum(values[order])) for values in (offers, cost))
    bound = float(np.interp(least - found.prices.sum(), offered, spent))
    return sites, whole_bound(bound, cost)


def _refusal(problem: Problem, run: Lscp, share: float | None) -> Plan | None:
    """Return the infeasible plan, with the smallest standard that would work, if it is one."""
    if not share and run.uncovered != "fail":
        return None
    minutes, _ = problem.times.nearest(np.flatnonzero(~problem.forbidden))
    needed = time_for_share(minutes, problem.weight, share) if share else minutes.max()
    if needed <= problem.minutes + SLACK:
        return None
    beyond = counted(int((minutes > problem.minutes + SLACK).sum()), "district")
    aim = f"{100 * share:g}% of demand" if share else "every district"
    way_out = (
        f"The smallest standard that would work is {needed:g} minutes."
        if np.isfinite(needed)
        else "No standard would work, because no road leads to some of them."
    )
    plan = Plan.infeasible(
        problem,
        f"No plan reaches {aim} in {problem.minutes:g} minutes: "
        f"no site reaches {beyond}. {way_out}",
    )
    plan.summary["minutes_needed"] = needed
    return plan
