"""The least-squares spline with a shape, the choice of its knots, and a band for the curve."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array
from pyshape.dependence import noise_of
from pyshape.dependence.corrections import HC
from pyshape.dependence.influences import Influences
from pyshape.errors import InputError, SolverError
from pyshape.estimators.fitted import FitOptions
from pyshape.estimators.splines.knot_rule import SplineFit, fit_spline
from pyshape.estimators.splines.sieve import Sieve, read_sieve
from pyshape.inputs.sample import Sample
from pyshape.limits import MAX_RESTRICTED_FUNCTIONS, refuse_above
from pyshape.shapes.shape import Shape

_BINDING = 1e-7
_COST_PER_FUNCTION = 0.5  # Our addition to Cp, since the noise chooses which restrictions bind.
_FIT_KNOTS = {1: (0, 1, 2, 3, 5, 7, 11, 15, 23, 31, 47), 2: (0, 1, 2, 3, 5, 7)}  # By regressors.
_WORSE_FITS_IN_A_ROW = 3  # After so many, more knots are unlikely to do better.


@dataclass(frozen=True)
class RestrictedSpline:
    free: SplineFit
    coefficients: Array
    risk: float
    """Mallows's (1973) Cp under a shape: RSS + 2 `_free_variance` + k σ² / 2, for k functions."""

    @property
    def of_all_columns(self) -> Array:
        """The coefficients of the design's columns, the controls refitted given the curve."""
        regression, size = self.free.regression, len(self.coefficients)
        solution = regression.solution
        shift = solution.coordinates[:size, :size] @ (self.coefficients - regression.coefficients)
        return solution.coefficients + solution.whitener[:, :size] @ shift

    def fitted_values(self) -> Array:
        design, sample = self.free.regression.design, self.free.sample
        to_residual, fitted = np.append(-self.of_all_columns, 1), sample.y.values.copy()
        for rows in design.row_blocks():
            fitted[rows] -= to_residual @ design.dense(rows) / np.sqrt(sample.weights_of(rows))
        return fitted


def fit_with_shape(sample: Sample, shape: Shape, options: FitOptions) -> RestrictedSpline:
    sieve = read_sieve(options.degree, options.knots, sample)
    if not sieve.automatic:
        return _restrict(SplineFit(sample, sieve, options), shape)
    fits: list[RestrictedSpline] = []
    for candidate in _candidates(sample, sieve, options):
        try:
            fits.append(_restrict(SplineFit(sample, candidate, options), shape))
        except (InputError, SolverError, np.linalg.LinAlgError):  # Too fine to be identified.
            if not fits:
                raise
            break
        best = int(np.argmin([fit.risk for fit in fits]))
        if len(fits) - best > _WORSE_FITS_IN_A_ROW and candidate.knots[0] >= sieve.knots[0]:
            break
    return min(fits, key=lambda fit: fit.risk)


def _candidates(sample: Sample, start: Sieve, options: FitOptions) -> Iterator[Sieve]:
    count = len(sample.x)
    lower = range(1, start.degree[0]) if options.degree is None else ()
    sieves = [Sieve((degree,) * count, (0,) * count) for degree in lower]
    sieves += [Sieve(start.degree, (knots,) * count) for knots in _FIT_KNOTS[count]]
    for number, sieve in enumerate(sieves):
        if number and not (
            sieve.is_affordable(sample) or sieve.size(sample.x) <= start.size(sample.x)
        ):
            return
        yield sieve
        if sieve.basis(sample.x).is_means:
            return


def _restrict(free: SplineFit, shape: Shape) -> RestrictedSpline:
    from pyshape.shapes.solvers.libraries import nearest
    from pyshape.shapes.spline_rows import spline_rows

    regression, size, splines = free.regression, free.basis.size, free.basis.splines
    what = "basis functions in a fit with a shape"
    refuse_above(MAX_RESTRICTED_FUNCTIONS, size, what, "Use fewer `knots`.")
    regression.require_determined(np.eye(size))
    solution = regression.solution
    # In the regression's orthonormal coordinates, least squares is a projection.
    level = regression.design.outcome_mean if shape.holds_constants else 0.0
    target = solution.coordinates[:size, :size] @ (regression.coefficients - level)
    scale = np.linalg.norm(target) or 1.0
    found = []
    for rows in spline_rows(shape, [s.breaks for s in splines], [s.degree for s in splines]):
        rows = rows @ solution.bread
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        point = nearest(target / scale, rows, np.ones(size), 2)
        found.append((np.sum((scale * point - target) ** 2), point, rows[rows @ point < _BINDING]))
    excess, point, binding = min(found, key=lambda each: each[0])
    influences = regression.influences
    noise = _free_variance(influences, binding)
    penalty = 2 * noise + _COST_PER_FUNCTION * size * influences.residual_spread**2
    risk = solution.residual_norm**2 + excess + penalty
    return RestrictedSpline(free, solution.bread @ (scale * point) + level, float(risk))


def _free_variance(influences: Influences, binding: Array) -> float:
    """The variance in the directions that the ``binding`` inequalities leave free."""
    # HC3 would let one row of high leverage settle the choice, and HC1 alone would ignore it.
    covariance = noise_of(influences, HC[1]).meat
    padded = np.vstack([binding, np.zeros(len(covariance))])
    _, sizes, directions = np.linalg.svd(padded, full_matrices=False)
    fixed = directions[sizes > _BINDING]
    pooled = influences.residual_spread**2 * (len(covariance) - len(fixed))
    return float(max(np.trace(covariance) - np.trace(fixed @ covariance @ fixed.T), pooled))


def spline_for_band(chosen: SplineFit) -> SplineFit:
    """Undersmoothing: a finer spline than the most accurate one, whose bias would spoil a band."""
    if not chosen.options.automatic:
        return chosen
    rule = fit_spline(chosen.sample, chosen.options)
    return rule.misfit.finer if rule.misfit and not rule.refined else rule
