"""The binned data that a plot or a map shows beside the estimate."""

import math

import numpy as np

from pyshape.arrays import Array, Grid, between, blocks, distinct, grid_shape, locate, midway_edges
from pyshape.estimators.fitted import Fitted
from pyshape.inputs.sample import Sample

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
    if centre := sample.model.centre:
        where = locate(x.values, edges) - 1
        members = (np.flatnonzero(where == j) for j in range(bins.shape[1]))
        bins[1] = [centre(fitted.net_outcome(rows), sample.weights_of(rows)) for rows in members]
    return bins


def data_shares(sample: Sample, grid: Grid) -> Array:
    """The share of the weight nearest to each point, but not from half a step beyond the grid."""
    edges = [midway_edges(axis) for axis in grid]
    shape = tuple(count + 2 for count in grid_shape(grid))
    totals = np.zeros(shape)
    for rows in blocks(sample.nobs, 8):
        places = [locate(x.values[rows], e) for x, e in zip(sample.x, edges, strict=True)]
        boxes = np.ravel_multi_index(places, shape)
        totals += np.bincount(boxes, sample.weights_of(rows), totals.size).reshape(shape)
    return totals[(slice(1, -1),) * len(grid)] / totals.sum()
