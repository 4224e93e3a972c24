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
    units_needed = _units_needed(run, units)
    fleet = _fleet(problem, run, units)
    start = fleet.fixed
    # A good start puts b units at each site of a maximal covering plan.
    if fleet.per_site >= units_needed:
        covering_problem = replace(
            fleet.problem, solve_limits=problem.solve_limits.time_share(0.3).without_progress
        )
        start = np.append(
            start,
            np.repeat(
                most_coverage(covering_problem, (units - len(start)) // units_needed).sites,
                units_needed,
            ),
        )
    # Improve that start, and get a bound: a value that no placement can beat. For the bound, each
    # of a district's first b units earns 1/b of the district's weight.
    found = fleet.with_bound(fleet.improved(start), np.full(units_needed, 1 / units_needed))
    placed = found.placed
    bound = found.bound
    proved = False
    # If the placement is not yet close to the bound, HiGHS solves the integer program.
    if not found.is_within_gap(problem.solve_limits):
        program, x, sites, cover, weight = fleet.program(found)
        program.covered(x, cover, weight * (units_needed <= units), units_needed)
        solution = program.solve(
            problem.solve_limits, progress_of(problem.solve_limits, found.objective, bound)
        )
        assert solution.values is not None
        placed = fleet.improved(fleet.placement(sites, solution.values[x]))
        bound = min(bound, solution.bound)
        proved = solution.proved
    # Among equally good placements, prefer shorter trips.
    plan = fleet_plan(fleet, fleet.with_ties_broken(placed), bound, proved, run.existing_only)
    plan.summary |= {"busy": busy, "units_needed": units_needed}
    if units_needed > units:
        plan.notes.append(
            f"The requested reliability needs {counted(units_needed, 'unit')} within reach of a "
            "district, which is more than the fleet."
        )
    return plan


def write_out(lp: CoveringLpFile, problem: Problem, run: Malp, units: int) -> None:
    """Write the model into `lp`, for model.lp."""
    needed = _units_needed(run, units)
    lp.comment("This is the maximum availability location problem (ReVelle and Hogan, 1989).")
    lp.comment(f"y_<district> is 1 if that district has {counted(needed, 'unit')} in reach.")
    lp.add_fleet(_fleet(problem, run, units))
    covered = zip(problem.weight, lp.add_covered(needed), strict=True)
    lp.objective("Maximize", "reliably_covered", covered)


def _units_needed(run: Malp, units: int) -> int:
    """Return b, the fewest units in reach that give a district its reliability."""
    busy = run.busy_share(units)
    return max(1, math.ceil(math.log(1 - run.reliability) / math.log(busy) - 1e-9)) if busy else 1


def _fleet(problem: Problem, run: Malp, units: int) -> FleetProblem:
    """Return the problem in which a district is worth 1 with b units in reach, and otherwise 0."""
    value_by_count = (np.arange(units + 1) >= _units_needed(run, units)).astype(float)
    return fleet_problem(problem, units, run.max_per_site, run.existing_only, value_by_count)
