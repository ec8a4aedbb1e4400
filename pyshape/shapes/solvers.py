"""The nearest point of {h : matrix @ h >= 0}, for values scaled to order one."""

import math

import numpy as np
from scipy import optimize, sparse

from pyshape.arrays import Array
from pyshape.errors import SolverError

FEASIBLE = 1e-9


def nearest(values: Array, matrix: Array, weights: Array, p: float) -> Array:
    if (matrix @ values >= -1e-13).all():
        return values
    if p != 2:
        return _linear_programme(values, matrix, weights, p)
    roots = np.sqrt(weights / weights.mean())
    scaled = matrix / roots
    scaled /= np.linalg.norm(scaled, axis=1, keepdims=True)
    projection = _dual_least_squares(values * roots, scaled)
    if projection is None:
        projection = _quadratic_programme(values * roots, scaled)
    return projection / roots


def _dual_least_squares(values: Array, matrix: Array) -> Array | None:
    """Remove the projection on the polar cone; None unless the optimality conditions hold."""
    try:
        multipliers, _ = optimize.nnls(matrix.T, -values, maxiter=30 * len(matrix))
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    projection = values + matrix.T @ multipliers
    slack = matrix @ projection
    optimal = slack.min() >= -FEASIBLE / 10 and abs(slack @ multipliers) <= FEASIBLE
    return projection if optimal else None


def _quadratic_programme(values: Array, matrix: Array) -> Array:
    import cvxopt

    size, (rows, columns) = len(values), np.nonzero(matrix)
    identity = cvxopt.spmatrix(1.0, range(size), range(size))
    bounds = cvxopt.spmatrix(-matrix[rows, columns], rows.tolist(), columns.tolist(), matrix.shape)
    for tolerance in (1e-12, 1e-10, 1e-8):
        options = {"show_progress": False, "abstol": tolerance, "reltol": tolerance}
        try:
            solved = cvxopt.solvers.qp(
                identity,
                cvxopt.matrix(-values),
                bounds,
                cvxopt.matrix(np.zeros(len(matrix))),
                options=options | {"feastol": FEASIBLE / 10},
            )
        except (ArithmeticError, ValueError):
            continue
        if solved["status"] == "optimal":
            return np.array(solved["x"]).ravel()
    raise SolverError("The projection on the shape was not solved. Use a coarser `grid`.")


def _linear_programme(values: Array, matrix: Array, weights: Array, p: float) -> Array:
    size, constraints, slack = len(values), sparse.csc_array(matrix), matrix @ values
    if p == math.inf:
        # Shrink the values until a change within [-1, 1] repairs them: the largest such
        # factor is one over the distance, and the box needs no rows of its own.
        scale = -slack.min()
        costs = np.append(np.zeros(size), -1.0)
        rows = sparse.hstack([-constraints, sparse.csc_array(-slack[:, None] / scale)])
        solution = _highs(costs, rows, np.zeros(len(slack)), [(-1, 1)] * size + [(0, None)])
        return values + solution[:size] * scale / solution[size]
    rows = sparse.hstack([-constraints, constraints])
    solution = _highs(np.tile(weights / weights.mean(), 2), rows, slack, (0, None))
    return values + solution[:size] - solution[size:]


def _highs(costs: Array, rows: sparse.sparray, limits: Array, bounds: object) -> Array:
    tolerances = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    for method, presolve in (("highs-ds", False), ("highs-ipm", True)):
        options = tolerances | {"presolve": presolve}
        solved = optimize.linprog(
            costs, rows, limits, bounds=bounds, method=method, options=options
        )
        if solved.status == 0:
            return solved.x
    raise SolverError(f"The distance to the shape was not solved: {solved.message}")
