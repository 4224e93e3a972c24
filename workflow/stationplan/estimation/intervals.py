"""Computes the 90% interval of a share or of a gain.

A distribution that was given by the user, or borrowed from other cities, has no calls from which to
estimate its error. Its interval is then the range over its `alternatives`. For a forecast from
published figures, the interval of a gain is widened further, to allow for what those figures do not
reveal.

An `Attainment` is the share of demand that one plan reaches in time. A *gain* is the difference
between the shares of two plans.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from stationplan.estimation.attainment import Attainment, FirstArrival, HeldOut
from stationplan.estimation.unknown_work import more_gain_if_busy
from stationplan.travel.times import Times

Z_90 = 1.645  # a 90% interval extends this many standard errors to each side
SameAttainment = TypeVar("SameAttainment", bound=Attainment)


class Gain(NamedTuple):
    """A gain with its 90% interval, as shares of all demand."""

    gain: float
    low: float
    high: float


def share_interval(attainment: Attainment, held_out: HeldOut | None = None) -> tuple[float, float]:
    """Return the 90% interval of the long-run share or, with `held_out`, of those calls' share."""
    distribution = attainment.distribution
    if not distribution.sample:
        shares = [attainment.share, *map(attainment.share_under, distribution.alternatives)]
        return min(shares), max(shares)
    return wilson(attainment.share, attainment.share_variance(held_out), attainment.calls(held_out))


def gain_interval(after: SameAttainment, before: SameAttainment) -> Gain:
    """Return the gain of `after` over `before`, with its interval.

    The interval does not allow for a plan having been chosen on the same calls.
    """
    gain = after.share - before.share
    distribution = after.distribution
    if not distribution.sample:
        others = [
            after.share_under(other) - before.share_under(other)
            for other in distribution.alternatives
        ]
        return Gain(gain, min([gain, *others]), max([gain, *others]))
    half_width = Z_90 * float(np.sqrt(after.gain_variance(before)))
    return Gain(gain, gain - half_width, gain + half_width)


def gain_from_figures(after: FirstArrival, before: FirstArrival, times: Times) -> Gain:
    """Return a gain and its interval, for a forecast that rests on published figures.

    Three independent uncertainties are added in squares: the shape of the distribution, how busy
    the crews are, and how quick each part of the town is.
    """
    gain, least, most = gain_interval(after, before)
    change_if_busy = 0 if after.forecast.requests else more_gain_if_busy(after, before, times)
    local_speeds_margin = Z_90 * np.sqrt(after.unfitted_gain_variance(before))
    below = math.hypot(gain - least, min(change_if_busy, 0), local_speeds_margin)
    above = math.hypot(most - gain, max(change_if_busy, 0), local_speeds_margin)
    return Gain(gain, gain - below, gain + above)


def wilson(share: float, variance: float, calls: float) -> tuple[float, float]:
    """Return the 90% score interval (Wilson, 1927) of a share with this variance.

    For a share near 0 or 1 the variance says little, so the number of `calls` sets the width.
    """
    variance_of_one_call = max(share * (1 - share), 0)
    if variance_of_one_call * calls > 1 and variance > 0:
        # Use the number of independent calls that would give this variance.
        calls = variance_of_one_call / variance
    k = Z_90**2 / calls
    middle = (share + k / 2) / (1 + k)
    half_width = np.sqrt(k * variance_of_one_call + k**2 / 4) / (1 + k)
    return float(max(0, min(middle - half_width, share))), float(
        min(1, max(middle + half_width, share))
    )
