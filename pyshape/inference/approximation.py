"""Tell a rejection that the curve causes from one that ripples in the spline may cause."""

import numpy as np

from pyshape.constants import NO_POLYNOMIAL_LEVEL
from pyshape.errors import ApproximationWarning, InputError, PyshapeWarning
from pyshape.estimators.cell_means import fit_cell_means
from pyshape.estimators.fitted import FitOptions, Fitted
from pyshape.estimators.series import Series
from pyshape.estimators.splines.knot_rule import SplineFit
from pyshape.estimators.splines.sieve import Sieve
from pyshape.inference.estimate import Drawn
from pyshape.inference.multiscale.test import multiscale
from pyshape.inference.wald import Tuning
from pyshape.inputs.domain import AxisRequest
from pyshape.inputs.options import DEFAULT_DRAWS, Bootstrap, read_gamma
from pyshape.shapes.shape import Shape


def doubts_about_rejection(
    drawn: Drawn, shape: Shape, margin: float | None, alpha: float
) -> list[PyshapeWarning]:
    """``margin`` is how far the curve could move, in units of y, and still be rejected.

    It is None for a test of derivatives, which the faintest ripples can sway. Such a test is
    in doubt whenever the curve is plainly no polynomial.
    """
    fitted, seed = drawn.fitted, drawn.bootstrap.seed
    if not isinstance(fitted, Series) or fitted.spline.basis.is_means:
        return []
    misfit, checkable = fitted.spline.misfit, len(fitted.grid) == 1 and shape.is_basic
    rough = fitted.spline.refined or (misfit and misfit.is_evident)
    if not (rough or (margin is None and checkable and _needs_knots(fitted.spline))):
        return []
    if (
        misfit
        and (margin or 0) > np.abs(misfit.finer.basis.on(fitted.grid) @ misfit.difference).max()
    ):
        return []
    # A second opinion needs less evidence; false rejections that it lets pass stay under 2 alpha.
    if checkable and _multiscale_rejects(fitted, shape, seed, min(2 * alpha, 0.5)):
        return []
    if checkable:
        remedy = "`multiscale_test`, which needs no smoothness, does not confirm it: rely on that."
    else:
        remedy = "Try more `knots`, or `multiscale_test` on one regressor at a time."
    return [
        ApproximationWarning(
            "This rejection may come from the approximation: the curve has features that a spline "
            "follows poorly, such as a kink or a jump, and its ripples look like violations. "
            + remedy
        )
    ]


def _needs_knots(fit: SplineFit) -> bool:
    misfit = fit.with_sieve(Sieve(fit.sieve.degree, (0,))).misfit
    return misfit is not None and misfit.pvalue < NO_POLYNOMIAL_LEVEL


def _multiscale_rejects(fitted: Fitted, shape: Shape, seed: int, alpha: float) -> bool:
    (points,), sample = fitted.grid, fitted.sample
    tuning = Tuning(read_gamma(None, sample.nobs))
    try:
        cells = fit_cell_means(sample, FitOptions([AxisRequest(bounds=(points[0], points[-1]))], 3))
        means = Drawn(cells, Bootstrap(DEFAULT_DRAWS, seed)).estimate
        return multiscale(cells, means, shape, tuning, alpha).decision.reject
    except InputError:  # Too few rows for cells: nothing is confirmed.
        return False
