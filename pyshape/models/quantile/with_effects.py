"""A held design X beside a set of fixed effects D, whose dummies are never built.

D'WD is diagonal, so weighted normal equations reduce to their Schur complement,
X'WX - X'WD (D'WD)⁻¹ D'WX: the cross products of X about its weighted mean in each level.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from pyshape.arrays import Array, Rows
from pyshape.estimators.regression.stored_design import RIDGE, StoredDesign, interacted


class DesignWithEffects:
    def __init__(self, held: StoredDesign, codes: Array, weights: Array) -> None:
        """X must span the constant, and be orthonormal once the effects are taken out of it.

        As in an absorbing `Design`, that leaves each column its overall mean under ``weights``.
        """
        self.held, self.codes, self.weights = held, codes.astype(np.intp), weights
        self.level_weights = self.totals(weights)
        self._by_level = interacted(sparse.csr_array(held.matrix), codes)
        self._transposed = self._by_level.T

    @property
    def width(self) -> int:
        """The coefficients are those of X, and then an effect for each level."""
        return self.held.width + len(self.level_weights)

    def totals(self, values: Array) -> Array:
        """D'v."""
        return np.bincount(self.codes, values)

    def times(self, coefficients: Array) -> Array:
        slopes, effects = np.split(coefficients, [self.held.width])
        return self.held.times(slopes) + effects[self.codes]

    def solver(self, weights: Array) -> Callable[[Array], Array]:
        """The function that takes v to coefficients b with Z'WZ b = Z'v, for Z = [X D]."""
        # The ridge of `StoredDesign.solver`, for an orthonormal basis of Z.
        weights = weights + RIDGE * (weights @ self.squared_lengths) * self.weights
        transform, roots = self.held.transform, np.sqrt(self.totals(weights))
        scaled = self.level_sums(weights) / roots[:, None]
        system = self.held.cross_products(weights) - transform.T @ (scaled.T @ scaled) @ transform
        # X and D both span the constant. This term leaves it to D.
        overall = roots @ scaled @ transform
        system += np.outer(overall, overall) / (roots @ roots)

        def solve(values: Array) -> Array:
            of_levels = self.totals(values) / roots
            within = self.held.sums(values) - of_levels @ scaled @ transform
            slopes = np.linalg.solve(system, within)
            return np.concatenate([slopes, (of_levels - scaled @ (transform @ slopes)) / roots])

        return solve

    @cached_property
    def squared_lengths(self) -> Array:
        """Each row's leverage over its weight: |x - x̄|² + 1 / W, with x̄ and W of its level."""
        means = self.means(self.weights)
        products = self._by_level @ (means @ self.held.transform.T).ravel()
        of_levels = 1 / self.level_weights + np.square(means).sum(axis=1)
        return self.held.squared_lengths - 2 * products + of_levels[self.codes]

    def means(self, weights: Array) -> Array:
        """The weighted means of X, levels by columns."""
        return self.level_sums(weights) @ self.held.transform / self.totals(weights)[:, None]

    def level_sums(self, weights: Array) -> Array:
        """D'W times the held matrix, before its transform."""
        return (self._transposed @ weights).reshape(len(self.level_weights), -1)


class Partialled:
    """What is left of X by its fit on the centred dummies, when rows are weighted by density.

    By the theorem of Frisch, Waugh and Lovell, Powell's sandwich on these columns is the block
    for X of the sandwich on X and the dummies. ``transform`` makes them orthonormal again.
    """

    def __init__(self, effects: DesignWithEffects, density_weights: Array) -> None:
        self._effects, self._explained = effects, _explained(effects, density_weights)
        self._beyond_hat = _explained(effects, effects.weights) - self._explained
        root = np.linalg.cholesky(self._products(effects.weights))
        self.transform = np.linalg.inv(root).T

    def cross_products(self, weights: Array) -> Array:
        return self.transform.T @ self._products(weights) @ self.transform

    def block(self, hat: Array, rows: Rows) -> Array:
        """Columns by rows, from those of least squares. Both carry the roots of the weights."""
        codes, weights = self._effects.codes[rows], self._effects.weights[rows]
        return self.transform.T @ (hat + self._beyond_hat[codes].T * np.sqrt(weights))

    def _products(self, weights: Array) -> Array:
        """(X - DE)'W(X - DE), with E what is explained in each level."""
        effects, explained = self._effects, self._explained
        mixed = explained.T @ effects.level_sums(weights) @ effects.held.transform
        of_levels = (explained.T * effects.totals(weights)) @ explained
        return effects.held.cross_products(weights) - mixed - mixed.T + of_levels


def _explained(effects: DesignWithEffects, weights: Array) -> Array:
    """The fit of X on the centred dummies under these weights, levels by columns.

    Centred dummies give effects whose mean over the sample is zero. So the fit is each level's
    mean m, less the least change that meets this: (s / F) Σ s m / Σ (s² / F), where s is the
    level's weight in the sample and F its total of ``weights``.
    """
    means, shares = effects.means(weights), effects.level_weights
    ratios = shares / effects.totals(weights)
    return means - np.outer(ratios, shares @ means) / (shares @ ratios)
