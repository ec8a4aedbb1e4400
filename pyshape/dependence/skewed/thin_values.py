"""Our own floor on the variance of a mean at a value of x that has few rows.

With a skewed or binary outcome, such a value's mean and variance are low together, which
would pass for a violation.
"""

import numpy as np

from pyshape.arrays import Array, blocks, grid_shape
from pyshape.dependence.draws.student import student_factor
from pyshape.dependence.influences import Influences
from pyshape.inputs.sample import Sample

_FEW_DEGREES_OF_FREEDOM = 30  # A variance known no better than this can look small by chance.


def value_of_each_row(sample: Sample, rows: slice = slice(None)) -> Array:
    places = [x.distinct.searchsorted(x.values[rows]) for x in sample.x]
    return np.ravel_multi_index(places, grid_shape(tuple(x.distinct for x in sample.x)))


def missing_variances(influences: Influences, own: Array) -> Array | None:
    """What raises the variance of each thin value's mean to that from the pooled variance."""
    sample, spread = influences.sample, influences.residual_spread
    counts, second, fourth = np.zeros(len(own)), 0.0, 0.0
    for rows in blocks(sample.nobs, influences.width):
        squares = (influences.block(rows).residuals / spread) ** 2 / sample.weights_of(rows)
        repeats = sample.counts_of(rows)
        counts += np.bincount(value_of_each_row(sample, rows), repeats, len(counts))
        second, fourth = second + float(repeats @ squares), fourth + float(repeats @ squares**2)
    # The variance of n rows has 2n / (kurtosis - 1) degrees of freedom.
    thin = 2 * counts < _FEW_DEGREES_OF_FREEDOM * (sample.size * fourth / second**2 - 1)
    if (degrees := influences.degrees_of_freedom) < _FEW_DEGREES_OF_FREEDOM:
        # In a small experiment the pooled variance is itself a guess: Student's t, not the normal.
        spread *= float(student_factor(degrees))
    missing = thin * np.maximum(spread**2 * np.sum(influences.bread**2, axis=1) - own, 0)
    return missing if missing.any() else None
