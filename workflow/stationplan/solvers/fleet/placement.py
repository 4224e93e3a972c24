"""Holds the search steps that the models which place a fleet (MEXCLP and MALP) share.

A *placement* is a (units,) array with the site of each unit, so a site appears once for each of its
units.

A *bound* is a value that no placement can beat. A site is *dominated* if another site reaches all
of its districts in time.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.covering.large_problems import (
    BoundedPlacement,
    is_large,
    search_with_relaxation,
)
from stationplan.solvers.covering.lp_relaxation import Relaxation
from stationplan.solvers.covering.reductions import Shrunk, merge_districts, undominated_sites
from stationplan.solvers.highs import Program
from stationplan.solvers.problem import Problem
from stationplan.solvers.running_totals import Coverage
from stationplan.solvers.tie_breaking import break_ties


class FleetProgram(NamedTuple):
    """An integer program that places the fleet, with the data for a model's objective."""

    program: Program
    x: Array  # the program's columns for the number of units at each of `sites`
    sites: Array
    cover: sparse.csr_array  # (those sites, groups of districts)
    weight: Array


@dataclass
class FleetProblem:
    """The problem of placing `units` units, with at most `per_site` at each site."""

    problem: Problem  # in this problem, today's stations need not stay open
    units: int
    per_site: int
    value_by_count: (
        Array  # a district within reach of k units is worth its weight × value_by_count[k]
    )
    # The sites of the units that must not move.
    staying: Array = field(default_factory=lambda: np.empty(0, dtype=int))

    @property
    def fixed(self) -> Array:
        """The sites of the units that no search moves, which come first in a placement."""
        return np.append(
            self.staying, np.setdiff1d(np.flatnonzero(self.problem.must_open), self.staying)
        )

    def room(self, placed: Array) -> Array:
        """Return how many more units each site can take, given `placed`, (units,).

        The shape is (sites,).
        """
        taken = np.bincount(placed, minlength=len(self.problem.ids))
        return (self.per_site - taken) * ~self.problem.forbidden

    def coverage(self, placed: Array, value_by_count: Array | None = None) -> Coverage:
        """Return the running totals of `placed`, (units,), with `value_by_count` if given."""
        problem = self.problem
        return Coverage(
            problem.cover,
            problem.weight,
            placed,
            self.value_by_count if value_by_count is None else value_by_count,
        )

    def improved(self, placed: Array) -> Array:
        """Complete `placed`, (units,), greedily, then move single units while that helps."""
        fixed_count = len(self.fixed)
        coverage = self.coverage(placed)
        units = list(placed)
        room = self.room(placed)

        def place(site: int | None) -> int:
            """Add a unit where it gains most, and return that site.

            If `site` is given, it wins a tie.
            """
            gain = np.where(room > 0, coverage.gain, -np.inf)
            if site is None or gain.max() > gain[site] + coverage.tolerance:
                site = int(gain.argmax())
            coverage.change(site, 1)
            room[site] -= 1
            return site

        units += [place(None) for _ in range(self.units - len(units))]
        before = None
        # Take out each movable unit in turn and place it again, until a whole pass moves no unit.
        while units != before and self.problem.solve_limits.seconds_left:
            before = list(units)
            for i in range(fixed_count, len(units)):
                coverage.change(units[i], -1)
                room[units[i]] += 1
                units[i] = place(units[i])
        return np.array(units, dtype=np.int64)

    def with_bound(self, start: Array, increments: Array) -> BoundedPlacement:
        """Return a good placement, a bound, and the sites that a better placement may use.

        For a small problem, the result is `start` with an infinite bound, since HiGHS needs no
        help.

        Args:
            start: (units,) a placement of the whole fleet.
            increments: The gain from a district's first unit in reach, from its second, and so on,
                from which the bound is computed. They must not rise, and the first k of them must
                add up to at least value_by_count[k].
        """
        problem = self.problem
        sites, cover, weight = self._reduced(np.flatnonzero(~problem.forbidden), start)
        if not is_large(cover.nnz):
            return BoundedPlacement(start, self.coverage(start).objective, np.inf, sites)
        required = problem.must_open[sites].astype(float)
        relaxation = Relaxation(cover, weight, self.units, increments, 0, self.per_site, required)
        found = search_with_relaxation(
            relaxation,
            np.searchsorted(sites, start),
            problem.solve_limits.time_share(0.6),
            0,
            self.value_by_count,
        )
        return replace(
            found, placed=sites[found.placed], possible_sites=sites[found.possible_sites]
        )

    def _reduced(self, sites: Array, start: Array) -> Shrunk:
        """Return the problem among `sites`, with alike districts merged.

        If one site may hold the whole fleet, the dominated sites are dropped too, except those that
        `start` uses.
        """
        problem = self.problem
        cover, weight = merge_districts(problem.cover[sites], problem.weight)
        if self.per_site == self.units:  # only then can a dominating site take all the units
            keep = np.union1d(
                undominated_sites(cover, np.zeros(len(sites)), problem.solve_limits),
                np.searchsorted(sites, start),
            )
            sites = sites[keep]
            (cover, weight) = merge_districts(cover[keep], weight)
        return Shrunk(sites, cover, weight)

    def program(self, found: BoundedPlacement) -> FleetProgram:
        """Return a program with the fleet's columns and constraints, but with no objective yet."""
        problem = self.problem
        start = found.placed
        sites, cover, weight = self._reduced(found.possible_sites, start)
        program = Program()
        x = program.columns(
            np.zeros(len(sites)),
            np.bincount(start, minlength=len(problem.ids))[sites],
            self.per_site,
        )
        program.rows((x, np.ones(len(x))), high=self.units)
        program.rows((x, sparse.eye_array(len(x), format="csr")[problem.must_open[sites]]), low=1)
        return FleetProgram(program, x, sites, cover, weight)

    def placement(self, sites: Array, counts: Array) -> Array:
        """Return the placement with `counts` units at `sites`, required units first.

        The shape is (units,).
        """
        return np.append(
            self.fixed, np.repeat(sites, counts.astype(int) - self.problem.must_open[sites])
        )

    def with_ties_broken(self, placed: Array) -> Array:
        """Return a placement that is as good as `placed`, (units,), but has shorter trips.

        A unit that adds nothing is moved to a site that is already in use, if such a site has room.
        """
        required = self.fixed
        # Move the units to shorten trips, and take out the units that add nothing.
        useful_units = break_ties(
            self.problem,
            placed[len(required) :],
            [self.coverage(placed)],
            lambda rest: self.room(np.append(required, np.array(rest, dtype=int))) > 0,
            shared=True,
        )
        placed = np.append(required, useful_units)
        # Put those units back where they give the most backup. For that purpose, each further unit
        # in reach of a district counts half as much as the unit before.
        backup = self.coverage(placed, 1 - 0.5 ** np.arange(self.units + 1))
        while len(placed) < self.units:
            has_room = self.room(placed) > 0
            in_use = has_room & (self.problem.existing | np.isin(np.arange(len(has_room)), placed))
            site = int(
                np.where(in_use if in_use.any() else has_room, backup.gain, -np.inf).argmax()
            )
            backup.change(site, 1)
            placed = np.append(placed, site)
        return placed
