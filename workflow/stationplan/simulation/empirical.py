"""The distribution of times that real trips showed. With x = ln(map time) - centre:

    ln(time) = ln(map time) + slope * x + exp(scale_slope * x) * error

The errors have whatever shape the data gave them. The two slopes let short trips run longer, and
scatter more, than long ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from stationplan.arrays import Array
from stationplan.simulation.distribution import GRID, Period, Sample, TimeDistribution, read_off

LEVELS = ndtr(np.linspace(-3.7, 3.7, 149))  # the shares at which the errors are kept
WHOLE_DAY = Period(share=1, extra_minutes=0, pace=1)
_MOST_KEPT_CURVES = 500


@dataclass(frozen=True)
class Empirical(TimeDistribution):
    source = "fitted"
    errors: list[float]  # their quantiles, at LEVELS
    centre: float  # the median of ln(map time)
    low: float  # x is held between its 2nd and 98th percentiles
    high: float
    slope: float = 0
    scale_slope: float = 0
    mean_x: float = 0
    slope_se: float = 0  # standard errors
    scale_slope_se: float = 0
    sample: Sample | None = None
    periods: Sequence[Period] = ()
    turnout_minutes: float = 0  # the part of a map time that no period's traffic slows
    _curves: dict[float, Array] = field(default_factory=dict, init=False, repr=False, compare=False)

    def chance(self, map_minutes: Array, limit: Any) -> Array:
        standards = np.unique(limit)
        chance = np.zeros(np.broadcast_shapes(np.shape(map_minutes), np.shape(limit)))
        for standard in standards[standards > 0]:
            within = read_off(self._curve(float(standard)), map_minutes)
            chance = within if len(standards) == 1 else np.where(limit == standard, within, chance)
        return chance

    def _curve(self, limit: float) -> Array:
        """Return the chance of being within the limit, for each map time of GRID."""
        if limit not in self._curves:
            if len(self._curves) > _MOST_KEPT_CURVES:
                self._curves.clear()
            curve = np.zeros(len(GRID))
            for share, minutes in self._grid_by_period:
                curve += share * np.interp(self.error_of(minutes, limit), self.errors, LEVELS, 0, 1)
            self._curves[limit] = np.minimum.accumulate(curve)  # farther is never likelier
        return self._curves[limit]

    @cached_property
    def _grid_by_period(self) -> list[tuple[float, Array]]:
        """Each period's share of the calls, and what it makes of the map times of GRID."""
        return [
            (period.share, period.minutes_of(GRID, self.turnout_minutes))
            for period in self.periods or [WHOLE_DAY]
            if period.share
        ]

    def during(self, period: int) -> "Empirical":
        return replace(self, periods=[self.periods[period]._replace(share=1)])

    def error_of(self, map_minutes: Array, real_minutes: Any) -> Array:
        """Return the error with which trips of these map minutes would take these real ones."""
        middle, width = self._middle_and_width(map_minutes)
        return (np.log(real_minutes) - middle) / width

    def _middle_and_width(self, map_minutes: Array) -> tuple[Array, Array]:
        """Return the two terms of ln(time) = middle + width * error."""
        # A trip shorter than any that was seen is taken to be no quicker than those were.
        position = np.maximum(self._x(map_minutes), self.low)
        x = np.minimum(position, self.high)
        return self.centre + position + self.slope * x, np.exp(self.scale_slope * x)

    def _x(self, map_minutes: Array) -> Array:
        return np.log(np.maximum(map_minutes, 1e-3)) - self.centre

    def mean_minutes(self, map_minutes: Array) -> Array:
        mass = np.diff([0, *(LEVELS[1:] + LEVELS[:-1]) / 2, 1])  # that each quantile stands for
        means = np.zeros(len(GRID))
        for share, minutes in self._grid_by_period:
            middle, width = self._middle_and_width(minutes)
            means += share * np.exp(middle[:, None] + width[:, None] * self.errors) @ mass
        return np.interp(map_minutes, GRID, means)

    def sampling_variance(self, map_minutes: Array, weight: Array, limit: Any) -> float:
        if not self.sample:
            return 0
        chance = self.chance(map_minutes, limit)
        of_errors = _variance_of_one_error(chance, weight) / self.sample.calls
        of_slopes = self._variance_of_slopes(map_minutes, chance, weight)
        return of_errors + self.sample.design_effect * of_slopes

    def _variance_of_slopes(self, map_minutes: Array, chance: Array, weight: Array) -> float:
        """Return the squared change that one standard error of each makes (the delta method).

        Were either other, the errors that were seen would be too. So they matter only as far as
        these trips are longer or shorter than those.
        """
        x = np.clip(self._x(map_minutes), self.low, 3) - self.mean_x
        error = np.interp(chance, LEVELS, self.errors)
        median = np.interp(0.5, LEVELS, self.errors)
        variance = 0.0
        for shift in (self.slope_se * x, self.scale_slope_se * x * (error - median)):
            shifted_chance = np.interp(error + shift, self.errors, LEVELS)
            variance += float(weight @ (shifted_chance - chance)) ** 2
        return variance

    def for_the_page(self) -> dict[str, Any] | None:
        return {
            "errors": self.errors,
            "levels": LEVELS.tolist(),
            "centre": self.centre,
            "low": self.low,
            "high": self.high,
            "slope": self.slope,
            "scale_slope": self.scale_slope,
            "periods": list(self.periods),
            "turnout": self.turnout_minutes,
        }

    def for_provenance(self) -> dict[str, Any]:
        sample = self.sample or Sample(calls=0)
        return {
            "errors": self.errors,
            "centre": self.centre,
            "low": self.low,
            "high": self.high,
            "slope": self.slope,
            "fan": self.scale_slope,
            "mean": self.mean_x,
            "slope_se": self.slope_se,
            "fan_se": self.scale_slope_se,
            "calls": sample.calls,
            "clustering": sample.design_effect,
            "fortnights": sample.fortnights,
            "fortnight_sd": sample.fortnight_sd,
            "periods": list(self.periods),
            "turnout": self.turnout_minutes,
        }


def _variance_of_one_error(chance: Array, weight: Array) -> float:
    """Return the variance of the weight that one error, drawn at random, would leave in time."""
    likeliest_first = np.argsort(-chance)
    # An error at a level between two neighbouring chances leaves so much weight in time.
    in_time = np.cumsum(weight[likeliest_first])
    between = -np.diff(np.append(chance[likeliest_first], 0))
    return float(max(between @ in_time**2 - (weight @ chance) ** 2, 0))
