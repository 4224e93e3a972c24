"""The periods of the day, and how much slower or quicker responses are in each."""

from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array

# Crews sleep at night, and traffic is worst from late morning to early evening.
_STARTS = (0, 7, 11, 15, 19)
NAMES = tuple(f"{a:02}-{b:02}" for a, b in zip(_STARTS, (*_STARTS[1:], 24), strict=True))
# The standard deviations of the priors. Without turnout, only the fixed delay of a trip can differ.
_PACE_SD = 0.1
_TURNOUT_SD_MINUTES = 0.4
_DELAY_SD_MINUTES = 0.1
_DEGREES = 4


class Period(NamedTuple):
    share: float  # of the urgent calls
    extra_minutes: float  # that do not grow with the route, above the whole day's
    pace: float  # how many times as long travel takes

    def typical(self, minutes: Array, turnout: float) -> Array:
        """Return the minutes in this period, of trips that take these over the whole day."""
        with np.errstate(invalid="ignore"):  # of no route
            change = self.extra_minutes + (self.pace - 1) * np.maximum(minutes - turnout, 0)
        return np.maximum(minutes + np.where(np.isfinite(minutes), change, 0), minutes / 2)


def period_of(hour: Array) -> Array:
    """Return the number of each hour's period, or -1 where the hour is not known."""
    return np.where(np.isnan(hour), -1, np.searchsorted(_STARTS, hour, "right") - 1).astype(np.int8)


def fit_periods(
    period: Array, minutes: Array, typical: Array, turnout: float, logged_turnout: Array
) -> list[Period]:
    """Return each period's terms; or none, if most calls have no hour.

    ln(minutes / typical) is regressed on 1 / typical and on travel / typical. For small terms their
    coefficients are the extra minutes and the pace less 1.

    Args:
        period, minutes, typical: (calls,).
        turnout: the usual part of `typical` that is no travel.
        logged_turnout: (calls,) minutes; NaN unless the log gives it and `minutes` includes it.
    """
    counts = np.bincount(period + 1, minlength=len(NAMES) + 1)[1:]
    if counts.sum() < len(period) / 2 or (counts > 0).sum() < 2:
        return []
    typical = np.maximum(typical, 0.1)
    shares = counts / counts.sum()
    terms = np.column_stack([1 / typical, np.maximum(typical - turnout, 0) / typical])
    error = np.log(minutes / typical)
    prior_mean = np.zeros((len(NAMES), 2))
    prior_sd = np.array([_TURNOUT_SD_MINUTES if turnout else _DELAY_SD_MINUTES, _PACE_SD])
    if np.isfinite(logged_turnout).mean() > 0.5:
        prior_mean[:, 0] = _extra_turnout(period, logged_turnout)
        prior_sd[0] = 0.01
    # What all periods share is the spread's to explain.
    error -= terms @ _robust_fit(terms, error, np.zeros(2), np.ones(2))
    found = np.array(
        [
            _robust_fit(terms[period == number], error[period == number], mean, prior_sd)
            for number, mean in enumerate(prior_mean)
        ]
    )
    found -= shares @ found
    return [
        Period(float(share), round(extra, 4), round(1 + pace, 4))
        for share, (extra, pace) in zip(shares, found.tolist(), strict=True)
    ]


def _extra_turnout(period: Array, turnout: Array) -> list[float]:
    """Return by how much each period's median is above the day's; less so with few calls."""
    known = np.isfinite(turnout)
    usual = np.median(turnout[known])
    groups = (turnout[known & (period == number)] for number in range(len(NAMES)))
    return [
        (np.median(group) - usual) * len(group) / (len(group) + 5) if len(group) else 0
        for group in groups
    ]


def _robust_fit(terms: Array, error: Array, prior_mean: Array, prior_sd: Array) -> Array:
    """Return the coefficients under t-distributed errors, by reweighted least squares."""
    found = prior_mean
    for _ in range(6 if len(error) > 2 else 0):
        residual = error - terms @ found
        scale = max(1.3 * np.median(np.abs(residual)), 0.05)
        weight = (_DEGREES + 1) / (_DEGREES * scale**2 + residual**2)
        information = (terms.T * weight) @ terms + np.diag(prior_sd**-2.0)
        found = np.linalg.solve(information, terms.T @ (weight * error) + prior_mean / prior_sd**2)
    return found
