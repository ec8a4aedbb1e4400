"""The columns of a regression, held whole for a fit that passes over them many times."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from pyshape.arrays import Array
from pyshape.estimators.regression.cholesky import factor_scaled
from pyshape.estimators.regression.design import Design
from pyshape.estimators.regression.least_squares import symmetric
from pyshape.tolerances import ILL_CONDITIONED


@dataclass(frozen=True)
class HeldDesign:
    matrix: Any
    """Rows by columns, unweighted: an array, or in compressed form if most entries are zero."""

    @classmethod
    def of(cls, design: Design) -> "HeldDesign":
        """The design must absorb nothing."""
        if not design.is_sparse or design.sample.nobs * design.width >= 2**31:
            return cls(design.plain(slice(None))[:-1].T)
        sample, per_row = design.sample, design.basis.per_row
        further = np.arange(design.basis.size, design.width)
        values = np.empty((sample.nobs, per_row + len(further)))
        columns = np.empty(values.shape, np.int32)
        for rows in design.row_blocks():
            own, places = design.basis.entries([x.values[rows] for x in sample.x])
            values[rows, :per_row], columns[rows, :per_row] = own.T, places.T
            values[rows, per_row:] = design.controls_and_outcome(rows)[:-1].T
        columns[:, per_row:] = further
        starts = np.arange(0, values.size + 1, values.shape[1], dtype=np.int32)
        entries = values.ravel(), columns.ravel(), starts
        return cls(sparse.csr_array(entries, (sample.nobs, design.width)))

    def take(self, rows: Array, further: Array) -> "HeldDesign":
        """These rows, and then some ``further`` ones."""
        if sparse.issparse(self.matrix):
            return HeldDesign(sparse.vstack([self.matrix[rows], sparse.csr_array(further)], "csr"))
        return HeldDesign(np.vstack([self.matrix[rows], further]))

    def cross_products(self, weights: Array) -> Array:
        from pyshape.estimators.models.kernels import upper_cross_products

        matrix = self.matrix
        if not sparse.issparse(matrix):
            return (matrix.T * weights) @ matrix
        compressed = matrix.indptr, matrix.indices, matrix.data
        return symmetric(upper_cross_products(*compressed, weights, matrix.shape[1]))

    def least_squares(self, y: Array, weights: Array) -> Array | None:
        """The fitted values, or None if the normal equations would cost accuracy."""
        gram = np.pad(self.cross_products(weights), (0, 1))
        gram[:-1, -1] = gram[-1, :-1] = self.matrix.T @ (weights * y)
        gram[-1, -1] = weights @ y**2
        coordinates, whitener, condition, _ = factor_scaled(gram, np.sqrt(gram.diagonal()), False)
        if not condition <= ILL_CONDITIONED:
            return None
        return self.matrix @ (whitener @ coordinates[:, -1])

    def squared_lengths(self, whitener: Array) -> Array:
        """Those of the rows of ``matrix @ whitener``."""
        from pyshape.estimators.models.kernels import quadratic_forms

        matrix = self.matrix
        if not sparse.issparse(matrix):
            return np.square(matrix @ whitener).sum(axis=1)
        return quadratic_forms(matrix.indptr, matrix.indices, matrix.data, whitener @ whitener.T)
