"""Independent rows: the meat is Σ x x' e² / (1 - h)^2p (MacKinnon and White, 1985)."""

from collections.abc import Iterator

import numpy as np

from pyshape.arrays import Array, Rows, blocks
from pyshape.dependence.influences import Block, Influences, Levels
from pyshape.dependence.noise import Noise
from pyshape.dependence.serial.autocorrelation import autocorrelation
from pyshape.dependence.units import IndependentUnits
from pyshape.errors import PyshapeWarning
from pyshape.inputs.columns.column import Column
from pyshape.inputs.design.groups import is_nested
from pyshape.inputs.sample import Sample
from pyshape.tolerances import FITTED_EXACTLY


class Independent(IndependentUnits):
    @staticmethod
    def suits(sample: Sample) -> bool:
        return True

    def describe(self, unit: int) -> str:
        return "row with " + ", ".join(x.name_point(x.values[unit]) for x in self.sample.x)

    def warnings(self, tested: Array) -> list[PyshapeWarning]:
        return self.leverage_warnings(tested) + autocorrelation(self.influences)

    def groups(self) -> Iterator[tuple[Array, Rows]]:
        for rows in blocks(self.sample.nobs, self.influences.width):
            yield np.arange(rows.start, rows.stop), rows

    def _block(self, rows: Rows) -> Block:
        """With counts, one of a row's copies, whose residual carries the variance of them all."""
        regressors, residuals, hat = block = super()._block(rows)
        if self.sample.counts is None:
            return block
        roots = np.sqrt(self.sample.counts[rows])
        return Block(regressors / roots, residuals, hat / roots)

    def _corrected(self, block: Block, rows: Rows, leverage: Array) -> Array:
        copies = 1 if self.sample.counts is None else self.sample.counts[rows]
        return corrected_rows(self, block, rows, leverage, copies)

    def _build_meat(self) -> Array:
        if self.influences.quick_covariance is None:
            return super()._build_meat()
        covariance, heavy = self.influences.quick_covariance(self.power)
        groups = ((heavy[part], heavy[part]) for part in blocks(len(heavy), self.influences.width))
        return covariance * self.hc1_factor**2 + self._sum_over(groups)


def gain(leverage: Array, power: float) -> Array:
    """(1 - h)^-power - 1, for the leverage h. A direction that is fitted exactly is left out."""
    one_minus_h = 1 - leverage
    return (one_minus_h >= FITTED_EXACTLY) / np.maximum(one_minus_h, FITTED_EXACTLY) ** power - 1


def crossing_sets(influences: Influences, cluster: Column, skip: int = 0) -> list[Levels]:
    """The absorbed sets that cross clusters. The others take nothing from a cluster's score."""
    sets = influences.absorbed.sets[skip:] if influences.absorbed else []
    return [levels for levels in sets if not is_nested(levels.column, cluster)]


def one_minus_h_factor(sets: list[Levels], own: Array, rows: Rows, total: float) -> Array:
    """The factor by which these sets lower 1 - h, for rows of the weights ``own``.

    Our own approximation, exact in a balanced panel: Π (1 - own / level's) / (1 - own / total).
    """
    factor = np.ones(len(own))
    for levels in sets:
        factor *= np.maximum(1 - own / levels.weights_of(rows), 0) / (1 - own / total)
    return factor


def corrected_rows(
    noise: Noise, block: Block, rows: Rows, leverage: Array, copies: Array | int = 1
) -> Array:
    """e / (1 - h)^power, where h includes the leverage of any absorbed effects."""
    sample, absorbed, one_minus_h = noise.sample, noise.influences.absorbed, 1 - leverage
    if absorbed:
        own = noise.influences.weights_of(rows) / copies
        one_minus_h -= own * (1 / absorbed.sets[0].weights_of(rows) - 1 / sample.size)
        one_minus_h *= one_minus_h_factor(absorbed.sets[1:], own, rows, sample.size)
    residuals = block.residuals[:, 0] / np.maximum(one_minus_h, FITTED_EXACTLY) ** noise.power
    # A row that is fitted exactly says nothing of its noise; zero would be the worst guess.
    if (exact := one_minus_h < FITTED_EXACTLY).any():
        spread = noise.influences.residual_spread
        residuals[exact] = spread * np.sqrt(sample.weights_of(rows)[exact])
    return residuals[:, None]
