"""Tell a rejection that the curve causes from one that ripples in the spline may cause."""

from pyshape.errors import ApproximationWarning, InputError, PyshapeWarning
from pyshape.estimators.model import Curve, SeriesModel
from pyshape.estimators.sieve import Sieve
from pyshape.inference.multiscale import DEFAULT_HC, multiscale
from pyshape.inputs.options import DEFAULT_DRAWS, Bootstrap, read_gamma
from pyshape.shapes.shape import Shape

_PLAINLY = 0.001


def doubts_about_rejection(
    model: SeriesModel, curve: Curve, shape: Shape, margin: float | None, seed: int, alpha: float
) -> list[PyshapeWarning]:
    """``margin`` is how far the curve could move, in units of y, and still be rejected.

    It is None for a test of derivatives, which the faintest ripples can sway. Such a test is
    in doubt whenever the curve is plainly no polynomial.
    """
    if curve.basis.is_means:
        return []
    misfit, checkable = model.misfit(curve), len(model.sample.x) == 1 and shape.is_basic
    rough = curve.refined or (misfit and misfit.is_evident)
    if not (rough or (margin is None and checkable and _needs_knots(model, curve))):
        return []
    if misfit and margin is not None and margin > misfit.largest_on(curve.gridded.grid):
        return []
    # A second opinion needs less evidence; false rejections that it lets pass stay under 2 alpha.
    if checkable and _multiscale_rejects(model, curve, shape, seed, min(2 * alpha, 0.5)):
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


def _needs_knots(model: SeriesModel, curve: Curve) -> bool:
    misfit = model.misfit(model.curve(Sieve(curve.sieve.degree, (0,))))
    return misfit is not None and misfit.pvalue < _PLAINLY


def _multiscale_rejects(
    model: SeriesModel, curve: Curve, shape: Shape, seed: int, alpha: float
) -> bool:
    (points,), sample = curve.gridded.grid, model.sample
    bootstrap, gamma = Bootstrap(DEFAULT_DRAWS, seed), read_gamma(None, sample.nobs)
    try:
        found = multiscale(
            sample, shape, (points[0], points[-1]), DEFAULT_HC, bootstrap, gamma, alpha
        )
    except InputError:  # Too few rows for cells: nothing is confirmed.
        return False
    return found.decision.reject
