"""A plan against the city's targets: the rows of standards.csv."""

from dataclasses import replace
from typing import Any

import numpy as np

from stationplan.config.city import Standards, Target
from stationplan.response.forecast import Arrivals
from stationplan.results.case import Row
from stationplan.results.expected import EXPECTED_COLUMNS
from stationplan.solvers.problem import Plan, Problem


def against_targets(
    problem: Problem, plan: Plan, standards: Standards, arrivals: Arrivals | None
) -> list[Row]:
    return [
        _against(problem, plan, standards, target, arrivals) for target in standards.all_targets
    ]


def _against(
    problem: Problem, plan: Plan, standards: Standards, target: Target, arrivals: Arrivals | None
) -> Row:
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
    share = weight[judged.reached(plan.sites, limit) >= target.stations].sum() / weight.sum()
    row = {
        "target": target.name or f"{target.stations} within {target.minutes:g} minutes",
        "stations_needed": target.stations,
        "travel_minutes": travel,
        "turnout_minutes": turnout,
        "total_minutes": travel + turnout,
        "target_share": target.share,
        "modelled_share": share,
        "reached": share >= target.share - 1e-12,
        **dict.fromkeys((*EXPECTED_COLUMNS, "reached_expected")),
    }
    if arrivals is None:
        return row
    limits = limit + np.append(allowance, 0)[arrivals.ranking.site]
    if target.stations == 1:
        own: Any = limits[:, 0] if allowance.any() else limit
        expected = arrivals.share(weight, own)
        row["share_expected_low"], row["share_expected_high"] = arrivals.interval(weight, own)
        row["p90_expected"] = None if allowance.any() else arrivals.time_for_share(weight, 0.9)
    else:
        expected = float(weight @ arrivals.several(target.stations, limits) / weight.sum())
    return row | {"share_expected": expected, "reached_expected": expected >= target.share - 1e-12}
