"""The forecast of real arrivals under any plan: times that vary, and crews that may be busy."""

from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from stationplan.arrays import Array, load_arrays, save_arrays
from stationplan.response.crews import Crews
from stationplan.response.dispatch import Dispatched, dispatch
from stationplan.response.ranking import DEEPEST, Ranking, rank_units
from stationplan.response.spread import GRID, Learnt, Lognormal, Spread, wilson
from stationplan.travel.times import Times

_GUESS_FACTOR = 1.5  # a spread that is given may well be so many times smaller or larger


@dataclass(frozen=True)
class Forecast:
    spread: Spread
    crews: Crews | None = None  # None: every crew is at its station
    sampled_demand: bool = False  # the weights count the log's calls, and so hold chance too

    def arrivals(self, times: Times, posts: Array, depth: int = 1) -> "Arrivals":
        """Return who comes where, with a unit at each of `posts`; at least `depth` are ranked."""
        return self.of_ranking(rank_units(times, np.sort(posts), DEEPEST if self.crews else depth))

    def of_ranking(self, ranking: Ranking) -> "Arrivals":
        return Arrivals(
            self.spread,
            ranking,
            dispatch(ranking, self.crews) if self.crews else None,
            self.sampled_demand,
        )

    def save(self, path: Path) -> None:
        values = (
            {item.name: getattr(self.crews, item.name) for item in fields(Crews)}
            if self.crews
            else {}
        )
        arrays = {key: value for key, value in values.items() if isinstance(value, np.ndarray)}
        crews = {key: values[key] for key in values if key not in arrays}
        save_arrays(
            path,
            {"spread": self.spread.as_json(), "crews": crews, "sampled": self.sampled_demand},
            arrays,
        )

    @classmethod
    def load(cls, path: Path) -> "Forecast":
        meta, arrays = load_arrays(path)
        spread = (Learnt if "errors" in meta["spread"] else Lognormal)(**meta["spread"])
        return cls(spread, Crews(**meta["crews"], **arrays) if arrays else None, meta["sampled"])


@dataclass(frozen=True)
class Arrivals:
    """A limit is in minutes: one for all, or one for each district."""

    spread: Spread
    ranking: Ranking
    dispatched: Dispatched | None
    sampled_demand: bool = False

    @cached_property
    def at_once(self) -> Array:
        """By district and rank, the chance that this unit is sent at once."""
        if self.dispatched:
            return self.dispatched.at_once
        return (np.arange(self.ranking.unit.shape[1]) == 0) * (self.ranking.unit >= 0) * 1.0

    @cached_property
    def _possible(self) -> tuple[Array, ...]:
        return np.nonzero(self.at_once)

    def chance(self, limit: Any, spread: Spread | None = None) -> Array:
        """Return each district's chance that the first unit is there in time."""
        spread, minutes = (
            spread or self.spread,
            self.ranking.minutes,
        )
        district, rank = self._possible
        in_time = spread.chance(
            minutes[district, rank], limit[district] if np.ndim(limit) else limit
        )
        found = np.bincount(district, self.at_once[district, rank] * in_time, len(minutes))
        if self.dispatched and len(self.dispatched.waits):
            for standard in np.unique(limit):
                rows = (limit == standard) & self.dispatched.later.any(axis=1)
                after = np.interp(
                    minutes[rows], GRID, self._after_a_wait(spread, standard), right=0
                )
                found[rows] += (self.dispatched.later[rows] * after).sum(axis=1)
        return np.minimum(found, 1)

    def _after_a_wait(self, spread: Spread, limit: float) -> Array:
        assert self.dispatched
        waits = self.dispatched.waits
        left = limit - waits[waits < limit]
        return sum(
            (spread.chance(GRID, minutes_left) for minutes_left in left), np.zeros(len(GRID))
        ) / len(waits)

    def share(self, weight: Array, limit: Any) -> float:
        return float(weight @ self.chance(limit) / weight.sum())

    def interval(self, weight: Array, limit: Any, judged_on: float = np.inf) -> tuple[float, float]:
        """Return where the long-run share lies, nine times in ten; or that of so many calls.

        Of a spread that was only given, nothing tells the error. Then this is the range over a
        smaller and a larger one.
        """
        share, spread = self.share(weight, limit), self.spread
        if isinstance(spread, Learnt):
            part, chance = weight / weight.sum(), self.chance(limit)
            district, rank = self._possible
            typical, sent = (
                self.ranking.minutes[district, rank],
                part[district] * self.at_once[district, rank],
            )
            limits = limit[district] if np.ndim(limit) else limit
            variance = spread.variance(typical, sent, limits)
            # Which unit went was a matter of chance too.
            variance += (
                max(sent @ spread.chance(typical, limits) ** 2 - part @ chance**2, 0) / spread.calls
            )
            variance += part @ (chance * (1 - chance)) * spread.clustering / judged_on
            if self.sampled_demand and np.isinf(judged_on):
                variance += part @ (chance - share) ** 2 / weight.sum()
            return wilson(share, float(variance), 1 / (1 / spread.calls + 1 / judged_on))
        others = (Lognormal(spread.sigma * _GUESS_FACTOR**power) for power in (-1, 1))
        shares = [
            share,
            *(float(weight @ self.chance(limit, other) / weight.sum()) for other in others),
        ]
        return min(shares), max(shares)

    def time_for_share(self, weight: Array, share: float) -> float | None:
        """Return the minutes within which that share arrives, if it ever does."""
        low, high = 0.0, float(GRID[-1])
        if self.share(weight, high) < share - 1e-12:
            return None
        while high - low > 2e-4:
            middle = 8.0 if high == GRID[-1] and not low else (low + high) / 2
            reached = self.share(weight, middle) >= share - 1e-12
            low, high = (low, middle) if reached else (middle, high)
        return round(high, 3)

    def from_nearest(self) -> Array:
        """Return each district's chance that its nearest station sends the first unit at once."""
        site = self.ranking.site
        return (self.at_once * (site == site[:, :1])).sum(axis=1)

    def several(self, count: int, limit: Array) -> Array:
        """Return each district's chance that the nearest `count` free stations are all in time.

        `limit` is by district and rank. Stations are taken to be busy, and trips to be slow,
        independently of each other.
        """
        site, minutes = self.ranking.site, self.ranking.minutes
        posts = self.ranking.posts
        out = np.ones(posts.max(initial=0) + 2)  # the chance that all a site's units are
        np.multiply.at(out, posts, self.dispatched.busy_share if self.dispatched else 0)
        so_far = np.zeros((count + 1, len(site)))  # by the number sent, all of them in time
        so_far[0] = 1
        for rank in range(site.shape[1]):
            station = site[:, rank]
            goes = (1 - out[station]) * (station != site[:, rank - 1] if rank else True)
            going = so_far[:-1] * goes
            so_far[:-1] -= going
            so_far[1:] += going * self.spread.chance(minutes[:, rank], limit[:, rank])
        return so_far[-1]
