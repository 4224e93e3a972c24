"""Estimates a log's effective sample size, since the calls of one day or fortnight are alike.

Calls on the same day share weather and traffic, so they tell less than independent calls would. The
*design effect* is the factor by which that raises a variance. The *effective sample size* is the
number of calls divided by the design effect. A call's *error* is how much slower it was than its
map time suggests, in ln(time).
"""

import numpy as np

from stationplan.arrays import Array
from stationplan.estimation import priors
from stationplan.estimation.shrinkage import shrink_to_mean
from stationplan.simulation.distribution import Sample

_MOST_BLOCKS = 40


def sample_over_days(calls: float, day: Array, slow: Array, log_time: float) -> Sample:
    """Return the effective size of a sample of calls, and how much its fortnights differ.

    Args:
        calls: The number of calls.
        day: (calls,) the number of each call's day.
        slow: (calls,) each call's chance of being in the slowest quarter of the errors.
        log_time: The change in ln(time) per unit of change in that chance.
    """
    design_effect = _design_effect(day, slow)
    fortnight_sd = _fortnight_sd(day, log_time * slow)
    return Sample(calls / design_effect, design_effect, fortnights_of(day), fortnight_sd)


def fortnights_of(day: Array) -> float:
    """Return the number of distinct days divided by 14, but at least 1."""
    return max(len(np.unique(day)) / 14, 1)


def _design_effect(day: Array, slow: Array) -> float:
    """Return the variance of slow calls between blocks of days, divided by what chance explains."""
    # Group the days into at most _MOST_BLOCKS blocks of consecutive days.
    days, number = np.unique(day, return_inverse=True)
    block = number * min(_MOST_BLOCKS, len(days)) // len(days)
    calls = np.bincount(block)
    slow_calls = np.bincount(block, slow)
    if len(calls) < 5 or not slow.var():
        return 1
    between_blocks = ((slow_calls - slow.mean() * calls) ** 2 / calls).sum() / (len(calls) - 1)
    return float(max(1, between_blocks / slow.var()))


def _fortnight_sd(day: Array, error: Array) -> float:
    """Return the standard deviation of the fortnights' mean errors, beyond what chance explains.

    With few fortnights, the result stays near the prior. Fortnights are used because one week is
    too like the next week to count as independent.
    """
    _, fortnight, calls = np.unique(
        (day - day.min()) // 14, return_inverse=True, return_counts=True
    )
    prior_variance = priors.USUAL_FORTNIGHT_SD**2
    chance_variance = error.var() / calls
    # Each fortnight gives one estimate: its squared deviation, minus what chance would cause.
    excess = (np.bincount(fortnight, error) / calls - error.mean()) ** 2 - chance_variance
    # A fortnight has more weight the more precisely its own mean is known.
    weight = (prior_variance / (prior_variance + chance_variance)) ** 2 * (1 - calls / len(day))
    estimate = weight @ excess / max(weight.sum(), 1e-300)
    variance = shrink_to_mean(estimate, prior_variance, weight.sum(), priors.USUAL_FORTNIGHTS)
    return float(np.sqrt(max(variance, 0)))
