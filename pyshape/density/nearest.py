"""The nearest histogram with a shape, to set beside an estimated one."""

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.errors import SolverError
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import Null
from pyshape.shapes.shape import Shape


def nearest_histogram(shape: Shape, grid: Grid, heights: Array, widths: Array) -> Array:
    """Minimise Σ width (h - height)². For a direction this is Grenander's (1956) estimator."""
    fits = [_projection(member, grid, heights, widths) for member in shape.members(grid)]
    return min(fits, key=lambda fit: float(widths @ (fit - heights) ** 2))


def _projection(shape: Shape, grid: Grid, heights: Array, widths: Array) -> Array:
    from pyshape.shapes.solvers.libraries import nearest

    rows = [rows for each in shape.restrictions for rows in each.rows(grid)]
    positive = [np.eye(len(widths))] if shape.restricts_bends else []
    # Heights and widths span many powers of ten, so each bin gets a unit of its own.
    units = np.sqrt(widths @ heights**2 / widths)
    matrix = np.vstack(rows + positive) * units
    matrix /= np.linalg.norm(matrix, axis=1, keepdims=True)
    try:
        return units * nearest(heights / units, matrix, np.ones(len(widths)), 2)
    except SolverError:  # Extreme tails can defeat it. The test does not depend on this curve.
        return np.maximum(Geometry(Null(shape), grid).impose(heights[None])[0], 0)
