"""The nearest point of a cone in the Euclidean norm, by Goldfarb and Idnani's dual method.

``frame`` holds orthonormal directions, of which the first ``count`` span the binding rows.
``triangle[k]`` has binding row k in those directions.
"""

import math

import numpy as np

from pyshape.arrays import Array
from pyshape.shapes.kernels.compiling import compiled
from pyshape.shapes.kernels.rows import (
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

_SMALLEST_RATE = 1e-12


@compiled
def least_squares(
    rows: Rows, bend: Bend | None, most_steps: int, points: Array, pulls: Array
) -> None:
    """Move each of ``points`` to the cone and add up its pull. Giving up leaves a NaN."""
    size, total = points.shape[1], len(rows.starts) - 1
    frame, triangle = np.empty((size, size)), np.empty((size, size))
    slopes, rates, direction = np.empty(size), np.empty(size), np.empty(size)
    binding, multipliers = np.empty(size, np.int64), np.empty(size)
    limits, ways = np.zeros(total), np.empty((total, 2))
    for draw in range(len(points)):
        start_afresh(rows, ways, frame)
        point, multiplier = points[draw], 0.0
        count = int(np.int64(0))  # For a literal zero, numba would compile each helper twice.
        row = next_row(rows, limits, ways, point, bend)
        for _ in range(most_steps):
            if row < 0:
                break
            # Step until the row holds, or until the multiplier of a binding row falls to zero.
            slopes_along(rows, row, frame, slopes)
            square = _free_part(slopes, count, frame, direction)
            step = -row_times(rows, row, point) / square if square > SMALLEST_PIVOT**2 else np.inf
            _bound_part(slopes, count, triangle, rates)
            leaving = count
            for k in range(count):
                if rates[k] > _SMALLEST_RATE and multipliers[k] < step * rates[k]:
                    step, leaving = multipliers[k] / rates[k], k
            if step == np.inf:
                break
            multiplier += step
            for k in range(count):
                multipliers[k] -= step * rates[k]
            for j in range(size):
                point[j] += step * direction[j]
            if leaving < count:
                ways[binding[leaving], 0], count = 1.0, count - 1
                for k in range(leaving, count):
                    binding[k], multipliers[k] = binding[k + 1], multipliers[k + 1]
                _release(leaving, count, triangle, frame)
            else:
                _bind(slopes, square, direction, count, triangle, frame)
                binding[count], multipliers[count], ways[row, 0] = row, multiplier, 0.0
                row, count, multiplier = next_row(rows, limits, ways, point, bend), count + 1, 0.0
        for k in range(count):
            add_pull(rows, binding[k], multipliers[k], pulls[draw])
        if row != SOLVED:
            point[0] = np.nan


@compiled
def _free_part(slopes: Array, count: int, frame: Array, direction: Array) -> float:
    """Store what the binding rows leave of a row, and return its squared length."""
    square = 0.0
    for j in range(len(frame)):
        direction[j] = 0.0
    for i in range(count, len(frame)):
        slope = slopes[i]
        if slope:
            square += slope * slope
            for j in range(len(frame)):
                direction[j] += slope * frame[i, j]
    return square


@compiled
def _bound_part(slopes: Array, count: int, triangle: Array, rates: Array) -> None:
    """Store the rest of the row as a sum of the binding rows."""
    for k in range(count):
        rates[k] = slopes[k]
    for k in range(count - 1, -1, -1):
        if rates[k]:
            rate = rates[k] = rates[k] / triangle[k, k]
            for i in range(k):
                rates[i] -= rate * triangle[k, i]


@compiled
def _bind(
    slopes: Array, square: float, direction: Array, count: int, triangle: Array, frame: Array
) -> None:
    """Reflect the free directions so that the first of them is the row's free part."""
    length = math.copysign(math.sqrt(square), slopes[count])
    slopes[count] += length
    scale = 1 / (length * slopes[count])
    for j in range(len(frame)):
        direction[j] = (direction[j] + length * frame[count, j]) * scale
    for i in range(count, len(frame)):
        slope = slopes[i]
        if slope:
            for j in range(len(frame)):
                frame[i, j] -= slope * direction[j]
    for i in range(count):
        triangle[count, i] = slopes[i]
    triangle[count, count] = -length


@compiled
def _release(leaving: int, count: int, triangle: Array, frame: Array) -> None:
    """Close the triangle's gap, which leaves ``count`` rows, and rotate it back into form."""
    for k in range(leaving, count):
        for i in range(k + 2):
            triangle[k, i] = triangle[k + 1, i]
    for k in range(leaving, count):
        this, after = np.uint64(k), np.uint64(k + 1)
        a, b = triangle[k, this], triangle[k, after]
        length = math.sqrt(a * a + b * b)
        cos, sin = a / length, b / length
        for i in range(this, np.uint64(count)):
            a, b = triangle[i, this], triangle[i, after]
            triangle[i, this], triangle[i, after] = cos * a + sin * b, cos * b - sin * a
        for j in range(len(frame)):
            a, b = frame[this, j], frame[after, j]
            frame[this, j], frame[after, j] = cos * a + sin * b, cos * b - sin * a
