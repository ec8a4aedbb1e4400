"""The base of all restrictions. Its defaults allow no shortcut, so they are always safe."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from pyshape.arrays import Array, Grid, divided_differences
from pyshape.limits import MAX_REGRESSORS


class Restriction:
    """A closed convex cone of functions on a grid."""

    name: str
    holds_constants = False
    """Whether adding a constant keeps a function in the cone."""
    stands_alone = False
    least_axes = least_points = 1
    most_axes = MAX_REGRESSORS

    def words(self, axis_names: Sequence[str], in_full: bool) -> list[str]:
        return [self.name]

    def rows(self, grid: Grid) -> Iterator[Array]:
        """Inequalities ``rows @ h >= 0`` on the flattened grid."""
        raise NotImplementedError


def differences(grid: Grid, orders: dict[int, int]) -> Array:
    """Divided differences of the given order along each given axis."""
    factors = [
        divided_differences(np.eye(len(axis)), axis, orders.get(j, 0))
        for j, axis in enumerate(grid)
    ]
    return reduce(np.kron, factors)


def scaled_rows(rows: Array) -> Array:
    """The rows that are not zero, each with a largest entry of size one."""
    largest = np.abs(rows).max(axis=1, initial=0)
    return rows[largest > 0] / largest[largest > 0, None]
