"""Student's t in place of a normal critical value, where a variance is only an estimate."""

import numpy as np
from scipy.special import ndtr, stdtrit

from pyshape.arrays import Array
from pyshape.constants import TYPICAL_CRITICAL_VALUE


def student_quantile(z: Array | float, degrees: Array | float) -> Array:
    """The t that cuts off as much of the upper tail as the normal ``z`` > 0 does.

    SciPy searches for each, which for all windows would take a tenth of a multiscale test.
    """
    from pyshape.dependence.student_kernels import by_series

    degrees = np.array(degrees, float)
    zs = np.full(degrees.shape, z, float)
    t = by_series(zs.ravel(), degrees.ravel()).reshape(degrees.shape)
    if (unsettled := np.isnan(t)).any():
        t[unsettled] = -stdtrit(degrees[unsettled], ndtr(-zs[unsettled]))
    return t


def student_factor(degrees: Array | float, z: Array | float = TYPICAL_CRITICAL_VALUE) -> Array:
    """By how much to widen a standard error, so that the normal matches Student's t at ``z``."""
    return student_quantile(z, degrees) / z
