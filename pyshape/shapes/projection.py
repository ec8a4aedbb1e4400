"""The nearest function with a shape, for the shapes and norms that have no closed form."""

from functools import cached_property

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.errors import SolverError
from pyshape.limits import MAX_SOLVER_POINTS, refuse_above
from pyshape.shapes.constraints import convexity_cuts, inequalities
from pyshape.shapes.convex import Hull
from pyshape.shapes.norms import Norm
from pyshape.shapes.shape import Shape

_MOST_ROUNDS = 200


def is_isotonic(shape: Shape, p: float) -> bool:
    """Whether the projection is an isotonic regression along one axis."""
    others = shape.curvature or shape.modularity or shape.cones
    return p == 2 and np.count_nonzero(shape.directions) == 1 and not others


def check_solver_size(points: int) -> None:
    refuse_above(
        MAX_SOLVER_POINTS, points, "grid points for a shape that needs a solver", "Use fewer."
    )


class Projection:
    """Nearest functions with the shape, in the sup, L1 or L2 norm."""

    def __init__(self, shape: Shape, grid: Grid, p: float) -> None:
        self.shape, self.grid, self.norm = shape, grid, Norm(p, grid)
        if not is_isotonic(shape, p):
            check_solver_size(len(self.norm.weights))

    def __call__(self, batch: Array) -> Array:
        if is_isotonic(self.shape, self.norm.p):
            return self._isotonic(batch)
        return np.array([self._solve(values.ravel()) for values in batch]).reshape(batch.shape)

    @cached_property
    def _matrix(self) -> Array:
        return inequalities(self.shape, self.grid)

    @cached_property
    def _hull(self) -> Hull | None:
        joint = self.shape.curvature and sum(len(axis) > 1 for axis in self.grid) > 1
        return Hull(self.grid) if joint else None

    def _isotonic(self, batch: Array) -> Array:
        from scipy.optimize import isotonic_regression

        (axis,) = np.flatnonzero(self.shape.directions)
        weights, rising = Norm(2, (self.grid[axis],)).weights, self.shape.directions[axis] > 0
        fitted = np.apply_along_axis(
            lambda line: isotonic_regression(line, weights=weights, increasing=rising).x,
            int(axis) + 1,
            batch,
        )
        return np.maximum(fitted, 0) if self.shape.nonnegative else fitted

    def _solve(self, values: Array) -> Array:
        from pyshape.shapes.solvers import FEASIBLE, nearest

        level = 0.0 if self.shape.nonnegative or self.shape.cones else values.mean()
        scale = np.abs(values - level).max()
        if scale == 0:
            return values
        scaled, matrix = (values - level) / scale, self._matrix
        # Add the inequalities of joint convexity as they are found to be broken.
        for _ in range(_MOST_ROUNDS):
            found = nearest(scaled, matrix, self.norm.weights, self.norm.p)
            cuts = np.empty(0)
            if self._hull is not None:
                cuts = convexity_cuts(self._hull, found, self.shape.curvature, 10 * FEASIBLE)
            if not len(cuts):
                return values + (found - scaled) * scale
            matrix = np.vstack([matrix, cuts])
        raise SolverError("The nearest convex function was not found. Use a coarser `grid`.")
