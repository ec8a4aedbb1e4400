"""Estimates of each row's noise variance."""

import math
from typing import Literal, TypeAlias, cast

import numpy as np

from pyshape.arrays import Array
from pyshape.constants import MANY_CONTROLS
from pyshape.dependence.independent import Independent
from pyshape.dependence.skewed.thin_values import value_of_each_row
from pyshape.estimators.regression.design import control_count
from pyshape.estimators.regression.fit import Regression

Variance: TypeAlias = Literal["residual", "rice-local", "rice-global"]


def row_variances(estimator: str, fit: Regression, y: Array, x: Array) -> Array:
    """Variances for ``y``, the outcome net of controls; ``x`` is regressors by rows."""
    if estimator == "residual":
        units = cast(Independent, fit.noise).units()
        variances = np.concatenate([block.residuals[:, 0] for _, block, _ in units]) ** 2
        if fit.noise.extra_variances is not None:
            value = value_of_each_row(fit.sample)
            variances += fit.noise.extra_variances[value] * np.bincount(value)[value]
        return variances
    # Netting out the controls took their share of the noise, and takes it again from each draw.
    taken = control_count(fit.sample) / fit.sample.nobs
    left = 1 - taken if taken > MANY_CONTROLS else 1
    return Neighbours(x).rice(y, local=estimator == "rice-local") / left


class Neighbours:
    """The distinct points of x, in an order that keeps nearby points together."""

    def __init__(self, x: Array) -> None:
        ranks = np.array([np.unique(row, return_inverse=True)[1] for row in x])
        key = ranks[0] if len(x) == 1 else _z_order(ranks)
        _, self.point, self.counts = np.unique(key, return_inverse=True, return_counts=True)

    def rice(self, y: Array, local: bool) -> Array:
        """Rice's (1984) mean of (yᵢ₊₁ - yᵢ)² / 2, over all rows or the √n on each side.

        Differences are averaged over the orders of tied rows, so that row order is irrelevant.
        """
        counts = self.counts
        means = np.bincount(self.point, y) / counts
        within = np.bincount(self.point, (y - means[self.point]) ** 2)
        spread = within / counts
        between = (spread[1:] + spread[:-1] + np.diff(means) ** 2) / 2
        if not local:
            return np.full(len(y), (within.sum() + between.sum()) / (len(y) - 1))
        halves = np.repeat(within / np.maximum(counts - 1, 1), counts)[:-1]
        halves[np.cumsum(counts)[:-1] - 1] = between
        sums, position, reach = np.r_[0, np.cumsum(halves)], np.arange(len(y)), math.isqrt(len(y))
        first, last = np.maximum(position - reach, 0), np.minimum(position + reach, len(y) - 1)
        by_position = (sums[last] - sums[first]) / (last - first)
        return (np.add.reduceat(by_position, np.cumsum(counts) - counts) / counts)[self.point]


def _z_order(ranks: Array) -> Array:
    """Morton's order: interleave the bits of two ranks, each stretched to the same range."""
    stretched = (ranks << 30) // (ranks.max(axis=1, keepdims=True) + 1)
    key = np.zeros(ranks.shape[1], np.int64)
    for bit in range(30):
        key |= (stretched[0] >> bit & 1) << 2 * bit + 1 | (stretched[1] >> bit & 1) << 2 * bit
    return key
