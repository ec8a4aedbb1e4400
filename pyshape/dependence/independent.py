"""Independent rows, each with its own variance (HC0 to HC3)."""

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
        effects, residuals, hat = block = super()._block(rows)
        if self.sample.counts is None:
            return block
        roots = np.sqrt(self.sample.counts[rows])
        return Block(effects / roots, residuals, hat / roots)

    def _corrected(self, block: Block, rows: Rows, leverage: Array) -> Array:
        copies = 1 if self.sample.counts is None else self.sample.counts[rows]
        return corrected_rows(self, block, rows, leverage, copies)

    def _sum_scores(self) -> Array:
        if self.influences.quick_covariance is None:
            return super()._sum_scores()
        covariance, left = self.influences.quick_covariance(self.power)
        groups = ((left[part], left[part]) for part in blocks(len(left), self.influences.width))
        return covariance * self.hc1_factor**2 + self._sum_over(groups)


def gain(leverage: Array, power: float) -> Array:
    """(1 - leverage)^-power less one; a direction that is fitted exactly is left out."""
    slack = 1 - leverage
    return (slack >= FITTED_EXACTLY) / np.maximum(slack, FITTED_EXACTLY) ** power - 1


def crossing_sets(influences: Influences, cluster: Column, skip: int = 0) -> list[Levels]:
    """The absorbed sets that cross clusters. The others take nothing from a cluster's score."""
    sets = influences.absorbed.sets[skip:] if influences.absorbed else []
    return [levels for levels in sets if not is_nested(levels.column, cluster)]


def slack_left(sets: list[Levels], own: Array, rows: Rows, total: float) -> Array:
    """The share of one less the leverage that these sets leave to rows of the weights ``own``.

    It is exact in a balanced panel.
    """
    slack = np.ones(len(own))
    for levels in sets:
        slack *= np.maximum(1 - own / levels.weights_of(rows), 0) / (1 - own / total)
    return slack


def corrected_rows(
    noise: Noise, block: Block, rows: Rows, leverage: Array, copies: Array | int = 1
) -> Array:
    sample, absorbed, slack = noise.sample, noise.influences.absorbed, 1 - leverage
    if absorbed:
        own = noise.influences.weights_of(rows) / copies
        slack -= own * (1 / absorbed.sets[0].weights_of(rows) - 1 / sample.size)
        slack *= slack_left(absorbed.sets[1:], own, rows, sample.size)
    residuals = block.residuals[:, 0] / np.maximum(slack, FITTED_EXACTLY) ** noise.power
    # A row that is fitted exactly says nothing of its noise; zero would be the worst guess.
    if (exact := slack < FITTED_EXACTLY).any():
        spread = noise.influences.residual_spread
        residuals[exact] = spread * np.sqrt(sample.weights_of(rows)[exact])
    return residuals[:, None]
