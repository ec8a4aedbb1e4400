"""Units of several rows, such as clusters or periods, and the correction for their leverage."""

from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar

import numpy as np

from pyshape.arrays import Array, Rows, blocks
from pyshape.dependence.corrections import Corrections
from pyshape.dependence.independent import corrected_rows, crossing_sets, gain, one_minus_h_factor
from pyshape.dependence.influences import Absorbed, Block, Influences, Levels
from pyshape.dependence.units import IndependentUnits
from pyshape.inputs.columns.column import Column
from pyshape.tolerances import FITTED_EXACTLY

_LONE_SHARE = 0.9  # A cluster that carries this much leaves nothing to compare it with.


class Grouped(IndependentUnits):
    """With `hc` 2 or 3, a unit's residuals become (I - H)^-p e (Bell and McCaffrey, 2002)."""

    _if_alone: ClassVar[str]
    """How the message of `obstacle` ends."""

    def __init__(self, influences: Influences, hc: Corrections, grouping: Column) -> None:
        self.grouping = grouping
        super().__init__(influences, hc)

    def obstacle(self, tested: Array) -> str | None:
        """A unit of several rows that all but decides one of the contrasts."""
        codes = self.grouping.values
        for unit, share in self._shares(tested):
            if share > _LONE_SHARE and self.sample.counts_of(codes == unit.id).sum() > 1:
                name = self.describe(unit.id)
                return f"Part of the tested curve rests on the {name} alone, so {self._if_alone}"
        return None

    def groups(self) -> Iterator[tuple[Array, Rows]]:
        """Clusters of like size go together, padded to the largest with the row -1."""
        sizes = np.bincount(self.grouping.values)
        order = np.argsort(self.grouping.values, kind="stable")
        starts, by_size = np.cumsum(sizes) - sizes, np.argsort(sizes, kind="stable")
        classes = np.ceil(2 * np.log2(sizes[by_size]))
        for ids in np.split(by_size, np.flatnonzero(np.diff(classes)) + 1):
            for part in blocks(len(ids), sizes[ids[-1]] * self.influences.width):
                own = ids[part, None]
                steps = np.arange(sizes[own[-1, 0]])
                rows = order.take(starts[own] + steps, mode="clip")
                yield ids[part], np.where(steps < sizes[own], rows, -1).ravel()

    def _block(self, rows: Rows) -> Block:
        return Block(*(part * (np.asarray(rows) >= 0) for part in super()._block(rows)))

    def _corrected(self, block: Block, rows: Rows, leverage: Array) -> Array:
        hat, residuals, absorbed = block.hat, block.residuals[None], self.influences.absorbed
        if hat.shape[2] == 1:
            return corrected_rows(self, block, rows, leverage)
        if not absorbed:
            return _without_leverage(hat, residuals, self.power)[0]
        if further := self._further_sets:  # Their leverage is taken row by row.
            factor = one_minus_h_factor(
                further, self.influences.weights_of(rows), rows, self.sample.size
            )
            residuals = residuals * (1 + gain(1 - factor, self.power).reshape(residuals.shape))
        # The absorbed levels span the constant, so it must not be counted twice.
        hat = hat - np.multiply.outer(absorbed.constant, np.tensordot(absorbed.constant, hat, 1))
        hat, residuals = (self._without_levels(absorbed, rows, part) for part in (hat, residuals))
        residuals = _without_leverage(hat, residuals, self.power)
        if self.power == 1:  # I - H = R (I - K) R, with R = (I - D)^½ and K from the scaled hat.
            residuals = self._without_levels(absorbed, rows, residuals)
        return residuals[0]

    @cached_property
    def _further_sets(self) -> list[Levels]:
        return crossing_sets(self.influences, self.grouping, skip=1)

    def _without_levels(self, absorbed: Absorbed, rows: Rows, values: Array) -> Array:
        """(I - D)^-1/2 times ``values``, with D the absorbed levels' part of each cluster's H.

        D has one eigenvector for each level in the cluster, whose eigenvalue is the share of the
        level's weight that the cluster holds.
        """
        first = absorbed.sets[0]
        count, (_, n_units, size) = len(first.weights), values.shape
        keys = np.repeat(np.arange(n_units), size) * count + first.column.values[rows]
        pairs, pair = np.unique(keys, return_inverse=True)
        weights = self.influences.weights_of(rows) * (np.asarray(rows) >= 0)
        totals, roots = np.bincount(pair, weights), np.sqrt(weights)
        gains = gain(totals / first.weights[pairs % count], 0.5) / np.where(totals > 0, totals, 1)
        flat = values.reshape(len(values), -1)
        along = np.array([np.bincount(pair, roots * row) for row in flat])
        return (flat + (gains * along)[:, pair] * roots).reshape(values.shape)


def _without_leverage(hat: Array, residuals: Array, power: float) -> Array:
    """(I - H)^-power times the residuals, with H the cluster's block of the hat matrix."""
    z, e = hat.transpose(1, 2, 0), residuals.transpose(1, 2, 0)
    zt = z.transpose(0, 2, 1)
    # H = z z' shares its non-zero eigenvalues with z'z, so decompose the smaller.
    if z.shape[1] <= z.shape[2]:
        leverage, vectors = np.linalg.eigh(z @ zt)
        gains = gain(leverage, power)
    else:
        leverage, vectors = np.linalg.eigh(zt @ z)
        leverage = np.maximum(leverage, FITTED_EXACTLY)
        gains, vectors = gain(leverage, power) / leverage, z @ vectors
    return (e + vectors @ (gains[..., None] * (vectors.transpose(0, 2, 1) @ e))).transpose(2, 0, 1)
