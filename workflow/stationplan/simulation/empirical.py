"""How real times scatter about the typical one, and so the chance of arriving in time.

docs/statistics.md has the formulas. Times are in minutes; a `limit` is one number, or an array that
broadcasts against `typical`.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from stationplan.arrays import Array
from stationplan.estimation.periods import Period
from stationplan.travel.times import SLACK

GRID = np.exp(np.linspace(np.log(0.01), np.log(1000), 1500))  # typical minutes
_GUESS_FACTOR = 1.5  # a spread that is given may well be so many times smaller or larger
LEVELS = ndtr(np.linspace(-3.7, 3.7, 149))  # the shares at which the errors are kept


@dataclass(frozen=True)
class Lognormal:
    """A spread that the city gives: the standard deviation of log time. 0 is none."""

    sigma: float

    def chance(self, typical: Array, limit: Any) -> Array:
        """Return the chance that trips of these typical minutes take no more than `limit`."""
        if not self.sigma:
            return (typical <= limit + SLACK).astype(float)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.nan_to_num(ndtr(np.log(np.maximum(limit, 0) / typical) / self.sigma))

    @property
    def guesses(self) -> list["Lognormal"]:
        """The spreads that may as well be true."""
        return [Lognormal(self.sigma * _GUESS_FACTOR**power) for power in (-1, 1)]

    def during(self, period: int) -> "Lognormal":
        return self

    def mean_minutes(self, typical: Array) -> Array:
        return typical * np.exp(self.sigma**2 / 2)

    def as_json(self) -> dict[str, Any]:
        return {"sigma": self.sigma}

    def as_table(self) -> dict[str, Any] | None:
        """Return the spread in the form of a learnt one, for the report's page. None: no spread."""
        z = np.linspace(-5, 5, 501)
        table = {"errors": (self.sigma * z).round(9).tolist(), "levels": ndtr(z).round(9).tolist()}
        return (
            table | {"centre": 0, "low": -9, "high": 9, "slope": 0, "fan": 0, "periods": []}
            if self.sigma
            else None
        )


@dataclass(frozen=True)
class Empirical:
    """A spread taken from real times. With x = ln(typical) - centre, held between low and high:

        ln(time) = ln(typical) + slope * x + exp(fan * x) * error

    The errors have whatever shape the data gave them. The slope and the fan let short trips run
    longer, and scatter more, than long ones.
    """

    errors: list[float]  # their quantiles, at LEVELS
    centre: float  # the median of ln(typical)
    low: float  # the 2nd and 98th percentiles of x
    high: float
    slope: float = 0
    fan: float = 0
    mean: float = 0  # of x
    slope_se: float = 0  # standard errors
    fan_se: float = 0
    calls: float = 0  # as many independent ones would tell as much
    clustering: float = 1  # by how much calls on one day being alike widens a variance
    fortnights: float = 1  # that the calls span
    fortnight_sd: float = 0  # by which the log times of one fortnight differ from those of all
    periods: list[Period] = field(default_factory=list)  # of the day; each moves the typical time
    turnout: float = 0  # the part of a typical time that no period's traffic slows
    _curves: dict[float, Array] = field(default_factory=dict, init=False, repr=False, compare=False)

    def chance(self, typical: Array, limit: Any) -> Array:
        """Return the chance that trips of these typical minutes take no more than `limit`."""
        limits = np.unique(limit)
        found = np.zeros(np.broadcast_shapes(np.shape(typical), np.shape(limit)))
        for standard in limits[limits > 0]:
            curve = np.interp(typical, GRID, self._curve(float(standard)), right=0)
            found = curve if len(limits) == 1 else np.where(limit == standard, curve, found)
        return found

    def _curve(self, limit: float) -> Array:
        if limit not in self._curves:
            if len(self._curves) > 500:
                self._curves.clear()
            shares = sum(
                share * np.interp(self.error_of(typical, limit), self.errors, LEVELS, 0, 1)
                for share, typical in self._by_period
            )
            self._curves[limit] = np.minimum.accumulate(shares)  # farther is never likelier
        return self._curves[limit]

    @cached_property
    def _by_period(self) -> list[tuple[float, Array]]:
        """Each period's share of the calls, and what it makes of the typical times of GRID."""
        periods = self.periods or [Period(1, 0, 1)]
        return [(each.share, each.typical(GRID, self.turnout)) for each in periods if each.share]

    def during(self, period: int) -> "Empirical":
        return replace(self, periods=[self.periods[period]._replace(share=1)])

    def error_of(self, typical: Array, minutes: Any) -> Array:
        """Return the error that would give these minutes."""
        middle, width = self._middle_and_width(typical)
        return (np.log(minutes) - middle) / width

    def _middle_and_width(self, typical: Array) -> tuple[Array, Array]:
        # A trip shorter than any that was seen is taken to be no quicker than those were.
        position = np.maximum(np.log(np.maximum(typical, 1e-3)) - self.centre, self.low)
        x = np.minimum(position, self.high)
        return self.centre + position + self.slope * x, np.exp(self.fan * x)

    def mean_minutes(self, typical: Array) -> Array:
        """Return the mean time of trips of these typical minutes."""
        mass = np.diff([0, *(LEVELS[1:] + LEVELS[:-1]) / 2, 1])  # that each quantile stands for
        means = np.zeros(len(GRID))
        for share, in_period in self._by_period:
            middle, width = self._middle_and_width(in_period)
            means += share * np.exp(middle[:, None] + width[:, None] * self.errors) @ mass
        return np.interp(typical, GRID, means)

    def variance(self, typical: Array, weight: Array, limit: Any) -> float:
        """Return the sampling variance of `weight @ chance(typical, limit)`.

        Args:
            typical: (trips,) minutes.
            weight: (trips,) shares of all calls; negative for a share that is subtracted.
        """
        chance = self.chance(typical, limit)
        return self._variance_of_errors(chance, weight) + self.clustering * (
            self._variance_of_slope_and_fan(typical, chance, weight)
        )

    def _variance_of_errors(self, chance: Array, weight: Array) -> float:
        """Return the part that comes from having seen only so many errors.

        The share is the mean, over the errors seen, of the weight that each would leave in time.
        """
        order = np.argsort(-chance)
        # An error at a level between two neighbouring chances leaves so much weight in time.
        in_time = np.cumsum(weight[order])
        levels = np.append(chance[order], 0)
        return float(max(-np.diff(levels) @ in_time**2 - (weight @ chance) ** 2, 0) / self.calls)

    def _variance_of_slope_and_fan(self, typical: Array, chance: Array, weight: Array) -> float:
        """Return the squared change that one standard error of each makes (the delta method).

        Were either other, the errors that were seen would be too. So they matter only as far as
        these trips are longer or shorter than those.
        """
        x = np.clip(np.log(np.maximum(typical, 1e-3)) - self.centre, self.low, 3) - self.mean
        error = np.interp(chance, LEVELS, self.errors)
        median = np.interp(0.5, LEVELS, self.errors)
        shifts = (self.slope_se * x, self.fan_se * x * (error - median))
        changes = (weight @ (np.interp(error + by, self.errors, LEVELS) - chance) for by in shifts)
        return float(sum(change**2 for change in changes))

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Empirical":
        return replace(cls(**stored), periods=[Period(*period) for period in stored["periods"]])

    def as_table(self) -> dict[str, Any] | None:
        return self.as_json() | {"levels": LEVELS.tolist()}
