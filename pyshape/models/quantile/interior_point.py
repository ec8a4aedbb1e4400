"""The Frisch-Newton method for quantile regression, from Portnoy and Koenker (1997).

Minimising Σ u ρ(y - X b), for weights u and the check loss ρ at τ, is dual to the linear programme

    max y'a  subject to  X'a = (1 - τ) X'u,  a + s = u,  a ≥ 0,  s ≥ 0.

Its multipliers are b, z ≥ 0 and w ≥ 0, with y - X b = w - z. The duality gap is a'z + s'w.
"""

import math
from collections.abc import Callable

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import SolverError
from pyshape.estimators.regression.stored_design import StoredDesign
from pyshape.models.quantile.with_effects import DesignWithEffects
from pyshape.progress import steps

_MOST_STEPS = 200
_TO_BOUNDARY = 0.9995  # The share of the way to a bound that a step may go.
_GAP, _TRIAL_GAP = 1e-11, 1e-3  # Duality gaps for each row, in units of the median |y|.
_UNSOLVED = "The quantile regression did not converge. Use fewer `knots` or controls."


def minimise(
    design: StoredDesign | DesignWithEffects, y: Array, weights: Array, quantile: float
) -> Array:
    """The coefficients of a design that is orthonormal under the weights.

    A large sample gets the paper's preprocessing. The rows well above a fit on a subsample are
    merged into one "glob", and those well below into another. If the solution leaves each row on
    its side, it is exact. A glob would lie in many levels, so fixed effects keep all rows.
    """
    count = len(y)
    size = math.ceil(math.sqrt(design.width) * count ** (2 / 3))
    if isinstance(design, DesignWithEffects) or 4 * size > count:
        return _frisch_newton(design, y, weights, quantile, _GAP)
    trial = np.sort(np.random.default_rng(0).choice(count, size, replace=False))
    sampled = design.take(trial)
    coefficients = _frisch_newton(sampled, y[trial], weights[trial], quantile, _TRIAL_GAP)
    errors, near = np.sqrt(design.squared_lengths), np.zeros(count, bool)
    residuals = y - design.times(coefficients)
    for _ in steps(_MOST_STEPS, count):
        near[np.argpartition(np.abs(residuals) / errors, min(size, count - 1))[:size]] = True
        sides, rows = np.array([residuals > 0, residuals <= 0]) & ~near, near.nonzero()[0]
        globs = sides * weights
        change = _frisch_newton(
            design.take(rows, globs),
            np.append(residuals[rows], globs @ residuals),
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


def _frisch_newton(
    design: StoredDesign | DesignWithEffects, y: Array, u: Array, tau: float, tolerance: float
) -> Array:
    """Mehrotra's (1992) predictor-corrector steps, from a feasible start."""
    scale = float(np.median(np.abs(y))) or 1.0
    a, s, b = (1 - tau) * u, tau * u, np.zeros(design.width)
    z, w = np.maximum([-y, y], 0) / scale + np.abs(y).mean() / scale
    for _ in steps(_MOST_STEPS, len(y)):
        gap = a @ z + s @ w
        if gap < tolerance * len(y):
            return b * scale
        newton = _newton(design, z / a, w / s)
        # The affine step aims at a z = s w = 0. The gap that it would leave sets the barrier μ.
        _, da, dz, dw = newton(-z, -w)
        primal, dual = _step_length(da / a, -da / s), _step_length(dz / z, dw / w)
        affine_gap = (a + primal * da) @ (z + dual * dz) + (s - primal * da) @ (w + dual * dw)
        mu = (affine_gap / gap) ** 3 * gap / (2 * len(y))
        # The corrector aims at a z = s w = μ, with the affine step's second-order terms.
        db, da, dz, dw = newton((mu - da * dz) / a - z, (mu + da * dw) / s - w)
        primal, dual = _step_length(da / a, -da / s), _step_length(dz / z, dw / w)
        a, s = a + primal * da, s - primal * da
        b, z, w = b + dual * db, z + dual * dz, w + dual * dw
    raise SolverError(_UNSOLVED)


def _newton(design: StoredDesign | DesignWithEffects, z_by_a: Array, w_by_s: Array) -> Callable:
    """Solve X'da = 0, X db = dz - dw, dz + (z / a) da = rz, dw - (w / s) da = rw. ds is -da."""
    q = 1 / (z_by_a + w_by_s)
    solve = design.solver(q)

    def step(rz: Array, rw: Array) -> tuple[Array, Array, Array, Array]:
        qr = q * (rz - rw)
        db = solve(qr)  # (X'QX)⁻¹ X'Q (rz - rw)
        da = qr - q * design.times(db)
        return db, da, rz - z_by_a * da, rw + w_by_s * da

    return step


def _step_length(*relative_changes: Array) -> float:
    """The ratio test: the longest step, up to 1, that keeps the variables positive."""
    return _TO_BOUNDARY / max(_TO_BOUNDARY, *(-float(each.min()) for each in relative_changes))
