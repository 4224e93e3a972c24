"""Solves the maximal covering location problem (Church and ReVelle, 1974).

maximise  sum_i weight_i y_i   so that   y_i <= sum_{j reaches i in time} x_j,
                                         sum_j x_j <= add,   sum_j cost_j x_j <= budget

x_j is 1 if site j is open, and y_i is 1 if district i is covered.
"""

import numpy as np

from stationplan.config.runs import Mclp
from stationplan.errors import InputError
from stationplan.models.shared.counts import sites_left
from stationplan.models.shared.textbook import CoveringLpFile
from stationplan.planning.plan import Plan
from stationplan.solvers.covering.best_sites import most_coverage, remaining_problem
from stationplan.solvers.covering.greedy import greedy_cover
from stationplan.solvers.covering.reductions import shrink
from stationplan.solvers.highs import Program
from stationplan.solvers.problem import Choice, Problem
from stationplan.solvers.tie_breaking import break_ties


def solve(problem: Problem, run: Mclp, add: int | None = None, budget: float | None = None) -> Plan:
    """Return the plan that covers the most weight with up to `add` more sites, within `budget`."""
    count = len(problem.ids) if add is None else sites_left(problem, add)
    if budget is None:
        choice = most_coverage(problem, count)
        chosen = break_ties(problem, choice.sites)
    else:
        # The required sites are paid for first. The tiny margin allows for rounding errors.
        money = budget * (1 + 1e-12) - problem.cost[problem.must_open].sum()
        if money < 0:
            raise InputError(f"the sites in `require` cost more than {budget:g}. Raise `budget`.")
        choice = _within_budget(problem, count, money)
        chosen = break_ties(
            problem,
            choice.sites,
            allowed=lambda others: problem.cost <= money - problem.cost[others].sum(),
        )
    sites = problem.with_fixed(chosen)
    plan = Plan.solved(sites, problem.covered_weight(sites), choice.bound, choice.proved)
    # Say why the plan uses fewer sites, or less money, than it may.
    if budget is None and add is not None:
        plan.note_if_fewer_sites(add - count + len(chosen), add)
    elif budget is not None and len(chosen) < count:
        unspent = money - problem.cost[chosen].sum()
        if unspent > 1e-9 * budget:
            why = "no site that this amount could buy adds coverage"
            if plan.status != "optimal":
                why = "the search ended before it could rule out a use for this amount"
            plan.notes.append(f"Leaves {unspent:,.10g} of the budget: {why}.")
    return plan


def write_out(
    lp: CoveringLpFile,
    problem: Problem,
    run: Mclp,
    add: int | None = None,
    budget: float | None = None,
) -> None:
    """Write the model into `lp`, for model.lp."""
    lp.comment("This is the maximal covering location problem (Church and ReVelle, 1974).")
    lp.comment("y_<district> is 1 if that district is covered.")
    lp.add_sites(problem)
    is_added = ~problem.kept
    if add is not None:
        lp.constraint("sites_added", lp.sum_of(is_added), "<=", add)
    if budget is not None:
        costs = zip(problem.cost[is_added], lp.x[is_added], strict=True)
        lp.constraint("budget", costs, "<=", budget)
    lp.objective("Maximize", "covered", zip(problem.weight, lp.add_covered(), strict=True))


def _within_budget(problem: Problem, count: int, money: float) -> Choice:
    """Return the sites that cover most, if at most `count` may be chosen for at most `money`."""
    free, cover, uncovered_weight, fixed_coverage = remaining_problem(problem)
    # If all sites cost the same, the budget is only a limit on their number.
    prices = np.unique(problem.cost[free])
    if len(prices) == 1 and prices[0] > 0:
        return most_coverage(problem, min(count, int(money // prices[0])))
    # Otherwise drop each site whose districts another site covers at no more cost. HiGHS then
    # solves the rest, starting from a greedy plan.
    useful, cover, weight = shrink(
        cover, uncovered_weight, problem.cost[free], problem.solve_limits
    )
    cost = problem.cost[free[useful]]
    start = greedy_cover(cover, weight, cost, budget=money, most=count)
    program = Program(fixed_coverage)
    x = program.columns(np.zeros(len(cost)), np.isin(np.arange(len(cost)), start))
    program.rows((x, np.array([np.ones(len(cost)), cost])), high=[count, money])
    program.covered(x, cover, weight)
    solution = program.solve(problem.solve_limits)
    if cost[solution.chosen(x)].sum() > money * (1 + 1e-9):  # HiGHS's tolerance let it overspend
        return Choice(free[useful[start]], solution.bound, False)
    return Choice(free[useful[solution.chosen(x)]], solution.bound, solution.proved)
