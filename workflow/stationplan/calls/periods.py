"""The periods of the day."""

import numpy as np

from stationplan.arrays import Array

# Crews sleep at night, and traffic is worst from late morning to early evening.
_FIRST_HOURS = (0, 7, 11, 15, 19)
PERIOD_NAMES = ("00-07", "07-11", "11-15", "15-19", "19-24")


def period_of(hour: Array) -> Array:
    """Return the number of each hour's period, or -1 where the hour is NaN."""
    number = np.searchsorted(_FIRST_HOURS, hour, "right") - 1
    return np.where(np.isnan(hour), -1, number).astype(np.int8)


def count_by_period(period: Array) -> Array:
    """Return (periods,) how many of these numbers are each period's."""
    return np.bincount(period + 1, minlength=len(PERIOD_NAMES) + 1)[1:]
