"""Forecasts the real arrivals under any plan, with times that vary and units that may be busy.

Terms:
    request: The need for one unit. A call that needs three units makes three requests.
    map time: The time of a trip according to the map. Real times vary around it.
    mutual aid: An answer by a unit of no listed station, such as a neighbouring service's unit.
    out of service: Unavailable although not on a job, as during training.
    replay: One run of the dispatch simulation (`Replay`).
"""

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
    """All that is known about a city's real times and workload, independent of any plan."""

    distribution: TimeDistribution
    requests: RequestStream | None = None  # None means that no unit is ever busy
    mutual_aid: MutualAid | None = None
    # Whether a call's time includes its wait for a unit. A service usually times its calls from
    # dispatch, and then a forecast that is fitted to its log or its figures leaves out the wait
    # too.
    counts_wait: bool = True
    is_rough: bool = False  # an uncalibrated estimate: nothing is known of the city's real times
    # Whether the districts' weights are counts of logged calls, and so have sampling noise.
    sampled_demand: bool = False
    # The standard deviation of a new site's times, as a share of those times.
    new_site_sd: float = 0
    calls_per_year: float | None = None  # urgent calls only
    # For each type of unit, the forecast of the first arrival of that type.
    by_type: dict[str, "Forecast"] = field(default_factory=dict)
    # The log's types of unit that cannot be forecast from stations.
    unstationed: list[str] = field(default_factory=list)
    # The correlation between the errors in the times of several units that go to one call.
    error_correlation: float = 0
    # For each target that applies to only some calls (it has a `where`): (districts,) the number of
    # those calls.
    target_calls: dict[str, Array] = field(default_factory=dict)

    @property
    def depth(self) -> int:
        """How many of a district's nearest units may be the first to arrive."""
        return self.requests.depth if self.requests else 1

    def chance(self, map_minutes: Array, limit: Any, districts: Any = slice(None)) -> Array:
        """Return the chance that each trip is in time if no unit is busy, allowing for mutual aid.

        Args:
            map_minutes: The map times of the trips. By default they are (districts,), one trip to
                each district.
            limit: The time limit in minutes: one number, or one for each trip.
            districts: The district of each trip, as an index that broadcasts against `map_minutes`.

        Returns:
            Chances from 0 to 1, in the broadcast shape of the arguments.
        """
        unaided = self.distribution.chance(map_minutes, limit)
        aid = self.mutual_aid
        if aid is None:
            return unaided
        # A call that gets mutual aid today takes the quicker of the aid and the city's own unit.
        # `MutualAid` explains why `lag_minutes` is added to the own unit's time.
        aided_minutes = np.minimum(map_minutes + aid.lag_minutes[districts], aid.minutes[districts])
        aided = self.distribution.chance(aided_minutes, limit)
        return unaided + aid.share[districts] * (aided - unaided)

    def arrivals(self, times: Times, units: Units | Array) -> Arrivals:
        """Return which unit answers each district under a plan.

        Args:
            times: The minutes from every site to every district.
            units: The plan's units, or (units,) their sites if they all work all day.
        """
        if not isinstance(units, Units):
            units = Units.at(units)
        # If no unit is ever busy or off duty, only the nearest unit matters.
        depth = units.depth(self.depth) if self.requests or units.part_time.any() else 1
        return self.arrivals_in(units.named_in(dispatch_order(times, units.site, depth)))

    def arrivals_in(self, order: DispatchOrder) -> Arrivals:
        """Return which unit answers each district, if units are sent in this order."""
        replay = self.replay(order)
        dispatched = replay.dispatched() if replay else None
        return Arrivals(self.distribution, order, dispatched, self.mutual_aid, self.counts_wait)

    def replay(self, order: DispatchOrder, out_of_service: Array | None = None) -> Replay | None:
        """Run the simulation and return it. Return None if the nearest unit is always available.

        `out_of_service` is (units,) each unit's chance of being out of service, as in `Replay`.
        """
        if self.requests:
            return Replay(order, self.requests, out_of_service)
        if order.shift is None:
            return None
        # No unit is ever busy, but some units work shifts. Simulating calls that take no time shows
        # which units are on duty.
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
        """Return the arrivals in each of `periods`, which are numbers of periods of the day."""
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
        """Return the forecast for the first arrival of the unit type `name` of today's `fleet`."""
        if name in self.by_type or len(fleet.types) < 2 or not self.requests:
            return self.by_type.get(name, self)
        # If any unit may take any call, this type gets calls in proportion to its part of the
        # fleet.
        if (self.requests.unit_type == "").all():
            return self.grown(float(np.mean(fleet.type == name)))
        needs_this_type = self.requests.unit_type == name
        return replace(
            self, requests=self.requests.only(needs_this_type) if needs_this_type.any() else None
        )

    def grown(self, growth: float) -> "Forecast":
        """Return the forecast with the number of calls multiplied by `growth`."""
        if growth == 1:
            return self
        return replace(
            self,
            requests=self.requests and self.requests.grown(growth),
            calls_per_year=self.calls_per_year and self.calls_per_year * growth,
            by_type={name: each.grown(growth) for name, each in self.by_type.items()},
        )

    def redrawn(self) -> "Forecast":
        """Return the forecast with new random numbers.

        A plan that was chosen with one set of random numbers is measured with another set, so that
        luck does not inflate its gain.
        """
        return replace(self, requests=self.requests and self.requests.redrawn())

    def with_unavailability(self, unavailability: Unavailability) -> "Forecast":
        """Return the forecast with other chances of being out of service."""
        assert self.requests
        return replace(self, requests=replace(self.requests, unavailability=unavailability))
