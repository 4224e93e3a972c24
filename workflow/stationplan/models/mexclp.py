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


def write_out(book: CoveringLpFile, problem: Problem, run: Mexclp, units: int) -> None:
    """State the model above, for model.lp."""
    busy = run.busy_share(units)
    book.comment("This is the maximum expected covering location problem (Daskin, 1983).")
    book.comment(
        "y<k>_<district> is 1 if at least k units reach that district in time. Each unit is busy "
        f"{busy:.6g} of the time."
    )
    book.add_fleet(_fleet(problem, run, units))
    worth = (1 - busy) * busy ** np.arange(units)  # of the first unit in reach, the second, ...
    expected: list[tuple[float, str]] = []
    for district, label in enumerate(book.districts):
        y = book.variables(f"y{k}_{label}" for k in range(1, units + 1))
        terms = [*((1, name) for name in y), *book.sum_of(book.in_reach(district), -1)]
        book.constraint(f"cover_{label}", terms, "<=", 0)
        expected += zip(problem.weight[district] * worth, y, strict=True)
    book.objective("Maximize", "expected", expected)


def _fleet(problem: Problem, run: Mexclp, units: int) -> FleetProblem:
    yields = 1 - run.busy_share(units) ** np.arange(units + 1.0)
    return fleet_problem(problem, units, run.max_per_site, run.existing_only, yields)


def _exact(fleet: FleetProblem) -> Choice:
    steps = np.diff(fleet.value_by_count)
    solve_limits = fleet.problem.solve_limits
    tight = fleet.with_bound(fleet.improved(fleet.fixed), steps)
    start = tight.placed
    if tight.is_within_gap(solve_limits):
        return Choice(start, tight.bound, False)
    program, x, sites, cover, weight = fleet.program(tight)
    # Scaled up, so that the small worth of a third or fourth unit stays above HiGHS's tolerance.
    scale = 1e4 / max(weight.max(initial=0), 1e-300)
    program.covered_by_levels(x, cover, scale * weight, steps[steps > 1e-12])
    solution = program.solve(
        solve_limits,
        progress_of(solve_limits, tight.objective, tight.bound, scale),
        **FROM_A_GOOD_START,
    )
    assert solution.values is not None
    return Choice(
        fleet.improved(fleet.placement(sites, solution.values[x])),
        min(tight.bound, solution.bound / scale),
        solution.proved,
    )


def _genetic(fleet: FleetProblem, run: Mexclp) -> Plan:
    """Return the genetic algorithm's best plan, with the exact model's bound and trials.csv.

    A *trial* is one independent search from a random population.
    """
    problem = fleet.problem
    sites = np.flatnonzero(~problem.forbidden)
    cover, weight = merge_districts(problem.cover[sites], problem.weight)
    given = problem.must_open[sites].astype(int)

    def fitness(counts: Array) -> Array:
        in_reach = (sparse.csr_array(counts + given) @ cover).toarray().astype(int)
        return fleet.value_by_count[in_reach] @ weight

    trials = evolve(
        fitness,
        fleet.per_site - given,
        fleet.units - given.sum(),
        run.seed,
        problem.solve_limits.time_share(0.5),
    )
    best = max(trials, key=lambda trial: trial.scores.max())
    bound = _exact(fleet).bound
    placed = fleet.with_ties_broken(fleet.placement(sites, best.best + given))
    plan = fleet_plan(fleet, placed, bound, proved=False, existing_only=run.existing_only)
    plan.status = "heuristic"
    plan.tables["trials"] = [
        _row_of_a_trial(number, trial, problem.ids[sites], trial.best + given)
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
    """Return a row as in Amponsah's Tables 8 and 9. `site_ids` and `units` are (sites,)."""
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
