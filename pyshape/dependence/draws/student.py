"""Student's t in place of a normal critical value, where a variance is only an estimate."""

import numpy as np
from scipy.special import ndtr, stdtrit

from pyshape.arrays import Array
from pyshape.constants import TYPICAL_CRITICAL_VALUE

# With a = ν - ½, w = √(a log(1 + t²/ν)) is nearly normal. Matching the densities term by term
# gives w / z as a series in 1 / (48 a²), down the rows, and in z², along them.
_SERIES = np.array(
    [
        [-3, -1, 0, 0, 0, 0, 0, 0],
        [189 / 2, 36, 63 / 10, 2 / 5, 0, 0, 0, 0],
        [-18117 / 2, -6615 / 2, -6939 / 10, -6627 / 70, -814 / 105, -32 / 105, 0, 0],
        [14606163 / 8, 640656, 2677293 / 20, 696546 / 35, 124149 / 56, 31761 / 175, 346 / 35,
         48 / 175],
    ]
)  # fmt: skip
_LAST_TERM = 1e-10  # If it is smaller, the terms left out are under 1e-12.


def student_quantile(z: Array | float, degrees: Array | float) -> Array:
    """The t that cuts off as much of the upper tail as the normal ``z`` > 0 does.

    SciPy searches for each, which for all windows would take a tenth of a multiscale test.
    """
    sizes = np.shape(degrees)
    zs, degrees = np.full(sizes, z, float).ravel(), np.ravel(degrees).astype(float)
    a = np.maximum(degrees, 1) - 0.5
    terms = np.vander(zs**2, _SERIES.shape[1], increasing=True) @ _SERIES.T
    terms *= np.vander(1 / (48 * a**2), len(_SERIES) + 1, increasing=True)[:, 1:]
    settled = terms[:, -1] <= _LAST_TERM
    w = np.where(settled, zs * (1 + terms.sum(axis=1)), 0)
    t = np.sqrt(degrees * np.expm1(w**2 / a))
    t[~settled] = -stdtrit(degrees[~settled], ndtr(-zs[~settled]))
    return t.reshape(sizes)


def student_factor(degrees: Array | float, z: Array | float = TYPICAL_CRITICAL_VALUE) -> Array:
    """By how much to widen a standard error, so that the normal matches Student's t at ``z``."""
    return student_quantile(z, degrees) / z
