"""The columns of a regression, held whole for a fit that passes over them many times."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pyshape.arrays import Array
from pyshape.estimators.regression.design import Design
from pyshape.estimators.regression.least_squares import cholesky
from pyshape.tolerances import ILL_CONDITIONED

_DENSE_WORK = 2_000_000  # Rows times columns squared. Below it, a sparse matrix saves nothing.
RIDGE = 1e-14  # Times the trace of X'WX, which tends to be singular if a solution is not unique.


class _Term(NamedTuple):
    """Some entries of each row whose columns are fixed by the row's cell.

    The cell is the interval between knots, or the level of a categorical control.
    """

    values: Array
    """Rows by entries."""
    columns: Array
    """Cells by entries."""
    by_cell: sparse.csr_array
    """The whole design, interacted with the cells."""


@dataclass(frozen=True)
class StoredDesign:
    """The unweighted X = ``matrix @ transform``. It is not formed, as it would be dense."""

    matrix: Any
    """Rows by columns: an array, or in compressed form if most entries are zero."""
    transform: Array
    term_sizes: tuple[int, ...] = ()
    """In compressed form, how many entries of each row belong to each `_Term`."""
    full_rows: int = 0
    """So many rows at the end are exempt from that pattern."""

    @classmethod
    def of(cls, design: Design) -> "StoredDesign":
        """The basis and the controls, up to a constant in each level that the design absorbs."""
        nobs, width = design.sample.nobs, design.width
        per_row = design.basis.per_row + len(design.controls)
        terms = 1 + sum(control.is_coded for control in design.controls)
        # An entry takes 12 bytes and 4 more for each term, against 8 for a dense one.
        if nobs * width**2 > _DENSE_WORK and (12 + 4 * terms) * per_row <= 8 * width:
            return _compressed(design)
        return cls(_dense(design), np.eye(width))

    @classmethod
    def orthonormal(cls, design: Design, whitener: Array) -> "StoredDesign":
        """The design times its ``whitener``, which is multiplied out if accuracy asks for it."""
        held = cls.of(design)
        if held.term_sizes:
            held = held.transformed(whitener)
            squares = held._plain_products(design.sample.weights_of(slice(None))).diagonal()
            # The condition number of the scaled cross products, within a factor of the width.
            if squares @ np.square(held.transform).sum(axis=1) <= ILL_CONDITIONED:
                return held
        matrix = _dense(design) if held.term_sizes else held.matrix
        return cls(matrix @ whitener, np.eye(whitener.shape[1]))

    @property
    def width(self) -> int:
        return self.transform.shape[1]

    def transformed(self, transform: Array) -> "StoredDesign":
        return replace(self, transform=self.transform @ transform)

    def take(self, rows: Array, combinations: Array | None = None) -> "StoredDesign":
        """These rows of X, and below them ``combinations @ X``."""
        if combinations is None:
            return replace(self, matrix=self.matrix[rows])
        combined = combinations @ self.matrix
        if not self.term_sizes:
            return replace(self, matrix=np.vstack([self.matrix[rows], combined]))
        matrix = sparse.vstack([self.matrix[rows], sparse.csr_array(combined)], "csr")
        return replace(self, matrix=matrix, full_rows=len(combined))

    def times(self, coefficients: Array) -> Array:
        return self.matrix @ (self.transform @ coefficients)

    def sums(self, values: Array) -> Array:
        """X'v."""
        return self._transposed @ values @ self.transform

    def cross_products(self, weights: Array) -> Array:
        """X'WX."""
        return self.transform.T @ self._plain_products(weights) @ self.transform

    def _plain_products(self, weights: Array) -> Array:
        count = len(weights) - self.full_rows if self.term_sizes else 0
        products = (self._full.T * weights[count:]) @ self._full
        for values, columns, by_cell in self._terms:
            sums = by_cell.T @ np.einsum("mk,m->mk", values, weights[:count])
            of_cells = sums.reshape(len(columns), len(products), -1)
            np.add.at(products, columns, of_cells.swapaxes(1, 2))
        return products

    @cached_property
    def squared_lengths(self) -> Array:
        """x'x for each row. The design must have no `full_rows`."""
        if not self.term_sizes:
            return np.square(self.matrix @ self.transform).sum(axis=1)
        inner, lengths = self.transform @ self.transform.T, np.zeros(self.matrix.shape[0])
        for values, columns, by_cell in self._terms:
            of_cells = inner[columns].swapaxes(1, 2).reshape(-1, columns.shape[1])
            lengths += np.einsum("mk,mk->m", by_cell @ of_cells, values)
        return lengths

    def solver(self, weights: Array) -> Callable[[Array], Array]:
        """The function that takes v to (X'WX)⁻¹ X'v."""
        system = self.cross_products(weights)
        system += RIDGE * system.trace() * np.eye(self.width)
        return lambda values: np.linalg.solve(system, self.sums(values))

    def least_squares(self, y: Array, weights: Array) -> Array | None:
        """The fitted values, or None if the normal equations would cost accuracy."""
        gram = np.pad(self.cross_products(weights), (0, 1))
        gram[:-1, -1] = gram[-1, :-1] = self.sums(weights * y)
        gram[-1, -1] = weights @ y**2
        found = cholesky(gram, np.sqrt(np.maximum(gram.diagonal(), 0)))
        return self.times(found.inverse @ found.coordinates[:, -1]) if found else None

    @cached_property
    def _transposed(self) -> Any:
        return self.matrix.T

    @cached_property
    def _full(self) -> Array:
        """The rows that are in no `_Term`."""
        if not self.term_sizes:
            return self.matrix
        return self.matrix[self.matrix.shape[0] - self.full_rows :].toarray()

    @cached_property
    def _terms(self) -> list[_Term]:
        if not self.term_sizes:
            return []
        matrix = self.matrix[: -self.full_rows] if self.full_rows else self.matrix
        values = matrix.data.reshape(matrix.shape[0], -1)
        columns, terms, start = matrix.indices.reshape(values.shape), [], 0
        for size in self.term_sizes:
            # A term's first column tells the cell. Any row of a cell will do to read its others.
            cells = columns[:, start] - columns[:, start].min()
            example = np.zeros(cells.max() + 1, int)
            example[cells] = np.arange(len(cells))
            own = slice(start, start := start + size)
            terms.append(_Term(values[:, own], columns[example, own], interacted(matrix, cells)))
        return terms


def interacted(matrix: sparse.csr_array, codes: Array) -> sparse.csr_array:
    """The matrix with a copy of its columns for each code, of which each row fills its own."""
    count, width = matrix.shape
    total = (int(codes.max()) + 1) * width
    offsets = codes.astype(_index_type(total)) * width
    columns = matrix.indices + offsets.repeat(np.diff(matrix.indptr))
    return sparse.csr_array((matrix.data, columns, matrix.indptr), (count, total))


def _index_type(largest: int) -> type:
    return np.int32 if largest < 2**31 else np.int64


def _dense(design: Design) -> Array:
    block = design.plain(slice(None))
    if design.effects:
        design.effects.remove(block, slice(None))
    return block[:-1].T


def _compressed(design: Design) -> StoredDesign:
    """Each row has its basis functions and numeric controls, and then one entry a category."""
    sample, basis, width = design.sample, design.basis, design.width
    values = np.empty((sample.nobs, basis.per_row + len(design.controls)))
    columns: Array = np.empty(values.shape, _index_type(values.size))
    for rows in design.row_blocks():
        own, places = basis.entries([x.values[rows] for x in sample.x])
        values[rows, : basis.per_row], columns[rows, : basis.per_row] = own.T, places.T
    coded = sum(control.is_coded for control in design.controls)
    slots = iter(range(basis.per_row, values.shape[1]))
    last_slots = iter(range(values.shape[1] - coded, values.shape[1]))
    transform, start = np.eye(width), basis.size
    for control in design.controls:
        if control.is_coded:
            slot, stop = next(last_slots), start + control.width
            # The first level has no dummy, so its rows get a zero in the column before the others.
            values[:, slot] = control.values > 0
            columns[:, slot] = control.values.astype(columns.dtype) + (start - 1)
            # Centred dummies would be dense, so the transform centres them by the basis's constant.
            means = design.control_means[start - basis.size : stop - basis.size]
            transform[: basis.size, start:stop] = -np.outer(basis.constant, means)
        else:
            slot, stop = next(slots), start + 1
            values[:, slot] = control.values[:] - design.control_means[start - basis.size]
            columns[:, slot] = start
        start = stop
    starts = np.arange(0, values.size + 1, values.shape[1], dtype=columns.dtype)
    matrix = sparse.csr_array((values.ravel(), columns.ravel(), starts), (sample.nobs, width))
    return StoredDesign(matrix, transform, (values.shape[1] - coded, *[1] * coded))
