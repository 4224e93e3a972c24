"""Helps to fit travel times with errors that follow Student's t distribution.

With such errors, a very slow trip still counts but cannot distort the fit. Every robust fit of
times uses these functions (Lange, Little and Taylor, 1989).
"""

import numpy as np

from stationplan.arrays import Array

# The scale of a t distribution is this number times its median absolute error. 1.3 is exact for
# three degrees of freedom, and 1.35 for four.
SCALE_PER_MEDIAN_ERROR = 1.3


def scale_of(errors: Array, least: float, factor: float = SCALE_PER_MEDIAN_ERROR) -> float:
    """Estimate the scale of errors around 0, as max(factor * median(|errors|), least).

    Args:
        errors: (trips,) the residuals of a fit.
        least: the smallest scale to return, in the unit of the errors.
        factor: the ratio of the scale to the median absolute error.
    """
    return max(factor * float(np.median(np.abs(errors))), least)


def precision(errors: Array, scale: float, degrees: float) -> Array:
    """Return each error's weight in reweighted least squares. An outlier's is small.

    The shape is (trips,).

    Args:
        errors: (trips,) the residuals of a fit.
        scale: the scale of the t distribution, in the unit of the errors.
        degrees: its degrees of freedom.
    """
    return (degrees + 1) / (degrees * scale**2 + errors**2)


def misfit(errors: Array, scale: float, degrees: float) -> Array:
    """Return the negative log likelihood of each row of errors, up to a constant.

    Args:
        errors: residuals of shape (..., trips). The last axis is summed over.
        scale: the scale of the t distribution, in the unit of the errors.
        degrees: its degrees of freedom.
    """
    of_each = (degrees + 1) / 2 * np.log(1 + (errors / scale) ** 2 / degrees) + np.log(scale)
    return of_each.sum(axis=-1)
