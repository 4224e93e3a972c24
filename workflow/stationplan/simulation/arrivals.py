"""Who comes where under one plan, and so the chance of being in time.

A `limit` is in minutes: one number, or (districts,). A `weight` is (districts,).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from stationplan.arrays import Array
from stationplan.estimation.mutual_aid import MutualAid
from stationplan.places.zones import limit_at
from stationplan.simulation.dispatch import Dispatched
from stationplan.simulation.dispatch_order import DispatchOrder
from stationplan.simulation.empirical import GRID
from stationplan.simulation.reference import TimeDistribution


class Trips(NamedTuple):
    """The first trips that a call may get. Every array is (trips,)."""

    district: Array
    site: Array  # -1 for a recalled unit, or a neighbour's
    minutes: Array  # typical
    chance: Array  # that a call of this district gets it


@dataclass(frozen=True)
class Arrivals:
    spread: TimeDistribution
    ranking: DispatchOrder
    dispatched: Dispatched | None = None
    neighbours: MutualAid | None = None

    @classmethod
    def stacked(cls, parts: list["Arrivals"]) -> "Arrivals":
        """Return plans of the same units as one, whose districts are those of each in turn."""

        def joined(whole: list[Any], *keys: str) -> Any:
            arrays = {key: np.concatenate([getattr(part, key) for part in whole]) for key in keys}
            return replace(whole[-1], **arrays)

        ranking = joined([part.ranking for part in parts], "unit", "minutes")
        first = parts[0]
        keys = ("at_once", "recalled", "recall_minutes", "later")
        dispatched = first.dispatched and joined([part.dispatched for part in parts], *keys)
        neighbours = first.neighbours and joined(
            [first.neighbours] * len(parts), "share", "minutes", "lag"
        )
        return cls(first.spread, ranking, dispatched, neighbours)

    @cached_property
    def at_once(self) -> Array:
        """(districts, ranks) the chance that this unit is sent at once."""
        if self.dispatched:
            return self.dispatched.at_once
        return (np.arange(self.ranking.unit.shape[1]) == 0) * (self.ranking.unit >= 0) * 1.0

    @cached_property
    def trips(self) -> Trips:
        """All that set out at once."""
        at = np.nonzero(self.at_once)
        trips = Trips(at[0], self.ranking.site[at], self.ranking.minutes[at], self.at_once[at])
        everywhere = np.arange(len(self.at_once))
        nowhere = np.full(len(everywhere), -1)
        if busy := self.dispatched:
            trips = _joined(trips, Trips(everywhere, nowhere, busy.recall_minutes, busy.recalled))
        if self.neighbours is None:
            return trips
        # A call that would get a neighbour's unit gets ours where that is quicker.
        share = self.neighbours.share
        theirs = self.neighbours.minutes
        lagging = trips.minutes + self.neighbours.lag[trips.district]
        taken_over = trips.chance * share[trips.district] * (lagging <= theirs[trips.district])
        rest = share - np.bincount(trips.district, taken_over, len(share))
        return _joined(
            trips._replace(chance=trips.chance * (1 - share[trips.district])),
            trips._replace(minutes=lagging, chance=taken_over),
            Trips(everywhere, nowhere, theirs, rest),
        )

    @cached_property
    def waiting(self) -> Trips:
        """All that set out after a wait."""
        later = self.dispatched.later if self.dispatched else np.zeros((0, 0))
        if self.dispatched and self.neighbours:
            later = later * (1 - self.neighbours.share[:, None])
        at = np.nonzero(later)
        return Trips(at[0], self.ranking.site[at], self.ranking.minutes[at], later[at])

    def without_waits(self) -> "Arrivals":
        """Return the arrivals as a log times them, from the moment at which a unit is sent."""
        if not self.dispatched:
            return self
        return replace(self, dispatched=replace(self.dispatched, waits=np.zeros(1)))

    def pooled(self, weight: Array) -> tuple["Arrivals", Array]:
        """Return a few made-up districts, and their weights, that have the same times as all these.

        Waits are left out. It is far quicker to try many spreads on them.
        """
        trips = _joined(self.trips, self.waiting)
        cell = np.searchsorted(GRID, trips.minutes)
        calls = weight[trips.district] * trips.chance
        held = np.bincount(cell, calls)
        minutes = np.bincount(cell, calls * trips.minutes)[held > 0] / held[held > 0]
        ranking = DispatchOrder.of(np.append(minutes, np.inf)[None], np.zeros(1, dtype=int), 1)
        return Arrivals(self.spread, ranking), np.append(
            held[held > 0], max(weight.sum() - held.sum(), 0)
        )

    def chance(self, limit: Any) -> Array:
        """Return (districts,) the chance that the first unit is there in time."""
        trips = self.trips
        waiting = self.waiting
        districts = len(self.at_once)
        in_time = self.spread.chance(trips.minutes, limit_at(limit, trips.district))
        found = np.bincount(trips.district, trips.chance * in_time, districts)
        if len(waiting.district):
            limits = np.broadcast_to(limit_at(limit, waiting.district), waiting.district.shape)
            in_time = np.zeros(len(limits))
            for standard in np.unique(limit):
                curve = self._after_a_wait(standard)
                held = limits == standard
                in_time[held] = np.interp(waiting.minutes[held], GRID, curve, right=0)
            found = found + np.bincount(waiting.district, waiting.chance * in_time, districts)
        return np.minimum(found, 1)

    def _after_a_wait(self, limit: float) -> Array:
        """Return the chance of being in time for each typical time of GRID."""
        assert self.dispatched
        waits = self.dispatched.waits
        chances = (self.spread.chance(GRID, left) for left in limit - waits[waits < limit])
        return sum(chances, np.zeros(len(GRID))) / max(len(waits), 1)

    def share(self, weight: Array, limit: Any) -> float:
        return float(weight @ self.chance(limit) / weight.sum())

    def mean_minutes(self, weight: Array) -> float | None:
        """Return the mean time, with any wait, of the calls to which a unit comes."""
        trips = _joined(self.trips, self.waiting)
        calls = weight[trips.district] * trips.chance
        if not calls.sum():
            return None
        total = calls @ self.spread.mean_minutes(trips.minutes)
        if self.dispatched and len(self.dispatched.waits):
            total += (
                weight[self.waiting.district] @ self.waiting.chance * self.dispatched.waits.mean()
            )
        return float(total / calls.sum())

    def time_for_share(self, weight: Array, share: float) -> float | None:
        """Return the minutes within which that share arrives, if it ever does."""
        low = 0.0
        high = float(GRID[-1])
        if self.share(weight, high) < share - 1e-12:
            return None
        while high - low > 2e-4:
            middle = 8.0 if high == GRID[-1] and not low else (low + high) / 2
            reached = self.share(weight, middle) >= share - 1e-12
            low, high = (low, middle) if reached else (middle, high)
        return round(high, 3)

    def from_nearest(self) -> Array:
        """Return (districts,) the chance that the nearest station sends the first unit at once."""
        site = self.ranking.site
        minutes = self.ranking.minutes
        chance = (self.at_once * (site == site[:, :1])).sum(axis=1)
        if not (tie := self.dispatched and self.dispatched.tie_minutes):
            return chance
        # Of two that are about as near, either goes.
        following = np.where(site == site[:, :1], np.inf, minutes).min(axis=1)
        return chance * ndtr((following - np.nan_to_num(minutes[:, 0], posinf=0)) / tie)

    def nearest_goes(self) -> Array:
        """Return (districts,) the chance that it sends the first unit at all, as a log counts."""
        site = self.ranking.site
        later = self.dispatched.later if self.dispatched else 0
        sent = self.at_once + later
        answered = sent.sum(axis=1) + (self.dispatched.recalled if self.dispatched else 0)
        return (sent * (site == site[:, :1])).sum(axis=1) / np.maximum(answered, 1e-9)


def _joined(*parts: Trips) -> Trips:
    trips = Trips(*map(np.concatenate, zip(*parts, strict=True)))
    return Trips(*(values[trips.chance > 0] for values in trips))
