"""The binned data that a plot shows beside the estimate."""

import math

import numpy as np

from pyshape.arrays import Array, between, blocks, distinct, locate
from pyshape.estimators.fitted import Fitted

_MOST_BINS = 30
_MOST_VALUES_AS_BINS = 60


def binned_means(fitted: Fitted, low: float, high: float) -> Array:
    """Means of x and of y net of controls, as two rows, in equal-count bins of the range.

    Beside the curve of a quantile, y gets that quantile.
    """
    (x,) = fitted.sample.x
    start, stop = x.rank(low), x.rank(high, "right")
    if start == stop:
        return np.empty((2, 0))
    starts = x.equal_count_starts(start, stop, min(math.isqrt(stop - start), _MOST_BINS))
    if x.n_distinct <= 2 * _MOST_VALUES_AS_BINS and x.is_heaped:
        values = between(x.distinct, (low, high))
        starts = values if len(values) <= _MOST_VALUES_AS_BINS else starts
    edges = np.concatenate([distinct(starts), [math.nextafter(high, math.inf)]])
    sums = np.zeros((3, len(edges) + 1))
    for rows in blocks(len(x.values), 8 + len(fitted.sample.controls)):
        position, weights = x.values[rows], fitted.noise.influences.weights_of(rows)
        terms = weights, weights * position, weights * fitted.net_outcome(rows)
        where = locate(position, edges)
        sums += [np.bincount(where, term, len(edges) + 1) for term in terms]
    bins = sums[1:, 1:-1] / sums[0, 1:-1]
    if (quantile := fitted.sample.model.quantile) is not None:
        net, where = fitted.net_outcome(slice(None)), locate(x.values, edges) - 1
        weights = fitted.sample.weights_of(slice(None))
        for j in range(bins.shape[1]):
            order = np.flatnonzero(where == j)[np.argsort(net[where == j])]
            below = np.cumsum(weights[order])
            bins[1, j] = net[order[below.searchsorted(quantile * below[-1])]]
    return bins
