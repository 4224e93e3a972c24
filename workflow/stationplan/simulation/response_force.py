"""The effective response force: the chance that several units are all there in time.

Who is ready comes from the replay, in which neighbours are out together. Trips to one call may be
slow together too: their errors share a normal factor. docs/statistics.md has the formulas.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import log_ndtr, ndtri

from stationplan.arrays import Array
from stationplan.config.standards import Target
from stationplan.errors import InputError
from stationplan.estimation.intervals import Sample, wilson
from stationplan.inputs.tables.filters import loose
from stationplan.simulation.dispatch_order import DispatchOrder
from stationplan.simulation.empirical import Empirical, Lognormal
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.reference import TimeDistribution
from stationplan.simulation.units import Units
from stationplan.words import suggestion

_TRIALS = 120_000
_FEWEST_A_DISTRICT = 24  # pairs of a district and a moment
_SPARE = 10  # units of each type that are ranked beyond those needed
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
_MODEL_SD = 0.015  # of a share: what the model leaves out, such as units that are sent later


@dataclass(frozen=True)
class Force:
    name: str
    minutes: float
    needs: dict[str, int] = field(default_factory=dict)  # by type; '' is any
    crew: int = 0
    stations: int = 0
    allowance: Array | None = None  # (sites,) minutes that the times hold, and the target does not

    @classmethod
    def of(cls, target: Target, types: list[str], has_crews: bool) -> "Force":
        """Return the force of a target whose minutes are in the study's measure."""
        assert target.minutes
        needs = {
            type_named(name, types, f"the target '{target.label}'"): count
            for name, count in target.needs.items()
        }
        if target.crew and not has_crews:
            raise InputError(
                f"the target '{target.label}' counts people, and nothing tells how many a unit "
                "carries. Give `units` a column `crew`."
            )
        return cls(
            target.label,
            target.minutes,
            needs or ({} if target.crew else {"": 1}),
            target.crew or 0,
        )

    def size(self, units: Units) -> int:
        """Return the most units that it can take."""
        by_crew = np.ceil(self.crew / np.nanmin(units.crew, initial=self.crew)) if self.crew else 0
        return int(
            sum(self.needs.values())
            + by_crew
            + self.stations * np.bincount(units.site).max(initial=1)
        )

    def depth(self, forecast: Forecast, units: Units) -> int:
        return units.depth(forecast.depth + self.size(units))


def type_named(name: str, types: list[str], who: str) -> str:
    if found := [known for known in types if known and loose(known) == loose(name)]:
        return found[0]
    mend = (
        suggestion(name, types)
        if any(types)
        else "Give `units` a column `type`, or map `unit_type` in the log."
    )
    raise InputError(f"{who} names the type '{name}', which no unit has. {mend}")


class EffectiveResponseForce:
    """Which units make up a force, in each district and at many moments."""

    def __init__(
        self, force: Force, forecast: Forecast, units: Units, ranking: DispatchOrder
    ) -> None:
        """`ranking` is of `units`, to the force's depth."""
        self.force = force
        self.forecast = forecast
        self.units = units
        away = np.zeros(len(units.site))
        for name in units.types:
            if crews := forecast.by_type.get(name, forecast).crews:
                away[units.type == name] = crews.absence.at(units.site[units.type == name])
        replay = forecast.replay(ranking, away)
        self.ranking = self._shortlist(ranking)
        self.chosen, self.complete = self._choose(replay.ready() if replay else self._all_ready())

    def _all_ready(self) -> Array:
        return np.arange(len(self.units.site) + 1)[:, None] < len(self.units.site)

    def _types(self, ranking: DispatchOrder) -> Array:
        return np.append(self.units.type, "")[ranking.unit]

    def _shortlist(self, ranking: DispatchOrder) -> DispatchOrder:
        types = self._types(ranking)
        most = self.force.size(self.units) + _SPARE
        barred = np.zeros(types.shape, dtype=bool)
        any_serves = self.force.crew or self.force.stations or "" in self.force.needs
        for name in self.units.types:
            wanted = most if any_serves or name in self.force.needs else 0
            barred |= (types == name) & (np.cumsum(types == name, axis=1) > wanted)
        return ranking.without(barred, trimmed=True)

    def _choose(self, ready: Array) -> tuple[Array, Array]:
        """Return (districts, trials, ranks) who goes, and (districts, trials) if it is enough."""
        force = self.force
        unit = self.ranking.unit
        moments = ready.shape[1]
        trials = min(max(_TRIALS // len(unit), _FEWEST_A_DISTRICT), moments)
        # Each district is tried at other moments, and at the same ones in every plan.
        first = np.random.default_rng(0).integers(moments, size=len(unit))
        at = (first[:, None] + np.arange(trials) * moments // trials) % moments
        able = ready[unit[:, None, :], at[:, :, None]]
        types = self._types(self.ranking)[:, None, :]
        wants = [
            (able & ((types == name) | (not name)), count) for name, count in force.needs.items()
        ]
        if force.crew:
            wants.append(
                (
                    able * np.append(self.units.crew, 0).astype(np.float32)[unit][:, None, :],
                    force.crew,
                )
            )
        if force.stations:
            wants.append((self._first_of_each_station(able), force.stations))
        chosen = np.zeros(able.shape, dtype=bool)
        complete = np.ones(able.shape[:2], dtype=bool)
        for brings, wanted in wants:
            so_far = np.cumsum(brings, axis=2, dtype=np.float32)
            chosen |= (brings > 0) & (so_far - brings < wanted)
            complete &= so_far[..., -1] >= wanted
        return chosen, complete

    def _first_of_each_station(self, able: Array) -> Array:
        site = self.ranking.site
        first = able.copy()
        has_sent = able[..., 0]
        for rank in range(1, site.shape[1]):  # a station's units are next to each other
            has_sent = has_sent & (site[:, rank] == site[:, rank - 1])[:, None]
            first[..., rank] &= ~has_sent
            has_sent = has_sent | able[..., rank]
        return first

    def chance(self, spread: TimeDistribution | None = None, minutes: float | None = None) -> Array:
        """Return (districts,) the chance: by each type's own spread, or by this one."""
        ranking = self.ranking
        force = self.force
        limit = np.full(ranking.unit.shape, minutes or force.minutes)
        limit = (
            limit
            if force.allowance is None
            else limit + np.append(force.allowance, 0)[ranking.site]
        )
        each = np.zeros(limit.shape)
        types = self._types(ranking)
        for name in self.units.types:
            of_type = spread or self.forecast.by_type.get(name, self.forecast).spread
            each[types == name] = of_type.chance(
                ranking.minutes[types == name], limit[types == name]
            )
        together = self.forecast.together
        nodes, weights = (_NODES, _NODE_WEIGHTS) if together else (np.zeros(1), np.ones(1))
        z = (ndtri(each)[..., None] - np.sqrt(together) * nodes) / np.sqrt(1 - together)
        all_in_time = np.exp(self.chosen @ np.maximum(log_ndtr(z), -200)) @ weights / weights.sum()
        return (all_in_time * self.complete).mean(axis=1).round(12)

    def covered(self) -> Array:
        """Return (districts,) whether the nearest units are all in time, by typical times."""
        at_home = EffectiveResponseForce(
            self.force, Forecast(Lognormal(0)), self.units, replace(self.ranking, shift=None)
        )
        return at_home.chance() > 0.5

    def interval(
        self, weight: Array, share: float, judged: Sample | None = None
    ) -> tuple[float, float]:
        spread = self.forecast.spread
        if not isinstance(spread, Empirical):
            shares = [
                share,
                *(weight @ self.chance(guess) / weight.sum() for guess in spread.guesses),
            ]
            return float(min(shares)), float(max(shares))
        spreads = [
            self.forecast.by_type.get(name, self.forecast).spread
            for name in self.force.needs or [""]
        ]
        calls = min(each.calls for each in spreads if isinstance(each, Empirical))
        calls = 1 / (1 / calls + (1 / judged.calls if judged else 0))
        return wilson(share, share * (1 - share) * (1 / calls + 4 * _MODEL_SD**2), calls)
