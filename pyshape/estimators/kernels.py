"""Compiled loops over rows. A sparse row is its non-zero ``values`` and their ``columns``."""

import numpy as np

from pyshape.arrays import Array
from pyshape.compiling import compiled


@compiled
def locate(x: Array, edges: Array) -> Array:
    """How many of the sorted ``edges`` are at or below each x."""
    found = np.zeros(len(x), np.int64)
    # Counting has no branch to mispredict, which beats bisection on a few dozen edges.
    for edge in edges:
        for i in range(len(x)):
            found[i] += x[i] >= edge
    return found


@compiled
def spline_values(x: Array, interval: Array, knots: Array, degree: int) -> Array:
    """The degree + 1 B-splines that are not zero at each x, by the Cox-de Boor recursion."""
    values = np.zeros((degree + 1, len(x)))
    values[0] = 1.0
    for order in range(1, degree + 1):
        for r in range(order - 1, -1, -1):
            lower, upper = values[r], values[r + 1]
            starts, ends = knots[degree + 1 + r - order :], knots[degree + 1 + r :]
            for i in range(len(x)):
                start, end = starts[np.uint64(interval[i])], ends[np.uint64(interval[i])]
                share = lower[i] / (end - start)
                upper[i] += (x[i] - start) * share
                lower[i] = (end - x[i]) * share
    return values


@compiled
def scatter(values: Array, columns: Array, dense: Array) -> None:
    for j in range(values.shape[0]):
        for i in range(values.shape[1]):
            dense[np.uint64(columns[j, i]), i] = values[j, i]


@compiled
def add_cross_products(values: Array, columns: Array, weights: Array, upper: Array) -> None:
    """Add the weighted cross products of the rows to the upper triangle."""
    for a in range(values.shape[0]):
        for i in range(values.shape[1]):
            weighted, row = weights[i] * values[a, i], np.uint64(columns[a, i])
            for b in range(a, values.shape[0]):
                upper[row, np.uint64(columns[b, i])] += weighted * values[b, i]


@compiled
def quadratic_forms(values: Array, columns: Array, matrix: Array) -> Array:
    forms = np.zeros(values.shape[1])
    for a in range(values.shape[0]):
        for b in range(a, values.shape[0]):
            twice = 1.0 if a == b else 2.0
            for i in range(values.shape[1]):
                entry = matrix[np.uint64(columns[a, i]), np.uint64(columns[b, i])]
                forms[i] += twice * entry * values[a, i] * values[b, i]
    return forms
