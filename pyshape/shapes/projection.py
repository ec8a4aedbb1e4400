"""The nearest function with a shape, for the shapes and norms that have no closed form."""

from functools import cached_property

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.errors import SolverError
from pyshape.limits import MAX_SOLVER_POINTS, refuse_above
from pyshape.shapes.convex import Hull
from pyshape.shapes.norms import Norm
from pyshape.shapes.null import Null
from pyshape.shapes.restrictions.curvature import Curvature
from pyshape.shapes.restrictions.nonnegative import Nonnegative
from pyshape.shapes.restrictions.unions import Turn

_MOST_ROUNDS = 200


class Projection:
    """Nearest functions with the shape, in the sup, L1 or L2 norm."""

    def __init__(self, null: Null, grid: Grid) -> None:
        self.null, self.shape, self.grid, self.norm = null, null.shape, grid, Norm(null.p, grid)

    def __call__(self, batch: Array) -> Array:
        if self.null.is_isotonic:
            return self._isotonic(batch)
        if self.null.p == 2 and (turn := self.shape.find(Turn)):
            weights = self.norm.weights
            return np.hstack(
                [_isotonic(batch[:, at], 0, weights[at], way) for at, way in turn.parts]
            )
        what = "grid points for a shape that needs a solver"
        refuse_above(MAX_SOLVER_POINTS, len(self.norm.weights), what, "Use fewer.")
        return np.array([self._solve(values.ravel()) for values in batch]).reshape(batch.shape)

    @cached_property
    def _matrix(self) -> Array:
        rows = np.vstack(
            [rows for each in self.shape.restrictions for rows in each.rows(self.grid)]
        )
        largest = np.abs(rows).max(axis=1, initial=0)
        return rows[largest > 0] / largest[largest > 0, None]

    @cached_property
    def _hull(self) -> Hull | None:
        joint = self.shape.find(Curvature) and sum(len(axis) > 1 for axis in self.grid) > 1
        return Hull(self.grid) if joint else None

    def _isotonic(self, batch: Array) -> Array:
        (axis,) = np.flatnonzero(self.shape.directions)
        weights = Norm(2, (self.grid[axis],)).weights
        fitted = _isotonic(batch, int(axis), weights, self.shape.directions[axis])
        return np.maximum(fitted, 0) if self.shape.find(Nonnegative) else fitted

    def _solve(self, values: Array) -> Array:
        from pyshape.shapes.solvers import FEASIBLE, nearest

        level = values.mean() if self.shape.holds_constants else 0.0
        scale = np.abs(values - level).max()
        if scale == 0:
            return values
        scaled, matrix = (values - level) / scale, self._matrix
        # Add the inequalities of joint convexity as they are found to be broken.
        for _ in range(_MOST_ROUNDS):
            found = nearest(scaled, matrix, self.norm.weights, self.norm.p)
            cuts = np.empty(0)
            if self._hull is not None:
                sign = next(each.sign for each in self.shape.bends if isinstance(each, Curvature))
                cuts = sign * self._hull.cuts(sign * found, 10 * FEASIBLE)
            if not len(cuts):
                return values + (found - scaled) * scale
            matrix = np.vstack([matrix, cuts])
        raise SolverError("The nearest convex function was not found. Use a coarser `grid`.")


def _isotonic(batch: Array, axis: int, weights: Array, way: int) -> Array:
    from scipy.optimize import isotonic_regression

    return np.apply_along_axis(
        lambda line: isotonic_regression(line, weights=weights, increasing=way > 0).x,
        axis + 1,
        batch,
    )
