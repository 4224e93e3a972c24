"""Who comes where under one plan, and so the chance of being in time.

A `limit` is in minutes: one number, or (districts,). A `weight` is (districts,).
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
    """The first trips that a call may get. Every array is (trips,)."""

    district: Array
    site: Array  # -1 for a recalled unit, or for mutual aid
    minutes: Array  # map time
    chance: Array  # that a call of this district gets it


@dataclass(frozen=True)
class Arrivals:
    distribution: TimeDistribution
    order: DispatchOrder
    dispatched: Dispatched | None = None  # None: the nearest unit always goes
    mutual_aid: MutualAid | None = None
    counts_wait: bool = True  # as in Forecast

    @classmethod
    def stacked(cls, parts: list["Arrivals"]) -> "Arrivals":
        """Return plans of the same units as one, whose districts are those of each in turn."""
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
        """(districts,) the map time of the nearest unit."""
        return self.order.minutes[:, 0]

    @cached_property
    def at_once(self) -> Array:
        """(districts, ranks) the chance that this unit is sent at once."""
        if self.dispatched:
            return self.dispatched.at_once
        is_nearest = np.arange(self.order.unit.shape[1]) == 0
        return is_nearest * (self.order.unit >= 0) * 1.0

    @cached_property
    def trips(self) -> FirstTrips:
        """All that set out at once."""
        trips = self._trips_of(self.at_once)
        if self.dispatched:
            recalls = self._from_no_site(self.dispatched.recall_minutes, self.dispatched.recalled)
            trips = _joined(trips, recalls)
        if self.mutual_aid is None:
            return trips
        # A call that would get mutual aid gets our unit where that is quicker.
        aid = self.mutual_aid
        aided = aid.share[trips.district]
        lagging = trips.minutes + aid.lag_minutes[trips.district]
        taken_over = trips.chance * aided * (lagging <= aid.minutes[trips.district])
        still_aided = aid.share - np.bincount(trips.district, taken_over, self.districts)
        return _joined(
            trips._replace(chance=trips.chance * (1 - aided)),
            trips._replace(minutes=lagging, chance=taken_over),
            self._from_no_site(aid.minutes, still_aided),
        )

    @cached_property
    def waiting(self) -> FirstTrips:
        """All that set out after a wait."""
        if not self.dispatched:
            return self._trips_of(np.zeros((0, 0)))
        later = self.dispatched.later
        if self.mutual_aid:
            later = later * (1 - self.mutual_aid.share[:, None])
        trips = self._trips_of(later)
        return trips._replace(minutes=trips.minutes * self.dispatched.straight_on_pace)

    def _trips_of(self, chance: Array) -> FirstTrips:
        entries = np.nonzero(chance)
        order = self.order
        return FirstTrips(entries[0], order.site[entries], order.minutes[entries], chance[entries])

    def _from_no_site(self, minutes: Array, chance: Array) -> FirstTrips:
        return FirstTrips(np.arange(self.districts), np.full(self.districts, -1), minutes, chance)

    def under(self, distribution: TimeDistribution) -> "Arrivals":
        return replace(self, distribution=distribution)

    def with_waits(self) -> "Arrivals":
        """Return the arrivals as the callers meet them, with any wait for a unit."""
        return replace(self, counts_wait=True)

    @property
    def _counted_waits(self) -> Array:
        """Equally likely minutes that a call's having waited adds to its time."""
        assert self.dispatched
        waits = self.dispatched.wait_minutes
        return waits if self.counts_wait else np.zeros(1)

    def pooled(self, weight: Array) -> tuple["Arrivals", Array]:
        """Return a few made-up districts, and their weights, that have the same times as all these.

        Waits are left out. It is far quicker to try many distributions on them.
        """
        trips = _joined(self.trips, self.waiting)
        cell = np.searchsorted(GRID, trips.minutes)
        calls = weight[trips.district] * trips.chance
        in_cell = np.bincount(cell, calls)
        used = in_cell > 0
        minutes = np.bincount(cell, calls * trips.minutes)[used] / in_cell[used]
        unanswered = max(weight.sum() - in_cell.sum(), 0)
        order = DispatchOrder.of(np.append(minutes, np.inf)[None], np.zeros(1, dtype=int), 1)
        return Arrivals(self.distribution, order), np.append(in_cell[used], unanswered)

    def chance(self, limit: Any) -> Array:
        """Return (districts,) the chance that the first unit is there in time."""
        trips = self.trips
        in_time = self.distribution.chance(trips.minutes, limit_at(limit, trips.district))
        chance = np.bincount(trips.district, trips.chance * in_time, self.districts)
        if len(self.waiting.district):
            chance = chance + self._chance_after_a_wait(limit)
        return np.minimum(chance, 1)

    def _chance_after_a_wait(self, limit: Any) -> Array:
        trips = self.waiting
        waits = self._counted_waits
        limits = np.broadcast_to(limit_at(limit, trips.district), trips.district.shape)
        in_time = np.zeros(len(limits))
        for standard in np.unique(limit):
            curve = np.zeros(len(GRID))
            for minutes_left in standard - waits[waits < standard]:
                curve += self.distribution.chance(GRID, minutes_left)
            curve /= max(len(waits), 1)
            held_to_it = limits == standard
            in_time[held_to_it] = read_off(curve, trips.minutes[held_to_it])
        return np.bincount(trips.district, trips.chance * in_time, self.districts)

    def share(self, weight: Array, limit: Any) -> float:
        """Return the share of the weight that is reached in time."""
        return float(weight @ self.chance(limit) / weight.sum())

    def mean_minutes(self, weight: Array) -> float | None:
        """Return the mean time of the calls to which a unit comes."""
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
        """Return the minutes within which that share arrives, if it ever does."""
        too_short = 0.0
        enough = float(GRID[-1])
        if self.share(weight, enough) < share - 1e-12:
            return None
        minutes = 8.0  # a likelier first guess than half of the grid
        while enough - too_short > 2e-4:
            if self.share(weight, minutes) >= share - 1e-12:
                enough = minutes
            else:
                too_short = minutes
            minutes = (too_short + enough) / 2
        return round(enough, 3)

    def minutes_to_hospital(self) -> Array:
        """Return (patients,) the time from the call to the door, with any wait for a unit."""
        patients = self.dispatched.patients if self.dispatched else None
        if not patients:
            return np.empty(0)
        return self.distribution.mean_minutes(patients.map_minutes) + patients.other_minutes

    def from_nearest(self) -> Array:
        """Return (districts,) the chance that the nearest station sends the first unit at once."""
        of_nearest = self.order.site == self.order.site[:, :1]
        chance = (self.at_once * of_nearest).sum(axis=1)
        if not (self.dispatched and self.dispatched.tie_minutes):
            return chance
        # Of two that are about as near, either goes.
        next_minutes = np.where(of_nearest, np.inf, self.order.minutes).min(axis=1)
        lead_minutes = next_minutes - np.nan_to_num(self.nearest_minutes, posinf=0)
        return chance * ndtr(lead_minutes / self.dispatched.tie_minutes)

    def nearest_goes(self) -> Array:
        """Return (districts,) the chance that it sends the first unit at all, as a log counts."""
        sent = self.at_once
        recalled: Array | float = 0
        if self.dispatched:
            sent = sent + self.dispatched.later
            recalled = self.dispatched.recalled
        of_nearest = self.order.site == self.order.site[:, :1]
        return (sent * of_nearest).sum(axis=1) / np.maximum(sent.sum(axis=1) + recalled, 1e-9)


def _joined(*parts: FirstTrips) -> FirstTrips:
    trips = FirstTrips(*map(np.concatenate, zip(*parts, strict=True)))
    return FirstTrips(*(values[trips.chance > 0] for values in trips))


def _stacked(parts: list[Any], *arrays: str) -> Any:
    """Return the last of these dataclasses, with the named arrays of all, one after another."""
    joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in arrays}
    return replace(parts[-1], **joined)
