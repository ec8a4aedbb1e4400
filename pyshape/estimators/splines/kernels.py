"""Compiled loops that place rows between knots."""

import numpy as np

from pyshape.arrays import Array
from pyshape.compiling import compiled


@compiled
def locate(x: Array, edges: Array) -> Array:
    """How many of the sorted ``edges`` are at or below each x."""
    found = np.zeros(len(x), np.int64)
    # Bisection, a step for all rows at a time, so that there is no branch to mispredict.
    step = 1
    while 2 * step <= len(edges):
        step *= 2
    padded = np.full(2 * step, np.inf)
    for j in range(len(edges)):
        padded[j + 1] = edges[j]
    while step:
        for i in range(len(x)):
            found[i] += step * (x[i] >= padded[np.uint64(found[i] + step)])
        step //= 2
    return found


@compiled
def spline_entries(x: Array, knots: Array, degree: int) -> tuple[Array, Array]:
    """The degree + 1 B-splines that are not zero at each x, by the Cox-de Boor recursion."""
    interval = locate(x, knots[degree + 1 : len(knots) - degree - 1])
    values, columns = np.empty((degree + 1, len(x))), np.empty((degree + 1, len(x)), np.int64)
    for j in range(degree + 1):
        for i in range(len(x)):
            values[j, i], columns[j, i] = j == 0, interval[i] + j
    for order in range(1, degree + 1):
        for r in range(order - 1, -1, -1):
            lower, upper = values[r], values[r + 1]
            starts, ends = knots[degree + 1 + r - order :], knots[degree + 1 + r :]
            for i in range(len(x)):
                start, end = starts[np.uint64(interval[i])], ends[np.uint64(interval[i])]
                share = lower[i] / (end - start)
                upper[i] += (x[i] - start) * share
                lower[i] = (end - x[i]) * share
    return values, columns
