"""Where the data lie, for a map."""

import numpy as np

from pyshape.arrays import Array, Grid, blocks, grid_shape, locate
from pyshape.inputs.sample import Sample


def data_shares(sample: Sample, grid: Grid) -> Array:
    """The share of the weight nearest to each point, but not from half a step beyond the grid."""
    edges = []
    for axis in grid:
        padded = np.pad(axis, 1, mode="reflect", reflect_type="odd")
        edges.append((padded[1:] + padded[:-1]) / 2)
    shape = tuple(count + 2 for count in grid_shape(grid))
    totals = np.zeros(shape)
    for rows in blocks(sample.nobs, 8):
        places = [locate(x.values[rows], e) for x, e in zip(sample.x, edges, strict=True)]
        boxes = np.ravel_multi_index(places, shape)
        totals += np.bincount(boxes, sample.weights_of(rows), totals.size).reshape(shape)
    return totals[(slice(1, -1),) * len(grid)] / totals.sum()
