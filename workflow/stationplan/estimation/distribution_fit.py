"""Fits the distribution of times, by expectation-maximisation (Dempster, Laird and Rubin, 1977).

A call's time has several possible *explanations*, one for each unit that might have been sent. Each
round weighs the explanations by how well they fit, and then fits the distribution to the weighted
explanations. So a time that is long because a farther unit came does not also widen the
distribution. docs/reference/formulas.md has the formulas.

A *rank* is a unit's place in a district's list of units, which has the nearest unit first.

The model is that of `Empirical`. Let `centre` be the median of ln(map time), and let x be ln(map
time) - centre, clipped to its 2nd and 98th percentiles. Then:

    ln(time) = ln(map time) + slope * x + exp(scale_slope * x) * error

The *scale* is the spread of the errors. *Fisher scoring* is Newton's method for a likelihood. The
slopes are fitted as if the errors had a t distribution, so that outliers count for little. The
explanations are weighed by the errors' own density, so that the errors keep the log's shape.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from stationplan import student_t
from stationplan.arrays import Array, weighted_quantiles
from stationplan.estimation import priors
from stationplan.estimation.days import sample_over_days
from stationplan.simulation.distribution import Sample
from stationplan.simulation.empirical import LEVELS, Empirical

# The Fisher information of one call about ln(scale), for a t distribution with 4 degrees of
# freedom. It is 2 × 4 / (4 + 3), rounded up.
_T_INFORMATION = 1.2
_LEAST_CHANCE = 0.002  # a unit that is less likely to be sent is not used as an explanation
_ROUNDS = 12
# For a log in whole minutes: the offsets of the true time from the logged time, and the odds of
# each offset. A logged duration ("lengths") is rounded once. The difference between two timestamps
# without seconds ("stamps") may be off by nearly a minute.
_ROUNDING = {
    "lengths": ([-0.4, -0.2, 0, 0.2, 0.4], [1, 1, 1, 1, 1]),
    "stamps": ([-0.8, -0.4, 0, 0.4, 0.8], [2, 6, 9, 6, 2]),
}


@dataclass(frozen=True)
class _Explanations:
    """Every array is (explanations,)."""

    call: Array
    map_minutes: Array  # the map time of the unit that may have been sent
    minutes: Array  # the call's observed time
    prior: Array  # the chance that dispatch sends this unit

    def shares(self, likelihood: Array | float = 1) -> Array:
        """Return each explanation's share of its call, by Bayes' rule."""
        joint = self.prior * likelihood
        return joint / np.bincount(self.call, joint)[self.call]

    def errors_under(self, distribution: Empirical) -> Array:
        return distribution.error_of(self.map_minutes, self.minutes)

    @property
    def log_map_minutes(self) -> Array:
        return np.log(np.maximum(self.map_minutes, 0.05))


@dataclass(frozen=True)
class _Estimate:
    distribution: Empirical  # its `errors` are still empty
    median: float  # the median of the errors
    scale: float


def fit_distribution(
    minutes: Array, map_minutes: Array, sent: Array, day: Array | None = None, rounding: str = ""
) -> Empirical:
    """Return the distribution that is fitted to these calls' times.

    Args:
        minutes: (calls,) the observed times.
        map_minutes: (calls, ranks) the map time of each unit that might have been sent.
        sent: (calls, ranks) the chance that each of those units is sent.
        day: (calls,) the number of each call's day. Calls on one day share weather and traffic.
        rounding: 'lengths' if the log gives durations in whole minutes, 'stamps' if it gives
            timestamps in whole minutes, and otherwise ''.
    """
    # List the explanations of every call. At first, only the chance of being sent weighs them.
    call, rank = np.nonzero((sent > _LEAST_CHANCE) & np.isfinite(map_minutes))
    explanations = _Explanations(call, map_minutes[call, rank], minutes[call], sent[call, rank])
    if rounding:
        explanations = _unrounded(explanations, rounding)
    weight = explanations.shares()
    estimate = _first_estimate(explanations, weight)
    initial = estimate.distribution
    x = np.clip(explanations.log_map_minutes - initial.centre, initial.low, initial.high)
    error = explanations.errors_under(initial)
    for _ in range(_ROUNDS):
        # Refit the distribution to the weighted explanations (maximisation).
        estimate = _improved(estimate, x, error, weight)
        error = explanations.errors_under(estimate.distribution)
        # Weigh each explanation by how likely it makes the observed time (expectation). The two
        # divisions convert the density of an error into the density of a time.
        error_multiplier = np.exp(estimate.distribution.scale_slope * x)
        density = _density(error, weight, estimate.scale)
        weight = explanations.shares(density / error_multiplier / explanations.minutes)
    # Store the errors as quantiles, and work out how many independent calls they are worth.
    errors = _error_quantiles(error, weight, estimate.median)
    sample = Sample(calls=float(weight.sum()))
    if day is not None:
        is_slow = error > np.interp(0.75, LEVELS, errors)
        slow = np.bincount(explanations.call, weight * is_slow, len(minutes))
        # A call is slow if its error is in the top quarter, and days differ mostly in their share
        # of slow calls. `log_time` is the slope of the quantiles at that level, which converts a
        # change in that share into a change in ln(time).
        log_time = np.ptp(np.interp([0.65, 0.85], LEVELS, errors)) / 0.2
        used = np.unique(explanations.call)
        sample = sample_over_days(sample.calls, day[used], slow[used], log_time)
    return replace(estimate.distribution, errors=errors.tolist(), sample=sample)


def _unrounded(rounded: _Explanations, rounding: str) -> _Explanations:
    """Return each explanation once for each true time that could be logged as its minutes."""
    offsets, odds = map(np.array, _ROUNDING[rounding])
    row = np.repeat(np.arange(len(rounded.call)), len(offsets))
    # A little random noise keeps the true times from piling up on five exact values.
    jitter = np.random.default_rng(0).uniform(-0.5, 0.5, len(row)) * np.diff(offsets)[0]
    return _Explanations(
        call=rounded.call[row],
        map_minutes=rounded.map_minutes[row],
        minutes=np.maximum(rounded.minutes[row] + np.resize(offsets, len(row)) + jitter, 0.05),
        prior=rounded.prior[row] * np.resize(odds, len(row)),
    )


def _first_estimate(explanations: _Explanations, weight: Array) -> _Estimate:
    """Return a starting point with both slopes at 0, and with a robust median and scale."""
    shares = np.array([0.02, 0.5, 0.98])
    low, centre, high = weighted_quantiles(explanations.log_map_minutes, weight, shares)
    distribution = Empirical([], centre, low - centre, high - centre)
    error = explanations.errors_under(distribution)
    (median,) = weighted_quantiles(error, weight, np.array([0.5]))
    deviation = weighted_quantiles(np.abs(error - median), weight, np.array([0.5]))
    return _Estimate(distribution, median, student_t.scale_of(deviation, priors.LEAST_SCALE))


def _improved(estimate: _Estimate, x: Array, error: Array, weight: Array) -> _Estimate:
    """Return the estimate after a step of Fisher scoring for a t distribution.

    That is one regression for the median and the slope, and one for ln(scale) and its slope.
    """
    before = estimate.distribution
    z = (error - estimate.median) / estimate.scale
    robust_weight = weight * student_t.precision(z, 1, priors.TIME_DEGREES)

    # Update the median and `slope`. In `robust_weight`, an outlier counts for little.
    terms = np.array([np.ones(len(x)), x / np.exp(before.scale_slope * x)]) / estimate.scale
    (median_step, slope_step), slope_se = _scoring_step(
        terms, robust_weight, robust_weight * z, before.slope, priors.SLOPE_SD
    )
    # Update ln(scale) and `scale_slope`.
    terms = np.array([np.ones(len(x)), x])
    score = robust_weight * z**2 - weight
    (scale_step, scale_slope_step), scale_slope_se = _scoring_step(
        terms, _T_INFORMATION * weight, score, before.scale_slope, priors.SCALE_SLOPE_SD
    )
    after = replace(
        before,
        slope=float(np.clip(before.slope + slope_step, *priors.SLOPE_RANGE)),
        scale_slope=float(
            np.clip(before.scale_slope + scale_slope_step, *priors.SCALE_SLOPE_RANGE)
        ),
        # The weights overstate the information of a t distribution, so the standard error is
        # widened by a fifth.
        slope_se=1.2 * slope_se,
        scale_slope_se=scale_slope_se,
        mean_x=float(weight @ x / weight.sum()),
    )
    scale = max(estimate.scale * np.exp(np.clip(scale_step, -1, 1)), priors.LEAST_SCALE)
    return _Estimate(after, estimate.median + median_step, scale)


def _scoring_step(
    terms: Array, weight: Array, score: Array, slope: float, prior_sd: float
) -> tuple[Array, float]:
    """Return the steps of an intercept and a slope, and the standard error of the slope.

    `terms` is (2, explanations), with a row for each of the two coefficients. `slope` is the
    present slope, whose prior is normal with mean 0 and standard deviation `prior_sd`.
    """
    information = (terms * weight) @ terms.T + np.diag([1e-9, 1 / prior_sd**2])
    covariance = np.linalg.inv(information)
    steps = covariance @ (terms @ score - [0, slope / prior_sd**2])
    return steps, float(np.sqrt(covariance[1, 1]))


def _density(error: Array, weight: Array, scale: float) -> Array:
    """Return a Gaussian kernel estimate of the errors' density at each error, up to a factor."""
    # Count the errors in 601 narrow cells around their median, and smooth those counts.
    cell = np.clip((error - np.median(error)) / (scale / 10) + 300, 0, 600).astype(int)
    bandwidth_cells = 10 * weight.sum() ** -0.2  # scale × n^(-1/5), after Silverman (1986)
    kernel = np.exp(-0.5 * (np.arange(-40, 41) / bandwidth_cells) ** 2)
    return np.convolve(np.bincount(cell, weight, 601), kernel, "same")[cell] + 1e-12


def _error_quantiles(error: Array, weight: Array, median: float) -> Array:
    """Return the errors' quantiles at LEVELS.

    Made-up errors from the prior are mixed in. Together they weigh as much as
    `priors.USUAL_SPREAD_CALLS` calls, so that a short log does not give too narrow a shape.
    """
    t_values = stdtrit(priors.TIME_DEGREES, np.linspace(0.005, 0.995, 100))
    prior_errors = median + priors.USUAL_SPREAD * t_values
    weights = np.append(
        weight, np.full(len(prior_errors), priors.USUAL_SPREAD_CALLS / len(prior_errors))
    )
    quantiles = weighted_quantiles(np.append(error, prior_errors), weights, LEVELS)
    # Strictly rising, even if many times are equal.
    return quantiles + np.arange(len(LEVELS)) * 1e-9
