"""Take any number of sets of fixed effects out of columns, without building their dummies.

By the theorem of Frisch, Waugh and Lovell, a fit on what is left equals the fit with dummies. With
D the dummies of the largest set and F those of the others, D'WD is diagonal. So the effects of F
solve the Schur complement F'WF - F'WD (D'WD)⁻¹ D'WF, and those of D are then weighted means.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pyshape.arrays import Array, Rows, add_by_level, blocks
from pyshape.constants import LARGE_SAMPLE
from pyshape.errors import SolverError, listing
from pyshape.inputs.columns.column import Column
from pyshape.inputs.design.groups import connected_groups
from pyshape.inputs.sample import Sample
from pyshape.limits import MAX_ABSORBING_STEPS

_MOST_LEVELS_TO_FACTOR = 1_000
_MOST_WORK_FOR_LEVERAGE = 200_000_000
_REDUNDANT_EFFECT = 1e-11  # A zero eigenvalue of the fixed effects' scaled normal equations.
_ABSORBED = 1e-13  # The residual at which the iteration for fixed effects stops.


@dataclass(frozen=True)
class Effects:
    """Some columns' fitted effects, levels by columns for each set, with mean zero over rows."""

    sets: Sequence[Column]
    values: Sequence[Array]
    squares: Array
    """How much of each column's sum of squares they take."""

    def remove(self, block: Array, rows: Rows) -> Array:
        """Subtract them from a block of columns by rows, in place."""
        for column, values in zip(self.sets, self.values, strict=True):
            block -= values.take(column.values[rows], axis=0).T
        return block


class Absorber:
    def __init__(self, sample: Sample, sets: Sequence[Column], exact: bool) -> None:
        """``sets`` has the most levels first. ``exact`` asks for exact leverage at any cost."""
        self.sets, self.weights, self.nobs = sets, sample.weights, sample.nobs
        self.level_weights = [sample.totals(column) for column in sets]
        self._starts = np.cumsum([0, *map(len, self.level_weights[1:])])
        further = int(self._starts[-1])
        is_cheap = sample.nobs < LARGE_SAMPLE and sample.nobs * further**2 < _MOST_WORK_FOR_LEVERAGE
        self.has_exact_leverage = exact or is_cheap or not further
        self._is_factored = exact or further <= _MOST_LEVELS_TO_FACTOR

    @cached_property
    def rank(self) -> int:
        """The columns that dummies would add to a constant.

        Without factors, redundancy among the further sets themselves is overlooked.
        """
        first, *further = self.sets
        if further and self._is_factored:
            return len(first.levels) - 1 + self._root.shape[1]
        free = (len(column.levels) - connected_groups(first, column) for column in further)
        return len(first.levels) - 1 + sum(free)

    def fit(self, columns: Callable[[Rows], Array], width: int) -> Effects:
        """``columns`` gives ``width`` unweighted columns by rows."""
        sums = [np.zeros((len(weights), width)) for weights in self.level_weights]
        squares = np.zeros(width)
        for rows in blocks(self.nobs, min(width, 64)):
            block = columns(rows)
            weighted = block if self.weights is None else block * self.weights[rows]
            squares += np.einsum("km,km->k", block, weighted)
            for column, total in zip(self.sets, sums, strict=True):
                add_by_level(total, column.values[rows], weighted)
        weights = self.level_weights[0]
        means, overall = sums[0], sums[0].sum(axis=0) / weights.sum()
        means /= weights[:, None]
        means -= overall
        taken, further = np.einsum("l,lk,lk->k", weights, means, means), []
        if sums[1:]:
            left = np.vstack(sums[1:]) - np.outer(self._further_weights, overall)
            left -= self._links.T @ means
            solution = self._solve(left, np.sqrt(squares))
            taken += np.einsum("lk,lk->k", solution, left)
            for part in blocks(len(means), width):
                means[part] -= self._links[part] @ solution / weights[part, None]
            further = np.split(solution, self._starts[1:-1])
            if not self.has_exact_leverage:  # It is as large as a column, and quick to rebuild.
                del self._links
        return Effects(self.sets, [means, *further], taken)

    def further_hat(self, rows: Rows) -> Array:
        """Orthonormal coordinates of what the further sets add to the first, by rows."""
        hat = -self._first_means[self.sets[0].values[rows]]
        for column, start in zip(self.sets[1:], self._starts, strict=False):
            hat += self._root[start:][column.values[rows]]
        return hat.T if self.weights is None else hat.T * np.sqrt(self.weights[rows])

    @cached_property
    def _first_means(self) -> Array:
        return self._links @ self._root / self.level_weights[0][:, None]

    @cached_property
    def _further_weights(self) -> Array:
        return np.concatenate(self.level_weights[1:])

    def _table(self, down: Column, across: Column) -> sparse.csr_array:
        weights = np.ones(self.nobs) if self.weights is None else self.weights
        return sparse.csr_array((weights, (down.values, across.values)))

    @cached_property
    def _links(self) -> sparse.csr_array:
        """D'WF: the weight that each level of the first set shares with each further level."""
        tables = [self._table(self.sets[0], column) for column in self.sets[1:]]
        return sparse.hstack(tables, "csr") if tables[1:] else tables[0]

    @cached_property
    def _products(self) -> sparse.csr_array:
        """F'WF."""
        further = self.sets[1:]
        if len(further) == 1:
            return sparse.diags_array(self._further_weights, format="csr")
        return sparse.block_array([[self._table(a, b) for b in further] for a in further]).tocsr()

    @cached_property
    def _root(self) -> Array:
        """A matrix R with RR' a generalised inverse of the Schur complement."""
        system = self._products.toarray()
        for part in blocks(len(self.level_weights[0]), 16):
            links = self._links[part]
            system -= (links.T @ links.multiply(1 / self.level_weights[0][part, None])).toarray()
        scales = 1 / np.sqrt(self._further_weights)
        values, vectors = np.linalg.eigh(system * scales * scales[:, None])
        kept = values > _REDUNDANT_EFFECT
        return scales[:, None] * vectors[:, kept] / np.sqrt(values[kept])

    def _solve(self, left: Array, norms: Array) -> Array:
        if self._is_factored:
            return self._root @ (self._root.T @ left)
        # A few columns at a time, because each step holds a value for every level of the first set.
        parts = blocks(len(norms), cells=8)
        return np.hstack([self._iterate(left[:, part].copy(), norms[part]) for part in parts])

    def _iterate(self, left: Array, norms: Array) -> Array:
        """Conjugate gradients (Hestenes and Stiefel, 1952), preconditioned by level weights."""
        weights, first = self._further_weights[:, None], self.level_weights[0][:, None]
        solution, direction = np.zeros_like(left), left / weights
        size = np.einsum("lk,lk->k", left, direction)
        for _ in range(MAX_ABSORBING_STEPS):
            unsolved = size > (_ABSORBED * norms) ** 2
            if not unsolved.any():
                return solution
            image = self._products @ direction - self._links.T @ (self._links @ direction / first)
            curvature = np.einsum("lk,lk->k", direction, image)
            if (curvature[unsolved] <= 0).any():
                break
            step = np.divide(size, curvature, out=np.zeros_like(size), where=unsolved)
            solution += step * direction
            left -= step * image
            before, size = size, np.einsum("lk,lk->k", left, left / weights)
            direction *= np.divide(size, before, out=np.zeros_like(size), where=unsolved)
            direction += left / weights
        raise SolverError(
            f"The fixed effects {listing(column.name for column in self.sets)} did not converge, "
            "because very few rows link their levels. Pool rare levels, or leave out a set."
        )
