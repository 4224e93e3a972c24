"""Fits the spread to real times, by expectation-maximisation (Dempster, Laird and Rubin, 1977).

A call's time has one of several explanations, one for each unit that might have gone. Each round
weighs them by how well they fit, and then fits the spread to the weighted explanations. So what
the choice of unit explains is not put down to the spread as well. docs/statistics.md has the
formulas.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from stationplan.arrays import Array
from stationplan.simulation.empirical import LEVELS, Empirical

# The prior: a usual spread, worth so many calls, and a slope and a fan of about 0.
_USUAL_SPREAD = 0.3
_USUAL_CALLS = 5
_SLOPE_SD = 0.15
_FAN_SD = 0.15
_DEGREES = 4  # of freedom of the t distribution by which the slope and the fan are fitted
_T_INFORMATION = 1.2  # about what a call tells of ln(scale) under it: 2 × 4 / (4 + 3)
_LEAST_SCALE = 0.02
_LEAST_CHANCE = 0.002  # of a unit's being sent, for it to count as an explanation
_ROUNDS = 12
_BLOCKS = 40
# Fortnights differ by about so much in log time, as in London. That is worth so many of them.
_USUAL_FORTNIGHT_SD = 0.035
_USUAL_FORTNIGHTS = 4
# How far the true time may lie from a whole minute, and the odds of each. A length of time is
# rounded once; one between two stamps that each lack their seconds may be off by nearly a minute.
_ROUNDING = {
    "lengths": ([-0.4, -0.2, 0, 0.2, 0.4], [1, 1, 1, 1, 1]),
    "stamps": ([-0.8, -0.4, 0, 0.4, 0.8], [2, 6, 9, 6, 2]),
}


@dataclass(frozen=True)
class _Explanations:
    """Every array is (explanations,)."""

    call: Array
    typical: Array  # minutes, from this unit
    minutes: Array  # that the call took
    prior: Array  # the chance that dispatch sends this unit

    def shares(self, likelihood: Array | float = 1) -> Array:
        """Return each explanation's share of its call, by Bayes' rule."""
        joint = self.prior * likelihood
        return joint / np.bincount(self.call, joint)[self.call]


@dataclass(frozen=True)
class _Estimate:
    spread: Empirical  # with no errors yet
    median: float  # of the errors
    scale: float


def fit_spread(
    minutes: Array, typical: Array, sent: Array, day: Array | None = None, rounding: str = ""
) -> Empirical:
    """Return the spread under which these calls' times are most likely.

    Args:
        minutes: (calls,) as observed.
        typical: (calls, ranks) the minutes of each unit that might have gone.
        sent: (calls, ranks) the chance that dispatch sends it.
        day: (calls,) the number of each one's day, within which weather and traffic are alike.
        rounding: a key of _ROUNDING, if the minutes are whole.
    """
    call, rank = np.nonzero((sent > _LEAST_CHANCE) & np.isfinite(typical))
    seen = _Explanations(call, typical[call, rank], minutes[call], sent[call, rank])
    seen = _unrounded(seen, rounding) if rounding else seen
    call = seen.call
    weight = seen.shares()
    estimate = _first_estimate(seen, weight)
    spread = estimate.spread
    x = np.clip(np.log(np.maximum(seen.typical, 0.05)) - spread.centre, spread.low, spread.high)
    error = spread.error_of(seen.typical, seen.minutes)
    for _ in range(_ROUNDS):
        estimate = _improved(estimate, x, error, weight)
        error = estimate.spread.error_of(seen.typical, seen.minutes)
        density = _density(error, weight, estimate.scale)
        weight = seen.shares(density / np.exp(estimate.spread.fan * x) / seen.minutes)
    errors = _error_quantiles(error, weight, estimate.median)
    slow = np.bincount(call, weight * (error > np.interp(0.75, LEVELS, errors)), len(minutes))
    used = np.unique(call)
    spread = replace(estimate.spread, errors=errors.tolist(), calls=float(weight.sum()))
    if day is None:
        return spread
    clustering = _design_effect(_blocks(day[used]), slow[used])
    # It is the slow calls that come and go. So much log time makes all the difference in them.
    log_time = np.ptp(np.interp([0.65, 0.85], LEVELS, errors)) / 0.2
    return replace(
        spread,
        calls=spread.calls / clustering,
        clustering=clustering,
        fortnights=fortnights_of(day[used]),
        fortnight_sd=_fortnight_sd(day[used], log_time * slow[used]),
    )


def fortnights_of(day: Array) -> float:
    return max(len(np.unique(day)) / 14, 1)


def _unrounded(seen: _Explanations, rounding: str) -> _Explanations:
    """Return each explanation once for each true time that could be logged as its minutes."""
    offsets, odds = map(np.array, _ROUNDING[rounding])
    call, typical, minutes, prior = (
        np.repeat(values, len(offsets)) for values in vars(seen).values()
    )
    jitter = np.random.default_rng(0).uniform(-0.5, 0.5, len(call)) * np.diff(offsets)[0]
    minutes = np.maximum(minutes + np.resize(offsets, len(call)) + jitter, 0.05)
    return _Explanations(call, typical, minutes, prior * np.resize(odds, len(call)))


def _first_estimate(seen: _Explanations, weight: Array) -> _Estimate:
    """Return no slope and no fan, with the errors' median and their median deviation."""
    log_typical = np.log(np.maximum(seen.typical, 0.05))
    low, centre, high = _quantiles(log_typical, weight, np.array([0.02, 0.5, 0.98]))
    spread = Empirical([], centre, low - centre, high - centre)
    error = spread.error_of(seen.typical, seen.minutes)
    (median,) = _quantiles(error, weight, np.array([0.5]))
    (deviation,) = _quantiles(np.abs(error - median), weight, np.array([0.5]))
    return _Estimate(spread, median, max(1.3 * deviation, _LEAST_SCALE))


def _improved(estimate: _Estimate, x: Array, error: Array, weight: Array) -> _Estimate:
    """Return the estimate after a step of Fisher scoring for a t distribution (Lange and others,
    1989): one regression for the median and the slope, and one for ln(scale) and the fan.
    """
    spread = estimate.spread
    scale = estimate.scale
    z = (error - estimate.median) / scale
    robust_weight = weight * (_DEGREES + 1) / (_DEGREES + z**2)  # an outlier counts for little

    terms = np.array([np.ones(len(x)), x / np.exp(spread.fan * x)]) / scale
    (median_step, slope_step), slope_se = _scoring_step(
        terms, robust_weight, robust_weight * z, spread.slope, _SLOPE_SD
    )
    terms = np.array([np.ones(len(x)), x])
    (scale_step, fan_step), fan_se = _scoring_step(
        terms, _T_INFORMATION * weight, robust_weight * z**2 - weight, spread.fan, _FAN_SD
    )
    spread = replace(
        spread,
        slope=float(np.clip(spread.slope + slope_step, -0.8, 1)),
        fan=float(np.clip(spread.fan + fan_step, -0.7, 0.7)),
        slope_se=1.2 * slope_se,  # the weights overstate what a t distribution's calls tell
        fan_se=fan_se,
        mean=float(weight @ x / weight.sum()),
    )
    scale = max(scale * np.exp(np.clip(scale_step, -1, 1)), _LEAST_SCALE)
    return _Estimate(spread, estimate.median + median_step, scale)


def _scoring_step(
    terms: Array, weight: Array, score: Array, second: float, prior_sd: float
) -> tuple[Array, float]:
    """Return the steps of two coefficients, and the standard error of the second.

    `terms` is (2, explanations). The second coefficient is now `second`, and its prior is about 0.
    """
    information = (terms * weight) @ terms.T + np.diag([1e-9, 1 / prior_sd**2])
    covariance = np.linalg.inv(information)
    steps = covariance @ (terms @ score - [0, second / prior_sd**2])
    return steps, float(np.sqrt(covariance[1, 1]))


def _density(error: Array, weight: Array, scale: float) -> Array:
    """Return, up to a factor, a Gaussian kernel estimate of the errors' density at each of them."""
    cell = np.clip((error - np.median(error)) / (scale / 10) + 300, 0, 600).astype(int)
    bandwidth_cells = 10 * weight.sum() ** -0.2  # scale × n^(-1/5), after Silverman (1986)
    kernel = np.exp(-0.5 * (np.arange(-40, 41) / bandwidth_cells) ** 2)
    return np.convolve(np.bincount(cell, weight, 601), kernel, "same")[cell] + 1e-12


def _error_quantiles(error: Array, weight: Array, median: float) -> Array:
    """Return the quantiles at LEVELS of the errors seen, together with the prior's few."""
    usual = median + _USUAL_SPREAD * stdtrit(_DEGREES, np.linspace(0.005, 0.995, 100))
    weights = np.append(weight, np.full(100, _USUAL_CALLS / 100))
    quantiles = _quantiles(np.append(error, usual), weights, LEVELS)
    return quantiles + np.arange(len(LEVELS)) * 1e-9  # rising, even where many times are the same


def _quantiles(values: Array, weight: Array, shares: Array) -> Array:
    order = np.argsort(values)
    held = np.cumsum(weight[order]) - weight[order] / 2
    return np.interp(shares * weight.sum(), held, values[order])


def _blocks(day: Array) -> Array:
    """Return each call's stretch of whole days, of which there are up to _BLOCKS."""
    days, number = np.unique(day, return_inverse=True)
    return number * min(_BLOCKS, len(days)) // len(days)


def _fortnight_sd(day: Array, error: Array) -> float:
    """Return by how much the fortnights' mean errors differ beyond chance; with few, as is usual.

    One week is too like the next to count as a trial of its own.
    """
    _, fortnight, calls = np.unique(
        (day - day.min()) // 14, return_inverse=True, return_counts=True
    )
    by_chance = error.var() / calls
    usual = _USUAL_FORTNIGHT_SD**2
    excess = (np.bincount(fortnight, error) / calls - error.mean()) ** 2 - by_chance
    # Each tells of this as far as its own mean is known more closely than fortnights differ.
    worth = (usual / (usual + by_chance)) ** 2 * (1 - calls / len(day))
    variance = (worth @ excess + _USUAL_FORTNIGHTS * usual) / (worth.sum() + _USUAL_FORTNIGHTS)
    return float(np.sqrt(max(variance, 0)))


def _design_effect(block: Array, slow: Array) -> float:
    """Return how many times more the blocks differ in their slow calls than chance explains.

    Both arrays are (calls,); `slow` is each call's chance of being in the slowest quarter.
    """
    sizes = np.bincount(block)
    hits = np.bincount(block, slow)
    hits = hits[sizes > 0]
    sizes = sizes[sizes > 0]
    if len(sizes) < 5 or not slow.var():
        return 1
    between = ((hits - slow.mean() * sizes) ** 2 / sizes).sum() / (len(sizes) - 1)
    return float(max(1, between / slow.var()))
