"""Holds a plan's units: the site, the type, the crew and the working hours of each unit."""

from collections import Counter
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.roster import Roster
from stationplan.config.shifts import ALL_DAY, Shift
from stationplan.places.places import Places
from stationplan.simulation.dispatch_order import DispatchOrder


@dataclass(frozen=True)
class Units:
    """A fleet, sorted by site. At each site, today's units come before any added units."""

    site: Array  # (units,) each unit's site, in rising order
    shift: Array  # (units, 2) the hour at which the shift begins, and its length in hours
    type: Array  # (units,) text; '' in a fleet that has no types
    crew: Array  # (units,) people, or NaN
    # (units,) the site from which a plan has moved the unit, or -1. The crew keeps the turnout of
    # that site.
    moved_from: Array

    @classmethod
    def at(cls, sites: Array, today: "Units | None" = None) -> "Units":
        """Return a fleet with one unit for each entry of `sites`.

        Args:
            sites: (units,) site numbers. A site that is repeated gets several units.
            today: Today's fleet, from which the units take their shifts, types and crews. A unit
                whose site is still listed stays there. The remaining entries are filled first with
                today's other units, and then with new all-day units of the commonest type.
        """
        count = len(sites)
        plain = cls(
            site=np.sort(sites).astype(np.int64),
            shift=np.tile([0.0, 24], (count, 1)),
            type=np.full(count, ""),
            crew=np.full(count, np.nan),
            moved_from=np.full(count, -1),
        )
        if not today or not len(today.site):
            return plain
        # `source` will hold, for each unit of the result, the unit of today that it copies. One
        # extra unit at the end of today's fleet serves as the pattern for all new units.
        today_and_new_unit = today._appended(-1, ALL_DAY, today.main_type)
        # Units that lost their site fill the new entries first, and the extra unit fills the rest.
        displaced = np.flatnonzero(today.beyond(plain))
        fillers = np.append(displaced, np.full(count, len(today.site)))
        is_new_here = plain.beyond(today)
        source = np.searchsorted(today.site, plain.site) + plain.turn
        source[is_new_here] = fillers[: is_new_here.sum()]
        return replace(today_and_new_unit.only(source), site=plain.site)

    @classmethod
    def counted(cls, counts: Array, roster: Roster) -> "Units":
        """Return a fleet with `counts`, (sites,), units at each site, as `roster` describes."""
        units = cls.at(np.repeat(np.arange(len(counts)), counts))
        details: dict[str, Any] = {key: np.array(values) for key, values in roster.items()}
        return replace(units, **details)

    @classmethod
    def of_today(cls, places: Places) -> "Units":
        """Return the fleet at the existing stations."""
        return cls.counted(places.units[places.sites["existing"]], places.roster)

    @cached_property
    def turn(self) -> Array:
        """Each unit's number among the units of its site, counted from 0.

        The shape is (units,).
        """
        return np.arange(len(self.site)) - np.searchsorted(self.site, self.site)

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """A hashable value that is equal for equal fleets."""
        columns = (self.site, *self.shift.T, self.type, self.moved_from)
        return tuple(sorted(zip(*(column.tolist() for column in columns), strict=True)))

    @property
    def crew_site(self) -> Array:
        """The site from which each unit takes its turnout and its time out of service.

        The shape is (units,).
        """
        return np.where(self.moved_from >= 0, self.moved_from, self.site)

    @cached_property
    def types(self) -> list[str]:
        """The unit types, with the commonest type first."""
        return [name for name, _ in Counter(self.type.tolist()).most_common()]

    @property
    def main_type(self) -> str:
        """The commonest type of unit."""
        return self.types[0] if self.types else ""

    @property
    def are_alike(self) -> bool:
        """Whether all units are of one type and work all day."""
        return len(self.types) < 2 and not self.part_time.any()

    @property
    def has_crews(self) -> bool:
        return bool(len(self.crew) and np.isfinite(self.crew).all())

    @property
    def part_time(self) -> Array:
        """Whether each unit works for less than 24 hours a day. The shape is (units,)."""
        return self.shift[:, 1] < 24

    def by_site(self, sites: int) -> Array:
        """Return how many units each site has. `sites` is the number of sites.

        The shape is (sites,).
        """
        return np.bincount(self.site, minlength=sites)

    def beyond(self, other: "Units") -> Array:
        """Return whether each unit is beyond the number that `other` has at its site.

        The shape is (units,). For example, if this fleet has three units at a site and `other` has
        one, then the second and the third unit are beyond.
        """
        first = np.searchsorted(other.site, self.site, "left")
        last = np.searchsorted(other.site, self.site, "right")
        return self.turn >= last - first

    def only(self, kept: Array) -> "Units":
        """Return the units that `kept` selects.

        `kept` is a mask of shape (units,), or an array of positions.
        """
        return Units(*(getattr(self, field.name)[kept] for field in fields(self)))

    def of_type(self, name: str) -> "Units":
        """Return the units of the type `name`."""
        return self.only(self.type == name)

    def plus(self, site: int, shift: Shift = ALL_DAY, type_name: str = "") -> "Units":
        """Return the fleet with one more unit at `site`, of `type_name` or else the main type."""
        return self._appended(site, shift, type_name or self.main_type)._sorted()

    def joined(self, other: "Units") -> "Units":
        """Return the units of both fleets together."""
        both = Units(
            site=np.concatenate([self.site, other.site]),
            shift=np.concatenate([self.shift, other.shift]),
            type=np.concatenate([self.type, other.type]),
            crew=np.concatenate([self.crew, other.crew]),
            moved_from=np.concatenate([self.moved_from, other.moved_from]),
        )
        return both._sorted()

    def moved(self, source: int, site: int) -> "Units":
        """Return the fleet with all the units of the site `source` moved to `site`."""
        moves = self.site == source
        moved_from = np.where(moves, self.crew_site, self.moved_from)
        return replace(self, site=np.where(moves, site, self.site), moved_from=moved_from)._sorted()

    def _appended(self, site: int, shift: Shift, type_name: str) -> "Units":
        """Append one unit, without sorting. It gets the median crew of its type."""
        crews = np.sort(self.crew[self.type == type_name])
        usual_crew = crews[(len(crews) - 1) // 2] if len(crews) else np.nan
        return Units(
            site=np.append(self.site, site),
            shift=np.vstack([self.shift, shift]),
            type=np.append(self.type, type_name),
            crew=np.append(self.crew, usual_crew),
            moved_from=np.append(
                self.moved_from, self.moved_from[self.site == site].max(initial=-1)
            ),
        )

    def _sorted(self) -> "Units":
        return self.only(np.argsort(self.site, kind="stable"))

    def depth(self, base_depth: int) -> int:
        """Return how many units a district's dispatch order must list.

        `base_depth` is the number that is enough for a fleet of one type that works all day. A
        fleet of several types is listed in full, since the only unit of some type may be the
        farthest.
        """
        if len(self.types) > 1:
            return len(self.site)
        return base_depth + int(self.part_time.sum())

    def order_by(self, minutes: Array, depth: int) -> DispatchOrder:
        """Return the dispatch order of these units.

        Args:
            minutes: (sites, districts) map times.
            depth: How many units to list for each district, before `Units.depth` raises the number.
        """
        order = DispatchOrder.of(minutes[self.site], self.site, max(self.depth(depth), 1))
        return self.named_in(order)

    def named_in(self, order: DispatchOrder) -> DispatchOrder:
        """Return `order`, an order for these units' sites, with their shifts and types."""
        shift = self.shift if self.part_time.any() else None
        return replace(order, shift=shift, type=self.type, crew_site=self.crew_site)


def on_duty(shift: Array, hour: Array | float) -> Array:
    """Return (..., units) whether each unit is on duty at each of these hours of the day.

    Args:
        shift: (units, 2) the hour at which each unit's shift begins, and its length in hours.
        hour: Hours of the day, from 0 to 24, in any shape.
    """
    return (np.asarray(hour)[..., None] - shift[:, 0]) % 24 < shift[:, 1]


def stretch_starts(shift: Array) -> Array:
    """Return the hour at which each stretch of the day begins, in rising order.

    The shape is (stretches,). A stretch is a part of the day in which no shift begins or ends.
    `shift` is (units, 2), as in `Units`.
    """
    begins, lasts = shift[shift[:, 1] < 24].T
    if not len(begins):
        return np.zeros(1)
    return np.unique(np.append(begins, begins + lasts) % 24)


def stretch_of(hour: Array, starts: Array) -> Array:
    """Return the number of the stretch of each `hour`, in the same shape.

    `starts` is (stretches,), from `stretch_starts`. The last stretch continues past midnight.
    """
    return (np.searchsorted(starts, hour, "right") - 1) % len(starts)
