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
    favourites: Array  # the sites of the best plans
    ceilings: Array  # for each site, a bound on the plans that hold it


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
        nobody = np.zeros(len(problem.ids), dtype=bool)
        self.cuts = [nobody, ~nobody, problem.kept, ~problem.kept][: 4 if len(self.kept) else 2]
        self.coverings: dict[int, Uncapacitated] = {}
        self.slack = 1e-7 * self.demand.sum()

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
            point, sure = self._best_within(
                budget, self.problem.solve_limits.time_share(0.5), not points
            )
            if point is None:
                return points[::-1], sure
            while points and points[-1].served <= point.served + self.slack:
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
        most = min(self.add, int(budget / cheapest + 1e-9)) if cheapest else self.add
        if most < self.problem.must_open.sum():
            return None, True
        bound, favourites, ceilings = self._uncapacitated(most)
        # Among so few sites a first plan takes moments, and there must be one to give.
        grace = SolveLimits(max(solve_limits.deadline, time.monotonic() + 5 * first))
        best, _ = self._search(favourites, budget, None, bound, grace)
        rivals = self.sites[ceilings > (best.served + self.slack if best else -1)]
        if best and (best.served >= bound - self.slack or not len(rivals)):
            return replace(best, bound=best.served, proved=True), True
        return self._search(np.union1d(rivals, favourites), budget, best, bound, solve_limits)

    def _uncapacitated(self, most: int) -> Uncapacitated:
        if most not in self.coverings:
            problem = replace(self.problem, weight=self.demand)
            free, cover, left, already = remaining_problem(problem)
            spare = most - int(problem.must_open.sum())
            gains = Gains.of(*merge_districts(cover, left), True, spare)
            narrowing = lagrangian_search(
                gains,
                free[:0],
                problem.solve_limits.time_share(0.1).without_progress,
                rule_out=False,
            )
            bound, losses = site_losses(gains, narrowing.multipliers)
            ceilings = np.full(len(problem.ids), np.inf)
            ceilings[free] = already + bound - losses
            fewer = (
                self._uncapacitated(most - 1).favourites
                if spare
                else np.flatnonzero(problem.must_open)
            )
            # As many sites as may open, even where fewer cover all: they add capacity.
            best = np.union1d(narrowing.chosen, gains.top(gains.above(narrowing.multipliers)))
            self.coverings[most] = Uncapacitated(
                already + bound,
                np.union1d(fewer, free[best]),
                ceilings[self.sites],
            )
        return self.coverings[most]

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
            loads, full = self._flow(sites[site], types)
            if best is None or loads.sum() > best.served + self.slack:
                best = Point(sites[site], types, float(self.cost[types].sum()), loads, bound, False)
            known = any(np.array_equal(full, cut) for cut in self.cuts)
            if known or best.served >= bound - self.slack or not solve_limits.seconds_left:
                break
            self.cuts.append(full)
        if best:
            best = replace(
                best, bound=max(bound, best.served), proved=best.served >= bound - self.slack
            )
        return best, solution.proved

    def _program(
        self, sites: Array, budget: float, start: Point | None, bound: float
    ) -> tuple[Program, Array]:
        """Return the program with the present cuts, and its columns for each site and size."""
        problem = self.problem
        kinds = len(self.cost)
        built = np.zeros((len(sites), kinds))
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
        each = sparse.eye_array(len(sites), format="csr")
        program.rows((x, sparse.kron(each, np.ones((1, kinds)))), (opened, -each), low=0, high=0)
        program.rows((opened, each[problem.must_open[sites]]), low=1)
        program.rows((opened, np.ones(len(sites))), high=self.add)
        unit = (self.cost.max() or 1) / 1000
        program.rows((x, np.tile(self.cost / unit, len(sites))), high=budget / unit)
        if self.sizes.carry_all:
            short = self.demand.sum() - len(self.kept) * self.kept_capacity
            program.rows((x, np.tile(self.capacity, len(sites))), low=short - self.slack)
        reach = problem.cover @ self.demand
        usable = np.minimum(self.capacity, reach[sites, None])
        for cut in self.cuts:
            given = problem.reached(problem.kept & ~cut) > 0
            others = ~cut[sites]
            cover, weight = merge_districts(problem.cover[sites[others]], self.demand * ~given)
            y = program.covered(opened[others], cover, 0)
            fixed = (
                self.demand[given].sum()
                + np.minimum(reach, self.kept_capacity)[problem.kept & cut].sum()
            )
            carried = (usable * ~others[:, None]).ravel()
            program.rows((served, [1.0]), (y, -weight), (x, -carried), high=fixed)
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
        for owner, most in ((station, capacity), (district, weight)):
            sums = sparse.coo_array(
                (np.ones(cover.nnz), (owner, pairs)), shape=(len(most), cover.nnz)
            )
            program.rows((z, sums), high=most)
        flow = program.solve(SolveLimits()).values
        assert flow is not None
        # From demand left unserved, follow who could take it and what they would hand on.
        waiting = weight - np.bincount(district, flow, len(weight)) > self.slack / 100
        full = np.zeros(len(opened), dtype=bool)
        while (grown := cover @ waiting > 0).sum() > full.sum():
            full = grown
            waiting[district[full[station] & (flow > self.slack / 100)]] = True
        # A site that is not open goes to the side on which it would add less to the cut.
        reached = self.problem.reached(opened[~full]) > 0
        cut = self.problem.cover @ (self.demand * ~reached) > self.capacity.min()
        cut[opened] = full
        return np.bincount(station, flow, len(opened)), cut
