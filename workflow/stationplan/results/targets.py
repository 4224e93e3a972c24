"""A plan against the city's targets: the rows of standards.csv."""

from dataclasses import replace
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.config.response import Measure
from stationplan.config.standards import Standards, Target
from stationplan.estimation.intervals import share_interval
from stationplan.results.case import Row
from stationplan.results.expected import EXPECTED_COLUMNS, ROUGH_COLUMNS, units_of
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.response_force import Force
from stationplan.simulation.units import Units
from stationplan.solvers.problem import Plan, Problem
from stationplan.travel.distances import Distances


def forces_of(
    problem: Problem, standards: Standards | None, measure: Measure
) -> dict[str, tuple[Target, Force]]:
    """Return the targets that count units, by name, but for those that can't be forecast."""
    fleet = problem.todays_units
    types = [*fleet.types, *(problem.forecast.unstationed if problem.forecast else [])]
    forces = (
        (target, Force.of(target, types, fleet.has_crews))
        for target in (standards.forces(measure, fleet.has_crews) if standards else [])
    )
    return {
        force.name: (target, force)
        for target, force in forces
        if force.needs.keys() <= {"", *fleet.types}
    }


def against_targets(
    problem: Problem,
    plan: Plan,
    standards: Standards,
    arrivals: Arrivals | None,
    distances: Distances | None,
) -> list[Row]:
    """Return the rows of the targets that count stations."""
    return [
        _by_time(problem, plan, standards, target, arrivals)
        if target.minutes
        else _by_distance(problem, plan, target, distances)
        for target in standards.all_targets
        if not target.is_a_force
    ]


def against_force(
    problem: Problem, units: Units, target: Target, force: Force
) -> tuple[Row, Array]:
    """Return the target's row, and (districts,) the chance that the force is in time."""
    weight = problem.weight_of(force)
    assembly = problem.judged.assembly(force, units)
    chance = assembly.chance()
    turnout = problem.times.turnout
    share = float(np.average(chance, weights=weight))
    row = _row(replace(problem, weight=weight), target, assembly.covered()) | {
        "stations_needed": None
    }
    minutes = "travel_minutes" if turnout is None else "total_minutes"
    row |= {
        minutes: force.minutes,
        "needs": ";".join(f"{name}={count}" for name, count in force.needs.items() if name),
        "crew": force.crew or None,
    }
    columns = EXPECTED_COLUMNS if problem.forecast else ROUGH_COLUMNS
    row |= zip(columns, (share, *assembly.interval(weight, share)), strict=False)
    return row | {
        "reached_expected": share >= target.share - 1e-12 if problem.forecast else None
    }, chance


def _row(problem: Problem, target: Target, in_reach: Array) -> Row:
    share = problem.weight[in_reach >= target.stations].sum() / problem.weight.sum()
    return {
        "target": target.label,
        "stations_needed": target.stations,
        **dict.fromkeys(("travel_minutes", "turnout_minutes", "total_minutes")),
        "target_share": target.share,
        "modelled_share": share,
        "reached": share >= target.share - 1e-12,
        **dict.fromkeys((*EXPECTED_COLUMNS, "reached_expected")),
        "distance_km": target.distance_km,
    }


def _by_distance(problem: Problem, plan: Plan, target: Target, distances: Distances | None) -> Row:
    assert distances and target.distance_km
    return _row(problem, target, distances.stations_within(plan.sites, target.distance_km))


def _by_time(
    problem: Problem, plan: Plan, standards: Standards, target: Target, arrivals: Arrivals | None
) -> Row:
    assert target.minutes
    times = problem.times
    weight = problem.weight
    turnout = standards.turnout_seconds / 60
    travel = standards.travel_minutes(target)
    judged = problem
    limit = travel
    allowance = np.zeros(len(problem.ids))  # what the study's times hold beyond the target's
    if times.travel and times.turnout is not None:  # each site has a turnout of its own
        turnout = float(np.median(times.turnout[plan.sites] if len(plan.sites) else times.turnout))
        if target.includes_turnout:
            travel = max(target.minutes - turnout, 0)
            limit = target.minutes
        else:
            judged = replace(problem, times=times.travel)
            allowance = times.turnout
    row = _row(problem, target, judged.reached(plan.sites, limit))
    row |= {"travel_minutes": travel, "turnout_minutes": turnout, "total_minutes": travel + turnout}
    if arrivals is None or problem.forecast is None:
        return row
    if target.stations == 1:
        first_limit: Any = (
            limit + np.append(allowance, 0)[arrivals.ranking.site[:, 0]]
            if allowance.any()
            else limit
        )
        expected = arrivals.share(weight, first_limit)
        low, high = share_interval(problem.forecast, arrivals, weight, first_limit)
        row["p90_expected"] = None if allowance.any() else arrivals.time_for_share(weight, 0.9)
    else:
        force = Force(target.label, limit, stations=target.stations, allowance=allowance)
        assembly = problem.assembly(force, units_of(problem, plan))
        expected = float(np.average(assembly.chance(), weights=weight))
        low, high = assembly.interval(weight, expected)
    row |= zip(EXPECTED_COLUMNS, (expected, low, high), strict=False)
    return row | {"reached_expected": expected >= target.share - 1e-12}
