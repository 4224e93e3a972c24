"""Estimates how much slower or quicker responses are in each period of the day.

A period has a fixed delay (`Period.extra_minutes`) and a factor on travel time (`Period.pace`).
Both are relative to the whole day.
"""

import numpy as np

from stationplan import student_t
from stationplan.arrays import Array
from stationplan.calls.periods import PERIOD_NAMES, count_by_period
from stationplan.estimation import priors
from stationplan.estimation.shrinkage import shrink_to_mean
from stationplan.simulation.distribution import Period

_ROUNDS = 6


def fit_periods(
    period: Array, minutes: Array, map_minutes: Array, usual_turnout: float, logged_turnout: Array
) -> list[Period]:
    """Return each period's delay and time factor. Return [] if most calls have no hour.

    ln(minutes / map time) is regressed on 1 / map time and on travel / map time. For small effects,
    the first coefficient is `Period.extra_minutes`, and the second is `Period.pace` minus 1.

    Args:
        period: (calls,) the number of each call's period, or -1.
        minutes: (calls,) the observed times.
        map_minutes: (calls,) map times, including any turnout.
        usual_turnout: The minutes of each map time that are turnout.
        logged_turnout: (calls,) minutes; NaN unless the log gives the turnout and `minutes`
            includes it.
    """
    counts = count_by_period(period)
    if counts.sum() < len(period) / 2 or (counts > 0).sum() < 2:
        return []
    map_minutes = np.maximum(map_minutes, 0.1)
    travel_minutes = np.maximum(map_minutes - usual_turnout, 0)
    terms = np.column_stack([1 / map_minutes, travel_minutes / map_minutes])
    error = np.log(minutes / map_minutes)
    # Remove the effect that all periods share, since the distribution of times models that effect.
    error -= terms @ _robust_fit(terms, error, np.zeros(2), np.ones(2))

    # The priors pull both coefficients towards 0, unless the log gives the turnout directly.
    prior_mean = np.zeros((len(PERIOD_NAMES), 2))
    extra_sd = priors.PERIOD_TURNOUT_SD_MINUTES if usual_turnout else priors.PERIOD_DELAY_SD_MINUTES
    if np.isfinite(logged_turnout).mean() > 0.5:
        prior_mean[:, 0] = _extra_turnout(period, logged_turnout)
        extra_sd = 0.01  # the logged turnout fixes the extra minutes
    prior_sd = np.array([extra_sd, priors.PERIOD_PACE_SD])
    coefficients = np.array(
        [
            _robust_fit(terms[period == number], error[period == number], mean, prior_sd)
            for number, mean in enumerate(prior_mean)
        ]
    )
    # Shift the coefficients so that their mean over all calls is 0.
    shares = counts / counts.sum()
    coefficients -= shares @ coefficients
    return [
        Period(float(share), round(extra_minutes, 4), round(1 + slower, 4))
        for share, (extra_minutes, slower) in zip(shares, coefficients.tolist(), strict=True)
    ]


def _extra_turnout(period: Array, turnout: Array) -> Array:
    """Return each period's median turnout minus the day's median, in minutes.

    The shape is (periods,).
    """
    known = np.isfinite(turnout)
    usual = np.median(turnout[known])
    extra_minutes = np.zeros(len(PERIOD_NAMES))
    for number in np.flatnonzero(count_by_period(period[known])):
        own = turnout[known & (period == number)]
        extra_minutes[number] = shrink_to_mean(
            np.median(own) - usual, 0, len(own), priors.PERIOD_TURNOUT_CALLS
        )
    return extra_minutes


def _robust_fit(terms: Array, error: Array, prior_mean: Array, prior_sd: Array) -> Array:
    """Return the coefficients under t-distributed errors, by reweighted least squares."""
    if len(error) <= 2:
        return prior_mean
    coefficients = prior_mean
    for _ in range(_ROUNDS):
        # Give the outliers less weight, and solve the weighted regression with its normal prior.
        residual = error - terms @ coefficients
        scale = student_t.scale_of(residual, priors.PERIOD_LEAST_SCALE)
        weight = student_t.precision(residual, scale, priors.TIME_DEGREES)
        information = (terms.T * weight) @ terms + np.diag(prior_sd**-2.0)
        score = terms.T @ (weight * error) + prior_mean / prior_sd**2
        coefficients = np.linalg.solve(information, score)
    return coefficients
