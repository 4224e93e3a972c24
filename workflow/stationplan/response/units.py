"""A plan's units: where each stands, and the hours that it works."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stationplan.arrays import Array
from stationplan.response.ranking import Ranking

Shift = tuple[float, float]  # the hour at which it begins, and how many it lasts
ALL_DAY: Shift = (0, 24)


@dataclass(frozen=True)
class Units:
    """At each site, today's units come before any further ones."""

    site: Array  # (units,) in rising order
    shift: Array  # (units, 2)

    @classmethod
    def at(cls, sites: Array, today: "Units | None" = None) -> "Units":
        """Return a unit at each of these sites. Those that are there `today` keep their hours."""
        site = np.sort(sites).astype(np.int64)
        units = cls(site, np.tile(np.array(ALL_DAY, dtype=float), (len(site), 1)))
        if today:
            staying = ~units.beyond(today)
            as_today = np.searchsorted(today.site, site) + units.turn
            units.shift[staying] = today.shift[as_today[staying]]
        return units

    @classmethod
    def counted(cls, counts: Array, shifts: list[list[float]]) -> "Units":
        """Return so many units at each site, with these shifts; if there are none, all day."""
        units = cls.at(np.repeat(np.arange(len(counts)), counts))
        return replace(units, shift=np.array(shifts, dtype=float)) if shifts else units

    @cached_property
    def turn(self) -> Array:
        """(units,) each one's number among those of its site."""
        return np.arange(len(self.site)) - np.searchsorted(self.site, self.site)

    @cached_property
    def key(self) -> bytes:
        """What is equal for equal fleets."""
        rows = np.column_stack([self.site, self.shift])
        return rows[np.lexsort(rows.T)].tobytes()

    @property
    def part_time(self) -> Array:
        return self.shift[:, 1] < 24

    def beyond(self, other: "Units") -> Array:
        """Return (units,) which are more than `other` has at their site."""
        first, last = (np.searchsorted(other.site, self.site, side) for side in ("left", "right"))
        return self.turn >= last - first

    def only(self, kept: Array) -> "Units":
        return Units(self.site[kept], self.shift[kept])

    def plus(self, site: int, shift: Shift = ALL_DAY) -> "Units":
        return _sorted(np.append(self.site, site), np.vstack([self.shift, shift]))

    def moved(self, source: int, site: int) -> "Units":
        return _sorted(np.where(self.site == source, site, self.site), self.shift)

    def ranking(self, minutes: Array, depth: int) -> Ranking:
        """Return their ranking by dense times, which are (sites, districts)."""
        return self.on(Ranking.of(minutes[self.site], self.site, depth + int(self.part_time.sum())))

    def on(self, ranking: Ranking) -> Ranking:
        return replace(ranking, shift=self.shift) if self.part_time.any() else ranking


def _sorted(site: Array, shift: Array) -> Units:
    order = np.argsort(site, kind="stable")
    return Units(site[order], shift[order])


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
