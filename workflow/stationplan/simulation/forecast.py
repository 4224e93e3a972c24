"""The forecast of real arrivals under any plan: times that vary, and crews that may be busy."""

from collections.abc import Collection
from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from stationplan.arrays import Array, load_arrays, save_arrays
from stationplan.estimation.mutual_aid import MutualAid
from stationplan.estimation.periods import Period
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.dispatch import Replay
from stationplan.simulation.dispatch_order import DispatchOrder, dispatch_order
from stationplan.simulation.empirical import Empirical
from stationplan.simulation.reference import Reference, TimeDistribution
from stationplan.simulation.requests import RequestStream, Unavailability
from stationplan.simulation.units import Units
from stationplan.travel.times import Times


@dataclass(frozen=True)
class Forecast:
    spread: TimeDistribution
    crews: RequestStream | None = None  # None: every crew is at its station
    neighbours: MutualAid | None = None
    sampled_demand: bool = False  # the weights count the log's calls, and so hold chance too
    new_site_sd: float = 0  # the doubt in a new site's times, as a share of them
    calls_per_year: float | None = None  # urgent ones
    by_type: dict[str, "Forecast"] = field(default_factory=dict)  # of the first unit of each
    unstationed: list[str] = field(default_factory=list)  # the log's types that it can't forecast
    together: float = 0  # the correlation between the errors of the trips to one call
    target_calls: dict[str, Array] = field(default_factory=dict)  # (districts,) for each `where`

    @property
    def depth(self) -> int:
        """How many of a district's nearest units may be the first to arrive."""
        return self.crews.depth if self.crews else 1

    def chance(self, minutes: Array, limit: Any, districts: Any = slice(None)) -> Array:
        """Return the chance of being in time, with no crew busy, for trips to these districts."""
        chance = self.spread.chance(minutes, limit)
        if self.neighbours is None:
            return chance
        theirs = np.minimum(
            minutes + self.neighbours.lag[districts], self.neighbours.minutes[districts]
        )
        return chance + self.neighbours.share[districts] * (
            self.spread.chance(theirs, limit) - chance
        )

    def arrivals(self, times: Times, units: Units | Array) -> Arrivals:
        """Return who comes where. An array stands for a unit at each of its sites, all day."""
        units = units if isinstance(units, Units) else Units.at(units)
        depth = units.depth(self.depth) if self.crews or units.part_time.any() else 1
        return self.of_ranking(units.on(dispatch_order(times, units.site, depth)))

    def of_type(self, name: str, fleet: Units) -> "Forecast":
        """Return the forecast of the first unit of one of today's types."""
        if name in self.by_type or len(fleet.types) < 2 or not self.crews:
            return self.by_type.get(name, self)
        if not (
            self.crews.type != ""
        ).any():  # any unit takes any call, so each type takes its part
            return self.grown(float(np.mean(fleet.type == name)))
        asked = self.crews.type == name
        return replace(self, crews=self.crews.only(asked) if asked.any() else None)

    def of_ranking(self, ranking: DispatchOrder) -> Arrivals:
        replay = self.replay(ranking)
        return Arrivals(
            self.spread, ranking, replay.dispatched() if replay else None, self.neighbours
        )

    def replay(self, ranking: DispatchOrder, away: Array | None = None) -> Replay | None:
        if self.crews or ranking.shift is None:
            return Replay(ranking, self.crews, away) if self.crews else None
        # No crew is busy, but some are off duty: calls that take no time tell who is there.
        return Replay(
            ranking, RequestStream.made_up(1, 0, np.ones(len(ranking.unit)), True, 20_000)
        )

    def grown(self, growth: float) -> "Forecast":
        """Return the forecast with so many times as many calls."""
        if growth == 1:
            return self
        return replace(
            self,
            crews=self.crews.grown(growth) if self.crews else None,
            calls_per_year=self.calls_per_year and self.calls_per_year * growth,
            by_type={name: each.grown(growth) for name, each in self.by_type.items()},
        )

    def redrawn(self) -> "Forecast":
        """Return the same forecast with other luck, so that what chose a plan does not judge it."""
        return replace(self, crews=self.crews.redrawn()) if self.crews else self

    @property
    def periods(self) -> dict[int, Period]:
        """The periods of the day that the log has calls in, by their numbers."""
        periods = self.spread.periods if isinstance(self.spread, Empirical) else []
        return {
            number: each for number, each in enumerate(periods) if each.share and len(periods) > 1
        }

    def by_period(self, ranking: DispatchOrder, periods: Collection[int]) -> dict[int, Arrivals]:
        replay = self.replay(ranking) if periods else None
        return {
            number: Arrivals(
                self.spread.during(number),
                ranking,
                replay.dispatched(number) if replay else None,
                self.neighbours,
            )
            for number in periods
        }

    def with_absence(self, absence: Unavailability) -> "Forecast":
        assert self.crews
        return replace(self, crews=replace(self.crews, absence=absence))

    def save(self, path: Path) -> None:
        arrays: dict[str, Array] = {}

        def stored(value: Any) -> Any:
            """Return what JSON can hold, with each array set aside under a number."""
            if isinstance(value, np.ndarray):
                arrays[name := f"array {len(arrays)}"] = value
                return name
            if isinstance(value, Empirical | Reference):
                return value.as_json()
            if is_dataclass(value):
                return {item.name: stored(getattr(value, item.name)) for item in fields(value)}
            return (
                {key: stored(item) for key, item in value.items()}
                if isinstance(value, dict)
                else value
            )

        save_arrays(path, stored(self), arrays)

    @classmethod
    def load(cls, path: Path) -> "Forecast":
        return cls._restored(*load_arrays(path))

    @classmethod
    def _restored(cls, stored: dict[str, Any], arrays: dict[str, Array]) -> "Forecast":
        def filled(keys: dict[str, Any]) -> dict[str, Any]:
            return {
                key: arrays[value] if isinstance(value, str) else value
                for key, value in keys.items()
            }

        spread, crews, neighbours = (stored.pop(key) for key in ("spread", "crews", "neighbours"))
        absence = crews and Unavailability(**filled(crews.pop("absence")))
        by_type = {
            name: cls._restored(each, arrays) for name, each in stored.pop("by_type").items()
        }
        return cls(
            Empirical.from_json(spread) if "errors" in spread else Reference.from_json(spread),
            crews and RequestStream(**filled(crews), absence=absence),
            neighbours and MutualAid(**filled(neighbours)),
            by_type=by_type,
            target_calls=filled(stored.pop("target_calls")),
            **stored,
        )
