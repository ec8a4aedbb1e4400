"""The nearest point of {h : matrix @ h >= 0} by the libraries, for values of order one."""

import math
from itertools import product

import numpy as np
from scipy import optimize, sparse

from pyshape.arrays import Array, blocks
from pyshape.errors import SolverError
from pyshape.tolerances import FEASIBLE

_LEAST_SCALE = 1e-4
_WITHIN = 1e-13
_VALUES_AT_ONCE = 800  # HiGHS takes longer to set up than to solve a programme with fewer.


def nearest(values: Array, matrix: Array, weights: Array, p: float) -> Array:
    if (matrix @ values >= -_WITHIN).all():
        return values
    if p != 2:
        return _linear_programmes(values[None], matrix, weights, p)[0]
    roots = np.sqrt(weights * (len(weights) / weights.sum()))
    scaled = matrix / roots
    scaled /= np.sqrt(np.einsum("ij,ij->i", scaled, scaled))[:, None]
    for solve in (_nonnegative_least_squares, _quadratic_programme, _bounded_least_squares):
        projection = solve(values * roots, scaled)
        if projection is not None:
            return projection / roots
    raise SolverError("The projection on the shape was not solved. Use a coarser `grid`.")


def nearest_to_each(batch: Array, matrix: Array, weights: Array, p: float) -> Array:
    if p == 2:
        return np.array([nearest(values, matrix, weights, p) for values in batch])
    found, outside = batch.copy(), np.flatnonzero((batch @ matrix.T < -_WITHIN).any(axis=1))
    for part in blocks(len(outside), len(weights), _VALUES_AT_ONCE):
        found[outside[part]] = _linear_programmes(batch[outside[part]], matrix, weights, p)
    return found


def _nonnegative_least_squares(values: Array, matrix: Array) -> Array | None:
    """The dual problem, min ‖values + matrix'u‖ over u ≥ 0 (Lawson and Hanson, 1974)."""
    try:
        multipliers, _ = optimize.nnls(matrix.T, -values, maxiter=30 * len(matrix))
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    return _checked_projection(values, matrix, multipliers)


def _bounded_least_squares(values: Array, matrix: Array) -> Array | None:
    """The same dual problem by a slower method, which also serves where cvxopt is absent."""
    try:
        solved = optimize.lsq_linear(
            matrix.T, -values, (0, np.inf), method="bvls", tol=1e-15, max_iter=30 * len(matrix)
        )
    except np.linalg.LinAlgError:
        return None
    return _checked_projection(values, matrix, np.maximum(solved.x, 0))


def _checked_projection(values: Array, matrix: Array, multipliers: Array) -> Array | None:
    """Moreau's decomposition; None unless the Karush-Kuhn-Tucker conditions hold."""
    projection = values + matrix.T @ multipliers
    slack = matrix @ projection
    optimal = slack.min() >= -FEASIBLE / 10 and abs(slack @ multipliers) <= FEASIBLE
    return projection if optimal else None


def _quadratic_programme(values: Array, matrix: Array) -> Array | None:
    try:
        import cvxopt
    except ImportError:  # It is installed only where it has a wheel.
        return None

    size, (rows, columns) = len(values), np.nonzero(matrix)
    P, q = cvxopt.spmatrix(1.0, range(size), range(size)), cvxopt.matrix(-values)
    G = cvxopt.spmatrix(-matrix[rows, columns], rows.tolist(), columns.tolist(), matrix.shape)
    h = cvxopt.matrix(np.zeros(len(matrix)))
    for feasibility, gap in product((FEASIBLE / 10, 10 * FEASIBLE), (1e-12, 1e-10, 1e-8)):
        options = {"show_progress": False, "abstol": gap, "reltol": gap, "feastol": feasibility}
        try:
            solved = cvxopt.solvers.qp(P, q, G, h, options=options)
        except (ArithmeticError, ValueError):
            continue
        if solved["status"] == "optimal":
            return np.array(solved["x"]).ravel()
    return None


def _linear_programmes(batch: Array, matrix: Array, weights: Array, p: float) -> Array:
    size, cone, slack = len(weights), sparse.csc_array(matrix), batch @ matrix.T
    # Magnify a slight violation, but not so far that rounding makes the rows infeasible.
    scales = np.maximum(-slack.min(axis=1, keepdims=True), _LEAST_SCALE)
    limits = slack / scales
    if p == math.inf:  # Lower every value by t, and then raise each by at most 2t.
        lowered = matrix.sum(axis=1, keepdims=True)
        rows = sparse.block_array(
            [[-cone, lowered], [sparse.eye_array(size), np.full((size, 1), -2)]]
        )
        costs, limits = np.append(np.zeros(size), 1), np.pad(limits, [(0, 0), (0, size)])
    else:
        costs, rows = np.tile(weights / weights.mean(), 2), sparse.hstack([-cone, cone])
    # The programmes share no variable, so the least sum of their costs solves each.
    joint = sparse.kron(sparse.eye_array(len(batch)), rows, "csc")
    solved = _highs(np.tile(costs, len(batch)), joint, limits.ravel()).reshape(len(batch), -1)
    return batch + (solved[:, :size] - solved[:, size:]) * scales


def _highs(costs: Array, rows: sparse.sparray, limits: Array) -> Array:
    tolerances = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    for method, presolve in (("highs-ds", False), ("highs-ipm", True)):
        options = tolerances | {"presolve": presolve}
        solved = optimize.linprog(costs, rows, limits, method=method, options=options)
        if solved.status == 0:
            return solved.x
    raise SolverError(f"The distance to the shape was not solved: {solved.message}")
