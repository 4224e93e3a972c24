"""A plan's units: where each stands, its type and its crew, and the hours that it works."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.simulation.dispatch_order import DispatchOrder

Shift = tuple[float, float]  # the hour at which it begins, and how many it lasts
ALL_DAY: Shift = (0, 24)
Roster = dict[str, list[Any]]  # any of `shift`, `type` and `crew`, for the units in order


@dataclass(frozen=True)
class Units:
    """At each site, today's units come before any further ones."""

    site: Array  # (units,) in rising order
    shift: Array  # (units, 2)
    type: Array  # (units,) text; '' in a fleet that has no types
    crew: Array  # (units,) people, or NaN

    @classmethod
    def at(cls, sites: Array, today: "Units | None" = None) -> "Units":
        """Return a unit at each of these sites.

        Those that are there `today` stay as they are. Others are the units that have left their
        place, and then further ones of the main type.
        """
        site = np.sort(sites).astype(np.int64)
        count = len(sites)
        plain = cls(
            site, np.tile([0.0, 24], (count, 1)), np.full(count, ""), np.full(count, np.nan)
        )
        if not today or not len(today.site):
            return plain
        elsewhere = plain.beyond(today)
        spare = today._with(-1, ALL_DAY, today.main_type)
        left = np.flatnonzero(today.beyond(plain))
        source = np.searchsorted(today.site, site) + plain.turn
        source[elsewhere] = np.append(left, np.full(count, len(today.site)))[: elsewhere.sum()]
        return replace(spare.only(source), site=site)

    @classmethod
    def counted(cls, counts: Array, roster: Roster) -> "Units":
        """Return so many units at each site, with what a roster says of them."""
        units = cls.at(np.repeat(np.arange(len(counts)), counts))
        details: dict[str, Any] = {key: np.array(values) for key, values in roster.items()}
        return replace(units, **details)

    @cached_property
    def turn(self) -> Array:
        """(units,) each one's number among those of its site."""
        return np.arange(len(self.site)) - np.searchsorted(self.site, self.site)

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """What is equal for equal fleets."""
        return tuple(
            sorted(zip(self.site.tolist(), *self.shift.T.tolist(), self.type.tolist(), strict=True))
        )

    @cached_property
    def types(self) -> list[str]:
        """The commonest first."""
        return [name for name, _ in Counter(self.type.tolist()).most_common()]

    @property
    def main_type(self) -> str:
        return self.types[0] if self.types else ""

    @property
    def has_crews(self) -> bool:
        return bool(len(self.crew) and np.isfinite(self.crew).all())

    @property
    def part_time(self) -> Array:
        return self.shift[:, 1] < 24

    def beyond(self, other: "Units") -> Array:
        """Return (units,) which are more than `other` has at their site."""
        first, last = (np.searchsorted(other.site, self.site, side) for side in ("left", "right"))
        return self.turn >= last - first

    def only(self, kept: Array) -> "Units":
        return Units(self.site[kept], self.shift[kept], self.type[kept], self.crew[kept])

    def of_type(self, name: str) -> "Units":
        return self.only(self.type == name)

    def plus(self, site: int, shift: Shift = ALL_DAY, type_name: str = "") -> "Units":
        return self._with(site, shift, type_name or self.main_type)._sorted()

    def joined(self, other: "Units") -> "Units":
        keys = ("site", "shift", "type", "crew")
        return Units(
            *(np.concatenate([getattr(self, key), getattr(other, key)]) for key in keys)
        )._sorted()

    def moved(self, source: int, site: int) -> "Units":
        return replace(self, site=np.where(self.site == source, site, self.site))._sorted()

    def _with(self, site: int, shift: Shift, type_name: str) -> "Units":
        """Return them with one more at the end, whose crew is the usual one of its type."""
        crews = np.sort(self.crew[self.type == type_name])
        return Units(
            np.append(self.site, site),
            np.vstack([self.shift, shift]),
            np.append(self.type, type_name),
            np.append(self.crew, crews[(len(crews) - 1) // 2] if len(crews) else np.nan),
        )

    def _sorted(self) -> "Units":
        return self.only(np.argsort(self.site, kind="stable"))

    def depth(self, of_one_type: int) -> int:
        """Return how many to rank. The only unit of a type may be the farthest of all."""
        return len(self.site) if len(self.types) > 1 else of_one_type + int(self.part_time.sum())

    def ranking(self, minutes: Array, depth: int) -> DispatchOrder:
        """Return their ranking by dense times, which are (sites, districts)."""
        return self.on(DispatchOrder.of(minutes[self.site], self.site, max(self.depth(depth), 1)))

    def on(self, ranking: DispatchOrder) -> DispatchOrder:
        return replace(ranking, shift=self.shift if self.part_time.any() else None, type=self.type)


def on_duty(shift: Array, hour: Array | float) -> Array:
    """Return (..., units) whether each works at these hours of the day."""
    return (np.asarray(hour)[..., None] - shift[:, 0]) % 24 < shift[:, 1]


def handovers(shift: Array) -> Array:
    """Return the hours at which a stretch of the day begins, in which no unit comes or goes."""
    begins, lasts = shift[shift[:, 1] < 24].T
    return np.unique(np.append(begins, begins + lasts) % 24) if len(begins) else np.zeros(1)


def shift_text(shift: Shift) -> str:
    """Return '08-20', or '07:30-19:30'."""
    ends = (round(60 * hour) for hour in (shift[0], (shift[0] + shift[1] - 1e-9) % 24))
    return "-".join(f"{end // 60:02}" + (f":{end % 60:02}" if end % 60 else "") for end in ends)
