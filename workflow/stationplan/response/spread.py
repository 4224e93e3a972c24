"""How real times scatter about the typical one, and so the chance of arriving in time.

docs/statistics.md has the formulas. Times are in minutes; a `limit` is one number, or an array that
broadcasts against `typical`.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtr

from stationplan.arrays import Array
from stationplan.travel.times import SLACK

Z_90 = 1.645
GRID = np.exp(np.linspace(np.log(0.01), np.log(1000), 1500))  # typical minutes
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

    def as_json(self) -> dict[str, Any]:
        return {"sigma": self.sigma}

    def as_table(self) -> dict[str, Any] | None:
        """Return the spread in the form of a learnt one, for the report's page. None: no spread."""
        z = np.linspace(-5, 5, 501)
        table = {"errors": (self.sigma * z).round(9).tolist(), "levels": ndtr(z).round(9).tolist()}
        return (
            table | {"centre": 0, "low": -9, "high": 9, "slope": 0, "fan": 0}
            if self.sigma
            else None
        )


@dataclass(frozen=True)
class Learnt:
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
            shares = np.interp(self.error_of(GRID, limit), self.errors, LEVELS, left=0, right=1)
            self._curves[limit] = np.minimum.accumulate(shares)  # farther is never likelier
        return self._curves[limit]

    def error_of(self, typical: Array, minutes: Any) -> Array:
        """Return the error that would give these minutes."""
        # A trip shorter than any that was seen is taken to be no quicker than those were.
        position = np.maximum(np.log(np.maximum(typical, 1e-3)) - self.centre, self.low)
        x = np.minimum(position, self.high)
        return (np.log(minutes) - self.centre - position - self.slope * x) / np.exp(self.fan * x)

    def variance(self, typical: Array, weight: Array, limit: Any) -> float:
        """Return the sampling variance of `weight @ chance(typical, limit)`.

        Args:
            typical: (trips,) minutes.
            weight: (trips,) shares of all calls.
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
        in_time, levels = np.cumsum(weight[order]), np.append(chance[order], 0)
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
        return {key: value for key, value in vars(self).items() if key != "_curves"}

    def as_table(self) -> dict[str, Any] | None:
        return self.as_json() | {"levels": LEVELS.tolist()}


Spread = Lognormal | Learnt


def wilson(share: float, variance: float, calls: float) -> tuple[float, float]:
    """Return the 90% score interval (Wilson, 1927) of a share with this variance.

    Near either end the variance says little, and the number of calls decides.
    """
    usual = max(share * (1 - share), 0)
    k = Z_90**2 / (usual / variance if usual * calls > 1 and variance > 0 else calls)
    middle = (share + k / 2) / (1 + k)
    half = np.sqrt(k * usual + k**2 / 4) / (1 + k)
    return float(max(0, min(middle - half, share))), float(min(1, max(middle + half, share)))
