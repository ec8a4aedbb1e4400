"""Minimise the check loss of a quantile regression (Portnoy and Koenker, 1997)."""

import math

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import SolverError
from pyshape.estimators.regression.held_design import HeldDesign
from pyshape.models.quantile.held_effects import HeldEffects
from pyshape.progress import steps

_MOST_STEPS = 200
_TO_BOUNDARY = 0.9995
_GAP, _TRIAL_GAP = 1e-11, 1e-3  # Of a typical residual, for each row.
_UNSOLVED = "The quantile regression did not converge. Use fewer `knots` or controls."


def minimise(design: HeldDesign | HeldEffects, y: Array, weights: Array, quantile: float) -> Array:
    """The coefficients of a design that is orthonormal under the weights.

    Only the sign of a residual matters unless it is near zero. So in a large sample, the rows
    well above a trial fit are merged into one, and those well below into another, until the
    solution leaves each on its side. It is then exact. A merged row would lie in many levels, so
    with fixed effects all rows are kept.
    """
    count = len(y)
    size = math.ceil(math.sqrt(design.width) * count ** (2 / 3))
    if isinstance(design, HeldEffects) or 4 * size > count:
        return _interior_point(design, y, weights, quantile, _GAP)
    trial = np.sort(np.random.default_rng(0).choice(count, size, replace=False))
    sampled = design.take(trial)
    coefficients = _interior_point(sampled, y[trial], weights[trial], quantile, _TRIAL_GAP)
    noises, near = np.sqrt(design.squared_lengths), np.zeros(count, bool)
    residuals = y - design.times(coefficients)
    for _ in steps(_MOST_STEPS, count):
        near[np.argpartition(np.abs(residuals) / noises, min(size, count - 1))[:size]] = True
        sides, rows = np.array([residuals > 0, residuals <= 0]) & ~near, near.nonzero()[0]
        merged = sides * weights
        change = _interior_point(
            design.take(rows, merged),
            np.append(residuals[rows], merged @ residuals),
            np.append(weights[rows], [1.0, 1.0]),
            quantile,
            _GAP,
        )
        coefficients, residuals = coefficients + change, residuals - design.times(change)
        crossed = (sides[0] & (residuals < 0)) | (sides[1] & (residuals > 0))
        if not crossed.any():
            return coefficients
        if crossed.sum() < size:
            near |= crossed
        else:
            size *= 2
    raise SolverError(_UNSOLVED)


def _interior_point(
    design: HeldDesign | HeldEffects, y: Array, weights: Array, quantile: float, tolerance: float
) -> Array:
    """Mehrotra's method on the dual: the largest y'a with X'a = (1 - q) X'w and 0 <= a <= w."""
    scale = float(np.median(np.abs(y))) or 1.0
    coefficients = np.zeros(design.width)
    # Each row's a and w - a, and their multipliers: the residual's negative and positive parts.
    shares = np.outer([1 - quantile, quantile], weights)
    parts = np.maximum([-y, y], 0) / scale + np.abs(y).mean() / scale
    for _ in steps(_MOST_STEPS, len(y)):
        gap = float(np.vdot(shares, parts))
        if gap < tolerance * len(y):
            return coefficients * scale
        newton = _Newton(design, shares, parts)
        _, by_shares, by_parts = newton.step(-parts)
        reached = np.vdot(shares + _room(shares, by_shares), parts + _room(parts, by_parts))
        centre = (reached / gap) ** 3 * gap / shares.size
        change, by_shares, by_parts = newton.step((centre - by_shares * by_parts) / shares - parts)
        length = _length(parts, by_parts)
        coefficients += length * change
        parts += length * by_parts
        shares += _room(shares, by_shares)
    raise SolverError(_UNSOLVED)


class _Newton:
    def __init__(self, design: HeldDesign | HeldEffects, shares: Array, parts: Array) -> None:
        self.design, self.ratios = design, parts / shares
        self.weights = 1 / (self.ratios[0] + self.ratios[1])
        self.solve = design.solver(self.weights)

    def step(self, wanted: Array) -> tuple[Array, Array, Array]:
        """Changes that keep both problems feasible, given the ``wanted`` change of the parts."""
        pull = self.weights * (wanted[0] - wanted[1])
        change = self.solve(pull)
        moved = pull - self.weights * self.design.times(change)
        by_shares = np.array([moved, -moved])
        return change, by_shares, wanted - self.ratios * by_shares


def _length(values: Array, changes: Array) -> float:
    """The part of a step that keeps the values positive."""
    return _TO_BOUNDARY / max(float(-(changes / values).min()), _TO_BOUNDARY)


def _room(values: Array, changes: Array) -> Array:
    return _length(values, changes) * changes
