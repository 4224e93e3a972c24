"""Measures a plan against the city's targets, for standards.csv.

A *force* is all the units that one call needs, such as an engine and a ladder truck.

A target counts either the stations that are in reach, or the units of a force.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.force import Force
from stationplan.config.response import Measure
from stationplan.config.standards import Standards, Target
from stationplan.estimation.attainment import Attainment, FirstArrival
from stationplan.estimation.intervals import share_interval
from stationplan.places.zones import Limit
from stationplan.planning.evaluator import Evaluator
from stationplan.planning.plan import Plan
from stationplan.results.case import Row
from stationplan.results.expected import EXPECTED_COLUMNS, ROUGH_COLUMNS
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.units import Units
from stationplan.travel.distances import Distances


class ForceTarget(NamedTuple):
    """A target of the city file, with the force that it asks for."""

    target: Target
    force: Force


def force_targets(
    evaluator: Evaluator, standards: Standards | None, measure: Measure
) -> dict[str, ForceTarget]:
    """Return the targets that count units, by name, except those that cannot be forecast."""
    if not standards:
        return {}
    fleet = evaluator.today
    types = [*fleet.types, *evaluator.forecast.unstationed]
    targets = {}
    for target in standards.forces(measure, fleet.has_crews):
        force = Force.of(target, types, fleet.has_crews)
        if force.needs.keys() <= {"", *fleet.types}:
            targets[force.name] = ForceTarget(target, force)
    return targets


def against_targets(
    evaluator: Evaluator,
    plan: Plan,
    standards: Standards,
    arrivals: Arrivals | None,
    distances: Distances | None,
) -> list[Row]:
    """Return the rows of the targets that count stations."""
    rows = []
    for target in standards.all_targets:
        if target.is_a_force:
            continue
        if target.minutes:
            rows.append(_by_time(evaluator, plan, standards, target, arrivals))
        else:
            assert distances and target.distance_km
            in_reach = distances.stations_within(plan.sites, target.distance_km)
            rows.append(_row(evaluator.problem.weight, target, in_reach))
    return rows


def against_force(
    evaluator: Evaluator, units: Units, target: Target, force: Force
) -> tuple[Row, Array]:
    """Return the target's row, and the chance that the force is in time in each district.

    The chances have the shape (districts,).
    """
    whole = evaluator.whole_force(force, units)
    has_turnout = evaluator.problem.times.turnout is not None
    row = _row(whole.weight, target, whole.response.covered(force.minutes))
    row |= {
        "stations_needed": None,
        "total_minutes" if has_turnout else "travel_minutes": force.minutes,
        "needs": ";".join(f"{name}={count}" for name, count in force.needs.items() if name),
        "crew": force.crew or None,
    }
    if evaluator.forecast.is_rough:
        row |= zip(ROUGH_COLUMNS, (whole.share, *share_interval(whole)), strict=True)
    else:
        row |= _expected(whole, target)
    return row, whole.chance


def _row(weight: Array, target: Target, in_reach: Array) -> Row:
    """Return a target's row by map times.

    `in_reach` has the shape (districts,), and counts the stations within reach of each district.
    """
    share = weight[in_reach >= target.stations].sum() / weight.sum()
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


def _expected(attainment: Attainment, target: Target) -> Row:
    low, high = share_interval(attainment)
    return {
        "share_expected": attainment.share,
        "share_expected_low": low,
        "share_expected_high": high,
        "reached_expected": attainment.share >= target.share - 1e-12,
    }


def _by_time(
    evaluator: Evaluator,
    plan: Plan,
    standards: Standards,
    target: Target,
    arrivals: Arrivals | None,
) -> Row:
    """Return the row of a target that is set in minutes and counts stations."""
    assert target.minutes
    problem = evaluator.problem
    times = problem.times
    turnout_minutes = standards.turnout_seconds / 60
    limit = travel_minutes = standards.travel_minutes(target)
    # (sites,) the minutes that the study's times include but the target does not count
    uncounted_minutes = np.zeros(len(problem.ids))
    # If each site has its own turnout, the study's times include it. A target that counts only
    # travel is then judged by the travel times alone.
    if times.travel and times.turnout is not None:
        of_plan = times.turnout[plan.sites] if len(plan.sites) else times.turnout
        turnout_minutes = float(np.median(of_plan))
        if target.includes_turnout:
            travel_minutes = max(target.minutes - turnout_minutes, 0)
            limit = target.minutes
        else:
            problem = replace(problem, times=times.travel)
            uncounted_minutes = times.turnout
    row = _row(problem.weight, target, problem.reached(plan.sites, limit))
    row |= {
        "travel_minutes": travel_minutes,
        "turnout_minutes": turnout_minutes,
        "total_minutes": travel_minutes + turnout_minutes,
    }
    if arrivals is None:
        return row
    # Add the forecast. A target of several stations is forecast like a force.
    if target.stations > 1:
        force = Force(
            target.label, limit, stations=target.stations, further_minutes=uncounted_minutes
        )
        return row | _expected(evaluator.whole_force(force, evaluator.units_of(plan)), target)
    # The forecast's times include the turnout. If the target does not count it, each district's
    # limit is extended by its nearest station's turnout.
    first_limit: Limit = limit
    if uncounted_minutes.any():
        first_limit = limit + np.append(uncounted_minutes, 0)[arrivals.order.site[:, 0]]
    else:
        row["p90_expected"] = arrivals.time_for_share(problem.weight, 0.9)
    first = FirstArrival(evaluator.forecast, arrivals, problem.weight, first_limit)
    return row | _expected(first, target)
