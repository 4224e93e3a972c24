"""Maximum expected covering (Daskin, 1983), as Amponsah and others (2011) apply it to Kumasi.

    maximise  sum_i sum_k weight_i (1 - busy) busy^(k-1) y_ik
    so that   sum_k y_ik <= sum_{j reaches i in time} x_j,
              sum_j x_j <= units,   x_j <= max_per_site

Each further unit in reach adds less than the one before, so y needs no integrality.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from stationplan.config.runs import Mexclp
from stationplan.models.choose import FROM_A_GOOD_START
from stationplan.models.fleet import Fleet
from stationplan.models.genetic import evolve
from stationplan.models.problem import Plan, Problem
from stationplan.models.reduce import merge_districts
from stationplan.store import Array


def solve(problem: Problem, run: Mexclp, units: int) -> Plan:
    fleet = Fleet.of(problem, run, units, 1 - run.busy_share(units) ** np.arange(units + 1.0))
    if run.method == "exact":
        placed, bound, proved = _exact(fleet)
        return fleet.plan(fleet.settled(placed), bound, proved)
    placed = _genetic(fleet, run.seed)
    _, bound, _ = _exact(fleet)
    plan = fleet.plan(fleet.settled(placed), bound, False)
    return replace(plan, status="heuristic")


def _exact(fleet: Fleet) -> tuple[Array, float, bool]:
    start = fleet.improved(fleet.required)
    program, x, sites, cover, weight = fleet.program(start)
    in_reach = cover.T @ np.bincount(np.searchsorted(sites, start), minlength=len(sites))
    steps = np.diff(fleet.yields)
    # Scaled up, so that the small worth of a third or fourth unit stays above HiGHS's tolerance.
    scale = 1e4 / max(weight.max(initial=0), 1e-300)
    levels = [
        (
            program.columns(scale * weight * step, in_reach > level, integer=False),
            sparse.eye_array(len(weight)),
        )
        for level, step in enumerate(steps[steps > 1e-12])
    ]
    program.rows(*levels, (x, -cover.T), high=0)
    solution = program.solve(fleet.problem.effort, **FROM_A_GOOD_START)
    assert solution.values is not None
    return (
        fleet.improved(fleet.placement(sites, solution.values[x])),
        solution.bound / scale,
        solution.proved,
    )


def _genetic(fleet: Fleet, seed: int) -> Array:
    problem = fleet.problem
    sites = np.flatnonzero(~problem.forbidden)
    cover, weight = merge_districts(problem.cover[sites], problem.weight)
    given = problem.required[sites].astype(int)

    def fitness(counts: Array) -> Array:
        in_reach = (sparse.csr_array(counts + given) @ cover).toarray().astype(int)
        return fleet.yields[in_reach] @ weight

    counts = evolve(
        fitness, fleet.per_site - given, fleet.units - given.sum(), seed, problem.effort.part(0.5)
    )
    return fleet.placement(sites, counts + given)
