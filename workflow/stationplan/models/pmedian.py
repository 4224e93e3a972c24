"""Solves the p-median problem (Hakimi, 1964; ReVelle and Swain, 1970).

    minimise  sum_i weight_i * (minutes from the nearest open site to i),   sum_j x_j <= add

Here i is a district, and x_j is 1 if site j is open.

Each district's time is capped at a number of minutes, its *radius*, so that only nearby sites need
times. A cap can only lower the objective. So a lower *bound* for the capped problem, a value that
no plan can beat, holds for the true problem too. The radii grow until no district of the best plan
lies beyond its own radius. That plan is then the true optimum.

The *served* districts are those to which the plan gives a route. A *region* is a group of districts
to which the same sites have a route, such as an island.
"""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.config.runs import Shortening
from stationplan.models.shared.counts import sites_left
from stationplan.models.shared.shortest_trips import best_over_reach
from stationplan.planning.plan import Plan
from stationplan.solvers.covering.best_sites import choose
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.limits import SolveLimits
from stationplan.solvers.median.beyond_horizon import Radii
from stationplan.solvers.median.served_districts import ServedDistricts, Shortened
from stationplan.solvers.problem import Problem
from stationplan.travel.times import keep_entries

_QUICK_ROUNDS = 2  # the radii are widened at most this often before the exact solver is used


def solve(problem: Problem, run: Shortening, add: int) -> Plan:
    """Return the plan with up to `add` more sites whose weighted mean trip is shortest."""
    count = sites_left(problem, add)
    return best_over_reach(
        problem,
        add,
        problem.weight,
        lambda served_set, solve_limits: _shorten(problem, count, served_set, solve_limits),
        ignore_cut_off=run.cut_off == "ignore",
        trip="the average trip",
    )


def _shorten(
    problem: Problem, count: int, served_set: ServedDistricts, solve_limits: SolveLimits
) -> Shortened:
    """Return the `count` sites with the least weighted minutes to one set of served districts."""
    times = problem.times
    served = served_set.served
    free = np.flatnonzero(problem.free)

    def trips(chosen: Array) -> Array:
        """Return the minutes, where `chosen` are positions in `free`.

        The shape is (districts,).
        """
        return np.where(served, times.nearest(problem.with_fixed(free[chosen]))[0], 0)

    start = np.searchsorted(free, served_set.start)
    today = trips(start[:0])
    best = start
    chosen = start
    radii = Radii(times)
    bound = 0.0
    proved = False
    uses_exact_solver = False
    widenings = 0
    gains, offset = _gains(problem, count, served_set, today, radii)
    # The first rounds use only a quick local search, to learn how far the radii must reach. The
    # later rounds use the exact solver, until the radii no longer grow.
    while True:
        if uses_exact_solver:
            choice = choose(gains, best, solve_limits, offset)
            chosen = choice.sites
            bound = max(bound, -choice.bound)
            proved = choice.proved
        else:
            chosen = gains.improved(chosen, solve_limits.time_share(0.1))
        minutes = trips(chosen)
        if problem.weight @ minutes <= problem.weight @ trips(best):
            best = chosen
        exceeds_a_radius = (minutes > radii.radius).any()
        if exceeds_a_radius and radii.widen(minutes, solve_limits.time_share(0.35)):
            gains, offset = _gains(problem, count, served_set, today, radii)
            widenings += 1
            uses_exact_solver |= widenings >= _QUICK_ROUNDS
        elif uses_exact_solver:
            break
        else:
            uses_exact_solver = True
    objective = float(problem.weight @ trips(best))
    # Drop the sites that shorten no trip.
    for site in best[::-1]:
        if problem.weight @ np.nan_to_num(trips(best[best != site]), posinf=1e100) <= objective:
            best = best[best != site]
    return Shortened(free[best], bound, proved and not exceeds_a_radius, objective=objective)


def _gains(
    problem: Problem, count: int, served_set: ServedDistricts, today: Array, radii: Radii
) -> tuple[Gains, float]:
    """Return the weighted minutes that each site saves within the radii, and the offset.

    The solver maximises offset + savings, which is minus the weighted minutes. So the offset is the
    negated objective of choosing no site. `today` is (districts,) the minutes in that case.
    """
    radius = np.where(np.isfinite(radii.radius), radii.radius, problem.times.ceiling)
    free = np.flatnonzero(problem.free)
    cap = np.minimum(today, radius)
    saved = radii.minutes[free]
    saved.data = problem.weight[saved.indices] * (cap[saved.indices] - saved.data)
    saved = keep_entries(saved, saved.data > 0)
    total = float(problem.weight @ cap)
    # Each region that needs a route becomes an extra column. Its reward exceeds all trips together,
    # so no good plan leaves a region out.
    region_reward = np.ceil(total) + 1
    regions = served_set.regions.shape[1]
    offers = sparse.hstack([saved, served_set.regions[free] * region_reward], format="csr")
    weight = np.append(problem.weight, np.full(regions, 100 * problem.weight.mean()))
    return Gains.of(offers, weight, False, count), -total - region_reward * regions
