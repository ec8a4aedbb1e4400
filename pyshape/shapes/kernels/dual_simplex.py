"""The nearest point of a cone in the L1 or sup norm, by the dual simplex method (Lemke, 1954).

With e = b - A x, it minimises Σ max(lowerᵢ eᵢ, upperᵢ eᵢ). The dual is max b'y subject to A'y = 0
and lower ≤ y ≤ upper, so an inequality has the bounds 0 and ∞. The basis B holds n rows with
eᵢ = 0, at first the identity at the top of A. ``inverse[i]`` is column i of B⁻¹.
"""

import math

import numpy as np

from pyshape.arrays import Array
from pyshape.shapes.kernels.compiling import compiled
from pyshape.shapes.kernels.constraints import (
    FAILED,
    SOLVED,
    Constraints,
    Convexity,
    certify,
    dot,
    reset,
    transform,
    violated,
)
from pyshape.tolerances import SMALLEST_PIVOT

_ROUNDING = 1e-15


@compiled
def dual_simplex(
    A: Constraints,
    convex: Convexity | None,
    most_steps: int,
    right_sides: Array,
    lower: Array,
    upper: Array,
    points: Array,
    certificates: Array,
) -> None:
    """Store in ``points`` the solution for each b in ``right_sides``. Giving up leaves a NaN."""
    n, m = points.shape[1], len(lower)
    inverse, alpha, edge = np.empty((n, n)), np.empty(n), np.empty(n)
    basis, y, at_bound = np.empty(n, np.int64), np.empty(m), np.empty((m, 2))
    for draw in range(len(points)):
        reset(A, at_bound, inverse)
        x, b, entering = points[draw], right_sides[draw], FAILED
        for i in range(m):
            y[i] = 0.0
        for i in range(n):
            x[i], basis[i], at_bound[i, 0] = b[i], i, 0.0
        for _ in range(most_steps):
            entering = violated(A, b, at_bound, x, convex)
            if entering < 0:
                break
            e = b[entering] - dot(A, entering, x)
            transform(A, entering, inverse, alpha)  # The pivot row, α = A[entering] B⁻¹.
            # Ratio test: the longest dual step θ that keeps y within its bounds.
            sign, theta, leaving = math.copysign(1.0, e), upper[entering] - lower[entering], n
            for i in range(n):
                rate = sign * alpha[i]
                if abs(rate) > SMALLEST_PIVOT:
                    bound = lower[basis[i]] if rate > 0 else upper[basis[i]]
                    ratio = max((y[basis[i]] - bound) / rate, 0.0)
                    if ratio < theta:
                        theta, leaving = ratio, i
            if theta == np.inf:
                break
            y[entering] += sign * theta
            for i in range(n):
                y[basis[i]] -= sign * theta * alpha[i]
            if leaving == n:  # A bound flip, which keeps the basis.
                at_bound[entering, 0], at_bound[entering, 1] = sign < 0, sign > 0
                continue
            old, rate = basis[leaving], sign * alpha[leaving]
            at_bound[old, 0], at_bound[old, 1] = rate > 0, rate < 0
            at_bound[entering, 0], at_bound[entering, 1], basis[leaving] = 0.0, 0.0, entering
            _pivot(inverse, leaving, alpha, edge)
            for j in range(n):
                x[j] += e * edge[j]
        for i in range(n):
            certify(A, basis[i], y[basis[i]], certificates[draw])
        if entering != SOLVED:
            x[0] = np.nan


@compiled
def _pivot(inverse: Array, leaving: int, alpha: Array, edge: Array) -> None:
    """Update B⁻¹. Its new column, the edge along which x moves, is also left in ``edge``."""
    scale = 1 / alpha[leaving]
    for j in range(len(edge)):
        edge[j] = inverse[leaving, j] * scale
    for i in range(len(edge)):
        alpha_i = alpha[i]
        if abs(alpha_i) > _ROUNDING:
            for j in range(len(edge)):
                inverse[i, j] -= alpha_i * edge[j]
    for j in range(len(edge)):
        inverse[leaving, j] = edge[j]
