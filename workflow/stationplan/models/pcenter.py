"""Solves the p-centre problem (Hakimi, 1964), which shortens the longest trip.

    minimise  max_i (minutes from the nearest open site to i),   sum_j x_j <= add

Here i is a district, and x_j is 1 if site j is open.

Only a few districts decide the answer, so the problem is solved for a small set of *watched*
districts. A *radius* is a trial value of the longest trip. A bisection finds the least radius
within which `add` sites can cover the watched districts. That radius is a lower *bound*: no plan
has a shorter longest trip. If the plan has longer trips to other districts, some of those are
watched too, and the problem is solved again.

The watched districts' times are routed in full, so the matrix's cut-off time plays no part. The
*served* districts are those to which the plan gives a route; any other district is ignored.
"""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.config.runs import Shortening
from stationplan.models.shared.counts import sites_left
from stationplan.models.shared.shortest_trips import best_over_reach
from stationplan.planning.plan import Plan
from stationplan.solvers.covering.set_cover import cheapest_cover
from stationplan.solvers.limits import SolveLimits
from stationplan.solvers.median.served_districts import ServedDistricts, Shortened
from stationplan.solvers.problem import Problem
from stationplan.solvers.running_totals import NearestTimes
from stationplan.solvers.tie_breaking import add_for_shorter_trips

_MOST_WATCHED_A_ROUND = 8  # the most districts that start to be watched in each round
_TRIES = 30  # the most alternatives that are tried for each site, to shorten the mean trip


def solve(problem: Problem, run: Shortening, add: int) -> Plan:
    """Return the plan with up to `add` more sites whose longest trip is shortest."""
    count = sites_left(problem, add)
    equal_weights = np.ones(len(problem.weight))
    return best_over_reach(
        problem,
        add,
        equal_weights,
        lambda served_set, solve_limits: _Search(problem, count, served_set).run(solve_limits),
        ignore_cut_off=run.cut_off == "ignore",
        trip="the longest trip",
    )


class _Search:
    """Shortens the longest trip to one set of served districts."""

    def __init__(self, problem: Problem, count: int, served_set: ServedDistricts) -> None:
        self.problem = problem
        self.count = count
        self.served_set = served_set
        self.free = np.flatnonzero(problem.free)
        self.today = self.trips(self.free[:0])  # (districts,) the minutes before any site is chosen
        self.districts = self.free[:0]  # the watched districts
        self.minutes = np.empty((0, len(self.free)))  # (watched districts, free sites)

    def trips(self, chosen: Array) -> Array:
        """Return the minutes if `chosen` are opened too; 0 where not served.

        The shape is (districts,).
        """
        minutes, _ = self.problem.times.nearest(self.problem.with_fixed(chosen))
        return np.where(self.served_set.served, minutes, 0)

    def run(self, solve_limits: SolveLimits) -> Shortened:
        """Return the best sites that were found, with a lower bound on the longest trip."""
        best = self.served_set.start
        best_longest = self.trips(best).max()
        # No plan can do better than opening every site.
        bound = self.trips(self.free).max()
        chosen: Array | None = best
        while chosen is not None and best_longest - bound > solve_limits.gap * best_longest + 1e-9:
            self.watch_worst_districts(self.trips(chosen), bound)
            chosen, bound = self.least_radius(bound, best_longest, solve_limits)
            if chosen is not None and (longest := self.trips(chosen).max()) < best_longest:
                best = chosen
                best_longest = longest
        # Use any sites that are left over, and any freedom in the choice, to shorten other trips.
        best = add_for_shorter_trips(
            self.problem, best, self.problem.free, self.count - len(best), useful=True
        )
        best = self.with_shorter_mean_trip(best, best_longest)
        best_longest = self.trips(best).max()
        return Shortened(
            best, float(bound), best_longest - bound <= 1e-9, objective=float(best_longest)
        )

    def watch_worst_districts(self, minutes: Array, radius: float) -> None:
        """Start to watch a few of the districts whose `minutes`, (districts,), exceed `radius`.

        The longest trips come first. To spread the watched districts out, a district is skipped if
        the nearest site of a district just added also reaches it within `radius`.
        """
        late = np.flatnonzero(minutes > radius + 1e-9)
        for _ in range(_MOST_WATCHED_A_ROUND):
            if not len(late):
                break
            district = late[minutes[late].argmax()]
            row = self.problem.times.to_districts(np.array([district]))[0, self.free]
            self.districts = np.append(self.districts, district)
            self.minutes = np.vstack([self.minutes, row])
            near = self.problem.times.from_sites(self.free[[row.argmin()]])[0]
            late = late[(near[late] > radius) & (late != district)]

    def least_radius(
        self, low: float, high: float, solve_limits: SolveLimits
    ) -> tuple[Array | None, float]:
        """Return sites that reach the watched districts in under `high` minutes, and a new bound.

        `low` is the present bound. The sites are None if no such plan exists, or if time runs out.
        """
        # The least radius is always the time of some trip, so only those times are tried.
        radii = np.unique(np.append(self.minutes, self.today[self.districts]))
        radii = np.array([low, *radii[(radii > low) & (radii < high - 1e-9)], high])
        first = 0
        last = len(radii) - 1
        best_sites = None
        while first < last:
            if not solve_limits.seconds_left:
                return None, radii[first]
            middle = (first + last) // 2
            # `in_reach` is (districts, free sites), for the watched districts that still need a
            # site within this radius. The sites must also give a route to every served region.
            in_reach = self.minutes[self.today[self.districts] > radii[middle]] <= radii[middle]
            cover = sparse.hstack(
                [sparse.csr_array(in_reach.T.astype(float)), self.served_set.regions[self.free]],
                format="csr",
            )
            if not in_reach.any(axis=1).all():
                first = middle + 1
                continue
            choice = cheapest_cover(
                cover, np.ones(len(self.free)), SolveLimits(solve_limits.deadline)
            )
            # The radius is enough if the cover has few enough sites, and too small if the solver
            # proves that more are needed. Otherwise time has run out.
            if len(choice.sites) <= self.count:
                last = middle
                best_sites = self.free[choice.sites]
            elif choice.bound > self.count:
                first = middle + 1
            else:
                return None, radii[first]
        return best_sites, radii[first]

    def with_shorter_mean_trip(self, chosen: Array, worst: float) -> Array:
        """Move each site to shorten the mean trip, without making any trip longer than `worst`."""
        trips = NearestTimes(self.problem, self.problem.with_fixed(chosen))
        for position, site in enumerate(chosen.copy()):
            others = np.delete(chosen, position)
            trips.change(site, -1)
            # Test the replacements on the watched districts first, which is quick. Then take the
            # one that saves most minutes and passes the test on all districts.
            without = self.trips(others)
            keeps_watched_in_reach = (self.minutes[without[self.districts] > worst] <= worst).all(
                axis=0
            )
            contenders = np.union1d(
                self.free[keeps_watched_in_reach & (trips.open[self.free] == 0)], [site]
            )
            for contender in contenders[np.argsort(-trips.savings(contenders), kind="stable")][
                :_TRIES
            ]:
                if (
                    np.minimum(
                        without, self.problem.times.from_sites(np.array([contender]))[0]
                    ).max()
                    <= worst
                ):
                    chosen[position] = contender
                    break
            trips.change(chosen[position], 1)
        return chosen
