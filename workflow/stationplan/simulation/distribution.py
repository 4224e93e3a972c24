"""Describes how real times scatter around the map time, which gives the chance of being in time.

A trip's *map time* is its time according to the roads and their speeds, or to the city's matrix.
Three distributions share the interface `TimeDistribution`: `Lognormal` (in this file), `Empirical`
(fitted to real trips) and `Reference` (borrowed from other cities). docs/reference/formulas.md has
the formulas.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from scipy.special import ndtr

from stationplan.arrays import Array
from stationplan.travel.times import SLACK

# The map times, in minutes, at which chances are computed. Other times are interpolated.
GRID = np.exp(np.linspace(np.log(0.01), np.log(1000), 1500))
_GRID_STEP = np.log(GRID[1] / GRID[0])
_BLOCK = 50_000  # trips are handled in blocks of this size, which fit in the processor's cache


def read_off(curve: Array, map_minutes: Array) -> Array:
    """Interpolate a curve at the given map times. The value beyond the end of GRID is 0.

    The result equals that of `np.interp`, which would search GRID for each of millions of trips.
    GRID is evenly spaced in log time, so a logarithm gives the position directly.

    Args:
        curve: (len(GRID),) a value for each map time of GRID.
        map_minutes: Map times, of any shape. The result has the same shape.
    """
    if np.size(map_minutes) < len(GRID):
        return np.interp(map_minutes, GRID, curve, right=0)
    # Find the point of GRID just below each time, and interpolate linearly from that point.
    slope = np.append(np.diff(curve) / np.diff(GRID), 0)
    all_minutes = np.ravel(map_minutes)
    values = np.empty(len(all_minutes))
    for first in range(0, len(all_minutes), _BLOCK):
        block = slice(first, first + _BLOCK)
        minutes = np.clip(all_minutes[block], GRID[0], GRID[-1], dtype=float)
        steps = np.log(minutes / GRID[0]) / _GRID_STEP
        point_below = np.fmax(steps, 0).astype(np.intp)  # fmax turns NaN into 0
        values[block] = slope[point_below] * (minutes - GRID[point_below]) + curve[point_below]
    values[all_minutes > GRID[-1]] = 0
    return values.reshape(np.shape(map_minutes))


class Period(NamedTuple):
    """How much slower responses are in one period of the day."""

    share: float  # the period's share of the urgent calls
    extra_minutes: float  # a delay that is the same for every trip, relative to the whole day
    pace: float  # the factor on travel time, relative to the whole day

    def minutes_of(self, map_minutes: Array, turnout_minutes: float) -> Array:
        """Convert map times for the whole day into times for this period.

        Args:
            map_minutes: Map times, of any shape. The result has the same shape.
            turnout_minutes: The part of each map time that is turnout, which traffic does not slow.
        """
        with np.errstate(invalid="ignore"):  # a trip with no route has an infinite time
            travel_minutes = np.maximum(map_minutes - turnout_minutes, 0)
            change = self.extra_minutes + (self.pace - 1) * travel_minutes
        change = np.where(np.isfinite(map_minutes), change, 0)
        # However quick a period is, it never more than halves a time.
        return np.maximum(map_minutes + change, map_minutes / 2)


@dataclass(frozen=True)
class Sample:
    """The size of the sample of calls to which a distribution was fitted."""

    calls: float  # the effective sample size: this many independent calls would tell as much
    # The factor by which a variance grows because calls on the same day are alike.
    design_effect: float = 1
    fortnights: float = 1  # the number of two-week periods that the calls span
    fortnight_sd: float = 0  # the standard deviation of ln(time) between two-week periods


class TimeDistribution(ABC):
    """The distribution of a trip's real time, given the trip's map time.

    A distribution states its uncertainty in one of two ways. A fitted distribution has a `sample`
    and a `sampling_variance`. Any other distribution has `alternatives`, which are other
    distributions that are about as plausible.
    """

    source: ClassVar[Literal["given", "fitted", "reference"]]
    sample: Sample | None = None
    alternatives: Sequence["TimeDistribution"] = ()
    periods: Sequence[Period] = ()  # the periods of the day, if their times differ

    @abstractmethod
    def chance(self, map_minutes: Array, limit: Any) -> Array:
        """Return P(real time <= limit | map time) for each trip.

        This is the central formula of the forecast. A covering model counts a trip as 1 if its map
        time is within the limit, and as 0 otherwise. This chance falls gradually from 1 to 0
        instead, because some short trips are slow and some long trips are quick. It does not
        include busy units, which `Arrivals.chance` adds.

        Args:
            map_minutes: The map times of the trips, of any shape. Infinite means no route.
            limit: The time limit in minutes: one number, or an array that broadcasts against
                `map_minutes`.

        Returns:
            Chances from 0 to 1, in the broadcast shape of the arguments. A trip with no route has
                the chance 0.
        """

    @abstractmethod
    def mean_minutes(self, map_minutes: Array) -> Array:
        """Return the mean real time of each trip, in minutes and in the shape of `map_minutes`."""

    @abstractmethod
    def for_the_page(self) -> dict[str, Any] | None:
        """Return the parameters from which the report's script computes the same chances.

        They are the parameters of an equivalent `Empirical`, or None if times do not vary.
        """

    @abstractmethod
    def for_provenance(self) -> dict[str, Any]:
        """Return the parameters, under the names that format 1 of provenance.json uses."""

    def during(self, period: int) -> "TimeDistribution":
        """Return the distribution in one period of the day, by its number."""
        return self

    def sampling_variance(self, map_minutes: Array, weight: Array, limit: Any) -> float:
        """Return the variance of `weight @ chance(map_minutes, limit)` due to the limited sample.

        Args:
            map_minutes: (trips,) map times.
            weight: (trips,) each trip's share of all calls. For the difference between two plans,
                the trips of the plan that is subtracted have negative weights.
            limit: The time limit in minutes: one number, or (trips,).
        """
        return 0


@dataclass(frozen=True)
class Lognormal(TimeDistribution):
    """The distribution that the key `spread` sets: time = map time × exp(sigma × normal error)."""

    source = "given"
    sigma: float  # the standard deviation of log time; with 0, every trip takes its map time
    alternatives: Sequence[TimeDistribution] = ()

    def chance(self, map_minutes: Array, limit: Any) -> Array:
        """Return Φ(ln(`limit` / `map_minutes`) / sigma), in their broadcast shape."""
        if not self.sigma:
            return (map_minutes <= limit + SLACK).astype(float)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.nan_to_num(ndtr(np.log(np.maximum(limit, 0) / map_minutes) / self.sigma))

    def mean_minutes(self, map_minutes: Array) -> Array:
        """Return the mean real time of each trip, in the shape of `map_minutes`."""
        return map_minutes * np.exp(self.sigma**2 / 2)

    def for_the_page(self) -> dict[str, Any] | None:
        if not self.sigma:
            return None
        # Tabulate the normal errors. With both slopes at 0, an `Empirical` is a plain lognormal.
        z = np.linspace(-5, 5, 501)
        return {
            "errors": (self.sigma * z).round(9).tolist(),
            "levels": ndtr(z).round(9).tolist(),
            "centre": 0,
            "low": -9,
            "high": 9,
            "slope": 0,
            "scale_slope": 0,
            "periods": [],
        }

    def for_provenance(self) -> dict[str, Any]:
        return {"sigma": self.sigma}
