"""The regression's columns, built a block of rows at a time."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from pyshape.arrays import Array, Rows, blocks, scatter
from pyshape.dependence.corrections import Corrections
from pyshape.errors import InputError
from pyshape.estimators.regression.absorbing import Absorber, Effects
from pyshape.estimators.regression.banded import BandedRows
from pyshape.inputs.columns.column import Column
from pyshape.inputs.design.groups import is_nested
from pyshape.inputs.sample import Sample
from pyshape.limits import MAX_COLUMNS, refuse_above

_ABSORB_ABOVE_LEVELS = 50
_SPARE_ROWS = 3
_DENSE_WORK = 5_000_000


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

    Blocks are columns by rows. Absorbed fixed effects are taken out of each column, which keeps
    its overall mean. That gives exactly the curve of a fit with centred dummies.
    """

    def __init__(self, sample: Sample, basis: Basis, absorber: Absorber | None) -> None:
        self.sample, self.basis, self.absorber = sample, basis, absorber
        absorbed = absorber.sets if absorber else ()
        self.controls = [column for column in sample.controls if column not in absorbed]
        self.width = basis.size + sum(c.width for c in self.controls)
        self.full_width = self.width + 1
        _check_room(sample, basis.size, self.width, absorber.rank if absorber else 0)
        pairs = zip(sample.controls, sample.control_means, strict=True)
        kept_means = [means for column, means in pairs if column not in absorbed]
        self.control_means = np.concatenate([[], *kept_means])
        self.outcome_mean = sample.mean(sample.y.values)

    @property
    def is_sparse(self) -> bool:
        """Whether products of the non-zero entries alone beat dense ones."""
        large = self.sample.nobs * self.basis.size**2 > _DENSE_WORK
        return large and self.absorber is None and self._per_row <= min(0.8 * self.full_width, 80)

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

    def banded_blocks(self) -> Iterator[tuple[slice, BandedRows]]:
        """The non-zero part of `dense`, some rows at a time."""
        for rows in blocks(self.sample.nobs, min(self._per_row, 12)):
            entries, columns = self._basis_entries(rows)
            banded = BandedRows(entries, columns, self.controls_and_outcome(rows), self.basis.size)
            if self.sample.weights is not None:
                banded.values *= np.sqrt(self.sample.weights[rows])[banded.order]
            yield rows, banded

    def dense(self, rows: Rows) -> Array:
        """The block, times the square roots of the weights. Do not write to it."""
        return self._whole if self.is_whole(rows) else self._dense(rows)

    def is_whole(self, rows: Rows) -> bool:
        return isinstance(rows, slice) and rows == slice(0, self.sample.nobs)

    @cached_property
    def _whole(self) -> Array:
        """A sample that fits in one block is built once."""
        return self._dense(slice(None))

    def _dense(self, rows: Rows) -> Array:
        block = self.plain(rows)
        if self.effects:
            self.effects.remove(block, rows)
        if self.sample.weights is not None:
            block *= np.sqrt(self.sample.weights[rows])
        return block

    def controls_and_outcome(self, rows: Rows, out: Array | None = None) -> Array:
        outcome = self.sample.y.values[rows]
        if out is None:
            out = np.empty((self.full_width - self.basis.size, len(outcome)))
        start = 0
        for column in self.controls:
            stop = start + column.width
            values = column.values[rows]
            if column.is_coded:
                values = values == np.arange(1, len(column.levels))[:, None]
            np.subtract(values, self.control_means[start:stop, None], out=out[start:stop])
            start = stop
        np.subtract(outcome, self.outcome_mean, out=out[start])
        return out

    @cached_property
    def effects(self) -> Effects | None:
        return self.absorber.fit(self.plain, self.full_width) if self.absorber else None

    def _basis_entries(self, rows: Rows) -> tuple[Array, Array]:
        return self.basis.entries([x.values[rows] for x in self.sample.x])

    def plain(self, rows: Rows) -> Array:
        """The block before absorbing and weighting."""
        block = scatter(*self._basis_entries(rows), self.full_width)
        self.controls_and_outcome(rows, out=block[self.basis.size :])
        return block


def choose_absorber(sample: Sample, basis_size: int, hc: Corrections) -> Absorber | None:
    """Absorb the fixed effects, and the categorical controls that have many levels."""
    sets = [
        c for c in sample.controls if c in sample.fixed_effects or c.width >= _ABSORB_ABOVE_LEVELS
    ]
    if not sets:
        return None
    first, *further = sets = sorted(sets, key=lambda c: c.width, reverse=True)
    # Only HC2 for clusters that the absorbed levels cross needs the dummies themselves.
    needs_dummies = hc.leverage_power == 0.5 and not all(
        is_nested(first, by) for by in sample.groupings
    )
    columns = basis_size + control_count(sample) - (0 if needs_dummies else first.width)
    exact = not sample.allows_approximate_leverage and columns <= MAX_COLUMNS
    if exact and needs_dummies:
        return None
    absorber = sample.once(Absorber, tuple(sets), exact)
    # Redundant levels stay dummies, so that the warning can name them.
    is_redundant = exact and further and absorber.rank < sum(c.width for c in sets)
    return sample.once(Absorber, (first,), exact) if is_redundant else absorber


def control_count(sample: Sample) -> int:
    return sum(c.width for c in sample.controls)


def _check_room(sample: Sample, basis_size: int, width: int, effects: int) -> None:
    """Refuse a fit with more columns than the limit, or than the rows can bear."""
    controls = width - basis_size + effects
    remedy = "Use fewer `knots` or controls, or give categories as `fixed_effects`."
    if sample.fixed_effects or effects:
        remedy = "Use fewer `knots` or controls."
    refuse_above(MAX_COLUMNS, width, "columns in the regression", remedy)
    if sample.size < basis_size + controls + _SPARE_ROWS:
        raise InputError(
            f"Too few rows: {sample.size:,} for {basis_size:,} basis functions and {controls:,} "
            "control columns. Use fewer `knots`, a lower `degree` or fewer controls."
        )
