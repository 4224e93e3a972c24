"""How many units at which sites, as times vary and crews are busy (after Erkut and others, 2009).

    maximise  the expected share in time   so that   sum_j x_j = units,   x_j <= max_per_site

With `add`, today's units stay where they are. With `share`, the fewest units that reach it. The
search goes by an approximate hypercube model, and the simulation of dispatch judges what it finds.
Nothing proves a placement the best.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stationplan.arrays import Array
from stationplan.config.runs import MOST_UNITS, Deploy
from stationplan.planning.deployment import Deployment, DeploymentSearch, units_moved
from stationplan.solvers.fleet.placement import Fleet
from stationplan.solvers.problem import Plan, Problem
from stationplan.words import counted, percent


def solve(
    problem: Problem,
    run: Deploy,
    units: int | None = None,
    share: float | None = None,
    add: int | None = None,
) -> Plan:
    staying = problem.posts(np.flatnonzero(problem.kept & (add is not None)))

    def fleet_of(size: int) -> Fleet:
        per_site = run.max_per_site and max(run.max_per_site, np.bincount(staying).max(initial=0))
        fleet = Fleet.of(problem, size, per_site, run.existing_only, np.array([0.0, 1.0]))
        return replace(fleet, staying=staying)

    if add is not None:
        problem.spare(add)
        if not (units := len(staying) + add):
            return Plan(staying, "heuristic", 0, summary={"units": 0, "units_moved": 0})
    search = DeploymentSearch(problem)
    if units:
        best = search.best(fleet_of(units))
        objective = best.share * problem.weight.sum()
    else:
        assert share
        found = _fewest(search, fleet_of, run.max_per_site, share)
        if isinstance(found, str):
            return Plan.infeasible(
                problem, f"No fleet was found that reaches {percent(share)} in time: {found}."
            )
        best = found
        objective = len(found.placed)
    plan = fleet_of(len(best.placed)).plan(best.placed, 0, False)
    plan.summary["units_moved"] = units_moved(problem, best.placed)
    return replace(plan, status="heuristic", objective=float(objective), bound=None)


def _fewest(
    search: DeploymentSearch, fleet_of: Callable[[int], Fleet], per_site: int | None, share: float
) -> Deployment | str:
    """Return the smallest fleet found that reaches the share, or why there is none."""
    problem = search.problem
    smallest = fleet_of(max(int(problem.insisted.sum()), 1))
    sites = np.flatnonzero(~smallest.problem.forbidden)
    ceiling = problem.expected_weight(sites) / problem.weight.sum()
    if ceiling < share:
        return f"a free unit at every allowed site would reach only {percent(ceiling)}"
    most = min(MOST_UNITS, len(sites) * (per_site or MOST_UNITS))
    placed = search.filled(smallest, smallest.required)
    growing = problem.solve_limits.part(0.4)
    while (
        len(placed) < most and search.quick.of(placed).worth < (share - 0.02) * problem.weight.sum()
    ):
        if growing.seconds_left:
            placed = search.filled(fleet_of(len(placed) + 1), placed)
        else:
            placed = search.hastily_filled(fleet_of(_a_tenth_more(placed, most)), placed)
    best = search.best(fleet_of(len(placed)), placed)
    if best.share >= share:
        while len(best.placed) > smallest.units and search.has_time:
            kept = range(len(smallest.required), len(best.placed))
            fewer = max(
                (np.delete(best.placed, at) for at in kept),
                key=lambda placement: search.quick.of(placement).worth,
            )
            rival = search.best(fleet_of(len(fewer)), fewer)
            if rival.share < share:
                break
            best = rival
    stalled = 0
    while best.share < share:
        if len(best.placed) == most or stalled == 5:
            return f"with {counted(len(best.placed), 'unit')} it stops at {percent(best.share)}"
        size = len(best.placed) + 1 if search.has_time else _a_tenth_more(best.placed, most)
        larger = search.best(fleet_of(size), best.placed)
        carried = not search.crews or search.crews.load < len(best.placed)
        stalled = stalled + 1 if carried and larger.share < best.share + 2e-5 else 0
        best = larger
    return best


def _a_tenth_more(placed: Array, most: int) -> int:
    return min(len(placed) + len(placed) // 10 + 1, most)
