"""Sparse inequalities, for methods that start at a function and mend one broken row at a time.

Such a method keeps its multipliers feasible, so a row can join at any step. That suits joint
curvature, whose rows are too many to list: they are cut from the hull as they are broken.
``ways`` has two flags for each row: whether its multiplier is free to rise, and to fall.
"""

import math
from typing import NamedTuple

import numpy as np

from pyshape.arrays import Array
from pyshape.shapes.kernels.compiling import compiled
from pyshape.shapes.kernels.hull import all_gaps
from pyshape.tolerances import BROKEN_ROW, FEASIBLE

SOLVED, FAILED = -1, -2
SMALLEST_PIVOT = 1e-9


class Rows(NamedTuple):
    starts: Array
    columns: Array
    entries: Array
    first_checked: int
    """Earlier rows only give a place to start, and may be broken in the end."""
    first_of_cone: int
    """Earlier rows describe the norm."""
    first_cut: int
    """Later rows are room for cuts, two for each point: one that binds, and one that is new."""
    abandoned: Array
    """One flag, which another thread sets to end the work."""


class Bend(NamedTuple):
    """Joint curvature, of values that are the point's coordinates times ``units``."""

    points: Array
    shape: Array
    sign: float
    units: Array


@compiled
def start_afresh(rows: Rows, ways: Array, directions: Array) -> None:
    """Forget the last function, so that no answer depends on its neighbours in a batch."""
    for at in range(rows.starts[rows.first_cut], rows.starts[-1]):
        rows.entries[at] = 0.0
    for row in range(len(ways)):
        ways[row, 0], ways[row, 1] = 1.0, 0.0
    for i in range(len(directions)):
        for j in range(len(directions)):
            directions[i, j] = i == j


@compiled
def row_times(rows: Rows, row: int, point: Array) -> float:
    total = 0.0
    for at in range(rows.starts[row], rows.starts[row + 1]):
        total += rows.entries[at] * point[rows.columns[at]]
    return total


@compiled
def slopes_along(rows: Rows, row: int, directions: Array, slopes: Array) -> None:
    for i in range(len(slopes)):
        slopes[i] = 0.0
    for at in range(rows.starts[row], rows.starts[row + 1]):
        column, entry = rows.columns[at], rows.entries[at]
        for i in range(len(slopes)):
            slopes[i] += entry * directions[i, column]


@compiled
def add_pull(rows: Rows, row: int, multiplier: float, pull: Array) -> None:
    """Sum the cone's rows by their multipliers. The sum proves a point to be the nearest."""
    if row >= rows.first_of_cone and multiplier > 0:
        for at in range(rows.starts[row], rows.starts[row + 1]):
            pull[rows.columns[at]] += multiplier * rows.entries[at]


@compiled
def next_row(rows: Rows, limits: Array, ways: Array, point: Array, bend: Bend | None) -> int:
    """The row to mend, or SOLVED or FAILED. Without a ``bend``, numba compiles no hull."""
    if rows.abandoned[0]:
        return FAILED
    row = _most_broken(rows, limits, ways, point)
    if bend is None or row != SOLVED:
        return row
    if not _cut(rows, ways, point, bend):
        return SOLVED
    row = _most_broken(rows, limits, ways, point)
    return FAILED if row == SOLVED else row


@compiled
def _most_broken(rows: Rows, limits: Array, ways: Array, point: Array) -> int:
    starts, columns, entries = rows.starts, rows.columns, rows.entries
    worst, chosen = BROKEN_ROW, SOLVED
    for row in range(rows.first_checked, len(limits)):
        shortfall = limits[row]
        for at in range(starts[row], starts[row + 1]):
            shortfall -= entries[at] * point[columns[at]]
        breach = max(shortfall * ways[row, 0], -shortfall * ways[row, 1])
        if breach > worst:
            worst, chosen = breach, row
    return chosen


@compiled
def _cut(rows: Rows, ways: Array, point: Array, bend: Bend) -> bool:
    """Write the rows of curvature that the point breaks over the idle cuts; False if none."""
    units, size, vertices = bend.units, len(bend.units), len(bend.shape) + 1
    values, gaps = np.empty((1, size)), np.empty((1, size))
    supports, shares = np.empty((size, vertices), np.int64), np.empty((size, vertices))
    for j in range(size):
        values[0, j] = bend.sign * point[j] * units[j]
    all_gaps(values, bend.points, bend.shape, gaps, supports, shares)
    row, broken = rows.first_cut, False
    for j in range(size):
        broken = broken or not gaps[0, j] <= FEASIBLE
        if not gaps[0, j] > FEASIBLE:  # A NaN gives no cut, and so ends in failure.
            continue
        while not ways[row, 0]:
            row += 1
        first, square = np.int64(rows.starts[row]), units[j] ** 2
        for vertex in range(vertices):
            shares[j, vertex] *= units[supports[j, vertex]]
            square += shares[j, vertex] ** 2
        scale = bend.sign / math.sqrt(square)
        for vertex in range(vertices):
            rows.columns[first + vertex] = supports[j, vertex]
            rows.entries[first + vertex] = scale * shares[j, vertex]
        rows.columns[first + vertices], rows.entries[first + vertices] = j, -scale * units[j]
        row += 1
    return broken
