"""Student's t and Hotelling's T², the laws of ratios whose variances are only estimates."""

import numpy as np
from scipy.special import fdtrc, fdtri, ndtr, stdtrit

from pyshape.arrays import Array
from pyshape.constants import TYPICAL_CRITICAL_VALUE
from pyshape.tolerances import NULL_VARIANCE


def student_quantile(z: Array | float, degrees: Array | float) -> Array:
    """The t that cuts off as much of the upper tail as the normal ``z`` does."""
    return -stdtrit(degrees, ndtr(-z))


def student_factor(degrees: Array | float, z: Array | float = TYPICAL_CRITICAL_VALUE) -> Array:
    """By how much to widen a standard error, so that the normal matches Student's t at ``z``."""
    return student_quantile(z, degrees) / z


def whitening(covariance: Array) -> Array:
    """A with A V A' = I, for the covariance V. Directions without variance get no row."""
    variances, vectors = np.linalg.eigh(covariance)
    quiet = variances.searchsorted(NULL_VARIANCE * variances[-1], "right")
    return (vectors[:, quiet:] / np.sqrt(variances[quiet:])).T


def wald_pvalue(statistic: float, count: int, units: int) -> float:
    """Hotelling (1931): (G - k) T² / (k (G - 1)) ~ F(k, G - k), for k restrictions and G units."""
    return float(fdtrc(count, units - count, statistic * (units - count) / (count * (units - 1))))


def wald_quantiles(shares: Array, count: int, units: int) -> Array:
    """Quantiles of the law in `wald_pvalue`."""
    return fdtri(count, units - count, shares) * count * (units - 1) / (units - count)
