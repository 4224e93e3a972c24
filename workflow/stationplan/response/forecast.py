"""The forecast of real arrivals under any plan: times that vary, and crews that may be busy."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from stationplan.arrays import Array, load_arrays, save_arrays
from stationplan.response.arrivals import Arrivals
from stationplan.response.borrowed import Borrowed, Spread
from stationplan.response.crews import Absence, Crews
from stationplan.response.dispatch import Replay
from stationplan.response.neighbours import Neighbours
from stationplan.response.periods import Period
from stationplan.response.ranking import Ranking, rank_units
from stationplan.response.spread import Learnt
from stationplan.response.units import Units
from stationplan.travel.times import Times


@dataclass(frozen=True)
class Forecast:
    spread: Spread
    crews: Crews | None = None  # None: every crew is at its station
    neighbours: Neighbours | None = None
    sampled_demand: bool = False  # the weights count the log's calls, and so hold chance too
    new_site_sd: float = 0  # the doubt in a new site's times, as a share of them
    calls_per_year: float | None = None  # urgent ones

    @property
    def depth(self) -> int:
        """How many of a district's nearest units may be the first to arrive."""
        return self.crews.depth if self.crews else 1

    def chance(self, minutes: Array, limit: Any, districts: Any = slice(None)) -> Array:
        """Return the chance of being in time, with no crew busy, for trips to these districts."""
        chance = self.spread.chance(minutes, limit)
        if self.neighbours is None:
            return chance
        quicker = self.spread.chance(np.minimum(minutes, self.neighbours.minutes[districts]), limit)
        return chance + self.neighbours.share[districts] * (quicker - chance)

    def arrivals(self, times: Times, units: Units | Array) -> Arrivals:
        """Return who comes where. An array stands for a unit at each of its sites, all day."""
        units = units if isinstance(units, Units) else Units.at(units)
        depth = self.depth + int(units.part_time.sum())
        return self.of_ranking(units.on(rank_units(times, units.site, depth)))

    def of_ranking(self, ranking: Ranking) -> Arrivals:
        replay = self._replay(ranking)
        return Arrivals(
            self.spread, ranking, replay.dispatched() if replay else None, self.neighbours
        )

    def _replay(self, ranking: Ranking) -> Replay | None:
        if self.crews or ranking.shift is None:
            return Replay(ranking, self.crews) if self.crews else None
        # No crew is busy, but some are off duty: calls that take no time tell who is there.
        return Replay(ranking, Crews.made_up(1, 0, np.ones(len(ranking.unit)), True, 20_000))

    def grown(self, growth: float) -> "Forecast":
        """Return the forecast with so many times as many calls."""
        if growth == 1:
            return self
        crews = self.crews.grown(growth) if self.crews else None
        return replace(
            self, crews=crews, calls_per_year=self.calls_per_year and self.calls_per_year * growth
        )

    def redrawn(self) -> "Forecast":
        """Return the same forecast with other luck, so that what chose a plan does not judge it."""
        return replace(self, crews=self.crews.redrawn()) if self.crews else self

    @property
    def periods(self) -> dict[int, Period]:
        """The periods of the day that the log has calls in, by their numbers."""
        periods = self.spread.periods if isinstance(self.spread, Learnt) else []
        return {number: period for number, period in enumerate(periods) if period.share}

    def by_period(self, ranking: Ranking, periods: Collection[int]) -> dict[int, Arrivals]:
        replay = self._replay(ranking) if periods else None
        return {
            number: Arrivals(
                self.spread.during(number),
                ranking,
                replay.dispatched(number) if replay else None,
                self.neighbours,
            )
            for number in periods
        }

    def with_absence(self, absence: Absence) -> "Forecast":
        assert self.crews
        return replace(self, crews=replace(self.crews, absence=absence))

    def save(self, path: Path) -> None:
        parts = {"crews": self.crews, "absence": self.crews and self.crews.absence}
        meta = {
            key: getattr(self, key) for key in ("sampled_demand", "new_site_sd", "calls_per_year")
        }
        meta["spread"] = self.spread.as_json()
        arrays: dict[str, Array] = {}
        for name, part in (parts | {"neighbours": self.neighbours}).items():
            for key in part.__dataclass_fields__.keys() - parts.keys() if part else ():
                value = getattr(part, key)
                (arrays if isinstance(value, np.ndarray) else meta)[f"{name}.{key}"] = value
        save_arrays(path, dict(sorted(meta.items())), dict(sorted(arrays.items())))

    @classmethod
    def load(cls, path: Path) -> "Forecast":
        meta, arrays = load_arrays(path)
        parts: dict[str, dict[str, Any]] = {}
        for name, value in (meta | arrays).items():
            part, _, key = name.rpartition(".")
            parts.setdefault(part, {})[key] = value
        spread = parts[""].pop("spread")
        return cls(
            Learnt.from_json(spread) if "errors" in spread else Borrowed.from_json(spread),
            Crews(**parts["crews"], absence=Absence(**parts["absence"]))
            if "crews" in parts
            else None,
            Neighbours(**parts["neighbours"]) if "neighbours" in parts else None,
            **parts[""],
        )
