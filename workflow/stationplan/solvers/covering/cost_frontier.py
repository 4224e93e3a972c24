"""Finds the best plan for each budget, for the model `station_types`.

Each station has a size, which fixes its cost and its capacity. A plan *serves* the demand that its
stations can both reach in time and carry. The *frontier* is the list of plans that no other plan
beats on both cost and demand served.

A *fixed* site is open in every plan. A *free* site is a site that the solver may choose.

A *bound* is an amount of served demand that no plan can exceed. The code's `types` are the numbers
of the sizes.
"""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.covering.best_sites import FROM_A_GOOD_START, remaining_problem
from stationplan.solvers.covering.lagrangian import lagrangian_search, site_losses
from stationplan.solvers.covering.reductions import merge_districts
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.highs import Program
from stationplan.solvers.limits import SolveLimits
from stationplan.solvers.problem import Problem
from stationplan.travel.times import entry_rows


@dataclass(frozen=True)
class Sizes:
    """The sizes that a new station may have, and the limits on a whole plan."""

    cost: Array  # (sizes,) the cost of a station of each size
    capacity: Array  # (sizes,) the demand that a station of each size can carry
    kept_capacity: float  # the capacity of each existing station that is kept
    demand: Array  # (districts,) in the same unit as the capacities
    budget: float | None
    carry_all: bool  # the total capacity must suffice for all demand, even unreached demand


class Uncapacitated(NamedTuple):
    """What some number of stations could serve if capacity were no limit."""

    bound: float
    promising_sites: Array  # the sites that good plans of up to that many stations use
    bound_with_site: Array  # for each of `Frontier.sites`, a bound on the plans that include it


@dataclass
class Point:
    """One plan on the frontier: its new `sites`, with the number of each site's size in `types`."""

    sites: Array
    types: Array
    cost: float
    loads: Array  # the demand served by each kept station, and then by each of `sites`
    bound: float
    proved: bool

    @property
    def served(self) -> float:
        return float(self.loads.sum())


class Frontier:
    """Finds the plans of the frontier, by an integer program to which cuts are added as needed.

    An integer program with a flow for each station and district would be far too large, so the
    served demand is limited by *cuts* instead. A cut is a set of sites, given as a (sites,) mask.
    For any cut:

        served demand <= the capacity of the open sites in the cut
                         + all the demand that the other open sites reach

    For a given plan, the smallest of these limits is exactly its served demand (the max-flow
    min-cut theorem). The program starts with a few cuts. Whenever it overstates what its plan
    serves, that plan's smallest cut is added and the program is solved again (Benders' method).
    """

    def __init__(self, problem: Problem, sizes: Sizes, add: int) -> None:
        self.problem = problem
        self.sizes = sizes
        self.add = add
        self.demand = sizes.demand
        self.kept_capacity = sizes.kept_capacity
        self.kept = np.flatnonzero(problem.kept)
        self.sites = np.flatnonzero(problem.free | problem.must_open)
        self.cost = sizes.cost
        self.capacity = sizes.capacity
        no_sites = np.zeros(len(problem.ids), dtype=bool)
        # The first cuts are no sites and all sites, and then the kept sites and all other sites.
        self.cuts = [no_sites, ~no_sites, problem.kept, ~problem.kept][: 4 if len(self.kept) else 2]
        self.uncapacitated_by_count: dict[int, Uncapacitated] = {}
        self.tolerance = 1e-7 * self.demand.sum()

    def capacities(self, types: Array) -> Array:
        """Return the capacity of each kept station, then of each size in `types`.

        The shape is (stations,).
        """
        return np.append(np.full(len(self.kept), self.kept_capacity), self.capacity[types])

    def trace(self) -> tuple[list[Point], bool]:
        """Return the plans of the frontier, cheapest first, and whether the list is complete."""
        points: list[Point] = []
        budget = self.add * self.cost.max() if self.sizes.budget is None else self.sizes.budget
        # Find the best plan within the budget. Then lower the budget to just below that plan's
        # cost, and repeat.
        while budget >= 0:
            point, is_certain = self._best_within(
                budget, self.problem.solve_limits.time_share(0.5), not points
            )
            if point is None:
                return points[::-1], is_certain
            # A dearer plan that serves no more than this plan does not belong to the frontier.
            while points and points[-1].served <= point.served + self.tolerance:
                beaten = points.pop()
                point.bound = max(point.bound, beaten.bound)
                point.proved = point.proved and beaten.proved
            points.append(point)
            budget = point.cost - 1e-5 * (self.cost.max() or 1)
        return points[::-1], True

    def _best_within(
        self, budget: float, solve_limits: SolveLimits, first: bool
    ) -> tuple[Point | None, bool]:
        """Return the best plan that was found within a budget, or None, and a flag.

        If the plan is None, the flag says whether it is proved that no plan exists. `first` says
        whether the frontier has no plan yet.
        """
        cheapest = self.cost.min()
        most_stations = min(self.add, int(budget / cheapest + 1e-9)) if cheapest else self.add
        if most_stations < self.problem.must_open.sum():
            return None, True
        bound, promising_sites, bound_with_site = self._uncapacitated(most_stations)
        # A first plan among so few sites is quick to find. It gets extra time, so that there is
        # always a plan to report.
        first_limits = SolveLimits(max(solve_limits.deadline, time.monotonic() + 5 * first))
        best, _ = self._search(promising_sites, budget, None, bound, first_limits)
        # Only a site whose own bound exceeds that first plan can be part of a better plan.
        could_do_better = self.sites[
            bound_with_site > (best.served + self.tolerance if best else -1)
        ]
        if best and (best.served >= bound - self.tolerance or not len(could_do_better)):
            return replace(best, bound=best.served, proved=True), True
        return self._search(
            np.union1d(could_do_better, promising_sites), budget, best, bound, solve_limits
        )

    def _uncapacitated(self, count: int) -> Uncapacitated:
        """Return what `count` new stations could cover if capacity were no limit."""
        if count not in self.uncapacitated_by_count:
            # Without capacities this is a maximal covering problem, which gives both a bound and,
            # for each site, how far that bound falls if the site must be open.
            problem = replace(self.problem, weight=self.demand)
            free, cover, uncovered_weight, fixed_coverage = remaining_problem(problem)
            to_choose = count - int(problem.must_open.sum())
            gains = Gains.of(*merge_districts(cover, uncovered_weight), True, to_choose)
            found = lagrangian_search(
                gains,
                free[:0],
                problem.solve_limits.time_share(0.1).without_progress,
                rule_out=False,
            )
            bound, losses = site_losses(gains, found.multipliers)
            bound_with_site = np.full(len(problem.ids), np.inf)
            bound_with_site[free] = fixed_coverage + bound - losses
            from_fewer_stations = (
                self._uncapacitated(count - 1).promising_sites
                if to_choose
                else np.flatnonzero(problem.must_open)
            )
            # Include as many sites as may open, even if fewer sites cover everything, since more
            # sites add capacity.
            best = np.union1d(
                found.chosen, gains.highest_scoring(gains.scores_above(found.multipliers))
            )
            self.uncapacitated_by_count[count] = Uncapacitated(
                fixed_coverage + bound,
                np.union1d(from_fewer_stations, free[best]),
                bound_with_site[self.sites],
            )
        return self.uncapacitated_by_count[count]

    def _search(
        self,
        sites: Array,
        budget: float,
        best: Point | None,
        bound: float,
        solve_limits: SolveLimits,
    ) -> tuple[Point | None, bool]:
        """Solve the program among `sites`, adding violated cuts until a plan meets the bound.

        Return the best plan, which may still be `best`, and whether the last solve was proved.
        """
        while True:
            program, x = self._program(sites, budget, best, bound)
            solution = program.solve(solve_limits, **FROM_A_GOOD_START)
            bound = min(bound, solution.bound)
            if solution.values is None:
                break
            site, types = np.nonzero(solution.chosen(x).reshape(len(sites), len(self.cost)))
            # Find what the program's plan really serves, and the cut that limits it.
            loads, smallest_cut = self._flow(sites[site], types)
            if best is None or loads.sum() > best.served + self.tolerance:
                best = Point(sites[site], types, float(self.cost[types].sum()), loads, bound, False)
            is_known_cut = any(np.array_equal(smallest_cut, each) for each in self.cuts)
            if (
                is_known_cut
                or best.served >= bound - self.tolerance
                or not solve_limits.seconds_left
            ):
                break
            self.cuts.append(smallest_cut)
        if best:
            best = replace(
                best, bound=max(bound, best.served), proved=best.served >= bound - self.tolerance
            )
        return best, solution.proved

    def _program(
        self, sites: Array, budget: float, start: Point | None, bound: float
    ) -> tuple[Program, Array]:
        """Return the program with the present cuts, and its columns for each site and size."""
        problem = self.problem
        size_count = len(self.cost)
        built = np.zeros((len(sites), size_count))
        if start:
            built[np.searchsorted(sites, start.sites), start.types] = 1
        # The columns are x, for each site and size; whether each site is open; and the served
        # demand, which is the objective.
        program = Program()
        x = program.columns(np.zeros(built.size), built.ravel())
        opened = program.columns(np.zeros(len(sites)), built.sum(axis=1))
        served = program.columns(
            [1.0], min(start.served, bound) if start else 0, bound, integer=False
        )
        # An open site has exactly one size. The required sites are open, and at most `add` sites
        # are.
        identity = sparse.eye_array(len(sites), format="csr")
        program.rows(
            (x, sparse.kron(identity, np.ones((1, size_count)))), (opened, -identity), low=0, high=0
        )
        program.rows((opened, identity[problem.must_open[sites]]), low=1)
        program.rows((opened, np.ones(len(sites))), high=self.add)
        # The cost must be within the budget. It is rescaled, since HiGHS's tolerance is absolute.
        cost_unit = (self.cost.max() or 1) / 1000
        program.rows((x, np.tile(self.cost / cost_unit, len(sites))), high=budget / cost_unit)
        if self.sizes.carry_all:
            capacity_needed = self.demand.sum() - len(self.kept) * self.kept_capacity
            program.rows(
                (x, np.tile(self.capacity, len(sites))), low=capacity_needed - self.tolerance
            )
        # A station can use no more capacity than the demand that it reaches.
        demand_in_reach = problem.cover @ self.demand
        usable_capacity = np.minimum(self.capacity, demand_in_reach[sites, None])
        # Add one limit on the served demand for each cut, as in the class's docstring.
        for cut in self.cuts:
            reached_by_kept = problem.reached(problem.kept & ~cut) > 0
            is_outside_cut = ~cut[sites]
            cover, weight = merge_districts(
                problem.cover[sites[is_outside_cut]], self.demand * ~reached_by_kept
            )
            y = program.covered(opened[is_outside_cut], cover, 0)
            from_kept = (
                self.demand[reached_by_kept].sum()
                + np.minimum(demand_in_reach, self.kept_capacity)[problem.kept & cut].sum()
            )
            capacity_in_cut = (usable_capacity * ~is_outside_cut[:, None]).ravel()
            program.rows((served, [1.0]), (y, -weight), (x, -capacity_in_cut), high=from_kept)
        return program, x

    def _flow(self, sites: Array, types: Array) -> tuple[Array, Array]:
        """Return the demand that each open station serves in a maximum flow, and a smallest cut.

        `sites` and `types` are the new stations and their sizes. The kept stations come first in
        the result.
        """
        opened = np.append(self.kept, sites)
        capacity = self.capacities(types)
        cover, weight = merge_districts(self.problem.cover[opened], self.demand)
        station = entry_rows(cover)
        district = cover.indices
        pairs = np.arange(cover.nnz)
        # Solve the maximum flow as a linear program. Each pair of a station and a district in reach
        # has a flow, which the station's capacity and the district's demand limit.
        program = Program()
        z = program.columns(np.ones(cover.nnz), 0, weight[district], integer=False)
        for row_of_pair, limit in ((station, capacity), (district, weight)):
            sums = sparse.coo_array(
                (np.ones(cover.nnz), (row_of_pair, pairs)), shape=(len(limit), cover.nnz)
            )
            program.rows((z, sums), high=limit)
        flow = program.solve(SolveLimits()).values
        assert flow is not None
        # The smallest cut consists of stations that are full. Start from the districts with
        # unserved demand. Add the stations that reach them, then the districts that those stations
        # serve, and so on.
        is_linked_to_unserved = (
            weight - np.bincount(district, flow, len(weight)) > self.tolerance / 100
        )
        is_full = np.zeros(len(opened), dtype=bool)
        while (reaches_those := cover @ is_linked_to_unserved > 0).sum() > is_full.sum():
            is_full = reaches_those
            is_linked_to_unserved[district[is_full[station] & (flow > self.tolerance / 100)]] = True
        # A site that is not open joins the side of the cut on which it would add less.
        reached = self.problem.reached(opened[~is_full]) > 0
        cut = self.problem.cover @ (self.demand * ~reached) > self.capacity.min()
        cut[opened] = is_full
        return np.bincount(station, flow, len(opened)), cut
