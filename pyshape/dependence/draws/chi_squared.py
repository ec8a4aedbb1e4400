"""Test several contrasts at once, when their covariance is only an estimate."""

import numpy as np
from scipy.special import fdtrc, fdtri

from pyshape.arrays import Array
from pyshape.tolerances import NULL_VARIANCE


def whitening(covariance: Array) -> Array:
    """Rows that give uncorrelated t ratios, one for each direction that has noise."""
    variances, vectors = np.linalg.eigh(covariance)
    quiet = variances.searchsorted(NULL_VARIANCE * variances[-1], "right")
    return (vectors[:, quiet:] / np.sqrt(variances[quiet:])).T


def wald_pvalue(statistic: float, count: int, units: int) -> float:
    """For a sum of ``count`` squared ratios, by Hotelling's law for so many independent units."""
    return float(fdtrc(count, units - count, statistic * (units - count) / (count * (units - 1))))


def wald_quantiles(shares: Array, count: int, units: int) -> Array:
    """Those of the same law."""
    return fdtri(count, units - count, shares) * count * (units - 1) / (units - count)
