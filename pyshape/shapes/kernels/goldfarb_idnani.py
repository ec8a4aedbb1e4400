"""min ‖x - x₀‖² subject to A x ≥ 0, by the dual method of Goldfarb and Idnani (1983).

The names and steps are the paper's, with G = I. The q active rows are the columns of N = J₁ R,
where J = [J₁ J₂] is orthogonal, and u holds their multipliers. ``Jt`` and ``Rt`` are transposes.
"""

import math

import numpy as np

from pyshape.arrays import Array
from pyshape.shapes.kernels.compiling import compiled
from pyshape.shapes.kernels.constraints import (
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

_SMALLEST_R = 1e-12


@compiled
def goldfarb_idnani(
    A: Constraints, convex: Convexity | None, most_steps: int, points: Array, certificates: Array
) -> None:
    """Project each of ``points`` in place. Giving up leaves a NaN."""
    n, m = points.shape[1], len(A.indptr) - 1
    Jt, Rt = np.empty((n, n)), np.empty((n, n))
    d, r, z = np.empty(n), np.empty(n), np.empty(n)
    active, u = np.empty(n, np.int64), np.empty(n)
    b, at_bound = np.zeros(m), np.empty((m, 2))
    for draw in range(len(points)):
        reset(A, at_bound, Jt)
        x, u_p = points[draw], 0.0  # Step 0: the unconstrained minimum.
        q = int(np.int64(0))  # For a literal zero, numba would compile each helper twice.
        p = violated(A, b, at_bound, x, convex)  # Step 1: n⁺ is row p.
        for _ in range(most_steps):
            if p < 0:
                break
            # Step 2(a): d = J'n⁺ gives the directions, z for x and r for u.
            transform(A, p, Jt, d)
            zn = _primal_direction(d, q, Jt, z)
            _dual_direction(d, q, Rt, r)
            # Step 2(b): t is the full step t₂, or the partial step t₁ at which u[k] reaches zero.
            t, k = -dot(A, p, x) / zn if zn > SMALLEST_PIVOT**2 else np.inf, q
            for j in range(q):
                if r[j] > _SMALLEST_R and u[j] < t * r[j]:
                    t, k = u[j] / r[j], j
            if t == np.inf:
                break
            # Step 2(c): move, and then drop constraint k or add constraint p.
            u_p += t
            for j in range(q):
                u[j] -= t * r[j]
            for j in range(n):
                x[j] += t * z[j]
            if k < q:
                at_bound[active[k], 0], q = 1.0, q - 1
                for j in range(k, q):
                    active[j], u[j] = active[j + 1], u[j + 1]
                _drop(k, q, Rt, Jt)
            else:
                _add(d, zn, z, q, Rt, Jt)
                active[q], u[q], at_bound[p, 0] = p, u_p, 0.0
                p, q, u_p = violated(A, b, at_bound, x, convex), q + 1, 0.0
        for j in range(q):
            certify(A, active[j], u[j], certificates[draw])
        if p != SOLVED:
            x[0] = np.nan


@compiled
def _primal_direction(d: Array, q: int, Jt: Array, z: Array) -> float:
    """Store z = J₂ d₂, and return z'n⁺ = ‖d₂‖²."""
    zn = 0.0
    for j in range(len(Jt)):
        z[j] = 0.0
    for i in range(q, len(Jt)):
        d_i = d[i]
        if d_i:
            zn += d_i * d_i
            for j in range(len(Jt)):
                z[j] += d_i * Jt[i, j]
    return zn


@compiled
def _dual_direction(d: Array, q: int, Rt: Array, r: Array) -> None:
    """Store r = R⁻¹ d₁, by back substitution."""
    for k in range(q):
        r[k] = d[k]
    for k in range(q - 1, -1, -1):
        if r[k]:
            r_k = r[k] = r[k] / Rt[k, k]
            for i in range(k):
                r[i] -= r_k * Rt[k, i]


@compiled
def _add(d: Array, zn: float, z: Array, q: int, Rt: Array, Jt: Array) -> None:
    """Give R a column. One Householder reflection of J₂ replaces the paper's Givens rotations."""
    length = math.copysign(math.sqrt(zn), d[q])
    d[q] += length
    scale = 1 / (length * d[q])
    for j in range(len(Jt)):
        z[j] = (z[j] + length * Jt[q, j]) * scale
    for i in range(q, len(Jt)):
        d_i = d[i]
        if d_i:
            for j in range(len(Jt)):
                Jt[i, j] -= d_i * z[j]
    for i in range(q):
        Rt[q, i] = d[i]
    Rt[q, q] = -length


@compiled
def _drop(k: int, q: int, Rt: Array, Jt: Array) -> None:
    """Delete column k of R, which leaves q, and restore the triangle by Givens rotations."""
    for j in range(k, q):
        for i in range(j + 2):
            Rt[j, i] = Rt[j + 1, i]
    for j in range(k, q):
        this, after = np.uint64(j), np.uint64(j + 1)
        a, b = Rt[j, this], Rt[j, after]
        length = math.sqrt(a * a + b * b)
        cos, sin = a / length, b / length
        for i in range(this, np.uint64(q)):
            a, b = Rt[i, this], Rt[i, after]
            Rt[i, this], Rt[i, after] = cos * a + sin * b, cos * b - sin * a
        for c in range(len(Jt)):
            a, b = Jt[this, c], Jt[after, c]
            Jt[this, c], Jt[after, c] = cos * a + sin * b, cos * b - sin * a
