"""Divides the day into five periods, whose response times may differ."""

import numpy as np

from stationplan.arrays import Array

# Crews sleep at night, and traffic is worst from late morning to early evening.
_FIRST_HOURS = (0, 7, 11, 15, 19)
PERIOD_NAMES = ("00-07", "07-11", "11-15", "15-19", "19-24")


def period_of(hour: Array) -> Array:
    """Return the number of the period of each `hour` (0 to 24), in the same shape; -1 for NaN."""
    number = np.searchsorted(_FIRST_HOURS, hour, "right") - 1
    return np.where(np.isnan(hour), -1, number).astype(np.int8)


def count_by_period(period: Array) -> Array:
    """Return how often each period's number occurs in `period`. -1 is not counted.

    The shape is (periods,).
    """
    return np.bincount(period + 1, minlength=len(PERIOD_NAMES) + 1)[1:]
