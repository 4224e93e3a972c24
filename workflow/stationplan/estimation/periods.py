"""How much slower or quicker responses are in each period of the day."""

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
    """Return each period's terms; or none, if most calls have no hour.

    ln(minutes / map time) is regressed on 1 / map time and on travel / map time. For small terms
    their coefficients are the extra minutes and the pace less 1.

    Args:
        period: (calls,) the number of each one's, or -1.
        minutes: (calls,) as observed.
        map_minutes: (calls,) with any turnout.
        usual_turnout: the minutes of `map_minutes` that are no travel.
        logged_turnout: (calls,) minutes; NaN unless the log gives it and `minutes` includes it.
    """
    counts = count_by_period(period)
    if counts.sum() < len(period) / 2 or (counts > 0).sum() < 2:
        return []
    map_minutes = np.maximum(map_minutes, 0.1)
    travel_minutes = np.maximum(map_minutes - usual_turnout, 0)
    terms = np.column_stack([1 / map_minutes, travel_minutes / map_minutes])
    error = np.log(minutes / map_minutes)
    # What all periods share is the distribution's to explain.
    error -= terms @ _robust_fit(terms, error, np.zeros(2), np.ones(2))

    prior_mean = np.zeros((len(PERIOD_NAMES), 2))
    extra_sd = priors.PERIOD_TURNOUT_SD_MINUTES if usual_turnout else priors.PERIOD_DELAY_SD_MINUTES
    if np.isfinite(logged_turnout).mean() > 0.5:
        prior_mean[:, 0] = _extra_turnout(period, logged_turnout)
        extra_sd = 0.01  # the log tells it
    prior_sd = np.array([extra_sd, priors.PERIOD_PACE_SD])
    coefficients = np.array(
        [
            _robust_fit(terms[period == number], error[period == number], mean, prior_sd)
            for number, mean in enumerate(prior_mean)
        ]
    )
    shares = counts / counts.sum()
    coefficients -= shares @ coefficients
    return [
        Period(float(share), round(extra_minutes, 4), round(1 + slower, 4))
        for share, (extra_minutes, slower) in zip(shares, coefficients.tolist(), strict=True)
    ]


def _extra_turnout(period: Array, turnout: Array) -> Array:
    """Return (periods,) by how many minutes each one's median is above the day's."""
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
        residual = error - terms @ coefficients
        scale = student_t.scale_of(residual, priors.PERIOD_LEAST_SCALE)
        weight = student_t.precision(residual, scale, priors.TIME_DEGREES)
        information = (terms.T * weight) @ terms + np.diag(prior_sd**-2.0)
        score = terms.T @ (weight * error) + prior_mean / prior_sd**2
        coefficients = np.linalg.solve(information, score)
    return coefficients
