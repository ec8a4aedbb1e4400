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
    (x,), sample = fitted.sample.x, fitted.sample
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
    if sample.model.option:  # Another model may stand for something other than a mean.
        where = locate(x.values, edges) - 1
        (rows,) = ((where >= 0) & (where < bins.shape[1])).nonzero()
        found = sample.model.centres(fitted.net_outcome(rows), sample.weights_of(rows), where[rows])
        bins[1] = bins[1] if found is None else found
    return bins
