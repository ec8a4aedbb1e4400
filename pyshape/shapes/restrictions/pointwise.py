"""Restrictions on each point alone, for which one function is the nearest in every norm."""

from collections.abc import Iterator, Sequence

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.shapes.restrictions.base import Restriction, differences


class Pointwise(Restriction):
    def nearest(self, batch: Array) -> Array:
        raise NotImplementedError


class Nonnegative(Pointwise):
    name = "nonnegative"

    def rows(self, grid: Grid) -> Iterator[Array]:
        yield differences(grid, {})

    def nearest(self, batch: Array) -> Array:
        return np.maximum(batch, 0)


class Slutsky(Pointwise):
    """A symmetric, negative semidefinite matrix at each point."""

    name, stands_alone = "slutsky", True

    def words(self, axis_names: Sequence[str], in_full: bool) -> list[str]:
        return ["symmetric and negative semidefinite (Slutsky)" if in_full else self.name]

    def nearest(self, batch: Array) -> Array:
        symmetric = (batch + batch.swapaxes(-1, -2)) / 2
        eigenvalues, vectors = np.linalg.eigh(symmetric)
        excess = vectors * np.maximum(eigenvalues, 0)[..., None, :]
        return symmetric - excess @ vectors.swapaxes(-1, -2)
