"""Nowhere below zero."""

from collections.abc import Iterator

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.shapes.restrictions.base import Pointwise, differences


class Nonnegative(Pointwise):
    name = "nonnegative"

    def rows(self, grid: Grid) -> Iterator[Array]:
        yield differences(grid, {})

    def nearest(self, batch: Array) -> Array:
        return np.maximum(batch, 0)
