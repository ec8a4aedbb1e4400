"""The binned data that a plot shows beside the estimate."""

import math

import numpy as np

from pyshape.arrays import Array, between, distinct, for_kernel
from pyshape.estimators.fit import Fit

_MOST_BINS = 30
_MOST_VALUES_AS_BINS = 60


def binned_means(fit: Fit, low: float, high: float) -> Array:
    """Means of x and of y net of controls, as two rows, in equal-count bins of the range."""
    from pyshape.estimators.kernels import locate

    (x,) = fit.design.sample.x
    inside = x.sorted[x.sorted.searchsorted(low) : x.sorted.searchsorted(high, "right")]
    if not len(inside):
        return np.empty((2, 0))
    count = min(max(math.isqrt(len(inside)), 1), _MOST_BINS)
    starts = inside[len(inside) * np.arange(count) // count]
    if x.n_distinct <= min(2 * _MOST_VALUES_AS_BINS, len(x.values) / 5):
        values = between(x.distinct, (low, high))
        starts = values if len(values) <= _MOST_VALUES_AS_BINS else starts
    edges = np.concatenate([distinct(starts), [math.nextafter(high, math.inf)]])
    sums = np.zeros((3, len(edges) + 1))
    for rows in fit.design.row_blocks():
        position, weights = for_kernel(x.values[rows]), fit.design.weights(rows)
        terms = weights, weights * position, weights * fit.net_of_controls(rows)
        where = locate(position, edges)
        sums += [np.bincount(where, term, len(edges) + 1) for term in terms]
    return sums[1:, 1:-1] / sums[0, 1:-1]
