"""A plan against the city's targets: the rows of standards.csv."""

from dataclasses import replace
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.config.city import Standards, Target
from stationplan.response.arrivals import Arrivals
from stationplan.response.intervals import share_interval
from stationplan.response.ranking import rank_units
from stationplan.results.case import Row
from stationplan.results.expected import EXPECTED_COLUMNS
from stationplan.solvers.problem import Plan, Problem
from stationplan.travel.distances import Distances


def against_targets(
    problem: Problem,
    plan: Plan,
    standards: Standards,
    arrivals: Arrivals | None,
    distances: Distances | None,
) -> list[Row]:
    return [
        _by_time(problem, plan, standards, target, arrivals)
        if target.minutes
        else _by_distance(problem, plan, target, distances)
        for target in standards.all_targets
    ]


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
    times, weight = problem.times, problem.weight
    turnout, travel = standards.turnout_seconds / 60, standards.travel_minutes(target)
    judged, limit = problem, travel
    allowance = np.zeros(len(problem.ids))  # what the study's times hold beyond the target's
    if times.travel and times.turnout is not None:  # each site has a turnout of its own
        turnout = float(np.median(times.turnout[plan.sites] if len(plan.sites) else times.turnout))
        if target.includes_turnout:
            travel, limit = max(target.minutes - turnout, 0), target.minutes
        else:
            judged, allowance = replace(problem, times=times.travel), times.turnout
    row = _row(problem, target, judged.reached(plan.sites, limit))
    row |= {"travel_minutes": travel, "turnout_minutes": turnout, "total_minutes": travel + turnout}
    if arrivals is None or problem.forecast is None:
        return row
    ranking = arrivals.ranking
    if target.stations > 1:
        most_units = int(np.bincount(ranking.posts).max(initial=1))
        depth = problem.forecast.depth + target.stations * most_units
        ranking = rank_units(times, ranking.posts, depth)
    limits = limit + np.append(allowance, 0)[ranking.site]
    if target.stations == 1:
        first_limit: Any = limits[:, 0] if allowance.any() else limit
        expected = arrivals.share(weight, first_limit)
        row["share_expected_low"], row["share_expected_high"] = share_interval(
            problem.forecast, arrivals, weight, first_limit
        )
        row["p90_expected"] = None if allowance.any() else arrivals.time_for_share(weight, 0.9)
    else:
        expected = float(
            weight
            @ replace(arrivals, ranking=ranking).several(target.stations, limits)
            / weight.sum()
        )
    return row | {"share_expected": expected, "reached_expected": expected >= target.share - 1e-12}
