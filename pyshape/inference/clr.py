"""The intersection-bounds test of Chernozhukov, Lee and Rosen (2013)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from pyshape.arrays import Array, blocks
from pyshape.dependence.draws.student import student_factor
from pyshape.dependence.skewed.unseen_rows import widened
from pyshape.errors import InputError
from pyshape.estimators.series import Series
from pyshape.estimators.splines.knot_rule import SplineFit
from pyshape.inference.confidence import degrees_of_freedom
from pyshape.inference.decision import Decision, decide, upper_quantile
from pyshape.inference.estimate import require_noise
from pyshape.limits import MAX_DRAWN_VALUES, check_drawn_values, refuse_above
from pyshape.shapes.shape import Shape

_FAN_ANGLES = 8  # Directions of curvature in two regressors; a saddle rarely hides between them.


@dataclass(frozen=True)
class Inequalities:
    """Signed derivatives that the shape keeps non-negative: each family at every grid point."""

    families: tuple[str, ...]
    signs: tuple[int, ...]
    rows: Array

    @classmethod
    def of(cls, shape: Shape, fit: SplineFit, fan: bool, n_boot: int) -> "Inequalities":
        families: dict[str, Array] = {}
        signs = []
        for name, sign, rows in _families(shape, fit, fan):
            families[name] = sign * rows
            signs.append(sign)
            check_drawn_values(n_boot, max(rows.shape))
            refuse_above(
                MAX_DRAWN_VALUES, len(families) * rows.size, "derivatives", "Coarsen `grid`."
            )
        if not families:
            raise InputError("No regressor has the three values that curvature needs.")
        return cls(tuple(families), tuple(signs), np.vstack(list(families.values())))


@dataclass(frozen=True)
class ClrOutcome:
    decision: Decision
    estimates: Array
    errors: Array
    ratios: Array
    """How far each inequality fails, in standard errors."""
    kept: Array


def clr(inequalities: Inequalities, fitted: Series, draws: Array, alpha: float) -> ClrOutcome:
    """Test m(v) ≥ 0 for all v by max(-m̂ / s). ``draws`` are deviations of the coefficients.

    Adaptive inequality selection keeps the v with m̂ ≤ min(m̂ + k₀ s) + 2 k₀ s. The critical
    value is the 1 - alpha quantile of the largest standardised draw among those.
    """
    rows, fit = inequalities.rows, fitted.spline.regression
    fit.require_determined(rows)
    # The level drops out of every derivative, so leave out its rounding too.
    coefficients = fit.coefficients
    estimates, errors = rows @ (coefficients - coefficients.mean()), fit.noise.standard_errors(rows)
    floor = 1e-12 * np.abs(rows).sum(axis=1) * np.abs(draws).mean()
    noisy = errors > floor
    require_noise(noisy.any())
    # An inequality without noise fails only if it fails by more than rounding.
    errors = np.where(noisy, errors, 1e6 * floor)
    standardised = rows / errors[:, None]

    k0 = upper_quantile(_largest(standardised, draws), 1 - 0.1 / math.log(fit.sample.size))
    kept = estimates <= np.min(estimates + k0 * errors) + 2 * k0 * errors
    largest = _largest(standardised[kept], draws)
    ratios = -estimates / errors
    if fitted.is_guarded:  # Our own guard against heavy tails and skewness.
        student = np.resize(student_factor(degrees_of_freedom(fitted)), len(errors))
        ratios /= widened(student, fitted.unseen.shifts @ standardised.T)
    return ClrOutcome(decide(float(ratios.max()), largest, alpha), estimates, errors, ratios, kept)


def _largest(rows: Array, draws: Array) -> Array:
    """Each draw's maximum over the rows."""
    return np.concatenate([(draws[b] @ rows.T).max(axis=1) for b in blocks(len(draws), len(rows))])


def _families(shape: Shape, fit: SplineFit, fan: bool) -> Iterator[tuple[str, int, Array]]:
    unit, derivative = np.eye(len(fit.grid), dtype=int), partial(fit.basis.derivative_on, fit.grid)
    for axis, name in enumerate(shape.axis_names):
        if shape.directions[axis]:
            yield f"slope in {name}", shape.directions[axis], derivative(unit[axis])
    if not shape.curvature:
        return
    for axis, name in enumerate(shape.axis_names):
        if len(fit.grid[axis]) > 2 or not fit.basis.splines[axis].one_mean_per_value:
            yield f"curvature in {name}", shape.curvature, derivative(2 * unit[axis])
    smooth = [j for j, spline in enumerate(fit.basis.splines) if not spline.one_mean_per_value]
    if not fan or len(smooth) < 2:
        return
    hessian = {(i, j): derivative(unit[i] + unit[j]) for i in smooth for j in smooth}
    # Directions are in shares of the tested ranges, so that units do not matter.
    spans = np.array([axis[-1] - axis[0] for axis in fit.grid])
    for oblique in _oblique_directions(len(smooth)):
        direction = np.zeros(len(spans))
        direction[smooth] = oblique
        step = direction * spans
        along = np.sum([step[i] * step[j] * rows for (i, j), rows in hessian.items()], axis=0)
        label = ", ".join(f"{share:.2f}" for share in direction)
        yield f"curvature along ({label})", shape.curvature, along


def _oblique_directions(dimension: int) -> list[Array]:
    if dimension == 2:
        angles = [math.pi * j / _FAN_ANGLES for j in range(_FAN_ANGLES) if 2 * j % _FAN_ANGLES]
        return [np.array([math.cos(angle), math.sin(angle)]) for angle in angles]
    diagonals = [v for v in product((-1, 0, 1), repeat=3) if v > (0, 0, 0) and v.count(0) < 2]
    return [np.array(v) / np.linalg.norm(v) for v in diagonals]
