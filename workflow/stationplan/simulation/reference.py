"""Models the real times of a town that has no log, with a shape taken from other services' logs.

    time = factor × (map time + delay) × exp(error)

The *factor* says how slow the town is, the *delay* is a fixed time on every trip, and the *shape*
is the distribution of the error. One published figure of the town fixes the factor. A second figure
fixes the spread of the error.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, stdtr

from stationplan.arrays import Array
from stationplan.simulation.distribution import Period, TimeDistribution
from stationplan.simulation.empirical import LEVELS, Empirical

_LOG_TIMES = np.linspace(-8, 8, 3201)
_DELAYED_SD = 0.6  # the standard deviation of ln(time) among badly delayed calls; our guess


class Shape(NamedTuple):
    """The distribution of the error in ln(time): Student's t, with a different scale on each side.

    A scale acts like a standard deviation: the larger it is, the more widely the errors spread. In
    a town whose times have a long tail, some calls are also *badly delayed*, and take several times
    as long as usual.
    """

    quick: float  # the scale of the negative errors, which are the quick trips
    slow: float  # the scale of the positive errors, which are the slow trips
    degrees: float  # degrees of freedom: few give heavy tails, and 1000 give a normal curve
    delayed_share: float = 0  # the share of the calls that are badly delayed
    delayed_factor: float = 1  # how many times as long they take, at the median

    def cdf(self, error: Array) -> Array:
        """Return the chance that the error is at most each value of `error`."""
        # Join two halves of a t distribution at 0. Each half's probability is in proportion to its
        # scale, so that the density has no jump.
        scale = np.where(error < 0, self.quick, self.slow)
        from_zero = scale * (2 * stdtr(self.degrees, error / scale) - 1)
        usual = (self.quick + from_zero) / (self.quick + self.slow)
        # Mix in the badly delayed calls, whose errors are normal around ln(delayed_factor).
        if_delayed = ndtr((error - np.log(self.delayed_factor)) / _DELAYED_SD)
        return usual + self.delayed_share * (if_delayed - usual)

    def with_delayed_calls(self, delayed_share: float, factor: float) -> "Shape":
        """Return the shape in which `delayed_share` of the calls take `factor` times as long."""
        return self._replace(delayed_share=delayed_share, delayed_factor=factor)

    def widened(self, factor: float) -> "Shape":
        """Return the shape with both of its scales multiplied by `factor`."""
        return self._replace(quick=self.quick * factor, slow=self.slow * factor)


@dataclass(frozen=True)
class Reference(TimeDistribution):
    """A distribution of times for a town with no log. The module's docstring has its formula."""

    source = "reference"
    factors: Sequence[float]  # equally likely factors; only one, if a published figure fixes it
    delay_minutes: float
    shape: Shape
    alternatives: Sequence[TimeDistribution] = ()

    @cached_property
    def _tabulated(self) -> Empirical:
        """The same distribution as a table of quantiles, from which the chances are computed."""
        # The quantiles are cached for factors relative to the first, so that a distribution which
        # is only slower or quicker reuses them.
        first = self.factors[0]
        ratios = tuple(factor / first for factor in self.factors)
        errors = _error_quantiles(self.shape, ratios) + np.log(first)
        delayed = Period(share=1, extra_minutes=self.delay_minutes, pace=1)
        return Empirical(errors.tolist(), centre=0, low=-9, high=9, periods=[delayed])

    def chance(self, map_minutes: Array, limit: Any) -> Array:
        """Return P(real time <= `limit`) for each of `map_minutes`, in their broadcast shape."""
        return self._tabulated.chance(map_minutes, limit)

    def mean_minutes(self, map_minutes: Array) -> Array:
        """Return the mean real time of each trip, in the shape of `map_minutes`."""
        return self._tabulated.mean_minutes(map_minutes)

    def for_the_page(self) -> dict[str, Any] | None:
        return self._tabulated.for_the_page()

    def for_provenance(self) -> dict[str, Any]:
        return {
            "factors": list(self.factors),
            "delay": self.delay_minutes,
            "shape": [self.shape.quick, self.shape.slow, self.shape.degrees],
            "held_up": [self.shape.delayed_share, self.shape.delayed_factor],
            "guesses": [other.for_provenance() for other in self.alternatives],
        }

    def slower(self, factor: float) -> "Reference":
        """Return the distribution with every time multiplied by `factor`."""
        return replace(self, factors=[each * factor for each in self.factors])


@lru_cache(maxsize=100)
def _error_quantiles(shape: Shape, factors: tuple[float, ...]) -> Array:
    """Return the quantiles at LEVELS of ln(factor) + error, with equally likely factors."""
    cdf_of_error = shape.cdf(_LOG_TIMES)
    shifted = [
        np.interp(_LOG_TIMES - np.log(factor), _LOG_TIMES, cdf_of_error) for factor in factors
    ]
    return np.interp(LEVELS, np.mean(shifted, axis=0), _LOG_TIMES)
