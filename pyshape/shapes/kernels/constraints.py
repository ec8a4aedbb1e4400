"""Sparse constraints A x ≥ b, and the choice of a violated one, for the two dual methods.

A dual method keeps its multipliers feasible, so a constraint can join at any step. That suits joint
curvature, whose constraints are too many to list: they are added as cutting planes once violated.
``at_bound[i]`` flags whether multiplier i is at its lower bound, and whether at its upper one.
Neither is set for an active constraint.
"""

import math
from typing import NamedTuple

import numpy as np

from pyshape.arrays import Array
from pyshape.shapes.kernels.compiling import compiled
from pyshape.shapes.kernels.hull import all_gaps
from pyshape.tolerances import FEASIBLE

SOLVED, FAILED = -1, -2
_LEAST_VIOLATION = 1e-12


class Constraints(NamedTuple):
    """The matrix A, in compressed sparse rows."""

    indptr: Array
    indices: Array
    data: Array
    first_checked: int
    """Earlier rows only give a starting basis, and may be violated in the end."""
    first_of_cone: int
    """Earlier rows describe the norm."""
    first_cut: int
    """Later rows are room for cuts, two for each point: an active one and a new one."""
    abandoned: Array
    """One flag, which another thread sets to end the work."""


class Convexity(NamedTuple):
    """The constraint that ``sign * units * x`` is jointly convex on a `Hull`'s grid."""

    points: Array
    shape: Array
    sign: float
    units: Array


@compiled
def reset(A: Constraints, at_bound: Array, identity: Array) -> None:
    """Forget the last programme, so that no answer depends on its neighbours in a batch."""
    for at in range(A.indptr[A.first_cut], A.indptr[-1]):
        A.data[at] = 0.0
    for row in range(len(at_bound)):
        at_bound[row, 0], at_bound[row, 1] = 1.0, 0.0
    for i in range(len(identity)):
        for j in range(len(identity)):
            identity[i, j] = i == j


@compiled
def dot(A: Constraints, row: int, x: Array) -> float:
    total = 0.0
    for at in range(A.indptr[row], A.indptr[row + 1]):
        total += A.data[at] * x[A.indices[at]]
    return total


@compiled
def transform(A: Constraints, row: int, matrix: Array, out: Array) -> None:
    """out = matrix @ A[row]."""
    for i in range(len(out)):
        out[i] = 0.0
    for at in range(A.indptr[row], A.indptr[row + 1]):
        column, entry = A.indices[at], A.data[at]
        for i in range(len(out)):
            out[i] += entry * matrix[i, column]


@compiled
def certify(A: Constraints, row: int, multiplier: float, certificate: Array) -> None:
    """Add a term of Σ uᵢ A[i] over the cone's rows, the dual certificate of optimality."""
    if row >= A.first_of_cone and multiplier > 0:
        for at in range(A.indptr[row], A.indptr[row + 1]):
            certificate[A.indices[at]] += multiplier * A.data[at]


@compiled
def violated(A: Constraints, b: Array, at_bound: Array, x: Array, convex: Convexity | None) -> int:
    """The row to add, or SOLVED or FAILED. Without ``convex``, numba compiles no hull."""
    if A.abandoned[0]:
        return FAILED
    row = _most_violated(A, b, at_bound, x)
    if convex is None or row != SOLVED:
        return row
    if not _add_cuts(A, at_bound, x, convex):
        return SOLVED
    row = _most_violated(A, b, at_bound, x)
    return FAILED if row == SOLVED else row


@compiled
def _most_violated(A: Constraints, b: Array, at_bound: Array, x: Array) -> int:
    indptr, indices, data = A.indptr, A.indices, A.data
    worst, chosen = _LEAST_VIOLATION, SOLVED
    for row in range(A.first_checked, len(b)):
        residual = b[row]
        for at in range(indptr[row], indptr[row + 1]):
            residual -= data[at] * x[indices[at]]
        violation = max(residual * at_bound[row, 0], -residual * at_bound[row, 1])
        if violation > worst:
            worst, chosen = violation, row
    return chosen


@compiled
def _add_cuts(A: Constraints, at_bound: Array, x: Array, convex: Convexity) -> bool:
    """Replace inactive cuts by Σ λᵥ h(v) ≥ h(j), for each point j above the convex minorant.

    The λ are j's barycentric weights in the simplex under it. False if there is no such point.
    """
    units, size, vertices = convex.units, len(convex.units), len(convex.shape) + 1
    h, gaps = np.empty((1, size)), np.empty((1, size))
    supports, weights = np.empty((size, vertices), np.int64), np.empty((size, vertices))
    for j in range(size):
        h[0, j] = convex.sign * x[j] * units[j]
    all_gaps(h, convex.points, convex.shape, gaps, supports, weights)
    row, found = A.first_cut, False
    for j in range(size):
        found = found or not gaps[0, j] <= FEASIBLE
        if not gaps[0, j] > FEASIBLE:  # A NaN gives no cut, and so ends in failure.
            continue
        while not at_bound[row, 0]:
            row += 1
        first, square = np.int64(A.indptr[row]), units[j] ** 2
        for v in range(vertices):
            weights[j, v] *= units[supports[j, v]]
            square += weights[j, v] ** 2
        scale = convex.sign / math.sqrt(square)
        for v in range(vertices):
            A.indices[first + v], A.data[first + v] = supports[j, v], scale * weights[j, v]
        A.indices[first + vertices], A.data[first + vertices] = j, -scale * units[j]
        row += 1
    return found
