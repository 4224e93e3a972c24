"""The sites under which the most demand can expect to be reached in time.

Each pair of site and district offers its chance, so this is the p-median's shape, and its bounds
serve. No district counts for less than its chance at a radius, which can only raise the worth, so
the bound holds. The radius grows until that flatters no district of the best plan.
"""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.places.zones import limit_at
from stationplan.solvers.covering.best_sites import choose
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.median.beyond_horizon import Radii
from stationplan.solvers.problem import Choice, Problem
from stationplan.travel.times import keep_entries

_FAR_MINUTES = 1000  # stands for no route from the plan's sites, where another site has one


def chances(problem: Problem, minutes: sparse.csr_array) -> sparse.csr_array:
    """Return the chance of being in time for each of these times: a row a site."""
    assert problem.forecast
    found = minutes.copy()
    limits = limit_at(problem.limit, found.indices)
    found.data = problem.forecast.chance(found.data, limits, found.indices)
    return found


def most_expected_coverage(
    problem: Problem, count: int, most_new: int | None = None, assured: Array | None = None
) -> Choice:
    """Return up to `count` free sites, no more than `most_new` of them new.

    `assured` are minutes within which each district will have a station, whatever is chosen.
    """
    free = np.flatnonzero(problem.free)
    radii = Radii(problem.times)
    new = ~problem.existing[free] & (most_new is not None)
    today = problem.times.nearest(np.flatnonzero(problem.fixed))[0]
    today = today if assured is None else np.minimum(today, assured)
    reachable = np.isfinite(problem.times.nearest(np.flatnonzero(~problem.forbidden))[0])
    chosen = free[:0]
    best = free[:0]
    most = -np.inf
    bound = np.inf
    while True:
        level = problem.chance(np.where(reachable, np.minimum(today, radii.radius), np.inf))
        offers = chances(problem, radii.minutes[free])
        offers.data = problem.weight[offers.indices] * (offers.data - level[offers.indices])
        offers = keep_entries(offers, offers.data > 0)
        gains = Gains(
            offers, problem.weight, False, count, new, count if most_new is None else most_new
        )
        offset = float(problem.weight @ level)
        solve_limits = (
            problem.solve_limits.part(0.6)
            if np.isfinite(problem.times.horizon)
            else problem.solve_limits
        )
        choice = choose(gains, chosen, solve_limits, offset)
        chosen = choice.sites
        objective = gains.objective(choice.sites)
        for site in chosen[::-1]:
            if gains.objective(chosen[chosen != site]) >= objective:
                chosen = chosen[chosen != site]
        minutes = np.minimum(today, problem.times.nearest(free[chosen])[0])
        true_objective = float(problem.weight @ problem.chance(minutes))
        flattered = offset + objective > true_objective * (1 + 1e-10)
        # A later round has less time, and may well end with a looser bound or a worse plan.
        bound = min(bound, choice.bound)
        if true_objective >= most * (1 - 1e-12):
            best = chosen
            most = true_objective
        trips = np.where(reachable & (problem.weight > 0), np.minimum(minutes, _FAR_MINUTES), 0)
        wanting = flattered and not problem.solve_limits.allows(most, bound)
        if not (wanting and radii.widen(trips, problem.solve_limits.part(0.4))):
            return Choice(free[best], bound, choice.proved and not flattered)
