"""How real times scatter about the map time, and so the chance of arriving in time.

There are three kinds, behind one interface: `Lognormal` here, `Empirical` and `Reference`.
docs/reference/formulas.md has the formulas.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from scipy.special import ndtr

from stationplan.arrays import Array
from stationplan.travel.times import SLACK

# The map minutes at which chances are worked out; others are interpolated.
GRID = np.exp(np.linspace(np.log(0.01), np.log(1000), 1500))
_GRID_STEP = np.log(GRID[1] / GRID[0])
_BLOCK = 50_000  # trips at a time, which the processor's cache can hold


def read_off(curve: Array, map_minutes: Array) -> Array:
    """Return a curve's value at each of these minutes; beyond GRID, 0.

    This gives what `np.interp` does. That would search GRID for each of millions of trips, where
    the logarithm tells the place at once.

    Args:
        curve: a value for each map time of GRID.
        map_minutes: of any shape.
    """
    if np.size(map_minutes) < len(GRID):
        return np.interp(map_minutes, GRID, curve, right=0)
    slope = np.append(np.diff(curve) / np.diff(GRID), 0)
    every = np.ravel(map_minutes)
    values = np.empty(len(every))
    for first in range(0, len(every), _BLOCK):
        block = slice(first, first + _BLOCK)
        minutes = np.clip(every[block], GRID[0], GRID[-1], dtype=float)
        steps = np.log(minutes / GRID[0]) / _GRID_STEP
        below = np.fmax(steps, 0).astype(np.intp)  # fmax passes over NaN
        values[block] = slope[below] * (minutes - GRID[below]) + curve[below]
    values[every > GRID[-1]] = 0
    return values.reshape(np.shape(map_minutes))


class Period(NamedTuple):
    """How much slower responses are in one period of the day."""

    share: float  # of the urgent calls
    extra_minutes: float  # that do not grow with the route, above the whole day's
    pace: float  # how many times as long travel takes

    def minutes_of(self, map_minutes: Array, turnout_minutes: float) -> Array:
        """Return the minutes in this period, of trips that take these over the whole day."""
        with np.errstate(invalid="ignore"):  # of no route
            travel_minutes = np.maximum(map_minutes - turnout_minutes, 0)
            change = self.extra_minutes + (self.pace - 1) * travel_minutes
        change = np.where(np.isfinite(map_minutes), change, 0)
        return np.maximum(map_minutes + change, map_minutes / 2)


@dataclass(frozen=True)
class Sample:
    """What a fitted distribution rests on."""

    calls: float  # as many independent calls would tell as much
    design_effect: float = 1  # by how much calls on one day being alike widens a variance
    fortnights: float = 1  # that the calls span
    fortnight_sd: float = 0  # by which the log times of one fortnight differ from those of all


class TimeDistribution(ABC):
    """The real times of trips, given their map times.

    A distribution says in one of two ways how sure it is. One that was fitted has a `sample`, and a
    `sampling_variance`. Any other has `alternatives`, which may as well be true.
    """

    source: ClassVar[Literal["given", "fitted", "reference"]]
    sample: Sample | None = None
    alternatives: Sequence["TimeDistribution"] = ()
    periods: Sequence[Period] = ()  # of the day, where it tells them apart

    @abstractmethod
    def chance(self, map_minutes: Array, limit: Any) -> Array:
        """Return the chance that each trip is in time.

        Args:
            map_minutes: any shape; infinite for no route.
            limit: minutes: one number, or an array that broadcasts against `map_minutes`.
        """

    @abstractmethod
    def mean_minutes(self, map_minutes: Array) -> Array:
        """Return the mean real time of trips of these map minutes."""

    @abstractmethod
    def for_the_page(self) -> dict[str, Any] | None:
        """Return the terms of an `Empirical` that has the same chances; None if no time varies."""

    @abstractmethod
    def for_provenance(self) -> dict[str, Any]:
        """Return its terms, under the names that format 1 of provenance.json has."""

    def during(self, period: int) -> "TimeDistribution":
        """Return the distribution in one period of the day, by its number."""
        return self

    def sampling_variance(self, map_minutes: Array, weight: Array, limit: Any) -> float:
        """Return the variance of `weight @ chance(map_minutes, limit)` that a small sample leaves.

        Args:
            map_minutes: (trips,).
            weight: (trips,) shares of all calls; negative for a share that is subtracted.
            limit: as for `chance`.
        """
        return 0


@dataclass(frozen=True)
class Lognormal(TimeDistribution):
    """The distribution that a city gives with `spread`."""

    source = "given"
    sigma: float  # the standard deviation of log time; with 0, every trip takes its map time
    alternatives: Sequence[TimeDistribution] = ()

    def chance(self, map_minutes: Array, limit: Any) -> Array:
        if not self.sigma:
            return (map_minutes <= limit + SLACK).astype(float)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.nan_to_num(ndtr(np.log(np.maximum(limit, 0) / map_minutes) / self.sigma))

    def mean_minutes(self, map_minutes: Array) -> Array:
        return map_minutes * np.exp(self.sigma**2 / 2)

    def for_the_page(self) -> dict[str, Any] | None:
        if not self.sigma:
            return None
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
