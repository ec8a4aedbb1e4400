"""Greatest convex minorants of a batch of functions on a grid."""

import math
from collections.abc import Callable

import numpy as np

from pyshape.arrays import Array, Grid, for_kernel, grid_shape
from pyshape.errors import SolverError
from pyshape.shapes.closed_forms.lines import convex_minorant
from pyshape.shapes.restrictions.curvature import AxisCurvature
from pyshape.shapes.shape import Shape

_POINTS_PER_THREAD = 100_000


class Hull:
    """Convex minorants on one grid. Convexity is joint, not along each axis."""

    def __init__(self, grid: Grid) -> None:
        grid = tuple(axis for axis in grid if len(axis) > 1) or grid[:1]
        self.axes = [(axis - axis[0]) / ((axis[-1] - axis[0]) or 1.0) for axis in grid]
        self.shape = np.array(grid_shape(grid))
        self.size = math.prod(grid_shape(grid))
        self.points = np.zeros((3, self.size))
        self.points[: len(grid)] = [m.ravel() for m in np.meshgrid(*self.axes, indexing="ij")]

    def minorant(self, batch: Array) -> Array:
        if len(self.axes) == 1:
            return convex_minorant(batch.reshape(-1, self.size), self.axes[0]).reshape(batch.shape)
        flat = self._flat(batch)
        gaps = np.empty_like(flat)
        self._in_parallel(lambda part: self._solve_all(flat[part], gaps[part]), len(flat))
        return batch - _solved(gaps).reshape(batch.shape)

    def largest_gap(self, batch: Array, floor: float = 0.0, above: Array | None = None) -> Array:
        """max(f - GCM f) for each function f, or max(above - GCM f).

        A gap under ``floor`` may be returned as ``floor``, which saves work.
        """
        if len(self.axes) == 1:
            gaps = (batch if above is None else above) - self.minorant(batch)
            return gaps.reshape(-1, self.size).max(axis=1)
        from pyshape.shapes.kernels.hull import largest_gaps

        flat = self._flat(batch)
        tops = flat if above is None else self._flat(above)
        gaps = np.empty(len(flat))

        def solve(part: slice) -> None:
            largest_gaps(flat[part], tops[part], self.points, self.shape, floor, gaps[part])

        self._in_parallel(solve, len(flat))
        return _solved(gaps)

    def cuts(self, values: Array, tolerance: float) -> Array:
        """Inequalities of convexity that one function violates, one for each such point."""
        gaps = np.empty((1, self.size))
        supports, weights = self._solve_all(self._flat(values[None]), gaps)
        broken = np.flatnonzero(_solved(gaps[0]) > tolerance)
        cuts = np.zeros((len(broken), self.size))
        np.add.at(cuts, (np.arange(len(broken))[:, None], supports[broken]), weights[broken])
        cuts[np.arange(len(broken)), broken] -= 1
        return cuts

    def _solve_all(self, flat: Array, gaps: Array) -> tuple[Array, Array]:
        from pyshape.shapes.kernels.hull import all_gaps

        weights = np.zeros((self.size, len(self.axes) + 1))
        supports = np.zeros(weights.shape, np.int64)
        all_gaps(flat, self.points, self.shape, gaps, supports, weights)
        return supports, weights

    def _flat(self, batch: Array) -> Array:
        return for_kernel(batch.reshape(-1, self.size))

    def _in_parallel(self, work: Callable[[slice], object], length: int) -> None:
        from pyshape.shapes.kernels.compiling import on_all_cores

        on_all_cores(work, length, _POINTS_PER_THREAD // self.size)


class LineHulls:
    """Convex minorants along one axis, at every point of the others."""

    def __init__(self, grid: Grid, axis: int) -> None:
        self.line, self.axis = Hull((grid[axis],)), axis + 1

    def minorant(self, batch: Array) -> Array:
        return self.line.minorant(batch.swapaxes(self.axis, -1)).swapaxes(self.axis, -1)

    def largest_gap(self, batch: Array, floor: float = 0.0, above: Array | None = None) -> Array:
        gaps = (batch if above is None else above) - self.minorant(batch)
        return gaps.reshape(len(batch), -1).max(axis=1)


def hull_of(shape: Shape, grid: Grid) -> Hull | LineHulls:
    along = shape.find(AxisCurvature)
    return LineHulls(grid, along.axis) if along else Hull(grid)


def _solved(gaps: Array) -> Array:
    if np.isnan(gaps).any():
        raise SolverError("The convex minorant did not converge. Use a more evenly spaced `grid`.")
    return gaps
