"""The sites under which the most demand can expect to be reached in time.

Each pair of site and district offers its chance, so this is the p-median's shape, and its bounds
serve. No district counts for less than its chance at a radius, which can only raise the worth, so
the bound holds. The radius grows until that flatters no district of the best plan.
"""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.places.zones import limit_at
from stationplan.solvers.choose import choose
from stationplan.solvers.gains import Gains
from stationplan.solvers.problem import Choice, Problem
from stationplan.solvers.radius import affordable_radius
from stationplan.travel.times import keep_entries


def chances(problem: Problem, sites: Array, radius: float) -> sparse.csr_array:
    """Return the chance of each of these sites (a row) for each district within the radius."""
    assert problem.forecast
    found = problem.times.within(radius)[sites]
    found.data = problem.forecast.spread.chance(found.data, limit_at(problem.limit, found.indices))
    return found


def likeliest(
    problem: Problem, count: int, most_new: int | None = None, assured: Array | None = None
) -> Choice:
    """Return up to `count` free sites, no more than `most_new` of them new.

    `assured` are minutes within which each district will have a station, whatever is chosen.
    """
    free, radius = np.flatnonzero(problem.free), problem.times.horizon
    new = ~problem.existing[free] & (most_new is not None)
    today = problem.times.nearest(np.flatnonzero(problem.fixed))[0]
    today = today if assured is None else np.minimum(today, assured)
    reachable = np.isfinite(problem.times.nearest(np.flatnonzero(~problem.forbidden))[0])
    chosen = free[:0]
    while True:
        level = problem.chance(np.where(reachable, np.minimum(today, radius), np.inf))
        offers = chances(problem, free, radius)
        offers.data = problem.weight[offers.indices] * (offers.data - level[offers.indices])
        offers = keep_entries(offers, offers.data > 0)
        gains = Gains(
            offers, problem.weight, False, count, new, count if most_new is None else most_new
        )
        offset = float(problem.weight @ level)
        effort = problem.effort.part(0.6) if np.isfinite(radius) else problem.effort
        choice = choose(gains, chosen, effort, offset)
        chosen, worth = choice.sites, gains.worth(choice.sites)
        for site in chosen[::-1]:
            if gains.worth(chosen[chosen != site]) >= worth:
                chosen = chosen[chosen != site]
        minutes = np.minimum(today, problem.times.nearest(free[chosen])[0])
        flattered = offset + worth > problem.weight @ problem.chance(minutes) * (1 + 1e-10)
        farthest = minutes[reachable & (problem.weight > 0)].max(initial=0)
        wider = (
            min(1.1 * farthest, affordable_radius(problem, radius, problem.effort))
            if flattered
            else 0
        )
        if wider <= 1.05 * radius:
            return Choice(free[chosen], choice.bound, choice.proved and not flattered)
        radius = wider
