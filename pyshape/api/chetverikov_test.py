"""`chetverikov_test`: monotonicity, from pairs of rows in windows."""

from __future__ import annotations  # So `help` shows the types by name.

from dataclasses import replace
from typing import get_args

from numpy.typing import ArrayLike

from pyshape.assembly import types
from pyshape.assembly.calls import public
from pyshape.assembly.fields import fit_fields, make_result
from pyshape.assembly.request import Arguments, Request
from pyshape.dependence.serial.autocorrelation import autocorrelation
from pyshape.dependence.skewed.tails import carried_by_few
from pyshape.errors import InputError, choice
from pyshape.estimators.series import fit_series
from pyshape.inference.chetverikov.test import Rule, chetverikov
from pyshape.inference.chetverikov.variances import Variance
from pyshape.inference.confidence import smooth_band
from pyshape.inference.estimate import Drawn
from pyshape.inputs import options
from pyshape.inputs.options import DEFAULT_DRAWS
from pyshape.results.parts import Violation
from pyshape.results.result import ShapeTestResult
from pyshape.shapes.restrictions.monotone import Monotone


@public
def chetverikov_test(
    y: types.Column,
    x: types.Columns,
    shape: types.ShapeLike,
    *,
    data: types.Frame | None = None,
    controls: types.Columns | None = None,
    fixed_effects: None = None,
    weights: None = None,
    counts: None = None,
    cluster: None = None,
    time: None = None,
    selection: Rule = "one-step",
    variance: Variance = "residual",
    region: types.Region | None = None,
    gamma: float = 0.01,
    multipliers: types.Law | ArrayLike = "gaussian",
    n_boot: int = DEFAULT_DRAWS,
    alpha: float = 0.05,
    rng: types.Seed | None = None,
) -> ShapeTestResult:
    """Test monotonicity by comparing pairs of rows in windows of every width (Chetverikov, 2019).

    The worst window is in ``result.violation``. A spline fit, with automatic knots, supplies
    the controls' coefficients, the residuals and the curve in the plot.

    Parameters
    ----------
    y, x, data, controls
        As in `shape_test`, with one or two regressors.
    shape : "increasing", "decreasing" or mapping
        A direction for all regressors, or for each.
    fixed_effects, weights, counts, cluster, time : None
        The test has no form for these, so any other value is refused.
    selection : {"one-step", "plug-in", "step-down"}
        How windows that clearly have the shape are left out of the critical value.
    variance : {"residual", "rice-local", "rice-global"}
        Each row's variance: its squared residual, or from the differences of neighbouring rows
        nearby or overall. The last assumes equal variances.
    region : (low, high), or one per regressor, optional
        Compare only the rows in here. By default all rows are compared.
    gamma : float
        The tail probability in the selection.
    multipliers, n_boot, alpha, rng
        As in `shape_test`.

    Returns
    -------
    ShapeTestResult

    Examples
    --------
    >>> import pyshape
    >>> engel = pyshape.datasets.load_engel()
    >>> pyshape.chetverikov_test("foodexp", "income", "increasing", data=engel, rng=1).reject
    False
    """
    given = Arguments.of(locals(), "selection", "variance")
    if fixed_effects is not None:
        raise InputError(
            "`chetverikov_test` cannot absorb `fixed_effects`. Give them as categorical "
            "`controls`, or use `multiscale_test` or `shape_test`."
        )
    refused = {"weights": weights, "counts": counts, "cluster": cluster, "time": time}
    for name, value in refused.items():
        if value is not None:
            raise InputError(
                f"`chetverikov_test` cannot honour `{name}`: it compares single, independent "
                "rows. Use `multiscale_test` or `shape_test`."
            )
    request = Request(given)
    sample, null, bootstrap = request.sample, request.shape, request.bootstrap
    if not null.only(Monotone) or len(sample.x) > 2:
        raise InputError(
            "`chetverikov_test` tests only monotonicity, in one or two regressors, not "
            f"{null.label!r} in {len(sample.x)}. Use `shape_test`."
        )
    choice(selection, "selection", get_args(Rule))
    choice(variance, "variance", get_args(Variance))
    gamma = options.probability(gamma, "gamma")

    fitted = fit_series(sample, replace(request.fit_options, absorb=False))
    fit, axes = fitted.spline.regression, zip(request.fit_options.domain, sample.x, strict=True)
    bounds = [axis.bounds or (regressor.low, regressor.high) for axis, regressor in axes]
    decision, worst, kept = chetverikov(
        fitted, bounds, null.directions, variance, selection, gamma, bootstrap, request.alpha
    )

    # The spline is only shown, so doubts about its grid and its leverage do not apply.
    found = [*sample.warnings, *fit.solution.warnings, *autocorrelation(fit.influences)]
    found += carried_by_few(fit.influences, fit.noise.tails)
    shown = Drawn(fitted, options.Bootstrap(999, bootstrap.seed))
    violation = Violation(
        tuple(worst.centre.tolist()),
        abs(worst.slope),
        f"slope in {null.axis_names[worst.axis]}",
        tuple(map(tuple, worst.bounds.tolist())),
        -null.directions[worst.axis],
    )
    fields = fit_fields(
        request,
        fitted,
        region=bounds,
        band=smooth_band(shown, request.alpha),
        violation=violation if decision.statistic > 0 else None,
        notes=[f"{kept.sum():,} of {len(kept):,} windows were kept for the critical value."],
        settings={"selection": selection, "variance": variance, "gamma": gamma},
    )
    return make_result("chetverikov_test", null, decision, shown.estimate, found, **fields)
