"""Sparse rows, dealt into small dense tiles so that BLAS can multiply them.

Rows that lie between the same knots have their non-zero entries in the same columns. A tile holds
a fixed number of such rows, and the last tile of each kind is filled up with zeros.
"""

import numpy as np

from pyshape.arrays import Array

_TILES_PER_KIND = 4  # With more there is less to fill up, but each product is smaller.


class Tiles:
    def __init__(self, values: Array, columns: Array, rest: Array, size: int) -> None:
        """All are entries by rows. ``rest`` has the dense columns, from ``size`` on."""
        kind, count = columns[0].astype(np.uint16), values.shape[1]
        order, counts = np.argsort(kind, kind="stable"), np.bincount(kind)
        length = -(-count // (_TILES_PER_KIND * np.count_nonzero(counts)))
        filling = -counts % length
        self.rows = np.full((count + filling.sum()) // length * length, -1)
        """The row in each place of each tile, or -1."""
        self.rows[np.arange(count) + np.repeat(filling.cumsum() - filling, counts)] = order
        self.rows = self.rows.reshape(-1, length)

        entries = np.zeros((len(values) + len(rest), count + 1))  # The row -1 stays zero.
        entries[: len(values), :-1], entries[len(values) :, :-1] = values, rest
        self.values = entries.take(self.rows, axis=1).swapaxes(0, 1)
        """Tiles by entries by rows."""
        dense = np.tile(np.arange(size, size + len(rest)), (len(self.rows), 1))
        self._columns = np.hstack([columns[:, self.rows[:, 0]].T, dense])
        self._pairs = self._columns[:, :, None], self._columns[:, None]

    def add_cross_products(self, total: Array, weights: Array | None = None) -> None:
        """Add the sum of w z z' over the rows z. The weights are tiles by rows."""
        weighted = self.values if weights is None else self.values * weights[:, None]
        np.add.at(total, self._pairs, weighted @ self.values.swapaxes(1, 2))

    def linear_forms(self, vector: Array) -> Array:
        """z'v for each row z."""
        return (vector[self._columns][:, None] @ self.values)[:, 0]

    def quadratic_forms(self, matrix: Array) -> Array:
        """z'Mz for each row z."""
        return np.einsum("tkm,tkm->tm", matrix[self._pairs] @ self.values, self.values)
