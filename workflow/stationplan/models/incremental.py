"""Finds a building order, after Kuma (2016): each step opens the site that adds most.

The method `lookahead` chooses all steps at once. With x_jt = 1 if site j is open by step t:

    maximise  sum_t sum_i weight_i y_it   so that   y_it <= sum_{j reaches i in time} x_jt,
                                                    x_jt <= x_j(t+1),   sum_j x_jt <= t

With `by: expected`, a step adds the most expected arrivals instead. Required sites are built first.

Here i is a district, j is a site, and y_it is 1 if district i is covered at step t. A *bound* is a
value that no order can beat.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.config.runs import Incremental
from stationplan.models.shared.counts import sites_left
from stationplan.planning.evaluator import Evaluator
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.solvers.covering.best_sites import FROM_A_GOOD_START, remaining_problem
from stationplan.solvers.covering.lagrangian import lagrangian_search, site_losses
from stationplan.solvers.covering.reductions import merge_districts, shrink
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.highs import Program
from stationplan.solvers.median.expected_coverage import most_expected_coverage
from stationplan.solvers.problem import Problem
from stationplan.solvers.running_totals import Coverage, NearestTimes


@dataclass(frozen=True)
class _Order:
    """A building order for the sites that the model chooses."""

    sites: list[int]
    shortfall: float = 0  # the most by which the best order may beat this order
    proved: bool = True


def solve(question: Question, run: Incremental) -> list[Plan]:
    """Return one plan for each step, up to the run's largest `add`."""
    problem = question.problem
    steps = max(run.add)
    steps_to_choose = sites_left(problem, steps)
    if run.by == "expected":
        return _by_arrivals(problem, question.evaluator, steps)
    kept = np.flatnonzero(problem.kept)
    required_order = _greedy_order(
        problem, kept, problem.must_open, steps - steps_to_choose, always=True
    )
    greedy = _greedy_order(problem, np.flatnonzero(problem.fixed), problem.free, steps_to_choose)
    chosen_order = _Order(greedy)
    if run.method == "lookahead" and greedy:
        chosen_order = _lookahead(problem, greedy, steps_to_choose)
    order = required_order + chosen_order.sites
    built = [np.union1d(kept, order[:step]).astype(np.int64) for step in range(1, steps + 1)]
    covered = [problem.covered_weight(sites) for sites in built]
    plans = []
    for step, sites in enumerate(built, 1):
        objective = sum(covered) if run.method == "lookahead" else covered[step - 1]
        plan = Plan.solved(
            sites, objective, objective + chosen_order.shortfall, chosen_order.proved
        )
        plan.order = order[:step]
        plan.summary = {"add": step, "method": run.method}
        plan.note_if_fewer_sites(len(plan.order), step)
        plans.append(plan)
    return plans


def _by_arrivals(problem: Problem, evaluator: Evaluator, steps: int) -> list[Plan]:
    """Return a plan for each step, where each step adds the most expected arrivals in time."""
    plans: list[Plan] = []
    order: list[int] = []
    built = problem.kept.copy()
    for step in range(1, steps + 1):
        # While a required site is still unbuilt, the step must choose among those sites.
        required_left = problem.must_open & ~built
        solve_limits = problem.solve_limits.time_share(1 / (steps - step + 1))
        at_this_step = replace(
            problem, kept=built.copy(), required=built & False, solve_limits=solve_limits
        )
        if required_left.any():
            at_this_step = replace(at_this_step, forbidden=~required_left & ~built)
        choice = most_expected_coverage(at_this_step, evaluator.chance, 1)
        # A required site is built even if it gains nothing.
        order += [*map(int, choice.sites), *np.flatnonzero(required_left).tolist()][:1]
        built[order] = True
        sites = np.flatnonzero(built)
        plan = Plan.solved(sites, evaluator.expected_weight(sites), choice.bound, choice.proved)
        plan.order = order.copy()
        plan.summary = {"add": step, "method": "greedy", "by": "expected"}
        plan.note_if_fewer_sites(len(order), step, "makes an arrival in time likelier")
        plans.append(plan)
    return plans


def _greedy_order(
    problem: Problem, opened: Array, among: Array, steps: int, always: bool = False
) -> list[int]:
    """Return up to `steps` sites, each the one that adds most coverage to the sites before it.

    A tie goes to the site that shortens trips most.

    Args:
        problem: The times and the weights.
        opened: The numbers of the sites that are open before the first step.
        among: (sites,) a mask of the sites to choose from.
        steps: The most sites to return.
        always: Whether to go on even if no site adds any coverage.
    """
    coverage = Coverage(problem.cover, problem.weight, opened)
    trips = NearestTimes(problem, opened)
    order = []
    for _ in range(steps):
        gain = np.where(among & (trips.open == 0), coverage.gain, -np.inf)
        if gain.max() <= coverage.tolerance and not always:
            break
        order.append(trips.best(np.flatnonzero(gain >= gain.max() - coverage.tolerance)))
        coverage.change(order[-1], 1)
        trips.change(order[-1], 1)
    return order


def _lookahead(problem: Problem, greedy: list[int], steps: int) -> _Order:
    """Return the order with the most coverage summed over all steps, starting from `greedy`."""
    free, cover, uncovered_weight, fixed_coverage = remaining_problem(problem)

    def total(order: list[int]) -> float:
        """Return the weight that an order adds to the fixed coverage, summed over all steps."""
        built = (
            problem.with_fixed(np.array(order[:step], dtype=int)) for step in range(1, steps + 1)
        )
        return sum(map(problem.covered_weight, built)) - steps * fixed_coverage

    # The greedy order is the best if it meets the bound.
    useful, cover, weight = shrink(
        cover, uncovered_weight, np.zeros(len(free)), problem.solve_limits
    )
    gains = Gains.of(cover, weight, True, steps)
    objective = total(greedy)
    bound, possible = _bound_by_steps(problem, gains, objective)
    if bound <= objective * (1 + 1e-10):
        return _Order(greedy)
    # Otherwise build the integer program, with one set of columns for each step.
    sites = np.flatnonzero(possible[-1])
    cover, weight = merge_districts(cover[sites], weight)
    site_numbers = free[useful[sites]]
    program = Program(steps * fixed_coverage)
    columns_by_step: list[Array] = []
    for step in range(1, steps + 1):
        allowed = possible[step - 1, sites]
        x = program.columns(
            np.zeros(len(sites)), np.isin(site_numbers, greedy[:step]) & allowed, allowed
        )
        program.rows((x, np.ones(len(x))), high=step)
        program.covered(x, cover, weight)
        # A site that is open at one step stays open at the next.
        if columns_by_step:
            identity = sparse.eye_array(len(x))
            program.rows((columns_by_step[-1], identity), (x, -identity), high=0)
        columns_by_step.append(x)
    solution = program.solve(problem.solve_limits, **FROM_A_GOOD_START)
    order = greedy
    if solution.values is not None:
        # Turn the solution into an order: a site that is open at more steps is built earlier. Skip
        # any site that adds nothing, and fill the order up greedily.
        opened = np.array([solution.chosen(x) for x in columns_by_step])
        by_step = site_numbers[np.argsort(-opened.sum(axis=0), kind="stable")[: opened[-1].sum()]]
        coverage = Coverage(problem.cover, problem.weight, np.flatnonzero(problem.fixed))
        from_highs = []
        for site in by_step:
            if coverage.gain[site] > coverage.tolerance:
                coverage.change(site, 1)
                from_highs.append(int(site))
        from_highs += _greedy_order(
            problem, problem.with_fixed(by_step), problem.free, steps - len(from_highs)
        )
        order = from_highs if total(from_highs) > objective + coverage.tolerance else greedy
    bound = min(bound, solution.bound - steps * fixed_coverage)
    return _Order(order, max(bound - total(order), 0), solution.proved)


def _bound_by_steps(problem: Problem, gains: Gains, objective: float) -> tuple[float, Array]:
    """Return a bound on the sum over the steps, and which sites that bound does not rule out.

    The second value is (steps, sites): whether the site could be open by that step, in an order
    that is worth at least `objective`.
    """
    solve_limits = replace(problem.solve_limits.time_share(0.4), gap=0, watch=None)
    bounds = []
    losses = []
    # Bound each step separately, as a maximal covering problem. A site's loss is how far that bound
    # falls if the site must be open.
    for step in range(1, gains.count + 1):
        at_this_step = replace(gains, count=step, most_new=step)
        found = lagrangian_search(
            at_this_step, np.empty(0, dtype=np.int64), solve_limits, rule_out=False
        )
        bound, loss = site_losses(at_this_step, found.multipliers)
        bounds.append(bound)
        losses.append(loss)
    # A site that is open at one step is open at every later step, so its losses at those steps add
    # up.
    total_loss = np.cumsum(losses[::-1], axis=0)[::-1]
    return float(sum(bounds)), total_loss <= sum(bounds) - objective + 1e-9 * objective
