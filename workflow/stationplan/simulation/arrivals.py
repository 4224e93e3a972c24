"""Works out which unit arrives first in each district under one plan, and how soon it arrives.

Throughout this file, `limit` is a time limit in minutes, either one number or (districts,), and
`weight` is (districts,) the demand of each district.

Terms:
    map time: The time of a trip according to the map. Real times vary around it.
    rank: A unit's place in a district's list of units, which has the nearest unit first.
    recalled unit: A unit that is sent although it is out of service, as for training.
    mutual aid: An answer by a unit of no listed station, such as a neighbouring service's unit.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from stationplan.arrays import Array
from stationplan.places.zones import limit_at
from stationplan.simulation.dispatch import Dispatched
from stationplan.simulation.dispatch_order import DispatchOrder
from stationplan.simulation.distribution import GRID, TimeDistribution, read_off
from stationplan.simulation.mutual_aid import MutualAid


class FirstTrips(NamedTuple):
    """The possible trips of the first unit to a call. Every array is (trips,)."""

    district: Array
    site: Array  # -1 for a recalled unit, or for mutual aid
    minutes: Array  # map time
    chance: Array  # the chance that a call in `district` is answered by this trip


@dataclass(frozen=True)
class Arrivals:
    """The chance that each unit answers a district's call, and the distribution of trip times."""

    distribution: TimeDistribution
    order: DispatchOrder
    dispatched: Dispatched | None = None  # None: the nearest unit always goes
    mutual_aid: MutualAid | None = None
    counts_wait: bool = True  # whether a call's time includes its wait for a free unit

    @classmethod
    def stacked(cls, parts: list["Arrivals"]) -> "Arrivals":
        """Combine the arrivals of several plans that have the same units into one `Arrivals`.

        The result lists the districts of the first plan, then the districts of the second, and so
        on.
        """
        first = parts[0]
        order = _stacked([part.order for part in parts], "unit", "minutes")
        dispatched = first.dispatched and _stacked(
            [part.dispatched for part in parts], "at_once", "recalled", "recall_minutes", "later"
        )
        mutual_aid = first.mutual_aid and _stacked(
            [first.mutual_aid] * len(parts), "share", "minutes", "lag_minutes"
        )
        return cls(first.distribution, order, dispatched, mutual_aid, first.counts_wait)

    @property
    def districts(self) -> int:
        return len(self.order.unit)

    @property
    def nearest_minutes(self) -> Array:
        """The map time of the nearest unit. The shape is (districts,)."""
        return self.order.minutes[:, 0]

    @cached_property
    def at_once(self) -> Array:
        """The chance that the unit of this rank is sent without a wait.

        The shape is (districts, ranks).
        """
        if self.dispatched:
            return self.dispatched.at_once
        is_nearest = np.arange(self.order.unit.shape[1]) == 0
        return is_nearest * (self.order.unit >= 0) * 1.0

    @cached_property
    def trips(self) -> FirstTrips:
        """The trips that begin without a wait, including recalled units and mutual aid."""
        trips = self._trips_of(self.at_once)
        if self.dispatched:
            recalls = self._from_no_site(self.dispatched.recall_minutes, self.dispatched.recalled)
            trips = _joined(trips, recalls)
        if self.mutual_aid is None:
            return trips
        # A call that would get mutual aid gets the city's own unit instead, if that unit is
        # quicker. In that comparison the city's unit is slowed by `lag_minutes` (see `MutualAid`).
        aid = self.mutual_aid
        aid_share = aid.share[trips.district]
        own_minutes = trips.minutes + aid.lag_minutes[trips.district]
        taken_over = trips.chance * aid_share * (own_minutes <= aid.minutes[trips.district])
        still_aided = aid.share - np.bincount(trips.district, taken_over, self.districts)
        # The three parts are the calls that never get aid, the calls that the city's units take
        # over from mutual aid, and the calls that still get aid.
        return _joined(
            trips._replace(chance=trips.chance * (1 - aid_share)),
            trips._replace(minutes=own_minutes, chance=taken_over),
            self._from_no_site(aid.minutes, still_aided),
        )

    @cached_property
    def waiting(self) -> FirstTrips:
        """The trips that begin after the call has waited for a free unit."""
        if not self.dispatched:
            return self._trips_of(np.zeros((0, 0)))
        later = self.dispatched.later
        if self.mutual_aid:
            later = later * (1 - self.mutual_aid.share[:, None])
        trips = self._trips_of(later)
        return trips._replace(minutes=trips.minutes * self.dispatched.after_wait_factor)

    def _trips_of(self, chance: Array) -> FirstTrips:
        """Return a trip for each entry of `chance`, (districts, ranks), that is not 0."""
        entries = np.nonzero(chance)
        order = self.order
        return FirstTrips(entries[0], order.site[entries], order.minutes[entries], chance[entries])

    def _from_no_site(self, minutes: Array, chance: Array) -> FirstTrips:
        """Return one trip to each district, by a unit that does not start from a known site."""
        return FirstTrips(np.arange(self.districts), np.full(self.districts, -1), minutes, chance)

    def under(self, distribution: TimeDistribution) -> "Arrivals":
        """Return these arrivals with another distribution of times."""
        return replace(self, distribution=distribution)

    def with_waits(self) -> "Arrivals":
        """Return these arrivals with the wait for a free unit counted in each call's time."""
        return replace(self, counts_wait=True)

    @property
    def _counted_waits(self) -> Array:
        """Equally likely waits in minutes, or a single 0 if waits are not counted."""
        assert self.dispatched
        waits = self.dispatched.wait_minutes
        return waits if self.counts_wait else np.zeros(1)

    def pooled(self, weight: Array) -> tuple["Arrivals", Array]:
        """Pool the trips that have nearly the same map time into a few artificial districts.

        The pooled districts have the same mix of map times as the real districts, and it is far
        quicker to try many distributions on them. Waits are left out.

        Args:
            weight: (districts,) the demand of each real district.

        Returns:
            The arrivals of the pooled districts, and (pooled districts,) their weights. The last
                pooled district holds the calls that no unit answers.
        """
        trips = _joined(self.trips, self.waiting)
        # Trips are pooled if their map times fall between the same two points of GRID.
        cell = np.searchsorted(GRID, trips.minutes)
        calls = weight[trips.district] * trips.chance
        in_cell = np.bincount(cell, calls)
        used = in_cell > 0
        minutes = np.bincount(cell, calls * trips.minutes)[used] / in_cell[used]
        unanswered = max(weight.sum() - in_cell.sum(), 0)
        # A single artificial unit serves every pooled district, at that district's mean map time.
        order = DispatchOrder.of(np.append(minutes, np.inf)[None], np.zeros(1, dtype=int), 1)
        return Arrivals(self.distribution, order), np.append(in_cell[used], unanswered)

    def chance(self, limit: Any) -> Array:
        """Return the chance that the first unit arrives within `limit` minutes.

        The shape is (districts,).
        """
        trips = self.trips
        in_time = self.distribution.chance(trips.minutes, limit_at(limit, trips.district))
        chance = np.bincount(trips.district, trips.chance * in_time, self.districts)
        if len(self.waiting.district):
            chance = chance + self._chance_after_a_wait(limit)
        return np.minimum(chance, 1)

    def _chance_after_a_wait(self, limit: Any) -> Array:
        """Return the chance that a call waits, and is still reached in time.

        The shape is (districts,).
        """
        trips = self.waiting
        waits = self._counted_waits
        limits = np.broadcast_to(limit_at(limit, trips.district), trips.district.shape)
        in_time = np.zeros(len(limits))
        for standard in np.unique(limit):
            # For each map time, average over the waits the chance that the trip fits into the
            # minutes that the wait has left.
            curve = np.zeros(len(GRID))
            for minutes_left in standard - waits[waits < standard]:
                curve += self.distribution.chance(GRID, minutes_left)
            curve /= max(len(waits), 1)
            has_this_standard = limits == standard
            in_time[has_this_standard] = read_off(curve, trips.minutes[has_this_standard])
        return np.bincount(trips.district, trips.chance * in_time, self.districts)

    def share(self, weight: Array, limit: Any) -> float:
        """Return the share of `weight`, (districts,), that is reached within `limit` minutes."""
        return float(weight @ self.chance(limit) / weight.sum())

    def mean_minutes(self, weight: Array) -> float | None:
        """Return the mean time of the answered calls, or None if no call is answered.

        Args:
            weight: (districts,) the demand of each district.
        """
        trips = _joined(self.trips, self.waiting)
        calls = weight[trips.district] * trips.chance
        if not calls.sum():
            return None
        total_minutes = calls @ self.distribution.mean_minutes(trips.minutes)
        if self.dispatched and len(self._counted_waits):
            waiting_calls = weight[self.waiting.district] @ self.waiting.chance
            total_minutes += waiting_calls * self._counted_waits.mean()
        return float(total_minutes / calls.sum())

    def time_for_share(self, weight: Array, share: float) -> float | None:
        """Return the minutes within which a share of the demand is reached, or None if it never is.

        Args:
            weight: (districts,) the demand of each district.
            share: From 0 to 1. For example, 0.9 gives the 90th percentile of the times.
        """
        too_short = 0.0
        enough = float(GRID[-1])
        if self.share(weight, enough) < share - 1e-12:
            return None
        # Search by bisection between a time that is too short and a time that is long enough.
        minutes = 8.0  # a likelier first guess than half of the grid
        while enough - too_short > 2e-4:
            if self.share(weight, minutes) >= share - 1e-12:
                enough = minutes
            else:
                too_short = minutes
            minutes = (too_short + enough) / 2
        return round(enough, 3)

    def minutes_to_hospital(self) -> Array:
        """Return the minutes from call to hospital, with any wait for a unit.

        The shape is (patients,).
        """
        patients = self.dispatched.patients if self.dispatched else None
        if not patients:
            return np.empty(0)
        return self.distribution.mean_minutes(patients.map_minutes) + patients.other_minutes

    def from_nearest(self) -> Array:
        """Return the chance that the nearest station sends the first unit at once.

        The shape is (districts,).
        """
        of_nearest = self.order.site == self.order.site[:, :1]
        chance = (self.at_once * of_nearest).sum(axis=1)
        if not (self.dispatched and self.dispatched.tie_minutes):
            return chance
        # If two stations are about equally near, the dispatcher may send either station's unit.
        # `ndtr` (the normal distribution function) gives the chance of choosing the nearer station.
        next_minutes = np.where(of_nearest, np.inf, self.order.minutes).min(axis=1)
        lead_minutes = next_minutes - np.nan_to_num(self.nearest_minutes, posinf=0)
        return chance * ndtr(lead_minutes / self.dispatched.tie_minutes)

    def share_of_nearest_station(self) -> Array:
        """Return the share of answered calls whose unit is from the nearest station.

        The shape is (districts,). Unlike `from_nearest`, this includes the calls that waited, as a
        count from a log does.
        """
        sent = self.at_once
        recalled: Array | float = 0
        if self.dispatched:
            sent = sent + self.dispatched.later
            recalled = self.dispatched.recalled
        of_nearest = self.order.site == self.order.site[:, :1]
        return (sent * of_nearest).sum(axis=1) / np.maximum(sent.sum(axis=1) + recalled, 1e-9)


def _joined(*parts: FirstTrips) -> FirstTrips:
    """Concatenate sets of trips, and drop the trips whose chance is 0."""
    trips = FirstTrips(*map(np.concatenate, zip(*parts, strict=True)))
    return FirstTrips(*(values[trips.chance > 0] for values in trips))


def _stacked(parts: list[Any], *arrays: str) -> Any:
    """Return a copy of the last dataclass, with each named array concatenated over all `parts`."""
    joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in arrays}
    return replace(parts[-1], **joined)
