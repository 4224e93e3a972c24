"""The sites under which the most demand can expect to be reached in time.

Each pair of site and district offers its chance, so this is the p-median's shape, and its bounds
serve. No district counts for less than its chance at a radius, which can only raise the objective,
so the bound holds. The radius grows until that flatters no district of the best plan.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.solvers.covering.best_sites import choose
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.median.beyond_horizon import Radii
from stationplan.solvers.problem import Choice, Problem
from stationplan.travel.times import keep_entries

_FAR_MINUTES = 1000  # stands for no route from the plan's sites, where another site has one
_EVERY_DISTRICT = slice(None)


def most_expected_coverage(
    problem: Problem,
    chance: Callable[[Array, Any], Array],
    count: int,
    most_new: int | None = None,
    assured_minutes: Array | None = None,
) -> Choice:
    """Return the free sites under which the most weight is expected in time.

    Args:
        problem: its sites, times and weights.
        chance: of being in time, given some trips' minutes and their districts. It never rises
            with the minutes.
        count: of sites to choose, at most.
        most_new: of them, that may be no station today.
        assured_minutes: (districts,) within which each will have a station, whatever is chosen.
    """
    times = problem.times
    weight = problem.weight
    solve_limits = problem.solve_limits
    free = np.flatnonzero(problem.free)
    new = ~problem.existing[free] & (most_new is not None)
    today, _ = times.nearest(np.flatnonzero(problem.fixed))
    if assured_minutes is not None:
        today = np.minimum(today, assured_minutes)
    reachable = np.isfinite(times.nearest(np.flatnonzero(~problem.forbidden))[0])
    radii = Radii(times)
    chosen = best = free[:0]
    best_objective = -np.inf
    bound = np.inf
    while True:
        at_radius = np.where(reachable, np.minimum(today, radii.radius), np.inf)
        least = chance(at_radius, _EVERY_DISTRICT)
        offers = radii.minutes[free]
        district = offers.indices
        offers.data = weight[district] * (chance(offers.data, district) - least[district])
        offers = keep_entries(offers, offers.data > 0)
        gains = Gains(offers, weight, False, count, new, count if most_new is None else most_new)
        offset = float(weight @ least)
        of_round = solve_limits.part(0.6) if np.isfinite(times.horizon) else solve_limits
        choice = choose(gains, chosen, of_round, offset)
        chosen = choice.sites
        objective = gains.objective(chosen)
        for site in choice.sites[::-1]:
            if gains.objective(chosen[chosen != site]) >= objective:
                chosen = chosen[chosen != site]

        minutes = np.minimum(today, times.nearest(free[chosen])[0])
        true_objective = float(weight @ chance(minutes, _EVERY_DISTRICT))
        is_flattered = offset + objective > true_objective * (1 + 1e-10)
        # A later round has less time, and may well end with a looser bound or a worse plan.
        bound = min(bound, choice.bound)
        if true_objective >= best_objective * (1 - 1e-12):
            best = chosen
            best_objective = true_objective
        trips = np.where(reachable & (weight > 0), np.minimum(minutes, _FAR_MINUTES), 0)
        must_widen = is_flattered and not solve_limits.allows(best_objective, bound)
        if not (must_widen and radii.widen(trips, solve_limits.part(0.4))):
            return Choice(free[best], bound, choice.proved and not is_flattered)
