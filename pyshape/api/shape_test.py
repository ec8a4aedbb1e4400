"""`shape_test`: the main test, on a regression curve."""

from typing import Any

from pyshape.api.assemble import largest_gap, make_result, scoring_notes
from pyshape.api.calls import announce, draw_warnings, public, regression_shape
from pyshape.api.series import curve_notes, curve_warnings, read_model, wald_doubts, wald_on
from pyshape.arrays import grid_shape
from pyshape.errors import InputError
from pyshape.estimators.local_linear import LocalLinear, read_bandwidth
from pyshape.estimators.sieve import read_sieve
from pyshape.inference.wald import Tuning
from pyshape.inputs.options import choice, flag, probability, read_bootstrap, read_gamma
from pyshape.inputs.sample import read_dataset
from pyshape.results.result import ShapeTestResult
from pyshape.shapes.geometry import needs_solver, resolve_functional
from pyshape.shapes.norms import norm_label, read_norm


@public
def shape_test(
    y: Any,
    x: Any,
    shape: Any,
    *,
    data: Any = None,
    controls: Any = None,
    weights: Any = None,
    cluster: Any = None,
    estimator: str = "series",
    degree: Any = None,
    knots: Any = "auto",
    bandwidth: Any = "auto",
    grid: Any = None,
    region: Any = None,
    norm: str | float = "sup",
    functional: str = "auto",
    hc: int = 3,
    standardize: bool = True,
    gamma: float | str | None = None,
    multipliers: Any = "gaussian",
    n_boot: int = 1999,
    alpha: float = 0.05,
    rng: Any = None,
) -> ShapeTestResult:
    """Test whether the mean of ``y`` has a shape as a function of ``x`` (Fang, 2021).

    The model is y = θ(x) + controls′β + noise, and the null hypothesis is that θ has the
    shape on the tested range. A small p-value is evidence against the shape; a large one
    does not prove it.

    Parameters
    ----------
    y : array_like or column name
        The outcome.
    x : array_like, data frame, column name or list of them
        One to three regressors: numbers, dates or ordered categories.
    shape : str, mapping, Cone, CustomShape or list of them
        "increasing", "decreasing", "convex", "concave", "nonnegative", "supermodular" or
        "submodular", joined with "+". A direction holds for every regressor; a mapping such
        as ``{"price": "decreasing"}`` sets each one and leaves the others free. A list joins
        its entries: ``[{"price": "decreasing"}, "convex"]``. Curvature is joint.
    data : pandas or polars data frame, optional
        Where to look up column names.
    controls : array_like, data frame, list of names or formula, optional
        Entered linearly; text and categories become fixed effects. A formula, such as
        ``"educ + C(region) + I(age**2)"``, needs ``data`` and is evaluated as Python.
    weights : array_like or column name, optional
        Regression weights. A zero weight drops the row.
    cluster : array_like or column name, optional
        Labels of groups within which errors may be correlated.
    estimator : {"series", "kernel"}
        B-splines, or a local linear fit (one or two regressors).
    degree : int or one per regressor, optional
        The spline's degree: by default 3 with one regressor, and 2 with several.
    knots : "auto", int or one per regressor
        The number of interior knots, placed at sample quantiles. "auto" grows with the
        sample, and doubles them while the data show that the spline misses the curve.
    bandwidth : "auto", float or one per regressor
        The standard deviation of the Gaussian kernel, in units of x. "auto" undersmooths.
    grid : int, array_like, or one of these per regressor, optional
        The number of points per axis, or the points themselves.
    region : (low, high), or one per regressor, optional
        Fit on all rows, but test only here. By default the 5% to 95% quantiles, or 10% to
        90% with several regressors.
    norm : "sup" or float
        "sup", 1 or 2 for the distance functional; any p ≥ 1 for the operator functional.
    functional : {"auto", "distance", "operator"}
        The distance to the shape, or the gap to the convex minorant or concave majorant.
        "auto" is the operator for "convex" and for "concave", and otherwise the distance.
    hc : {0, 1, 2, 3}
        The correction of residuals for leverage. The paper has 0.
    standardize : bool
        Make κ free of the units of y. The paper has False.
    gamma : float, "0.01/log(n)" or "1/n", optional
        The tail probability in the rule for κ; by default 0.01 / log n.
    multipliers : {"gaussian", "rademacher", "mammen"} or array_like
        An array has one row per draw, and one column per row or per cluster in sorted order.
    n_boot : int
        The number of bootstrap draws.
    alpha : float
        The significance level.
    rng : int or numpy.random.Generator, optional
        The seed. The one used is in the result.

    Returns
    -------
    ShapeTestResult

    Raises
    ------
    InputError
        If the data or an option cannot be used. Rows with missing values are dropped and
        counted instead.

    Examples
    --------
    >>> import numpy as np, pyshape
    >>> cps = pyshape.datasets.load_cps1988().assign(log_wage=lambda d: np.log(d.wage))
    >>> result = pyshape.shape_test(
    ...     "log_wage", "experience", "increasing", data=cps, controls="education + region", rng=1
    ... )
    >>> result.reject
    True
    """
    dataset = read_dataset(y, x, data, controls, weights, cluster)
    null, p = regression_shape(shape, dataset.x_names), read_norm(norm)
    functional = resolve_functional(null, p, functional)
    sample = dataset.sample()
    tuning = Tuning(read_gamma(gamma, sample.nobs), flag(standardize, "standardize"))
    alpha, bootstrap = probability(alpha, "alpha"), read_bootstrap(multipliers, n_boot, rng, sample)
    series = _is_series(estimator, degree, knots, bandwidth)
    widths = None if series else read_bandwidth(bandwidth, sample)
    model = read_model(sample, grid, region, hc, needs_solver(null, p, functional), absorb=series)

    curve = model.curve(read_sieve(degree, knots, sample))
    if series:
        if null.curvature and curve.basis.size == 2 < len(curve.gridded.values):
            raise InputError("A straight line has no curvature. Raise `degree` or `knots`.")
        estimate = curve.gridded.estimate(curve.fit, bootstrap)
        settings, notes = curve.settings, curve_notes(curve, null)
    else:
        smoother = LocalLinear.fitted(curve.fit, curve.gridded.grid, widths)
        estimate = smoother.estimate(bootstrap)
        settings, notes = smoother.settings, scoring_notes(sample, null)
    test = wald_on(estimate, null, p, functional)
    decision = test.run(tuning, alpha)

    found = curve_warnings(curve) + draw_warnings(decision)
    if series:
        found += wald_doubts(model, curve, test, decision, bootstrap.seed)
    announce(found)
    return make_result(
        "shape_test",
        null,
        decision,
        estimate,
        found,
        curve.fit,
        restricted=test.restricted,
        kappa=test.kappa(tuning),
        violation=largest_gap(estimate, test.restricted, test.geometry) if test.statistic else None,
        notes=notes,
        settings={
            "estimator": estimator,
            **settings,
            "grid": grid_shape(estimate.grid),
            "norm": norm_label(p),
            "functional": functional,
            "standardize": tuning.standardize,
            "gamma": tuning.gamma,
            **bootstrap.settings,
        },
    )


def _is_series(estimator: Any, degree: Any, knots: Any, bandwidth: Any) -> bool:
    def is_auto(value: Any) -> bool:
        return isinstance(value, str) and value == "auto"

    series = choice(estimator, "estimator", ("series", "kernel")) == "series"
    if series and not is_auto(bandwidth):
        raise InputError("`bandwidth` belongs to the kernel `estimator`; the series has `knots`.")
    if not series and not (degree is None and is_auto(knots)):
        raise InputError("`degree` and `knots` belong to the series `estimator`, not the kernel.")
    return series
