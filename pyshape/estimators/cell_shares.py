"""How the independent units share the cell means, which says how well their noise is known."""

import numpy as np
from scipy import sparse

from pyshape.arrays import Array, blocks
from pyshape.estimators.cells import Cells, cell_of
from pyshape.inputs.sample import Sample


class CellShares:
    """Facts of the design alone, for the tested cells, if a cluster's rows move together."""

    def __init__(self, sample: Sample, cells: Cells) -> None:
        count, cell = len(cells.lows), cell_of(sample.x[0].values, cells.lows)
        weights = np.ones(len(cell)) if sample.weights is None else sample.weights.copy()
        self._by_cluster = None
        if sample.cluster is None:
            second = np.bincount(cell, np.square(weights, out=weights), count)[cells.tested]
            fourth = np.bincount(cell, np.square(weights, out=weights), count)[cells.tested]
            self._unevenness = fourth / second**2
        else:
            places, size = (sample.cluster.values, cell), (sample.n_units, count)
            self._by_cluster = sparse.csr_array((weights, places), size)[:, cells.tested]
            second = self._by_cluster.power(2).sum(axis=0)
        self._lengths = np.sqrt(second)
        self.units = cells.masses[cells.tested] ** 2 / second
        """Each cell's mean is as precise as that of so many equal units."""

    def degrees_of_freedom(self, contrasts: Array) -> Array:
        """Welch and Satterthwaite's, for contrasts of the means in units of standard errors."""
        if self._by_cluster is None:
            squares = np.square(contrasts)
            second, fourth = squares.sum(axis=1), np.square(squares) @ self._unevenness
        else:
            second, fourth = np.zeros((2, len(contrasts)))
            for part in blocks(self._by_cluster.shape[0], len(contrasts)):
                squares = np.square(self._by_cluster[part].toarray() / self._lengths @ contrasts.T)
                second, fourth = second + squares.sum(axis=0), fourth + (squares**2).sum(axis=0)
        return np.divide(second**2, fourth, out=np.ones_like(second), where=fourth > 0)
