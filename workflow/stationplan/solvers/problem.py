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
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.dispatch_order import dispatch_order
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.response_force import EffectiveResponseForce, Force
from stationplan.simulation.units import Units
from stationplan.travel.times import Times
from stationplan.words import counted


@dataclass(frozen=True)
class SolveLimits:
    """When a solve must end, and how far from the best it may stop."""

    deadline: float = np.inf  # on the monotonic clock
    gap: float = 0
    watch: Callable[[float, float], None] | None = None  # is told the best objective and bound
    judging: float = 0  # the seconds that the forecast of one plan takes, where that is known

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def part(self, share: float) -> "SolveLimits":
        return replace(self, deadline=time.monotonic() + share * self.seconds_left)

    def allows(self, objective: float, bound: float) -> bool:
        """Return whether a plan is so near its bound, from either side, that a search may stop."""
        return abs(bound - objective) <= self.leeway(objective)

    def leeway(self, objective: float) -> float:
        return max(self.gap, 1e-10) * abs(objective)

    @property
    def unwatched(self) -> "SolveLimits":
        """The same, for a side problem whose figures are not the case's."""
        return replace(self, watch=None)

    def shifted(self, objective: float, bound: float) -> "SolveLimits":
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
    solve_limits: SolveLimits = field(default_factory=SolveLimits)
    forecast: Forecast | None = None
    units: Array | None = None  # by site: what it has today, or would have if built. Default: 1
    zone_minutes: Array | None = None  # by district; NaN in no zone
    rough: Forecast | None = None  # stands in where there is no forecast
    fleet: Units | None = None  # today's, where more is known of them than `units`
    elsewhere: Array | None = None  # for one type of unit: the stations that have only others
    aim: Force | None = None  # by which steps are judged, in place of the first arrival
    prices: dict[str, float] = field(default_factory=dict)  # of each kind of step that is offered
    peak_hours: int = 12
    # What has been worked out, kept for all the problems that are made from this one.
    memo: dict[Any, Any] = field(default_factory=dict, repr=False, compare=False)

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

    @cached_property
    def todays_units(self) -> Units:
        return self.fleet or Units.at(self.posts(np.flatnonzero(self.existing)))

    @property
    def built(self) -> Array:
        """The stations that stand today, whatever units they have."""
        return self.existing if self.elsewhere is None else self.existing | self.elsewhere

    def of_type(self, name: str) -> "Problem":
        """Return the problem of one type of unit. Stations that lack it are sites at no cost."""
        today = self.todays_units
        fleet = today.of_type(name)
        counts = np.bincount(fleet.site, minlength=len(self.ids))
        elsewhere = self.existing & (counts == 0)
        return replace(
            self,
            existing=counts > 0,
            kept=self.kept & (counts > 0),
            cost=np.where(elsewhere, 0, self.cost),
            units=np.maximum(counts, 1),
            fleet=fleet,
            elsewhere=elsewhere,
            forecast=self.forecast and self.forecast.of_type(name, today),
            aim=None,
            memo={},
        )

    def assembly(self, force: Force, units: Units) -> EffectiveResponseForce:
        assert self.forecast
        ranking = units.on(
            dispatch_order(self.times, units.site, force.depth(self.forecast, units))
        )
        return EffectiveResponseForce(force, self.forecast, units, ranking)

    def weight_of(self, force: Force) -> Array:
        """Return (districts,) the demand for which a target holds."""
        calls = self.forecast.target_calls.get(force.name) if self.forecast else None
        return self.weight if calls is None or not calls.any() else calls

    def score(self, units: Units) -> float:
        """Return the share in time that the steps aim at: the target's, or the first arrival's."""
        key = (
            "score",
            self.times,
            self.minutes,
            id(self.forecast),
            self.aim and self.aim.name,
            units.key,
        )
        if key not in self.memo:
            if self.aim:
                found = np.average(
                    self.assembly(self.aim, units).chance(), weights=self.weight_of(self.aim)
                )
            else:
                found = self.share(self.arrivals(units))
            self.memo[key] = float(found), self.forecast
        return self.memo[key][0]

    @cached_property
    def judged(self) -> "Problem":
        """The problem with the forecast by which gains are judged: its own, or the rough one."""
        return self if self.forecast else replace(self, forecast=self.rough)

    @property
    def today(self) -> Arrivals:
        assert self.forecast
        key = ("today", self.times, id(self.forecast))
        if key not in self.memo:  # the forecast is kept too, so that its id is not used again
            self.memo[key] = self.forecast.arrivals(self.times, self.todays_units), self.forecast
        return self.memo[key][0]

    def share(self, arrivals: Arrivals) -> float:
        return arrivals.share(self.weight, self.limit)

    def arrivals(self, units: Units | Array) -> Arrivals:
        """Return who comes where. An array stands for a unit at each of its sites.

        The nearest free unit is not always the best to send: a remote one arrives later than a
        near one that is about to be free, and leaves its own area bare. No dispatcher would let a
        further unit do harm so. Where it would, it answers only the districts in which it is first
        due, or else none.
        """
        assert self.forecast
        today = self.todays_units
        units = units if isinstance(units, Units) else Units.at(units, today)
        if units.key == today.key:
            return self.today
        found = self.forecast.arrivals(self.times, units)
        if not found.dispatched or not len(today.site) or today.beyond(units).any():
            return found
        ranking = found.ranking
        least = self.share(self.today)
        is_further = np.append(units.beyond(today), False)[ranking.unit]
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
    units: Units | None = None  # where they are not as `by_site` counts them, with today's hours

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
