"""By how much to widen each window's standard error, because it is only an estimate."""

import math

import numpy as np
from scipy import sparse
from scipy.special import ndtr, stdtrit

from pyshape.arrays import Array, blocks
from pyshape.constants import TYPICAL_CRITICAL_VALUE
from pyshape.estimators.cell_means import CellMeans, Cells, cell_of
from pyshape.inference.multiscale.windows import Windows, inside
from pyshape.inputs.sample import Sample


def widening(fitted: CellMeans, windows: Windows, penalty: Array) -> Array:
    errors, shares = fitted.noise.standard_errors(fitted.rows), _Shares(fitted.sample, fitted.cells)
    left = 1 - fitted.cells.size / fitted.sample.nobs
    # Student's t against the normal of the draws, matched near the critical value.
    z = TYPICAL_CRITICAL_VALUE * penalty
    student = stdtrit(left * shares.degrees_of_freedom(windows.contrasts * errors), ndtr(z)) / z
    # In skewed data a cell that is low by chance looks quiet too, so a window is never taken
    # to be quieter than it would be with one variance for all its cells.
    within = inside(len(errors), windows.first, windows.last)
    common = within @ (errors * shares.units) ** 2 / (within @ shares.units)
    pooled, own = (np.square(windows.contrasts) @ np.array([1 / shares.units, errors**2]).T).T
    floor = np.sqrt(np.divide(common * pooled, own, out=np.ones_like(own), where=own > 0))
    # HC3 guards against rows of high leverage, but overstates an average row's variance.
    return np.maximum(student, floor) * (math.sqrt(left) if fitted.noise.hc == 3 else 1)


class _Shares:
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
