"""What the models that place a fleet share: the question that they ask, and the plan they make."""

from dataclasses import replace

import numpy as np

from stationplan.arrays import Array
from stationplan.errors import InputError
from stationplan.models.shared.counts import sites_left
from stationplan.planning.plan import Plan
from stationplan.solvers.fleet.placement import FleetProblem
from stationplan.solvers.problem import Problem
from stationplan.words import counted, listed


def fleet_problem(
    problem: Problem, units: int, max_per_site: int | None, existing_only: bool, yields: Array
) -> FleetProblem:
    """Return the problem of placing so many units, in which no station is kept for its own sake.

    `yields` is what a district's weight yields with 0, 1, 2, ... units in reach.
    """
    forbidden = problem.forbidden | (existing_only & ~problem.built & ~problem.required)
    loose = replace(problem, kept=np.zeros_like(forbidden), forbidden=forbidden)
    sites_left(loose, units)
    per_site = min(max_per_site or units, units)
    sites = int((~forbidden).sum())
    if sites * per_site < units:
        raise InputError(
            f"{counted(sites, 'site')} can't hold {counted(units, 'unit')}. Raise "
            "`max_per_site`, lower `units`, or allow more sites."
        )
    return FleetProblem(loose, units, per_site, yields)


def fleet_plan(
    fleet: FleetProblem, placed: Array, bound: float, proved: bool, existing_only: bool
) -> Plan:
    """Return the plan of a placement, which has a site for each unit."""
    plan = Plan.solved(np.unique(placed), fleet.coverage(placed).objective, bound, proved)
    plan.count_units(placed)
    problem = fleet.problem
    new = problem.required & ~problem.built
    if existing_only and new.any():
        plan.notes.append(
            f"`require` overrules `existing_only` for {listed(problem.ids[new])}, where no "
            "station stands today."
        )
    return plan
