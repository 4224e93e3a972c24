"""The forecast of real arrivals under any plan: times that vary, and units that may be busy."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.dispatch import Replay
from stationplan.simulation.dispatch_order import DispatchOrder, dispatch_order
from stationplan.simulation.distribution import Period, TimeDistribution
from stationplan.simulation.mutual_aid import MutualAid
from stationplan.simulation.requests import RequestStream
from stationplan.simulation.unavailability import Unavailability
from stationplan.simulation.units import Units
from stationplan.travel.times import Times


@dataclass(frozen=True)
class Forecast:
    distribution: TimeDistribution
    requests: RequestStream | None = None  # None: every unit is at its station
    mutual_aid: MutualAid | None = None
    # Whether a call's time holds its wait for a unit. A service times its calls from dispatch, so
    # a forecast that is fitted to its log or its figures does too.
    counts_wait: bool = True
    is_rough: bool = False  # nothing is known of the city's real times, and this stands in
    sampled_demand: bool = False  # the weights count the log's calls, and so hold chance too
    new_site_sd: float = 0  # the doubt in a new site's times, as a share of them
    calls_per_year: float | None = None  # urgent ones
    by_type: dict[str, "Forecast"] = field(default_factory=dict)  # of the first unit of each
    unstationed: list[str] = field(default_factory=list)  # the log's types that it can't forecast
    error_correlation: float = 0  # between the trips of several units to one call
    target_calls: dict[str, Array] = field(default_factory=dict)  # (districts,) for each `where`

    @property
    def depth(self) -> int:
        """How many of a district's nearest units may be the first to arrive."""
        return self.requests.depth if self.requests else 1

    def chance(self, map_minutes: Array, limit: Any, districts: Any = slice(None)) -> Array:
        """Return the chance of being in time if no unit is busy.

        Args:
            map_minutes: of some trips; by default one to each district.
            limit: minutes: one number, or one for each trip.
            districts: where the trips go, in a shape that broadcasts against them.
        """
        unaided = self.distribution.chance(map_minutes, limit)
        aid = self.mutual_aid
        if aid is None:
            return unaided
        aided_minutes = np.minimum(map_minutes + aid.lag_minutes[districts], aid.minutes[districts])
        aided = self.distribution.chance(aided_minutes, limit)
        return unaided + aid.share[districts] * (aided - unaided)

    def arrivals(self, times: Times, units: Units | Array) -> Arrivals:
        """Return who comes where. An array stands for a unit at each of its sites, all day."""
        if not isinstance(units, Units):
            units = Units.at(units)
        depth = units.depth(self.depth) if self.requests or units.part_time.any() else 1
        return self.arrivals_in(units.named_in(dispatch_order(times, units.site, depth)))

    def arrivals_in(self, order: DispatchOrder) -> Arrivals:
        """Return who comes where, if units are sent in this order."""
        replay = self.replay(order)
        dispatched = replay.dispatched() if replay else None
        return Arrivals(self.distribution, order, dispatched, self.mutual_aid, self.counts_wait)

    def replay(self, order: DispatchOrder, out_of_service: Array | None = None) -> Replay | None:
        """Return the simulation, or None where the nearest unit always goes."""
        if self.requests:
            return Replay(order, self.requests, out_of_service)
        if order.shift is None:
            return None
        # No unit is busy, but some are off duty: calls that take no time tell who is there.
        everywhere = np.ones(len(order.unit))
        return Replay(order, RequestStream.made_up(1, 0, everywhere, lost=True, calls=20_000))

    @property
    def periods(self) -> dict[int, Period]:
        """The periods of the day that the log has calls in, by their numbers."""
        periods = self.distribution.periods
        if len(periods) < 2:
            return {}
        return {number: period for number, period in enumerate(periods) if period.share}

    def by_period(self, order: DispatchOrder, periods: Collection[int]) -> dict[int, Arrivals]:
        """Return who comes where in each of these periods of the day."""
        replay = self.replay(order) if periods else None
        arrivals = {}
        for number in periods:
            dispatched = replay.dispatched(number) if replay else None
            distribution = self.distribution.during(number)
            arrivals[number] = Arrivals(
                distribution, order, dispatched, self.mutual_aid, self.counts_wait
            )
        return arrivals

    def of_type(self, name: str, fleet: Units) -> "Forecast":
        """Return the forecast of the first unit of one of today's types."""
        if name in self.by_type or len(fleet.types) < 2 or not self.requests:
            return self.by_type.get(name, self)
        if (self.requests.unit_type == "").all():  # any unit takes any call, so each takes its part
            return self.grown(float(np.mean(fleet.type == name)))
        its_own = self.requests.unit_type == name
        return replace(self, requests=self.requests.only(its_own) if its_own.any() else None)

    def grown(self, growth: float) -> "Forecast":
        """Return the forecast with so many times as many calls."""
        if growth == 1:
            return self
        return replace(
            self,
            requests=self.requests and self.requests.grown(growth),
            calls_per_year=self.calls_per_year and self.calls_per_year * growth,
            by_type={name: each.grown(growth) for name, each in self.by_type.items()},
        )

    def redrawn(self) -> "Forecast":
        """Return the same forecast with other luck, so that what chose a plan does not judge it."""
        return replace(self, requests=self.requests and self.requests.redrawn())

    def with_unavailability(self, unavailability: Unavailability) -> "Forecast":
        assert self.requests
        return replace(self, requests=replace(self.requests, unavailability=unavailability))
