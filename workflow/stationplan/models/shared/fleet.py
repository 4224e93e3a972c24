"""Builds the problem and the plan for the models that place a fleet of units."""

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
    problem: Problem,
    units: int,
    max_per_site: int | None,
    existing_only: bool,
    value_by_count: Array,
) -> FleetProblem:
    """Return the problem of placing `units` units, in which today's stations need not stay open.

    A district within reach of k units is worth its weight × `value_by_count[k]`.
    """
    forbidden = problem.forbidden | (existing_only & ~problem.built & ~problem.required)
    with_no_kept_site = replace(problem, kept=np.zeros_like(forbidden), forbidden=forbidden)
    # This raises an error if more sites are required than there are units.
    sites_left(with_no_kept_site, units)
    per_site = min(max_per_site or units, units)
    sites = int((~forbidden).sum())
    if sites * per_site < units:
        raise InputError(
            f"{counted(sites, 'site')} can't hold {counted(units, 'unit')}. Raise "
            "`max_per_site`, lower `units`, or allow more sites."
        )
    return FleetProblem(with_no_kept_site, units, per_site, value_by_count)


def fleet_plan(
    fleet: FleetProblem, placed: Array, bound: float, proved: bool, existing_only: bool
) -> Plan:
    """Return the plan of a placement.

    Args:
        fleet: The problem that was solved.
        placed: (units,) the site of each unit.
        bound: A value of the objective that no placement can beat.
        proved: Whether the solver proved that the placement is the best.
        existing_only: Whether the run allows only today's stations.
    """
    plan = Plan.solved(np.unique(placed), fleet.coverage(placed).objective, bound, proved)
    plan.count_units(placed)
    problem = fleet.problem
    new = problem.required & ~problem.built
    if existing_only and new.any():
        plan.notes.append(
            f"`require` overrules `existing_only` for {listed(problem.ids[new])}, where there is "
            "no station today."
        )
    return plan
