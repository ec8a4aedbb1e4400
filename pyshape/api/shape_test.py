"""`shape_test`: the main test, on a regression curve."""

from __future__ import annotations  # So `help` shows the types by name.

from typing import Literal

from numpy.typing import ArrayLike

from pyshape.arrays import grid_shape
from pyshape.assembly import types
from pyshape.assembly.calls import public
from pyshape.assembly.fields import fit_fields, make_result, multiscale_evidence, wald_fields
from pyshape.assembly.pipeline import fit_and_draw
from pyshape.assembly.request import Arguments, Request
from pyshape.assembly.verdict import judge
from pyshape.inference.confidence import smooth_band
from pyshape.inputs.options import DEFAULT_DRAWS, is_auto
from pyshape.results.result import ShapeTestResult
from pyshape.shapes.null import read_null


@public
def shape_test(
    y: types.Column,
    x: types.Columns,
    shape: types.ShapeLike,
    *,
    data: types.Frame | None = None,
    controls: types.Columns | None = None,
    fixed_effects: types.Columns | None = None,
    weights: types.Column | None = None,
    counts: types.Column | None = None,
    cluster: types.Columns | None = None,
    time: types.Column | None = None,
    family: types.Family = "gaussian",
    exposure: types.Column | None = None,
    trials: types.Column | None = None,
    quantile: float | None = None,
    instruments: types.Columns | None = None,
    estimator: Literal["series", "kernel"] = "series",
    degree: types.Counts | None = None,
    knots: types.Knots = "auto",
    bandwidth: types.Bandwidth = "auto",
    grid: types.Points | None = None,
    region: types.Region | None = None,
    norm: types.NormName = "auto",
    functional: types.Functional = "auto",
    hc: types.Correction = "auto",
    standardize: bool = True,
    gamma: types.Gamma | None = None,
    multipliers: types.Law | ArrayLike = "gaussian",
    n_boot: int = DEFAULT_DRAWS,
    alpha: float = 0.05,
    rng: types.Seed | None = None,
) -> ShapeTestResult:
    """Test whether the curve of ``y`` on ``x`` has a shape (Fang, 2021).

    The model is y = θ(x) + controls′β + noise, and the null hypothesis is that θ has the
    shape on the tested range. A small p-value is evidence against the shape; a large one
    does not prove it, and ``result.bound`` says how large a violation could still be. With
    automatic smoothing and one regressor, the test of `multiscale_test` decides where the fit
    may ripple, and elsewhere overrules it on strong evidence; see ``result.decided_by``.

    Parameters
    ----------
    y : array_like, column name or expression
        The outcome: numbers, or two labels such as yes and no. Text that names no column of
        ``data``, such as ``"np.log(wage)"``, is evaluated as Python.
    x : array_like, data frame, column name, expression or list of them
        One to three regressors: numbers, dates, durations or ordered categories.
    shape : str, mapping, Cone, CustomShape or list of them
        "increasing", "decreasing", "convex", "concave", "linear", "nonnegative", "supermodular"
        or "submodular", joined with "+"; or alone, "constant", "monotone" (either direction),
        "quasiconvex" or "quasiconcave" ("unimodal"). A direction holds for every regressor, and
        curvature is joint; a mapping such as ``{"price": "decreasing", "income": "concave"}``
        restricts each by itself and leaves the others free. A list joins its entries.
    data : pandas, polars or Arrow data frame, or mapping, optional
        Where to look up column names, and the names of index levels.
    controls : array_like, data frame, list of names or formula, optional
        Entered linearly; text and categories become fixed effects. A formula, such as
        ``"educ + C(region) + I(age**2)"``, needs ``data`` and is evaluated as Python.
    fixed_effects : array_like, data frame, column name or list of them, optional
        Groups that each get a level of their own, labelled by values of any type.
        ``"industry:year"`` gives one to each combination. A mean and a Poisson fit absorb any
        number.
    weights : array_like or column name, optional
        Regression weights. Each row stays one observation; a zero weight drops it.
    counts : array_like or column name, optional
        Each row stands for so many identical rows, as in a frequency table.
    cluster : array_like, column name or a list of two, optional
        Labels of groups within which errors may be correlated. With two columns, such as firm
        and year, rows that share either may be.
    time : array_like or column name, optional
        The date or period of each row, if errors may be correlated over time: in one series, or
        through shocks common to a panel. Give the panel's units as ``cluster`` too.
    family : {"gaussian", "logit", "probit", "poisson"}
        With any but the first, θ(x) + controls′β is the index of that model, and the shape is
        that of the index. Logit and probit take 0 and 1, or shares; Poisson takes any y ≥ 0. The
        errors allow for overdispersion.
    exposure : array_like or column name, optional
        For "poisson": the time or the population at risk, to which the mean is proportional.
    trials : array_like or column name, optional
        For "logit" and "probit": ``y`` counts the successes in so many trials. If the rows vary
        more than independent trials would, the errors allow for it.
    quantile : float, optional
        Test this quantile of ``y``, such as 0.5 for the median, in place of the mean.
    instruments : array_like, data frame, column name or list of them, optional
        For one endogenous regressor: columns that move it, and are unrelated to the noise given
        the controls. The fit is two-stage least squares on a small spline, and uses all rows
        whatever the ``region``.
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
        Test only here; None leaves an end open. Automatic smoothing uses only the rows within
        it. By default a smooth fit is tested from the 5% to the 95% quantile (10% to 90% with
        several regressors), and the multiscale test takes all rows.
    norm : "auto", "sup", "studentized" or float
        "studentized" is the sup norm in standard errors. "auto" is "sup", unless automatic
        smoothing meets very uneven noise or a ``region``. The distance functional also takes 1
        or 2, and the operator functional any p ≥ 1.
    functional : {"auto", "distance", "operator"}
        The distance to the shape, or the gap to the convex minorant or concave majorant.
        "auto" is the operator for "convex" and for "concave", and otherwise the distance. For
        "constant" and "linear" the operator is least squares, which is "auto" for a plane.
    hc : {"auto", 0, 1, 2, 3}
        The correction of residuals for leverage. "auto" is 3, or 2 in a two-period panel without
        clusters. The paper has 0. 2 and 3 also turn on the guards for thin data, for the density
        of a quantile and for ``time``.
    standardize : bool
        Make κ free of the units of y. The paper has False.
    gamma : float, "0.01/log(n)" or "1/n", optional
        The tail probability in the rule for κ; by default 0.01 / log n.
    multipliers : {"gaussian", "rademacher", "mammen"} or array_like
        An array has one row per draw, and one column per row or per cluster in sorted order.
        Two-way clusters, ``time``, and ``counts`` without clusters take only "gaussian".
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
    request = Request(
        Arguments.of(locals(), "norm", "functional"), confine=is_auto(knots) and is_auto(bandwidth)
    )
    null = read_null(request.shape, norm, functional)
    drawn = fit_and_draw(request, coarse=null.needs_solver)
    verdict = judge(request, drawn, null, request.tuning)

    fitted, tuning = drawn.fitted, request.tuning
    settings = {"estimator": estimator, **fitted.settings, "grid": grid_shape(fitted.grid)}
    settings |= {
        **verdict.test.geometry.null.settings,
        "standardize": tuning.standardize,
        "gamma": tuning.gamma,
    }
    fields = fit_fields(request, fitted, notes=fitted.notes, settings=settings)
    fields |= wald_fields(verdict.test, tuning)
    fields |= {"decided_by": verdict.decided_by, "grounds": verdict.grounds}
    fields["band"] = smooth_band(drawn, request.alpha)
    if verdict.multiscale:
        fields |= multiscale_evidence(request, *verdict.multiscale, fields["settings"])
        fields |= {"region": verdict.region, "trimmed": False}
    if not request.sample.model.is_exogenous:  # The curve may fail where a small spline cannot.
        fields["bound"] = None
    return make_result(
        "shape_test", null.shape, verdict.decision, drawn.estimate, verdict.warnings, **fields
    )
