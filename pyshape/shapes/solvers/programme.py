"""The nearest function with any shape, as a linear or quadratic programme."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import SolverError
from pyshape.limits import MAX_SOLVER_POINTS, refuse_above
from pyshape.shapes.closed_forms.convex import Hull
from pyshape.shapes.norms import Norm
from pyshape.shapes.restrictions.curvature import Curvature
from pyshape.shapes.shape import Shape
from pyshape.tolerances import FEASIBLE

if TYPE_CHECKING:
    from pyshape.shapes.solvers.active_set import ActiveSet

_MOST_ROUNDS = 200
# By norm. The compiled methods are dense, so on large grids HiGHS overtakes the simplex method.
_MOST_POINTS_COMPILED = {1: 700, 2: MAX_SOLVER_POINTS, math.inf: 700}


class Programme:
    """The compiled methods go first, and the libraries' solvers take whatever is left.

    On a line the libraries take all, so that work with one regressor never waits for the compiler.
    """

    def __init__(self, shape: Shape, norm: Norm) -> None:
        what = "grid points for a shape that needs a solver"
        refuse_above(MAX_SOLVER_POINTS, len(norm.weights), what, "Use fewer.")
        self.shape, self.norm, self.matrix = shape, norm, shape.rows(norm.grid)
        joint = shape.find(Curvature) if sum(len(axis) > 1 for axis in norm.grid) > 1 else None
        self.hull = Hull(norm.grid) if joint else None
        self.sign = joint.sign if joint else 0

    def __call__(self, batch: Array) -> Array:
        flat = batch.reshape(len(batch), -1)
        centred = flat - flat.mean(axis=1, keepdims=True) if self.shape.holds_constants else flat
        scales = np.abs(centred).max(axis=1, keepdims=True)
        scaled = centred / np.where(scales > 0, scales, 1)
        compiled = len(self.norm.grid) > 1 and flat.shape[1] <= _MOST_POINTS_COMPILED[self.norm.p]
        found = self._active_set(scaled) if compiled else np.full(flat.shape, np.nan)
        if (left := np.isnan(found[:, 0])).any():
            found[left] = self._by_library(scaled[left])
        return (flat + (found - scaled) * scales).reshape(batch.shape)

    @cached_property
    def _active_set(self) -> "ActiveSet":
        from pyshape.shapes.solvers.active_set import ActiveSet

        return ActiveSet(self.matrix, self.norm, self.hull, self.sign)

    def _by_library(self, batch: Array) -> Array:
        from pyshape.shapes.solvers.libraries import nearest_to_each

        if self.hull:
            return np.array([self._by_cuts(values, self.hull) for values in batch])
        return nearest_to_each(batch, self.matrix, self.norm.weights, self.norm.p)

    def _by_cuts(self, values: Array, hull: Hull) -> Array:
        """Cutting planes: add the inequalities of joint convexity as they are violated."""
        from pyshape.shapes.solvers.libraries import nearest

        matrix = self.matrix
        for _ in range(_MOST_ROUNDS):
            found = nearest(values, matrix, self.norm.weights, self.norm.p)
            if not len(cuts := hull.cuts(self.sign * found, 10 * FEASIBLE)):
                return found
            matrix = np.vstack([matrix, self.sign * cuts])
        raise SolverError("The nearest convex function was not found. Use a coarser `grid`.")
