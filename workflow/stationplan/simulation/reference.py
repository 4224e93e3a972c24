"""Real times in a town with no log, from how they compare with the map's where there is one.

    time = factor × (the map's minutes + delay) × exp(error)

A published figure fixes the factor. With none, it may be any that real services show. The constants
come from San Francisco, the City of London and inner London; docs/no-log.md says how.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtr

from stationplan.arrays import Array
from stationplan.estimation.periods import Period
from stationplan.roads.network import Network
from stationplan.simulation.empirical import LEVELS, Empirical, Lognormal

SERVICES = 3  # on whose logs the constants rest
DELAY_MINUTES = 1.2  # for setting off, parking and finding the door
FACTORS = (0.53, 1.14)  # the least and the most that those services show
_LOG_TIMES = np.linspace(-8, 8, 3201)


class Shape(NamedTuple):
    """Errors in log time: Student's t, with one scale for quick trips and one for slow ones."""

    quick: float = 0.18
    slow: float = 0.31
    degrees: float = 6

    def cdf(self, error: Array) -> Array:
        scale = np.where(error < 0, self.quick, self.slow)
        return (self.quick + scale * (2 * stdtr(self.degrees, error / scale) - 1)) / (
            self.quick + self.slow
        )

    def times(self, factor: float) -> "Shape":
        return self._replace(quick=self.quick * factor, slow=self.slow * factor)


@dataclass(frozen=True)
class Reference:
    factors: tuple[float, ...]  # all as likely; one, if a figure has fixed it
    delay: float
    shape: Shape
    guesses: tuple["Reference", ...] = ()  # that may as well be true, and so make the interval

    @classmethod
    def rough(cls, delay: float) -> "Reference":
        """Return the spread of a town of which nothing is known."""
        ends = tuple(cls((factor,), delay, Shape()) for factor in FACTORS)
        return cls(tuple(np.geomspace(*FACTORS, 7).tolist()), delay, Shape(), ends)

    @property
    def is_rough(self) -> bool:
        return len(self.factors) > 1

    @cached_property
    def _table(self) -> Empirical:
        errors = _error_quantiles(self.shape, tuple(f / self.factors[0] for f in self.factors))
        errors = errors + np.log(self.factors[0])
        return Empirical(errors.tolist(), 0, -9, 9, periods=[Period(1, self.delay, 1)])

    def chance(self, typical: Array, limit: Any) -> Array:
        return self._table.chance(typical, limit)

    def mean_minutes(self, typical: Array) -> Array:
        return self._table.mean_minutes(typical)

    def during(self, period: int) -> "Reference":
        return self

    def as_table(self) -> dict[str, Any] | None:
        return self._table.as_table()

    def as_json(self) -> dict[str, Any]:
        terms = {"factors": self.factors, "delay": self.delay, "shape": self.shape}
        return terms | {"guesses": [guess.as_json() for guess in self.guesses]}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Reference":
        guesses = tuple(map(cls.from_json, stored["guesses"]))
        return cls(tuple(stored["factors"]), stored["delay"], Shape(*stored["shape"]), guesses)

    def slower(self, factor: float) -> "Reference":
        return replace(self, factors=tuple(each * factor for each in self.factors))


@lru_cache(maxsize=100)
def _error_quantiles(shape: Shape, factors: tuple[float, ...]) -> Array:
    of_one = shape.cdf(_LOG_TIMES)
    shares = np.mean(
        [np.interp(_LOG_TIMES - np.log(f), _LOG_TIMES, of_one) for f in factors], axis=0
    )
    return np.interp(LEVELS, shares, _LOG_TIMES)


def missing_delay(network: Network | None) -> float:
    """Return the minutes of delay that a city's times do not hold already."""
    return max(DELAY_MINUTES - (network.timing["delay_seconds"] / 60 if network else 0), 0)


TimeDistribution = Lognormal | Empirical | Reference
