"""Chooses the sites that maximise the demand that is expected to be reached in time.

A site's *offer* to a district is the expected weight that the site would add there. Each district
takes its best offer from the chosen sites. The p-median has the same form, so the same solver is
used. That solver also gives a *bound*, a value that no plan can beat.

Each district's times are known only up to a number of minutes, its *radius*. A district whose
nearest site lies beyond its radius is credited with the chance at the radius. That can only
overstate the objective, so the bound still holds. The radii grow until no district of the best plan
is overstated.

A *fixed* site is open in every plan. A *free* site is a site that the solver may choose.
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

_FAR_MINUTES = 1000  # the time used for a district that only sites outside the plan can reach
_EVERY_DISTRICT = slice(None)


def most_expected_coverage(
    problem: Problem,
    chance: Callable[[Array, Any], Array],
    count: int,
    most_new: int | None = None,
    assured_minutes: Array | None = None,
) -> Choice:
    """Return the free sites that maximise the weight that is expected to be reached in time.

    Args:
        problem: The sites, the times and the weights.
        chance: A function from some trips' minutes and their districts to the chances of being in
            time. A chance must never rise with the minutes.
        count: The most sites to choose.
        most_new: The most chosen sites that may be new, which means not a station today.
        assured_minutes: (districts,) a time within which each district is reached whatever is
            chosen.
    """
    times = problem.times
    weight = problem.weight
    solve_limits = problem.solve_limits
    free = np.flatnonzero(problem.free)
    new = ~problem.existing[free] & (most_new is not None)
    minutes_before, _ = times.nearest(np.flatnonzero(problem.fixed))
    if assured_minutes is not None:
        minutes_before = np.minimum(minutes_before, assured_minutes)
    reachable = np.isfinite(times.nearest(np.flatnonzero(~problem.forbidden))[0])
    radii = Radii(times)
    chosen = best = free[:0]
    best_objective = -np.inf
    bound = np.inf
    while True:
        # Credit each district with the chance that it has before any site is chosen, or with the
        # chance at its radius if that is higher. A site offers only what it adds to that chance.
        at_radius = np.where(reachable, np.minimum(minutes_before, radii.radius), np.inf)
        base_chance = chance(at_radius, _EVERY_DISTRICT)
        offers = radii.minutes[free]
        district = offers.indices
        offers.data = weight[district] * (chance(offers.data, district) - base_chance[district])
        offers = keep_entries(offers, offers.data > 0)
        gains = Gains(offers, weight, False, count, new, count if most_new is None else most_new)
        offset = float(weight @ base_chance)
        round_limits = solve_limits.time_share(0.6) if np.isfinite(times.horizon) else solve_limits
        choice = choose(gains, chosen, round_limits, offset)
        chosen = choice.sites
        objective = gains.objective(chosen)
        # Drop the chosen sites that add nothing.
        for site in choice.sites[::-1]:
            if gains.objective(chosen[chosen != site]) >= objective:
                chosen = chosen[chosen != site]

        # Measure the plan with its true times, to see whether its objective was overstated.
        minutes = np.minimum(minutes_before, times.nearest(free[chosen])[0])
        true_objective = float(weight @ chance(minutes, _EVERY_DISTRICT))
        is_overstated = offset + objective > true_objective * (1 + 1e-10)
        # A later round has less time, and may well end with a looser bound or a worse plan.
        bound = min(bound, choice.bound)
        if true_objective >= best_objective * (1 - 1e-12):
            best = chosen
            best_objective = true_objective
        # Solve again with larger radii only if the plan was overstated, the gap is still too wide,
        # and the radii can grow.
        trips = np.where(reachable & (weight > 0), np.minimum(minutes, _FAR_MINUTES), 0)
        must_widen = is_overstated and not solve_limits.is_within_gap(best_objective, bound)
        if not (must_widen and radii.widen(trips, solve_limits.time_share(0.4))):
            return Choice(free[best], bound, choice.proved and not is_overstated)
