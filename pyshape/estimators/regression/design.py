"""The regression's columns, built a block of rows at a time."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from pyshape.arrays import Array, Rows, blocks
from pyshape.errors import InputError
from pyshape.inputs.columns import Column
from pyshape.inputs.groups import is_nested
from pyshape.inputs.sample import Sample
from pyshape.limits import MAX_COLUMNS, refuse_above

_ABSORB_ABOVE_LEVELS = 50
_SPARE_ROWS = 3
_DENSE_WORK = 10_000_000


class Basis(Protocol):
    """Functions of the regressors, few of which are non-zero in any one row."""

    @property
    def size(self) -> int: ...

    @property
    def per_row(self) -> int: ...

    @property
    def is_means(self) -> bool:
        """Whether it is one mean per combination of values, and so approximates nothing."""

    @property
    def constant(self) -> Array:
        """The coefficients of the function that is 1 everywhere."""

    def entries(self, x: Sequence[Array]) -> tuple[Array, Array]:
        """The non-zero values and their ascending columns, each ``per_row`` by rows."""


class Design:
    """Basis functions, then centred controls (``width`` in all), then the centred outcome.

    Blocks are columns by rows. The categorical control with the most levels, if it has many,
    is absorbed: each column's mean in the row's level is swapped for its overall mean. That
    gives exactly the curve of a fit with centred dummies.
    """

    def __init__(self, sample: Sample, basis: Basis, absorb: bool) -> None:
        self.sample, self.basis = sample, basis
        self.absorbed = absorbed_control(sample) if absorb else None
        self.controls = [column for column in sample.controls if column is not self.absorbed]
        self.width = basis.size + sum(map(_width, self.controls))
        self.full_width = self.width + 1
        _check_room(sample, basis.size, self.width, absorb)
        pairs = zip(sample.controls, sample.control_means, strict=True)
        kept_means = [means for column, means in pairs if column is not self.absorbed]
        self.control_means = np.concatenate([[], *kept_means])
        self.outcome_mean = sample.mean(sample.y.values)
        self.level_weights = np.empty(0) if self.absorbed is None else sample.totals(self.absorbed)

    @property
    def is_sparse(self) -> bool:
        """Whether loops over the non-zero entries beat dense matrix products."""
        large = self.sample.nobs * self.basis.size**2 > _DENSE_WORK
        return large and self.absorbed is None and self._per_row <= min(0.8 * self.full_width, 80)

    @property
    def _per_row(self) -> int:
        return self.basis.per_row + self.full_width - self.basis.size

    @cached_property
    def control_labels(self) -> list[tuple[str, Column]]:
        return [
            (name, column)
            for column in self.controls
            for name in (
                [f"{column.name}[{level}]" for level in column.levels[1:]]
                if column.is_coded
                else [column.name]
            )
        ]

    def row_blocks(self) -> Iterator[slice]:
        return blocks(self.sample.nobs, min(self.full_width, 64))

    def cell_blocks(self) -> Iterator[tuple[Array, Array, Array]]:
        return map(self._by_cell, blocks(self.sample.nobs, min(2 * self._per_row, 24)))

    def dense(self, rows: Rows) -> Array:
        """The block, times the square roots of the weights. Do not write to it."""
        if isinstance(rows, slice) and rows == slice(0, self.sample.nobs):
            return self._whole
        return self._dense(rows)

    @cached_property
    def _whole(self) -> Array:
        """A sample that fits in one block is built once."""
        return self._dense(slice(None))

    def _dense(self, rows: Rows) -> Array:
        block = self._plain(rows)
        if self.absorbed is not None:
            block -= self.level_shifts[self.absorbed.values[rows]].T
        if self.sample.weights is not None:
            block *= np.sqrt(self.sample.weights[rows])
        return block

    def _by_cell(self, rows: Rows) -> tuple[Array, Array, Array]:
        """The non-zero part of `dense`, its rows grouped by the knots that they lie between.

        Returns the values, where each cell's rows start, and each cell's columns.
        """
        from pyshape.estimators.regression.kernels import group_by_cell

        rest = self.controls_and_outcome(rows)
        values, position, starts, columns = group_by_cell(
            *self._basis_entries(rows), rest, self.basis.size
        )
        if self.sample.weights is not None:
            roots = np.empty(len(position))
            roots[position] = np.sqrt(self.sample.weights[rows])
            values *= roots
        return values, starts, columns

    def controls_and_outcome(self, rows: Rows, out: Array | None = None) -> Array:
        outcome = self.sample.y.values[rows]
        if out is None:
            out = np.empty((self.full_width - self.basis.size, len(outcome)))
        start = 0
        for column in self.controls:
            stop = start + _width(column)
            values = column.values[rows]
            if column.is_coded:
                values = values == np.arange(1, len(column.levels))[:, None]
            np.subtract(values, self.control_means[start:stop, None], out=out[start:stop])
            start = stop
        np.subtract(outcome, self.outcome_mean, out=out[start])
        return out

    @cached_property
    def level_shifts(self) -> Array:
        """Each column's mean in each absorbed level, less its overall mean."""
        assert self.absorbed is not None
        sums = np.zeros((len(self.level_weights), self.full_width))
        for rows in self.row_blocks():
            present, codes = np.unique(self.absorbed.values[rows], return_inverse=True)
            members = sparse.csc_array(
                (self.sample.weights_of(rows), codes, np.arange(len(codes) + 1))
            )
            sums[present] += members @ self._plain(rows).T
        return sums / self.level_weights[:, None] - sums.sum(axis=0) / self.level_weights.sum()

    def _basis_entries(self, rows: Rows) -> tuple[Array, Array]:
        return self.basis.entries([x.values[rows] for x in self.sample.x])

    def _plain(self, rows: Rows) -> Array:
        from pyshape.estimators.regression.kernels import scatter

        block = scatter(*self._basis_entries(rows), self.full_width)
        self.controls_and_outcome(rows, out=block[self.basis.size :])
        return block


def _width(column: Column) -> int:
    return len(column.levels) - 1 if column.is_coded else 1


def absorbed_control(sample: Sample) -> Column | None:
    widest = max(sample.controls, key=_width, default=None)
    return widest if widest is not None and _width(widest) >= _ABSORB_ABOVE_LEVELS else None


def absorption_is_exact(sample: Sample, hc: int) -> bool:
    """Only HC2 for clusters that the absorbed levels cross needs the dummies themselves."""
    absorbed = absorbed_control(sample)
    return hc != 2 or absorbed is None or all(is_nested(absorbed, by) for by in sample.groupings)


def control_count(sample: Sample) -> int:
    return sum(map(_width, sample.controls))


def _check_room(sample: Sample, basis_size: int, width: int, absorb: bool) -> None:
    """Refuse a fit with more columns than the limit, or than the rows can bear."""
    controls = control_count(sample)
    absorbs = (
        "Only one categorical control is absorbed." if absorb else "These options absorb none."
    )
    remedy = f"Use fewer `knots` or controls. {absorbs}"
    refuse_above(MAX_COLUMNS, width, "columns in the regression", remedy)
    if sample.size < basis_size + controls + _SPARE_ROWS:
        raise InputError(
            f"Too few rows: {sample.size:,} for {basis_size:,} basis functions and {controls:,} "
            "control columns. Use fewer `knots`, a lower `degree` or fewer controls."
        )
