"""Finds the plan that gains most under an assumption, against which other plans are measured."""

from dataclasses import replace

import numpy as np

from stationplan.models.shared.counts import sites_left
from stationplan.planning.trials import Assumption, AssumptionTrial
from stationplan.solvers.covering.best_sites import most_coverage, quickly_found
from stationplan.solvers.limits import SolveLimits


def best_with(
    assumption: Assumption, add: int, solve_limits: SolveLimits, quick: bool
) -> AssumptionTrial:
    """Return the trial of the `add` sites that cover most under an assumption.

    With `quick`, the search is short, and its plan may not be proved to be the best.
    """
    problem = replace(assumption.problem, solve_limits=replace(solve_limits, gap=0, watch=None))
    count = min(sites_left(problem, add), int(np.sum(problem.free)))
    choice = quickly_found(problem, count) if quick else most_coverage(problem, count)
    status = "optimal" if choice.proved else "feasible"
    return AssumptionTrial(assumption, problem.with_fixed(choice.sites), status)
