"""Ask whether any curve with the shape, however rough, satisfies the instruments' moments.

The statistic is min (m - A θ)' V⁻¹ (m - A θ) over curves θ with the shape, where m = Z'y, A = Z'X
and V = Var(m). Its degrees of freedom are the directions in which the nearest curve cannot move, as
in the conditional χ² test of Cox and Shi (2023). We use Hotelling's law in place of χ².
"""

from functools import partial
from typing import cast

import numpy as np

from pyshape.arrays import Array, Rows, distinct
from pyshape.constants import MOST_CELLS
from pyshape.dependence.draws.student import wald_pvalue, wald_quantiles, whitening
from pyshape.errors import InputError
from pyshape.estimators.fitted import FitOptions
from pyshape.estimators.splines.basis import Spline, TensorBasis
from pyshape.inference.decision import Decision, SecondOpinion
from pyshape.inference.estimate import Drawn
from pyshape.inference.multiscale.unsmoothed import has_unsmoothed_test
from pyshape.models.instrumental.series import WEAK_FIRST_STAGE, Instrumented
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import Null
from pyshape.shapes.shape import Shape

MOMENTS_NEED = "it needs a named shape, and more clusters or periods than instrument functions"
_BOTH = (
    "With instruments, both Fang's test and a test on their moments must reject. The second asks "
    "whether any curve with the shape, however rough, agrees with the instruments."
)
_RIDGE = 1e-9  # Many curves have the same moments; this picks the smallest.
_NO_DIRECTION = 1e-7  # A singular value of A, against the largest.


def moment_test(
    drawn: Drawn, options: FitOptions, shape: Shape, alpha: float
) -> SecondOpinion | None:
    """None for a shape of the user's own, or with too few units to tell."""
    fitted = cast(Instrumented, drawn.fitted)
    if not has_unsmoothed_test(fitted.sample, shape):
        return None
    fit, (x,), (axis,) = fitted.regression, fitted.sample.x, fitted.grid
    free, units = fit.first.covariance(fit.residuals)
    if units <= len(free):
        return None
    # The trimming is ours, but outside the user's own range the curve is free.
    (asked,) = options.domain
    ends = (x.low, x.high) if asked.bounds is None and asked.points is None else axis[[0, -1]]
    quantiles = x.quantiles(np.linspace(0, 1, MOST_CELLS + 1))
    points = x.distinct if x.n_distinct <= len(quantiles) else quantiles
    lines = Spline(distinct(np.sort([*points, *ends])), 1)
    tested = (lines.breaks >= ends[0]) & (lines.breaks <= ends[1])

    def functions(rows: Rows) -> Array:
        return lines.at(x.values[rows]).T * np.sqrt(fitted.sample.weights_of(rows))

    def residuals(change: Array, rows: Rows) -> Array:
        return fit.residuals(rows) - change @ functions(rows)

    of_curves = fit.first.project(functions)
    moments = fit.first.fit.solution.coordinates[: fit.first.rank, -1].copy()
    if not shape.holds_constants:
        moments += of_curves.sum(axis=1) * fit.design.outcome_mean
    grid, found = (lines.breaks[tested],), []
    curve = cast(TensorBasis, fit.design.basis).on((lines.breaks,)) @ fit.coefficients
    for member in shape.members(grid):
        rows = member.rows(grid) @ np.eye(lines.size)[tested]
        change = np.zeros(lines.size)
        change[tested] = Geometry(Null(member), grid).impose(curve[None, tested])[0] - curve[tested]
        # Weak instruments lean toward least squares, whose residuals are too small. So the
        # covariance is also taken where the shape is imposed, as in a score test.
        change -= fitted.sample.mean(np.interp(x.values, lines.breaks, change))
        for covariance in (free, fit.first.covariance(partial(residuals, change))[0]):
            standardise = whitening(covariance)
            statistic, degrees = _distance(standardise @ moments, standardise @ of_curves, rows)
            found.append(_decide(statistic, degrees, units, alpha, drawn.bootstrap.n_boot))
    least = max(found, key=lambda decision: decision.pvalue)
    return SecondOpinion(least, "moments", "test on the instruments' moments", _BOTH)


def refuse_if_weak(drawn: Drawn, options: FitOptions, shape: Shape, alpha: float) -> None:
    """Give no p-value for a rejection that weak instruments could have caused.

    The moments make a valid test if only the bends are weakly identified, but not if x itself is.
    """
    stage = drawn.fitted.first_stage
    if not stage or min(stage["f"], stage["weakest_f"]) >= WEAK_FIRST_STAGE:
        return
    name = drawn.fitted.sample.x[0].name
    if stage["f"] < WEAK_FIRST_STAGE:
        cause = f"{name} (first-stage F = {stage['f']:.3g})"
    elif (moments := moment_test(drawn, options, shape, alpha)) and moments.decision.reject:
        return
    else:
        check = "does not confirm this" if moments else f"cannot be run: {MOMENTS_NEED}"
        cause = (
            f"the bends of a curve in {name} (F = {stage['weakest_f']:.3g}), and a test on their "
            f"moments {check}"
        )
    raise InputError(
        f"The fit breaks the shape, but there is no p-value, because weak instruments pull it "
        f"toward least squares. They are weak for {cause}. Use fewer and stronger `instruments`, "
        "or a lower `degree` and fewer `knots`."
    )


def _decide(statistic: float, degrees: int, units: int, alpha: float, n_boot: int) -> Decision:
    """The law is known, so evenly spaced quantiles of it stand in for draws."""
    if not degrees:
        return Decision(0.0, 1.0, 0.0, False, alpha, np.zeros(n_boot))
    pvalue = wald_pvalue(statistic, degrees, units)
    shares = np.append(np.arange(1, n_boot + 1) / (n_boot + 1), 1 - alpha)
    quantiles = wald_quantiles(shares, degrees, units)
    return Decision(statistic, pvalue, float(quantiles[-1]), pvalue <= alpha, alpha, quantiles[:-1])


def _distance(moments: Array, of_curves: Array, rows: Array) -> tuple[float, int]:
    """The least squared miss of a curve with ``rows @ curve >= 0``, and its degrees of freedom."""
    from scipy.linalg import null_space, solve_triangular
    from scipy.optimize import nnls

    size = of_curves.shape[1]
    of_curves = of_curves / np.linalg.norm(of_curves, 2)
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    q, r = np.linalg.qr(np.vstack([of_curves, np.sqrt(_RIDGE) * np.eye(size)]))
    normals = solve_triangular(r, rows.T, trans="T")
    normals /= np.linalg.norm(normals, axis=0)
    # The dual is a non-negative least squares problem. Positive multipliers mark the active rows.
    multipliers = nnls(normals, -q[: len(moments)].T @ moments, maxiter=100 * size)[0]
    free = null_space(rows[multipliers > 0]) if multipliers.any() else np.eye(size)
    directions, sizes, _ = np.linalg.svd(of_curves @ free, full_matrices=False)
    directions = directions[:, sizes > _NO_DIRECTION]
    miss = moments - directions @ (directions.T @ moments)
    return float(miss @ miss), len(moments) - directions.shape[1]
