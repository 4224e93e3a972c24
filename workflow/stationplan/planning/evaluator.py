"""What one plan gains on another, and how sure that is."""

from typing import NamedTuple

import numpy as np

from stationplan.estimation.intervals import Z_90, gain_interval
from stationplan.estimation.optimism import Optimism
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.empirical import Empirical
from stationplan.simulation.units import Units
from stationplan.solvers.problem import Problem

_TARGET_SD = 0.15  # of a gain, as a share of it


class Gain(NamedTuple):
    gain: float  # as a share of all demand
    low: float
    high: float


def gain(problem: Problem, plan: Arrivals, before: Arrivals, chosen: int = 0) -> Gain:
    """Return the gain and its interval. So many of the plan's sites were `chosen` by a search."""
    assert problem.forecast
    found = problem.share(plan) - problem.share(before)
    if abs(found) < 1e-12:
        return Gain(0, 0, 0)
    low, high = gain_interval(problem.forecast, plan, before, problem.weight, problem.limit)
    if chosen and problem.forecast.sampled_demand:
        if (key := ("optimism", problem.times, problem.minutes)) not in problem.memo:
            problem.memo[key] = Optimism(problem)
        low -= problem.memo[key].of(chosen)
    old, new = (
        np.bincount(each.ranking.posts, minlength=len(problem.ids)) for each in (before, plan)
    )
    least = 0 if (new >= old).all() else -1  # more units lose nothing, and fewer gain nothing
    most = 0 if (new <= old).all() else 1
    return Gain(found, min(max(low, least), found), max(min(high, most), found))


def gain_at_target(problem: Problem, after: Units, before: Units) -> Gain:
    """Return the gain in the share of the problem's `aim`."""
    assert problem.forecast and problem.aim
    found = problem.score(after) - problem.score(before)
    spread = problem.forecast.spread
    variance = (_TARGET_SD * found) ** 2
    if isinstance(spread, Empirical):  # a gain is the few calls that were late, and no longer are
        variance += abs(found) / min(spread.calls, problem.weight_of(problem.aim).sum()) / 4
    half = Z_90 * float(np.sqrt(variance))
    return Gain(found, max(found - half, min(found, 0)), found + half)
