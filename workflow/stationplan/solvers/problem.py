"""What a model is given, and what it gives back."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.errors import InputError
from stationplan.places.zones import Limit, limit_of
from stationplan.response.arrivals import Arrivals
from stationplan.response.forecast import Forecast
from stationplan.travel.times import Times
from stationplan.words import counted


@dataclass(frozen=True)
class Effort:
    """When a solve must end, and how far from the best it may stop."""

    deadline: float = np.inf  # on the monotonic clock
    gap: float = 0
    watch: Callable[[float, float], None] | None = None  # is told the best objective and bound
    judging: float = 0  # the seconds that the forecast of one plan takes, where that is known

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def part(self, share: float) -> "Effort":
        return replace(self, deadline=time.monotonic() + share * self.seconds_left)

    def allows(self, objective: float, bound: float) -> bool:
        """Return whether a plan is so near its bound, from either side, that a search may stop."""
        return abs(bound - objective) <= self.leeway(objective)

    def leeway(self, objective: float) -> float:
        return max(self.gap, 1e-10) * abs(objective)

    @property
    def unwatched(self) -> "Effort":
        """The same, for a side problem whose figures are not the case's."""
        return replace(self, watch=None)

    def shifted(self, objective: float, bound: float) -> "Effort":
        """The same, for a part of the problem to whose figures these are to be added."""
        return replace(
            self,
            watch=lambda of_part, most: self.report_progress(of_part + objective, most + bound),
        )

    def report_progress(self, objective: float, bound: float) -> None:
        if self.watch:
            self.watch(objective, bound)


@dataclass(frozen=True)
class Problem:
    """One case. Sites and districts are positions in the arrays."""

    times: Times
    weight: Array  # by district
    minutes: float  # the standard of districts in no zone
    ids: Array  # by site, like the arrays below
    cost: Array
    existing: Array
    kept: Array  # open already, at no cost
    insisted: Array  # named by `require`, whether kept or not
    forbidden: Array
    effort: Effort = field(default_factory=Effort)
    forecast: Forecast | None = None
    units: Array | None = None  # by site: what it has today, or would have if built. Default: 1
    zone_minutes: Array | None = None  # by district; NaN in no zone
    # Today's arrivals by their times, kept for all the problems that are made from this one.
    _today: dict[Times, Arrivals] = field(default_factory=dict, repr=False, compare=False)

    @cached_property
    def limit(self) -> Limit:
        return limit_of(self.zone_minutes, self.minutes)

    @property
    def required(self) -> Array:
        """The sites to be opened, which count against `add` and `budget`."""
        return self.insisted & ~self.kept

    @property
    def fixed(self) -> Array:
        return self.kept | self.required

    @property
    def free(self) -> Array:
        return ~self.fixed & ~self.forbidden

    @property
    def cover(self) -> sparse.csr_array:
        return self.times.cover(self.limit)

    def reached(self, sites: Array, limit: Limit | None = None) -> Array:
        """Return how many of these sites (a mask or positions) reach each district in time."""
        cover = self.times.cover(self.limit if limit is None else limit)
        rows = np.flatnonzero(sites) if sites.dtype == bool else sites
        return np.bincount(cover[rows].indices, minlength=len(self.weight))

    def covered_weight(self, sites: Array) -> float:
        return float(self.weight[self.reached(sites) > 0].sum())

    def chance(self, minutes: Array) -> Array:
        """Return the chance of being in time, by the spread alone, for trips to each district."""
        assert self.forecast
        return self.forecast.chance(minutes, self.limit)

    @property
    def todays_posts(self) -> Array:
        return self.posts(np.flatnonzero(self.existing))

    @property
    def today(self) -> Arrivals:
        assert self.forecast
        if self.times not in self._today:
            self._today[self.times] = self.forecast.arrivals(self.times, self.todays_posts)
        return self._today[self.times]

    def share(self, arrivals: Arrivals) -> float:
        return arrivals.share(self.weight, self.limit)

    def arrivals(self, posts: Array) -> Arrivals:
        """Return who comes where, with a unit at each of `posts`.

        The nearest free unit is not always the best to send: a remote one arrives later than a
        near one that is about to be free, and leaves its own area bare. No dispatcher would let a
        further unit do harm so. Where it would, it answers only the districts in which it is first
        due, or else none.
        """
        assert self.forecast
        posts, today = np.sort(posts), self.todays_posts
        if np.array_equal(posts, today):
            return self.today
        found = self.forecast.arrivals(self.times, posts)
        turn = np.arange(len(posts)) - np.searchsorted(posts, posts)  # among its site's units
        further = turn >= np.bincount(today, minlength=len(self.ids))[posts]
        if not found.dispatched or not len(today) or (~further).sum() < len(today):
            return found
        ranking, least = found.ranking, self.share(self.today)
        is_further = np.append(further, False)[ranking.unit]
        for barred in (is_further & (ranking.site != ranking.site[:, :1]), is_further):
            if self.share(found) >= least - 1e-12:
                break
            found = self.forecast.of_ranking(ranking.without(barred))
        return found

    def expected_weight(self, sites: Array) -> float:
        return float(self.weight @ self.chance(self.times.nearest(sites)[0]))

    def posts(self, sites: Array) -> Array:
        """Return each of these sites once for each of its units."""
        return sites if self.units is None else np.repeat(sites, self.units[sites])

    def with_fixed(self, chosen: Array) -> Array:
        return np.union1d(np.flatnonzero(self.fixed), chosen).astype(np.int64)

    def spare(self, add: int) -> int:
        """Return how many sites are left to choose, once the required ones are open."""
        required = int(self.required.sum())
        if required > add:
            raise InputError(
                f"`require` names {counted(required, 'site')} to open, and the run allows {add}. "
                "Required sites count: allow more, or require fewer."
            )
        return add - required


@dataclass(frozen=True)
class Choice:
    """What a search ends with."""

    sites: Array
    bound: float  # no choice does better
    proved: bool  # that these sites are the best


@dataclass
class Plan:
    sites: Array  # every open site
    status: str  # optimal, feasible, heuristic, evaluated or infeasible
    objective: float | None = None
    bound: float | None = None
    order: list[int] = field(default_factory=list)  # the sites to build, where order matters
    notes: list[str] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)  # columns of summary.csv, set or added
    by_site: dict[str, dict[int, Any]] = field(default_factory=dict)  # likewise of sites.csv
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # further files

    @classmethod
    def solved(cls, sites: Array, objective: float, bound: float, proved: bool) -> "Plan":
        proved = proved or abs(bound - objective) <= 1e-9 * abs(objective)
        status = "optimal" if proved else "feasible"
        return cls(sites, status, float(objective), float(objective if proved else bound))

    @classmethod
    def infeasible(cls, problem: Problem, why: str) -> "Plan":
        """Return the plan of building nothing."""
        return cls(np.flatnonzero(problem.kept), "infeasible", notes=[why])

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        apart = abs(self.bound - self.objective)
        return apart / abs(self.objective) if self.objective else float(apart > 0)

    def say_if_short(self, opened: int, allowed: int, gain: str = "adds coverage") -> None:
        """Note that fewer sites open than may. Only a proof shows that more would not help."""
        if opened < allowed:
            why = f"no other site {gain}"
            if self.status != "optimal":
                why = "the search ended before it could rule out a gain from more"
            self.notes.append(f"Stops short at {opened} of {counted(allowed, 'site')}: {why}.")
