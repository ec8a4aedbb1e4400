"""Constant, or linear in all regressors: the shapes that are subspaces."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.shapes.restrictions.base import Restriction, differences


class Flat(Restriction):
    """Every derivative of this ``order`` is zero."""

    order: int
    holds_constants, least_points = True, 2

    def rows(self, grid: Grid) -> Iterator[Array]:
        orders = [{axis: self.order} for axis in range(len(grid))]
        if self.order == 2:
            orders += [dict.fromkeys(pair, 1) for pair in combinations(range(len(grid)), 2)]
        return (sign * differences(grid, each) for each in orders for sign in (1, -1))

    def basis(self, grid: Grid, weights: Array) -> Array:
        """Functions that span the shape, one a column, orthonormal under the weights."""
        axes = [(axis - axis[0]) / (np.ptp(axis) or 1) for axis in grid]
        slopes = [m.ravel() for m in np.meshgrid(*axes, indexing="ij") if m.any()]
        columns = np.column_stack([np.ones(len(weights)), *slopes[: len(grid) * (self.order - 1)]])
        triangle = np.linalg.qr(np.sqrt(weights)[:, None] * columns, mode="r")
        return columns @ np.linalg.inv(triangle)

    def least_squares(self, batch: Array, grid: Grid, weights: Array) -> Array:
        basis = self.basis(grid, weights)
        return (batch.reshape(len(batch), -1) * weights @ basis @ basis.T).reshape(batch.shape)


class Constant(Flat):
    name, order, stands_alone = "constant", 1, True


class Linear(Flat):
    name, order = "linear", 2
