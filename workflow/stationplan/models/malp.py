"""Solves the maximum availability location problem (ReVelle and Hogan, 1989).

Every unit is busy for the same share of the time. A district needs b units in reach, where b is the
smallest number for which 1 - busy^b >= reliability:

    maximise  sum_i weight_i y_i   so that   b y_i <= sum_{j reaches i in time} x_j,
                                             sum_j x_j <= units,   x_j <= max_per_site

x_j is the number of units at site j, and y_i is 1 if district i has b units in reach.
"""

import math
from dataclasses import replace

import numpy as np

from stationplan.config.runs import Malp
from stationplan.models.shared.fleet import fleet_plan, fleet_problem
from stationplan.models.shared.textbook import CoveringLpFile
from stationplan.planning.plan import Plan
from stationplan.solvers.covering.best_sites import most_coverage, progress_of
from stationplan.solvers.fleet.placement import FleetProblem
from stationplan.solvers.problem import Problem
from stationplan.words import counted


def solve(problem: Problem, run: Malp, units: int) -> Plan:
    """Return the placement of `units` units that covers the most weight reliably."""
    busy = run.busy_share(units)
    depth = _units_needed(run, units)
    fleet = _fleet(problem, run, units)
    start = fleet.fixed
    if fleet.per_site >= depth:  # whole teams on the sites of a maximal covering are a good start
        teams = replace(
            fleet.problem, solve_limits=problem.solve_limits.time_share(0.3).without_progress
        )
        start = np.append(
            start, np.repeat(most_coverage(teams, (units - len(start)) // depth).sites, depth)
        )
    # A district yields at most its share of the units that it needs.
    tight = fleet.with_bound(fleet.improved(start), np.full(depth, 1 / depth))
    placed = tight.placed
    bound = tight.bound
    proved = False
    if not tight.is_within_gap(problem.solve_limits):
        program, x, sites, cover, weight = fleet.program(tight)
        program.covered(x, cover, weight * (depth <= units), depth)
        solution = program.solve(
            problem.solve_limits, progress_of(problem.solve_limits, tight.objective, bound)
        )
        assert solution.values is not None
        placed = fleet.improved(fleet.placement(sites, solution.values[x]))
        bound = min(bound, solution.bound)
        proved = solution.proved
    plan = fleet_plan(fleet, fleet.with_ties_broken(placed), bound, proved, run.existing_only)
    plan.summary |= {"busy": busy, "units_needed": depth}
    if depth > units:
        plan.notes.append(
            f"That reliability takes {counted(depth, 'unit')} in reach: more than the fleet."
        )
    return plan


def write_out(book: CoveringLpFile, problem: Problem, run: Malp, units: int) -> None:
    """State the model above, for model.lp."""
    needed = _units_needed(run, units)
    book.comment("This is the maximum availability location problem (ReVelle and Hogan, 1989).")
    book.comment(f"y_<district> is 1 if that district has {counted(needed, 'unit')} in reach.")
    book.add_fleet(_fleet(problem, run, units))
    covered = zip(problem.weight, book.add_covered(needed), strict=True)
    book.objective("Maximize", "reliably_covered", covered)


def _units_needed(run: Malp, units: int) -> int:
    """Return b, the fewest units in reach that give a district its reliability."""
    busy = run.busy_share(units)
    return max(1, math.ceil(math.log(1 - run.reliability) / math.log(busy) - 1e-9)) if busy else 1


def _fleet(problem: Problem, run: Malp, units: int) -> FleetProblem:
    yields = (np.arange(units + 1) >= _units_needed(run, units)).astype(float)
    return fleet_problem(problem, units, run.max_per_site, run.existing_only, yields)
