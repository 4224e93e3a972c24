"""Student's t errors, under which a very slow trip counts but can't drag a fit.

Every robust fit of times uses these (Lange, Little and Taylor, 1989).
"""

import numpy as np

from stationplan.arrays import Array

# The scale of a t distribution is so many times its median absolute error. 1.3 is exact for three
# degrees of freedom, and 1.35 for four.
SCALE_PER_MEDIAN_ERROR = 1.3


def scale_of(errors: Array, least: float, factor: float = SCALE_PER_MEDIAN_ERROR) -> float:
    """Return the scale of these errors about 0, and no less than `least`."""
    return max(factor * float(np.median(np.abs(errors))), least)


def precision(errors: Array, scale: float, degrees: float) -> Array:
    """Return the weight of each error in reweighted least squares; an outlier's is small."""
    return (degrees + 1) / (degrees * scale**2 + errors**2)


def misfit(errors: Array, scale: float, degrees: float) -> Array:
    """Return minus the log likelihood of each row of (..., trips) errors, but for a constant."""
    of_each = (degrees + 1) / 2 * np.log(1 + (errors / scale) ** 2 / degrees) + np.log(scale)
    return of_each.sum(axis=-1)
