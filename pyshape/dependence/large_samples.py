"""Sum the scores of several groupings in one pass over a large sample, in the rows' own order.

No cluster's block of the hat matrix is formed. Its residuals are corrected by one typical
leverage, which is close where every cluster is a small part of the sample.
"""

from collections.abc import Sequence

import numpy as np

from pyshape.arrays import Array, add_by_level, blocks
from pyshape.constants import HIGH_LEVERAGE, LARGE_SAMPLE
from pyshape.dependence.independent import crossing_sets, gain, one_minus_h_factor
from pyshape.dependence.influences import Block, Influences
from pyshape.inputs.columns.column import Column
from pyshape.tolerances import FITTED_EXACTLY


def approximate_meats(
    influences: Influences, groupings: Sequence[Column], power: float
) -> list[Array | None]:
    """Each grouping's covariance, or None if it must be summed cluster by cluster."""
    sample = influences.sample
    if sample.nobs < LARGE_SAMPLE or not sample.allows_approximate_leverage:
        return [None] * len(groupings)
    # The last has the most clusters to count, which is best done before the totals fill memory.
    totals = [_Totals(influences, column, power) for column in groupings[::-1]][::-1]
    for rows in blocks(sample.nobs, influences.width):
        block = influences.block(rows)
        for total in totals:
            total.add(block, rows)
    return [total.covariance() for total in totals]


class _Totals:
    def __init__(self, influences: Influences, grouping: Column, power: float) -> None:
        self.influences, self.codes, self.power = influences, grouping.values, power
        self.crossing = crossing_sets(influences, grouping)
        # A cluster of one row needs no running total, and most cells of two groupings are such.
        is_shared = np.bincount(self.codes) > 1
        self.slots = np.cumsum(is_shared, dtype=np.int32) * is_shared - 1
        regressors, _, hat = influences.block(slice(0, 1))
        self.scores = np.zeros((int(is_shared.sum()), len(regressors)))
        self.leverage = np.zeros((len(self.scores), len(hat)), np.float32)
        self.of_lone_rows, self.largest = np.zeros((len(regressors),) * 2), 0.0

    def add(self, block: Block, rows: slice) -> None:
        slots, residuals = self.slots[self.codes[rows]], block.residuals
        if self.power and self.crossing:
            weights, total = self.influences.weights_of(rows), self.influences.sample.size
            slack = one_minus_h_factor(self.crossing, weights, rows, total)
            residuals = residuals * (1 + gain(1 - slack, self.power))
        alone = slots < 0
        shared = np.flatnonzero(~alone) if alone.any() else slice(None)
        add_by_level(self.scores, slots[shared], block.regressors[:, shared] * residuals[shared])
        squares = np.square(block.hat[:, shared]).astype(self.leverage.dtype)
        add_by_level(self.leverage, slots[shared], squares)
        if alone.any():
            leverage = np.einsum("km,km->m", block.hat, block.hat) * alone
            scores = block.regressors * (alone * residuals * (1 + gain(leverage, self.power)))
            self.of_lone_rows += scores @ scores.T
            self.largest = max(self.largest, leverage.max())

    def covariance(self) -> Array | None:
        whole = self.leverage.sum(axis=1, dtype=float)
        if whole.max(initial=self.largest) > HIGH_LEVERAGE:
            return None
        # The leverage on each coordinate, weighted by itself, so that it counts where it lies.
        squares = np.einsum("uk,uk->u", self.leverage, self.leverage)
        self.scores *= 1 + gain(squares / np.maximum(whole, FITTED_EXACTLY), self.power)[:, None]
        return self.of_lone_rows + self.scores.T @ self.scores
