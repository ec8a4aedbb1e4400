"""Solve the normal equations by Cholesky's factor, and say how far that can be trusted."""

import math

import numpy as np

from pyshape.arrays import Array


def factor_scaled(gram: Array, norms: Array, backwards: bool) -> tuple[Array, Array, float, float]:
    """Factor the normal equations, with columns of unit norm, from the first column or the last.

    The outcome is the last column of ``gram``. Returns every column's orthonormal coordinates, the
    matrix that gives them, the condition number within a factor of the width (infinite if the
    equations are singular), and the share of the outcome's squares that is unexplained.
    """
    order = slice(None, None, -1 if backwards else 1)
    units = np.where(norms > 0, norms, math.inf)
    scaled = gram / units / units[:, None]
    try:
        upper = np.linalg.cholesky(scaled[:-1, :-1][order, order]).T
    except np.linalg.LinAlgError:
        return np.empty(0), np.empty(0), math.inf, 0.0
    upper, inverse = upper[order, order], np.linalg.inv(upper)[order, order]
    explained = scaled[-1, :-1] @ inverse
    coordinates = np.column_stack([upper, explained]) * norms
    condition, unexplained = np.vdot(inverse, inverse), scaled[-1, -1] - explained @ explained
    return coordinates, inverse / norms[:-1, None], float(condition), float(unexplained)
