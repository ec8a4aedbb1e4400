"""Exact isotonic regression on tables, rising along both axes. A line is a table of one row.

Recursive partitioning: the points whose fit exceeds c form the upper set with the largest
Σ w (y - c), or in L1 Σ w sign(y - c), which dynamic programming finds. A part lies between two
staircases, and a staircase is stored as the column at which it crosses each row.
"""

import numpy as np

from pyshape.arrays import Array
from pyshape.shapes.kernels.compiling import compiled


@compiled
def _mean(values: Array, weights: Array, starts: Array, stops: Array) -> float:
    """Measured from one of the values, so that it is exact if they are equal."""
    first = total = weight = 0.0
    for i in range(len(starts)):
        for j in range(starts[i], stops[i]):
            if not weight:
                first = values[i, j]
            total += weights[i, j] * (values[i, j] - first)
            weight += weights[i, j]
    return first + total / weight


@compiled
def _split(
    values: Array,
    weights: Array,
    threshold: float,
    by_sign: bool,
    starts: Array,
    stops: Array,
    cuts: Array,
    best: Array,
    chosen: Array,
) -> tuple[bool, bool]:
    """Store the best staircase in ``cuts``, and say whether any point is below it, and above.

    ``best[i, j]`` is the most that rows up to i gain if row i is cut at column j or later.
    """
    one = np.uint64(1)
    for i in range(len(starts)):
        j = cut = stops[i]
        gain, most = 0.0, -np.inf
        while True:
            total = gain + best[i - 1, max(j, starts[i - 1])] if i else gain
            if total > most:
                most, cut = total, j
            best[i, j], chosen[i, j] = most, cut
            if j == starts[i]:
                break
            j -= one
            excess = values[i, j] - threshold
            gain += weights[i, j] * (2.0 * (excess > 0) - 1 if by_sign else excess)
    cut, below, above = np.uint64(0), False, False
    for i in range(len(starts) - 1, -1, -1):
        cut = cuts[i] = chosen[i, max(cut, starts[i])]
        below, above = below or cut > starts[i], above or cut < stops[i]
    return below, above


@compiled
def isotonic_tables(tables: Array, weights: Array, levels: Array) -> Array:
    """Least squares, or least absolute deviations if ``levels`` has each table's sorted values.

    The first splits a part at its mean. The second halves the levels that are open to the part.
    """
    count, height, width = tables.shape
    by_sign, size, fits = len(levels) > 0, height * width, np.empty(tables.shape)
    best, chosen = np.empty((height, width + 1)), np.empty((height, width + 1), np.uint64)
    # A stack of parts, the lowest on top: the staircase that ends each, and its highest level.
    ends, highest = np.empty((size + 1, height), np.uint64), np.empty(size + 1, np.int64)
    starts = np.empty(height, np.uint64)
    for table in range(count):
        for i in range(height):
            starts[i], ends[0, i] = 0, width
        values, top, lowest, highest[0], fit = tables[table], 0, 0, size - 1, -np.inf
        while top >= 0:
            stops, middle = ends[top], (lowest + highest[top]) // 2
            level = levels[table, middle] if by_sign else _mean(values, weights, starts, stops)
            if not by_sign or lowest < highest[top]:
                below, above = _split(
                    values, weights, level, by_sign, starts, stops, ends[top + 1], best, chosen
                )
                if below and above:
                    top += 1
                    highest[top] = middle
                    continue
                if by_sign:
                    lowest, highest[top] = (lowest, middle) if below else (middle + 1, highest[top])
                    continue
            fit = max(fit, level)  # Rounding must not undo the order.
            for i in range(height):
                for j in range(starts[i], stops[i]):
                    fits[table, i, j] = fit
                starts[i] = stops[i]
            top, lowest = top - 1, highest[top] + 1
    return fits
