"""How much less a log tells because the calls of one day, or of one fortnight, are alike."""

import numpy as np

from stationplan.arrays import Array
from stationplan.estimation import priors
from stationplan.estimation.shrinkage import shrink_to_mean
from stationplan.simulation.distribution import Sample

_MOST_BLOCKS = 40


def sample_over_days(calls: float, day: Array, slow: Array, log_time: float) -> Sample:
    """Return what so many calls are worth.

    Args:
        calls: their number.
        day: (calls,) the number of each one's day.
        slow: (calls,) each one's chance of being in the slowest quarter.
        log_time: by how much all trips must slow down for that chance to go from 0 to 1.
    """
    design_effect = _design_effect(day, slow)
    fortnight_sd = _fortnight_sd(day, log_time * slow)
    return Sample(calls / design_effect, design_effect, fortnights_of(day), fortnight_sd)


def fortnights_of(day: Array) -> float:
    return max(len(np.unique(day)) / 14, 1)


def _design_effect(day: Array, slow: Array) -> float:
    """Return how many times more blocks of days differ in their slow calls than chance explains."""
    days, number = np.unique(day, return_inverse=True)
    block = number * min(_MOST_BLOCKS, len(days)) // len(days)
    calls = np.bincount(block)
    slow_calls = np.bincount(block, slow)
    if len(calls) < 5 or not slow.var():
        return 1
    between_blocks = ((slow_calls - slow.mean() * calls) ** 2 / calls).sum() / (len(calls) - 1)
    return float(max(1, between_blocks / slow.var()))


def _fortnight_sd(day: Array, error: Array) -> float:
    """Return by how much the fortnights' mean errors differ beyond chance; with few, as is usual.

    One week is too like the next to count as a trial of its own.
    """
    _, fortnight, calls = np.unique(
        (day - day.min()) // 14, return_inverse=True, return_counts=True
    )
    usual = priors.USUAL_FORTNIGHT_SD**2
    by_chance = error.var() / calls
    excess = (np.bincount(fortnight, error) / calls - error.mean()) ** 2 - by_chance
    # Each tells of this as far as its own mean is known more closely than fortnights differ.
    evidence = (usual / (usual + by_chance)) ** 2 * (1 - calls / len(day))
    estimate = evidence @ excess / max(evidence.sum(), 1e-300)
    variance = shrink_to_mean(estimate, usual, evidence.sum(), priors.USUAL_FORTNIGHTS)
    return float(np.sqrt(max(variance, 0)))
