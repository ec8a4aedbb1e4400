"""`chetverikov_test`: monotonicity, from pairs of rows in windows."""

from typing import Any

from pyshape.api.assemble import imposed_for_display, make_result
from pyshape.api.calls import announce, draw_warnings, public, regression_shape
from pyshape.api.series import read_model
from pyshape.errors import InputError
from pyshape.estimators.diagnostics import column_warnings
from pyshape.estimators.sieve import read_sieve
from pyshape.estimators.variances import ESTIMATORS
from pyshape.inference.chetverikov import SELECTIONS, chetverikov
from pyshape.inputs.options import Bootstrap, choice, probability, read_bootstrap
from pyshape.inputs.sample import read_dataset
from pyshape.results.parts import Violation
from pyshape.results.result import ShapeTestResult


@public
def chetverikov_test(
    y: Any,
    x: Any,
    shape: Any,
    *,
    data: Any = None,
    controls: Any = None,
    weights: None = None,
    cluster: None = None,
    selection: str = "one-step",
    variance: str = "residual",
    region: Any = None,
    gamma: float = 0.01,
    multipliers: Any = "gaussian",
    n_boot: int = 1999,
    alpha: float = 0.05,
    rng: Any = None,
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
    weights, cluster : None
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
    for name, value in (("weights", weights), ("cluster", cluster)):
        if value is not None:
            raise InputError(
                f"`chetverikov_test` cannot honour `{name}`. Use `multiscale_test` or `shape_test`."
            )
    dataset = read_dataset(y, x, data, controls)
    null = regression_shape(shape, dataset.x_names)
    if null.curvature or not null.is_basic or len(dataset.x) > 2:
        raise InputError(
            "`chetverikov_test` tests only monotonicity, in one or two regressors, not "
            f"{null.label!r} in {len(dataset.x)}. Use `shape_test`."
        )
    sample = dataset.sample()
    selection = choice(selection, "selection", SELECTIONS)
    variance, gamma = choice(variance, "variance", ESTIMATORS), probability(gamma, "gamma")
    alpha, bootstrap = probability(alpha, "alpha"), read_bootstrap(multipliers, n_boot, rng, sample)
    model = read_model(sample, None, region, hc=3, absorb=False)

    curve = model.curve(read_sieve(None, "auto", sample))
    bounds = [
        axis.bounds or (r.low, r.high) for axis, r in zip(model.domain, sample.x, strict=True)
    ]
    decision, worst, kept = chetverikov(
        curve.fit, bounds, null.directions, variance, selection, gamma, bootstrap, alpha
    )

    announce(found := column_warnings(curve.fit) + draw_warnings(decision))
    shown = curve.gridded.estimate(curve.fit, Bootstrap(999, bootstrap.seed))
    violation = Violation(
        tuple(worst.centre.tolist()),
        abs(worst.slope),
        f"slope in {null.axis_names[worst.axis]}",
        tuple(map(tuple, worst.bounds.tolist())),
    )
    return make_result(
        "chetverikov_test",
        null,
        decision,
        shown,
        found,
        curve.fit,
        region=bounds,
        restricted=imposed_for_display(null, shown),
        violation=violation if decision.statistic > 0 else None,
        notes=[f"{kept.sum():,} of {len(kept):,} windows were kept for the critical value."],
        settings={
            "selection": selection,
            "variance": variance,
            "gamma": gamma,
            **bootstrap.settings,
        },
    )
