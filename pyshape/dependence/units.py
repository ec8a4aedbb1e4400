"""Noise that is a sum over independent units, which are rows or groups of rows."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from scipy import sparse

from pyshape.arrays import Array, Rows
from pyshape.constants import HIGH_LEVERAGE
from pyshape.dependence.draws.multipliers import score_draws
from pyshape.dependence.influences import Block
from pyshape.dependence.noise import HeavyUnit, Noise, sandwich_diagonal
from pyshape.errors import LeverageWarning, PyshapeWarning
from pyshape.inputs.options import Bootstrap
from pyshape.inputs.sample import Sample

Groups: TypeAlias = Iterator[tuple[Array, Rows]]

_EXTREME_LEVERAGE = 0.99999  # A leverage that gets a warning.


class IndependentUnits(Noise):
    """The meat of the sandwich is Σ s s', where a unit's score s is Σ x e over its rows."""

    @abstractmethod
    def describe(self, unit: int) -> str: ...

    @abstractmethod
    def groups(self) -> Groups:
        """Units of one size, a few at a time: their ids and their rows."""

    @abstractmethod
    def _corrected(self, block: Block, rows: Rows, leverage: Array) -> Array:
        """(I - H)^-power e, units by rows, where H is a unit's block of the hat matrix."""

    def units(self, groups: Groups | None = None) -> Iterator[tuple[Array, Block, Array]]:
        """Ids, blocks whose rows are split by unit and corrected, and each unit's leverage."""
        for ids, rows in self.groups() if groups is None else groups:
            block, leverage = self._split(ids, rows)
            residuals = self._corrected(block, rows, leverage) if self.power else block.residuals
            yield ids, Block(block.regressors, residuals * self.hc1_factor, block.hat), leverage

    def _score_draws(self, bootstrap: Bootstrap) -> Array:
        return score_draws(((ids, _scores(block)) for ids, block, _ in self.units()), bootstrap)

    def leverage_warnings(self, tested: Array) -> list[PyshapeWarning]:
        """Warn of a unit that carries half of a tested value, or that the fit cannot miss."""
        for unit, share in self._shares(tested):
            if share > HIGH_LEVERAGE or unit.leverage > _EXTREME_LEVERAGE:
                return [
                    LeverageWarning(
                        f"The {self.describe(unit.id)} has extreme leverage ({unit.leverage:.3f}): "
                        "it decides part of the fit almost alone, so the noise there is poorly "
                        "estimated. Check it, pool rare values, trim extreme weights or outliers, "
                        "or for a spline use fewer `knots`."
                    )
                ]
        return []

    def _block(self, rows: Rows) -> Block:
        return self.influences.block(rows)

    def _split(self, ids: Array, rows: Rows) -> tuple[Block, Array]:
        """The block with its rows split by unit, and each unit's leverage."""
        parts = self._block(rows)
        block = Block(*(part.reshape(*part.shape[:-1], len(ids), -1) for part in parts))
        return block, np.einsum("kum,kum->u", block.hat, block.hat)

    def _build_meat(self) -> Array:
        return self._sum_over(self.groups())

    def _sum_over(self, groups: Groups) -> Array:
        covariance = np.zeros((self.influences.bread.shape[1],) * 2)
        for ids, block, leverage in self.units(groups):
            scores = _scores(block)
            covariance += scores @ scores.T
            self._note_heavy_units(ids, block, leverage)
        return covariance

    def _note_heavy_units(self, ids: Array, block: Block, leverage: Array) -> None:
        """Keep those whose largest eigenvalue of H, in the curve's coordinates alone, is high."""
        if leverage.max() > HIGH_LEVERAGE:
            curve = block.hat[: self.influences.curve_rank].transpose(1, 0, 2)
            (suspects,) = (np.einsum("ukm,ukm->u", curve, curve) > HIGH_LEVERAGE).nonzero()
            largest = np.linalg.svd(curve[suspects], compute_uv=False)[:, 0] ** 2
            self.heavy_units += [
                HeavyUnit(int(ids[unit]), float(value), block.regressors[:, unit].copy())
                for unit, value in zip(suspects, largest, strict=True)
                if value > HIGH_LEVERAGE
            ]

    def _shares(self, tested: Array) -> Iterator[tuple[HeavyUnit, float]]:
        """For each heavy unit, its largest share in the homoskedastic variance of a contrast."""
        if self.heavy_units:
            bread = tested @ self.influences.bread
            totals = np.maximum(sandwich_diagonal(bread, self._gram), 1e-300)
            for unit in sorted(self.heavy_units, key=lambda unit: -unit.leverage):
                yield unit, float(np.max(np.sum((bread @ unit.regressors) ** 2, axis=1) / totals))


def _scores(block: Block) -> Array:
    if block.residuals.shape[1] == 1:
        return block.regressors[:, :, 0] * block.residuals[:, 0]
    return np.einsum("kum,um->ku", block.regressors, block.residuals)


def overlaps(sample: Sample, cell: Array) -> Array:
    """Σ W(g, a) W(g, b) over independent units g, where W is the weight of g in the cell a or b.

    Of several groupings, the one in which they overlap most counts.
    """
    if sample.weights is None and not sample.groupings:
        return np.diag(np.bincount(cell).astype(float))
    weights = sample.weights_of(slice(None))
    if not sample.groupings:
        return np.diag(np.bincount(cell, weights**2 / sample.counts_of(slice(None))))
    by_unit = (sparse.csr_array((weights, (by.values, cell))) for by in sample.groupings)
    return np.max([(table.T @ table).toarray() for table in by_unit], axis=0)
