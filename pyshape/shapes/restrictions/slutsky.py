"""A symmetric, negative semidefinite matrix at each point."""

from collections.abc import Sequence

import numpy as np

from pyshape.arrays import Array
from pyshape.shapes.restrictions.base import Pointwise


class Slutsky(Pointwise):
    name, stands_alone = "slutsky", True

    def words(self, axis_names: Sequence[str], in_full: bool) -> list[str]:
        return ["symmetric and negative semidefinite (Slutsky)" if in_full else self.name]

    def nearest(self, batch: Array) -> Array:
        symmetric = (batch + batch.swapaxes(-1, -2)) / 2
        eigenvalues, vectors = np.linalg.eigh(symmetric)
        excess = vectors * np.maximum(eigenvalues, 0)[..., None, :]
        return symmetric - excess @ vectors.swapaxes(-1, -2)
