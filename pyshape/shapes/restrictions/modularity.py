"""Supermodular or submodular: the sign of every cross difference."""

from collections.abc import Iterator
from itertools import combinations

from pyshape.arrays import Array, Grid
from pyshape.shapes.restrictions.base import Restriction, differences


class Modularity(Restriction):
    holds_constants, least_axes, least_points = True, 2, 2

    def __init__(self, sign: int) -> None:
        self.sign, self.name = sign, "supermodular" if sign > 0 else "submodular"

    def rows(self, grid: Grid) -> Iterator[Array]:
        for first, second in combinations(range(len(grid)), 2):
            yield self.sign * differences(grid, {first: 1, second: 1})
