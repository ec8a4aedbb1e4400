"""Isotonic regression in the L1 or L2 norm, with a direction along one axis or two."""

from collections.abc import Sequence

import numpy as np

from pyshape.arrays import Array, for_kernel
from pyshape.shapes.closed_forms.lines import isotonic_means, isotonic_medians


def isotonic(batch: Array, directions: Sequence[int], weights: Array, p: float) -> Array:
    """``weights`` has the dimensions of one function, and is a product over its axes."""
    # Reverse the decreasing axes, and let the free ones join the batch.
    flipped = (slice(None), *(slice(None, None, sign or 1) for sign in directions))
    order = sorted(range(len(directions)), key=lambda j: (abs(directions[j]), weights.shape[j]))

    def arranged(values: Array) -> Array:
        return values[flipped].transpose(0, *(axis + 1 for axis in order))

    table = np.atleast_2d(arranged(weights[None])[(0,) * (1 + list(directions).count(0))])
    fits = np.empty(batch.shape)
    rising = _rising(arranged(batch).reshape(-1, *table.shape), table, p)
    arranged(fits)[...] = rising.reshape(arranged(fits).shape)
    return fits


def _rising(tables: Array, weights: Array, p: float) -> Array:
    if len(weights) == 1 and p == 2:
        return isotonic_means(tables[:, 0], weights[0])
    if len(weights) == 1:
        return np.array([isotonic_medians(values, weights[0]) for values in tables[:, 0]])
    from pyshape.shapes.kernels.isotonic import isotonic_tables

    levels = np.sort(tables.reshape(len(tables), -1)) if p == 1 else np.empty((0, 0))
    return isotonic_tables(for_kernel(tables), for_kernel(weights), for_kernel(levels))
