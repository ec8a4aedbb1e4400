"""Sparse rows, grouped so that BLAS can multiply their non-zero entries.

Rows that lie between the same knots have those entries in the same columns. A run of such rows is
a small dense matrix.
"""

from itertools import pairwise

import numpy as np

from pyshape.arrays import Array


class BandedRows:
    def __init__(self, entries: Array, columns: Array, rest: Array, size: int) -> None:
        """All are entries by rows. ``rest`` has the dense columns, which begin at ``size``."""
        first = columns[0].astype(np.uint16)
        self.order = np.argsort(first, kind="stable")
        self.values = np.empty((len(entries) + len(rest), len(first)))
        """Entries by rows, the rows in that `order`."""
        entries.take(self.order, axis=1, out=self.values[: len(entries)], mode="clip")
        rest.take(self.order, axis=1, out=self.values[len(entries) :], mode="clip")
        first = first.take(self.order)
        starts = np.flatnonzero(np.append(True, first[1:] != first[:-1]))
        self._runs = [slice(*ends) for ends in pairwise([*starts.tolist(), len(first)])]
        self._columns = np.empty((len(starts), len(self.values)), int)
        self._columns[:, : len(entries)] = columns[:, self.order[starts]].T
        self._columns[:, len(entries) :] = size + np.arange(len(rest))
        self._pairs = self._columns[:, :, None], self._columns[:, None]

    def add_cross_products(self, total: Array, factors: Array | None = None) -> None:
        """Add the sum of z z' over the rows z, each multiplied by its factor first."""
        values = self.values if factors is None else self.values * factors
        np.add.at(total, self._pairs, [values[:, run] @ values[:, run].T for run in self._runs])

    def forms(self, matrix: Array, vector: Array) -> tuple[Array, Array]:
        """z'Mz and z'v, for each row z."""
        factors = np.concatenate([matrix[self._pairs], vector[self._columns][:, None]], axis=1)
        products = np.empty((len(self.values) + 1, self.values.shape[1]))
        for run, factor in zip(self._runs, factors, strict=True):
            np.matmul(factor, self.values[:, run], out=products[:, run])
        return np.einsum("km,km->m", products[:-1], self.values), products[-1]
