"""Solves the maximum expected covering location problem (Daskin, 1983).

Amponsah and others (2011) apply this model to Kumasi. Let y_ik = 1 if at least k units reach
district i:

    maximise  sum_i sum_k weight_i (1 - busy) busy^(k-1) y_ik
    so that   sum_k y_ik <= sum_{j reaches i in time} x_j,
              sum_j x_j <= units,   x_j <= max_per_site

Each further unit in reach adds less than the unit before, so y need not be declared an integer.

Here x_j is the number of units at site j, and `busy` is the share of the time that a unit is busy.

A *placement* is a (units,) array with the site of each unit. A *bound* is a value that no placement
can beat.
"""

from typing import Any

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.config.runs import Mexclp
from stationplan.models.shared.fleet import fleet_plan, fleet_problem
from stationplan.models.shared.textbook import CoveringLpFile
from stationplan.planning.plan import Plan
from stationplan.solvers.covering.best_sites import FROM_A_GOOD_START, progress_of
from stationplan.solvers.covering.reductions import merge_districts
from stationplan.solvers.fleet.genetic import GeneticTrial, evolve
from stationplan.solvers.fleet.placement import FleetProblem
from stationplan.solvers.problem import Choice, Problem


def solve(problem: Problem, run: Mexclp, units: int) -> Plan:
    """Return the placement of `units` units with the most expected coverage."""
    fleet = _fleet(problem, run, units)
    if run.method == "exact":
        choice = _exact(fleet)
        placed = fleet.with_ties_broken(choice.sites)
        plan = fleet_plan(fleet, placed, choice.bound, choice.proved, run.existing_only)
    else:
        plan = _genetic(fleet, run)
    plan.summary["busy"] = run.busy_share(units)
    return plan


def write_out(lp: CoveringLpFile, problem: Problem, run: Mexclp, units: int) -> None:
    """Write the model into `lp`, for model.lp."""
    busy = run.busy_share(units)
    lp.comment("This is the maximum expected covering location problem (Daskin, 1983).")
    lp.comment(
        "y<k>_<district> is 1 if at least k units reach that district in time. Each unit is busy "
        f"{busy:.6g} of the time."
    )
    lp.add_fleet(_fleet(problem, run, units))
    # These are the gains from the first unit in reach, from the second, and so on.
    increments = (1 - busy) * busy ** np.arange(units)
    expected: list[tuple[float, str]] = []
    for district, label in enumerate(lp.districts):
        y = lp.variables(f"y{k}_{label}" for k in range(1, units + 1))
        terms = [*((1, name) for name in y), *lp.sum_of(lp.in_reach(district), -1)]
        lp.constraint(f"cover_{label}", terms, "<=", 0)
        expected += zip(problem.weight[district] * increments, y, strict=True)
    lp.objective("Maximize", "expected", expected)


def _fleet(problem: Problem, run: Mexclp, units: int) -> FleetProblem:
    """Return the problem in which a district that k units reach is worth 1 - busy^k.

    That is the chance that at least one of the k units is free.
    """
    value_by_count = 1 - run.busy_share(units) ** np.arange(units + 1.0)
    return fleet_problem(problem, units, run.max_per_site, run.existing_only, value_by_count)


def _exact(fleet: FleetProblem) -> Choice:
    """Return the best placement that HiGHS finds, as the `sites` of a choice, with a bound."""
    # increments[k - 1] is what the k-th unit in reach adds: (1 - busy) × busy^(k - 1).
    increments = np.diff(fleet.value_by_count)
    solve_limits = fleet.problem.solve_limits
    # Find a good placement by local search and, for a large problem, a bound. The search ends here
    # if the two are close enough.
    found = fleet.with_bound(fleet.improved(fleet.fixed), increments)
    start = found.placed
    if found.is_within_gap(solve_limits):
        return Choice(start, found.bound, False)
    program, x, sites, cover, weight = fleet.program(found)
    # Otherwise HiGHS solves the integer program. The weights are scaled up, so that the small gain
    # from a third or fourth unit stays above HiGHS's tolerance.
    scale = 1e4 / max(weight.max(initial=0), 1e-300)
    program.covered_by_levels(x, cover, scale * weight, increments[increments > 1e-12])
    solution = program.solve(
        solve_limits,
        progress_of(solve_limits, found.objective, found.bound, scale),
        **FROM_A_GOOD_START,
    )
    assert solution.values is not None
    return Choice(
        fleet.improved(fleet.placement(sites, solution.values[x])),
        min(found.bound, solution.bound / scale),
        solution.proved,
    )


def _genetic(fleet: FleetProblem, run: Mexclp) -> Plan:
    """Return the genetic algorithm's best plan, with the exact model's bound and trials.csv.

    A *trial* is one independent search from a random population.
    """
    problem = fleet.problem
    sites = np.flatnonzero(~problem.forbidden)
    cover, weight = merge_districts(problem.cover[sites], problem.weight)
    # Each required site gets one unit, and the algorithm places the other units.
    required_units = problem.must_open[sites].astype(int)

    def fitness(counts: Array) -> Array:
        """Return the objective of each placement of further units.

        The units to add have the shape (placements, sites).

        The shape is (placements,).
        """
        in_reach = (sparse.csr_array(counts + required_units) @ cover).toarray().astype(int)
        return fleet.value_by_count[in_reach] @ weight

    trials = evolve(
        fitness,
        fleet.per_site - required_units,
        fleet.units - required_units.sum(),
        run.seed,
        problem.solve_limits.time_share(0.5),
    )
    best = max(trials, key=lambda trial: trial.scores.max())
    bound = _exact(fleet).bound
    placed = fleet.with_ties_broken(fleet.placement(sites, best.best + required_units))
    plan = fleet_plan(fleet, placed, bound, proved=False, existing_only=run.existing_only)
    plan.status = "heuristic"
    plan.tables["trials"] = [
        _row_of_a_trial(number, trial, problem.ids[sites], trial.best + required_units)
        for number, trial in enumerate(trials, 1)
    ]
    objectives = [row["objective"] for row in plan.tables["trials"]]
    plan.summary |= {
        "trials_minimum": min(objectives),
        "trials_mean": float(np.mean(objectives)),
        "trials_maximum": max(objectives),
    }
    return plan


def _row_of_a_trial(
    number: int, trial: GeneticTrial, site_ids: Array, units: Array
) -> dict[str, Any]:
    """Return a trial's row of trials.csv, laid out as Tables 8 and 9 of Amponsah and others.

    `site_ids` and `units` are (sites,): each site's id, and its units in the trial's best
    placement.
    """
    best = float(trial.scores.max())
    mean = float(trial.scores.mean())
    return {
        "trial": number,
        "objective": best,
        "sites": ";".join(site_ids[units > 0]),
        "units": ";".join(map(str, units[units > 0])),
        "minimum": float(trial.scores.min()),
        "mean": mean,
        "maximum": best,
        "deviation": best - mean,
        "generations": trial.generations,
    }
