"""Holds the distribution of times that was fitted to real trips. With x = ln(map time) - centre:

    ln(time) = ln(map time) + slope * x + exp(scale_slope * x) * error

The errors follow no formula: their quantiles are taken from the data. The two slopes allow short
trips to be slower relative to the map, and to scatter more, than long trips.

A *curve* holds the chance of being within one time limit, for each map time of GRID. GRID is a
fixed set of map times, between which other times are interpolated.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from stationplan.arrays import Array
from stationplan.simulation.distribution import GRID, Period, Sample, TimeDistribution, read_off

LEVELS = ndtr(np.linspace(-3.7, 3.7, 149))  # the probabilities of the stored quantiles
WHOLE_DAY = Period(share=1, extra_minutes=0, pace=1)
_MOST_CACHED_CURVES = 500


@dataclass(frozen=True)
class Empirical(TimeDistribution):
    """A fitted distribution of times. The module's docstring has its formula."""

    source = "fitted"
    errors: list[float]  # the quantiles of the error, at LEVELS
    centre: float  # the median of ln(map time)
    low: float  # the 2nd percentile of x in the fitted trips; a lower x is raised to `low`
    high: float  # the 98th percentile of x; the slopes have no further effect above it
    slope: float = 0
    scale_slope: float = 0
    mean_x: float = 0  # the mean of x in the fitted trips
    slope_se: float = 0  # the standard error of `slope`
    scale_slope_se: float = 0
    sample: Sample | None = None
    periods: Sequence[Period] = ()
    turnout_minutes: float = 0  # the part of a map time that traffic does not slow
    _curves: dict[float, Array] = field(default_factory=dict, init=False, repr=False, compare=False)

    def chance(self, map_minutes: Array, limit: Any) -> Array:
        """Return P(real time <= `limit`) for each of `map_minutes`, in their broadcast shape.

        The chance is the errors' cumulative distribution at `error_of(map_minutes, limit)`,
        averaged over the periods of the day.
        """
        standards = np.unique(limit)
        chance = np.zeros(np.broadcast_shapes(np.shape(map_minutes), np.shape(limit)))
        for standard in standards[standards > 0]:
            within = read_off(self._curve(float(standard)), map_minutes)
            chance = within if len(standards) == 1 else np.where(limit == standard, within, chance)
        return chance

    def _curve(self, limit: float) -> Array:
        """Return the chance of being within the limit, for each map time of GRID."""
        if limit not in self._curves:
            if len(self._curves) > _MOST_CACHED_CURVES:
                self._curves.clear()
            curve = np.zeros(len(GRID))
            for share, minutes in self._grid_by_period:
                curve += share * np.interp(self.error_of(minutes, limit), self.errors, LEVELS, 0, 1)
            # A longer trip never has a higher chance.
            self._curves[limit] = np.minimum.accumulate(curve)
        return self._curves[limit]

    @cached_property
    def _grid_by_period(self) -> list[tuple[float, Array]]:
        """Each period's share of the calls, with the map times of GRID converted to that period."""
        return [
            (period.share, period.minutes_of(GRID, self.turnout_minutes))
            for period in self.periods or [WHOLE_DAY]
            if period.share
        ]

    def during(self, period: int) -> "Empirical":
        return replace(self, periods=[self.periods[period]._replace(share=1)])

    def error_of(self, map_minutes: Array, real_minutes: Any) -> Array:
        """Solve the module's formula for the error of each trip.

        Args:
            map_minutes: The map times of the trips, of any shape.
            real_minutes: Their real times: one number, or an array that broadcasts against
                `map_minutes`.
        """
        location, scale = self._location_and_scale(map_minutes)
        return (np.log(real_minutes) - location) / scale

    def _location_and_scale(self, map_minutes: Array) -> tuple[Array, Array]:
        """Return the location and the scale in: ln(time) = location + scale * error."""
        # A trip that is shorter than the fitted trips is assumed to be no quicker than they were.
        floored_x = np.maximum(self._x(map_minutes), self.low)
        x = np.minimum(floored_x, self.high)
        return self.centre + floored_x + self.slope * x, np.exp(self.scale_slope * x)

    def _x(self, map_minutes: Array) -> Array:
        """Return x = ln(map time) - centre, before it is limited to the range `low` to `high`."""
        return np.log(np.maximum(map_minutes, 1e-3)) - self.centre

    def mean_minutes(self, map_minutes: Array) -> Array:
        """Return the mean real time of each trip, in the shape of `map_minutes`."""
        mass = np.diff([0, *(LEVELS[1:] + LEVELS[:-1]) / 2, 1])  # each quantile's probability
        means = np.zeros(len(GRID))
        for share, minutes in self._grid_by_period:
            location, scale = self._location_and_scale(minutes)
            means += share * np.exp(location[:, None] + scale[:, None] * self.errors) @ mass
        return np.interp(map_minutes, GRID, means)

    def sampling_variance(self, map_minutes: Array, weight: Array, limit: Any) -> float:
        """Return the variance of the share in time that is due to the fit having a limited sample.

        One part comes from the sampled errors, and the other from the two estimated slopes.
        `TimeDistribution.sampling_variance` describes the arguments.
        """
        if not self.sample:
            return 0
        chance = self.chance(map_minutes, limit)
        variance_of_errors = _variance_of_one_error(chance, weight) / self.sample.calls
        variance_of_slopes = self._variance_of_slopes(map_minutes, chance, weight)
        return variance_of_errors + self.sample.design_effect * variance_of_slopes

    def _variance_of_slopes(self, map_minutes: Array, chance: Array, weight: Array) -> float:
        """Return the variance that the uncertainty of the two slopes causes (the delta method).

        Each slope is moved by one standard error, and the squared changes in the share are added. A
        different slope would have led to different fitted errors, which cancel its effect on a trip
        of average length. So x is measured from `mean_x` here.
        """
        x = np.clip(self._x(map_minutes), self.low, 3) - self.mean_x
        # `error` is the largest error with which each trip is still in time.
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
    """Return the variance of the weight that is in time, if all trips share one random error."""
    likeliest_first = np.argsort(-chance)
    # If the error's probability level lies between two neighbouring chances, the trips with the
    # higher chances are in time. `in_time` is their weight, and `between` is the probability of
    # such a level.
    in_time = np.cumsum(weight[likeliest_first])
    between = -np.diff(np.append(chance[likeliest_first], 0))
    return float(max(between @ in_time**2 - (weight @ chance) ** 2, 0))
