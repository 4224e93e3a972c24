"""How real times scatter about the typical one, and so the chance of arriving in time."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import ndtr, stdtrit

from stationplan.arrays import Array
from stationplan.travel.times import SLACK

Z_90 = 1.645
GRID = np.exp(np.linspace(np.log(0.01), np.log(1000), 1500))  # typical minutes
_LEVELS = ndtr(np.linspace(-3.7, 3.7, 149))  # the shares at which the errors are kept
# Believed before any call is seen: a usual spread, worth so many calls, with no slope and no fan.
_USUAL_SPREAD, _USUAL_CALLS, _SLOPE_DOUBT, _FAN_DOUBT = 0.3, 5, 0.15, 0.15
_TAILS = 4
_ROUNDS = 12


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

    errors: list[float]  # at _LEVELS
    centre: float
    low: float
    high: float
    slope: float = 0
    fan: float = 0
    mean: float = 0  # of x
    slope_doubt: float = 0  # standard errors
    fan_doubt: float = 0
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
            shares = np.interp(self.error_of(GRID, limit), self.errors, _LEVELS, left=0, right=1)
            self._curves[limit] = np.minimum.accumulate(shares)  # farther is never likelier
        return self._curves[limit]

    def error_of(self, typical: Array, minutes: Any) -> Array:
        """Return the error that would give these minutes."""
        # A trip shorter than any that was seen is taken to be no quicker than those were.
        position = np.maximum(np.log(np.maximum(typical, 1e-3)) - self.centre, self.low)
        x = np.minimum(position, self.high)
        return (np.log(minutes) - self.centre - position - self.slope * x) / np.exp(self.fan * x)

    def variance(self, typical: Array, weight: Array, limit: Any) -> float:
        """Return the sampling variance of the share that these trips, so weighted, are forecast.

        One part comes from having seen only so many errors. The other comes from the slope and the
        fan, which matter as far as the trips are longer or shorter than those that were seen.
        """
        chance = self.chance(typical, limit)
        share, order = weight @ chance, np.argsort(-chance)
        # With an error at this level of their distribution, so much weight is in time.
        in_time, levels = np.cumsum(weight[order]), np.append(chance[order], 0)
        of_errors = -np.diff(levels) @ in_time**2 - share**2
        # Were the slope or the fan other, the errors of the trips that were seen would be too.
        x = np.clip(np.log(np.maximum(typical, 1e-3)) - self.centre, self.low, 3) - self.mean
        error = np.interp(chance, _LEVELS, self.errors)
        middle = np.interp(0.5, _LEVELS, self.errors)
        shifts = (self.slope_doubt * x, self.fan_doubt * x * (error - middle))
        moved = (
            weight @ (np.interp(error + shift, self.errors, _LEVELS) - chance) for shift in shifts
        )
        return float(
            max(of_errors, 0) / self.calls + self.clustering * sum(change**2 for change in moved)
        )

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_curves"}

    def as_table(self) -> dict[str, Any] | None:
        return self.as_json() | {"levels": _LEVELS.tolist()}


Spread = Lognormal | Learnt


def wilson(share: float, variance: float, calls: float) -> tuple[float, float]:
    """Return the 90% interval of a share with this variance, kept between 0 and 1.

    Near either end the variance says little, and the number of calls decides.
    """
    usual = max(share * (1 - share), 0)
    k = Z_90**2 / (usual / variance if usual * calls > 1 and variance > 0 else calls)
    middle = (share + k / 2) / (1 + k)
    half = np.sqrt(k * usual + k**2 / 4) / (1 + k)
    return float(max(0, min(middle - half, share))), float(min(1, max(middle + half, share)))


def learn(minutes: Array, typical: Array, odds: Array, block: Array | None = None) -> Learnt:
    """Return the spread under which these calls' times are likeliest.

    `typical` and `odds` have a row for each call and a column for each unit that might have gone,
    with the chance that dispatch sends it. What that choice explains is not put down to the spread
    as well. Calls of one `block`, such as a day, may be alike.
    """
    call, rank = np.nonzero((odds > 0.002) & np.isfinite(typical))
    typical, prior, seen = typical[call, rank], odds[call, rank], minutes[call]
    weight = prior / np.bincount(call, prior)[call]
    logs = np.log(np.maximum(typical, 0.05))
    low, centre, high = _quantiles(logs, weight, np.array([0.02, 0.5, 0.98]))
    spread = Learnt([], centre, low - centre, high - centre)
    x = np.clip(logs - centre, spread.low, spread.high)
    error = spread.error_of(typical, seen)
    middle = _quantiles(error, weight, np.array([0.5]))[0]
    scale = max(1.3 * _quantiles(np.abs(error - middle), weight, np.array([0.5]))[0], 0.02)
    for _ in range(_ROUNDS):  # expectation-maximisation, with a step of scoring for each part
        z = (error - middle) / scale
        trust = weight * (_TAILS + 1) / (_TAILS + z**2)
        width = scale * np.exp(spread.fan * x)
        info = _information(np.array([np.full(len(x), 1 / scale), x / width]), trust, _SLOPE_DOUBT)
        pull = np.array(
            [trust @ z / scale, trust @ (z * x / width) - spread.slope / _SLOPE_DOUBT**2]
        )
        shift, tilt = np.linalg.solve(info, pull)
        excess = trust * z**2 - weight
        fanning = _information(np.array([np.ones(len(x)), x]), 1.2 * weight, _FAN_DOUBT)
        grow, fan = np.linalg.solve(
            fanning, [excess.sum(), excess @ x - spread.fan / _FAN_DOUBT**2]
        )
        middle, scale = middle + shift, max(scale * np.exp(np.clip(grow, -1, 1)), 0.02)
        spread = replace(
            spread,
            slope=float(np.clip(spread.slope + tilt, -0.8, 1)),
            fan=float(np.clip(spread.fan + fan, -0.7, 0.7)),
            slope_doubt=float(1.2 * np.sqrt(np.linalg.inv(info)[1, 1])),
            fan_doubt=float(np.sqrt(np.linalg.inv(fanning)[1, 1])),
            mean=float(weight @ x / weight.sum()),
        )
        error = spread.error_of(typical, seen)
        likely = prior * _density(error, weight, scale) / np.exp(spread.fan * x)
        weight = likely / np.bincount(call, likely)[call]
    calls = weight.sum()
    usual = middle + _USUAL_SPREAD * stdtrit(_TAILS, np.linspace(0.005, 0.995, 100))
    errors = _quantiles(
        np.append(error, usual), np.append(weight, np.full(100, _USUAL_CALLS / 100)), _LEVELS
    )
    slow = np.bincount(call, weight * (error > np.interp(0.75, _LEVELS, errors)), len(minutes))
    used = np.unique(call)
    clustering = 1.0 if block is None else _clustering(block[used], slow[used])
    errors += np.arange(len(errors)) * 1e-9  # rising, even where many times are the same
    return replace(spread, errors=errors.tolist(), calls=calls / clustering, clustering=clustering)


def _information(terms: Array, weight: Array, doubt: float) -> Array:
    return (terms * weight) @ terms.T + np.diag([1e-9, 1 / doubt**2])


def _quantiles(values: Array, weight: Array, shares: Array) -> Array:
    order = np.argsort(values)
    held = np.cumsum(weight[order]) - weight[order] / 2
    return np.interp(shares * weight.sum(), held, values[order])


def _density(error: Array, weight: Array, scale: float) -> Array:
    """Return, up to a factor, how common each error is among all of them."""
    step = scale / 10
    cell = np.clip((error - np.median(error)) / step + 300, 0, 600).astype(int)
    width = 10 * weight.sum() ** -0.2
    kernel = np.exp(-0.5 * (np.arange(-40, 41) / width) ** 2)
    return np.convolve(np.bincount(cell, weight, 601), kernel, "same")[cell] + 1e-12


def _clustering(block: Array, slow: Array) -> float:
    """Return how many times more the blocks differ in their slow calls than chance explains."""
    sizes, hits = np.bincount(block), np.bincount(block, slow)
    hits, sizes = hits[sizes > 0], sizes[sizes > 0]
    if len(sizes) < 5 or not slow.var():
        return 1
    between = ((hits - slow.mean() * sizes) ** 2 / sizes).sum() / (len(sizes) - 1)
    return float(max(1, between / slow.var()))
