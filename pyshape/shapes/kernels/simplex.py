"""The nearest point of a cone in the L1 or sup norm, by the dual simplex method.

Each row has a limit, and costs ``highs`` for each unit by which it falls short of that and
``-lows`` for each unit beyond. These also bound its multiplier. An inequality has the bounds zero
and infinity. The first rows are the coordinates themselves, and form the basis to start from.
Moving along ``edges[i]`` changes basic row i by one, and no other.
"""

import math

import numpy as np

from pyshape.arrays import Array
from pyshape.shapes.kernels.compiling import compiled
from pyshape.shapes.kernels.rows import (
    FAILED,
    SMALLEST_PIVOT,
    SOLVED,
    Bend,
    Rows,
    add_pull,
    next_row,
    row_times,
    slopes_along,
    start_afresh,
)

_ROUNDING = 1e-15


@compiled
def simplex(
    rows: Rows,
    bend: Bend | None,
    most_steps: int,
    limits: Array,
    lows: Array,
    highs: Array,
    points: Array,
    pulls: Array,
) -> None:
    """Solve for each row of ``limits``, and add up its pull. Giving up leaves a NaN."""
    size, total = points.shape[1], len(lows)
    edges, slopes, edge = np.empty((size, size)), np.empty(size), np.empty(size)
    basis, multipliers, ways = np.empty(size, np.int64), np.empty(total), np.empty((total, 2))
    for draw in range(len(points)):
        start_afresh(rows, ways, edges)
        point, limit, row = points[draw], limits[draw], FAILED
        for i in range(total):
            multipliers[i] = 0.0
        for i in range(size):
            point[i], basis[i], ways[i, 0] = limit[i], i, 0.0
        for _ in range(most_steps):
            row = next_row(rows, limit, ways, point, bend)
            if row < 0:
                break
            # Move the row's multiplier until it, or that of a basic row, reaches a bound.
            shortfall = limit[row] - row_times(rows, row, point)
            way, step, leaving = math.copysign(1.0, shortfall), highs[row] - lows[row], size
            slopes_along(rows, row, edges, slopes)
            for i in range(size):
                rate = way * slopes[i]
                if abs(rate) > SMALLEST_PIVOT:
                    bound = lows[basis[i]] if rate > 0 else highs[basis[i]]
                    room = max((multipliers[basis[i]] - bound) / rate, 0.0)
                    if room < step:
                        step, leaving = room, i
            if step == np.inf:
                break
            multipliers[row] += way * step
            for i in range(size):
                multipliers[basis[i]] -= way * step * slopes[i]
            if leaving == size:
                ways[row, 0], ways[row, 1] = way < 0, way > 0
                continue
            old, rate = basis[leaving], way * slopes[leaving]
            ways[old, 0], ways[old, 1] = rate > 0, rate < 0
            ways[row, 0], ways[row, 1], basis[leaving] = 0.0, 0.0, row
            _pivot(edges, leaving, slopes, edge)
            for j in range(size):
                point[j] += shortfall * edge[j]
        for i in range(size):
            add_pull(rows, basis[i], multipliers[basis[i]], pulls[draw])
        if row != SOLVED:
            point[0] = np.nan


@compiled
def _pivot(edges: Array, leaving: int, slopes: Array, edge: Array) -> None:
    """Put the row with these slopes in the basis. Its own edge is also left in ``edge``."""
    scale = 1 / slopes[leaving]
    for j in range(len(edge)):
        edge[j] = edges[leaving, j] * scale
    for i in range(len(edge)):
        slope = slopes[i]
        if abs(slope) > _ROUNDING:
            for j in range(len(edge)):
                edges[i, j] -= slope * edge[j]
    for j in range(len(edge)):
        edges[leaving, j] = edge[j]
