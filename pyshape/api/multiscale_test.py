"""`multiscale_test`: a test for curves that may kink or jump."""

from __future__ import annotations  # So `help` shows the types by name.

from numpy.typing import ArrayLike

from pyshape.assembly import types
from pyshape.assembly.calls import public
from pyshape.assembly.fields import failing_windows, fit_fields, make_result, worst_window
from pyshape.assembly.pipeline import fit_cells_and_draw
from pyshape.assembly.request import Arguments, Request
from pyshape.inference.confidence import cell_band
from pyshape.inference.multiscale.test import MultiscaleTest
from pyshape.inputs.options import DEFAULT_DRAWS
from pyshape.results.result import ShapeTestResult


@public
def multiscale_test(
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
    region: types.Region | None = None,
    hc: types.Correction = "auto",
    gamma: types.Gamma | None = None,
    multipliers: types.Law | ArrayLike = "gaussian",
    n_boot: int = DEFAULT_DRAWS,
    alpha: float = 0.05,
    rng: types.Seed | None = None,
) -> ShapeTestResult:
    """Test a shape in one regressor with no smoothing, and say where it fails.

    The sample is cut into cells, and the slope or curvature of the cell means is checked on
    every run of adjacent cells. Kinks and jumps cause no bias. ``result.intervals`` lists
    ranges on which the shape fails; with chance 1 - alpha, all of them are right.

    Parameters
    ----------
    y, x, data, controls, fixed_effects, weights, counts, cluster, time
        As in `shape_test`, with one regressor.
    family, exposure, trials, quantile
        As in `shape_test`.
    shape : str
        A direction, a curvature, or both, such as "increasing+concave".
    region : (low, high), optional
        Test only here; a mean is still fitted on all rows. By default the whole range is tested.
    hc, gamma, multipliers, n_boot, alpha, rng
        As in `shape_test`.

    Returns
    -------
    ShapeTestResult

    Examples
    --------
    >>> import pyshape
    >>> cps = pyshape.datasets.load_cps1988()
    >>> result = pyshape.multiscale_test(
    ...     "np.log(wage)", "experience", "increasing",
    ...     data=cps, controls="education + region", rng=1,
    ... )
    >>> result.reject, bool(result.intervals.low.min() > 15)
    (True, True)
    """
    given = Arguments.of(locals())
    dataset = given.read_columns()
    # Outside the region there may be too few events, or the like, for a cell of its own.
    request = Request(given, dataset, confine=bool(dataset.model.cell_need))
    null = request.shape
    null.require_basic("multiscale_test")

    fitted, drawn = fit_cells_and_draw(request, "multiscale_test")
    outcome = MultiscaleTest(fitted, drawn.estimate, null, request.tuning).run(request.alpha)

    decision = outcome.decision
    fields = fit_fields(
        request,
        fitted,
        region=[fitted.span],
        bins=None,
        notes=fitted.notes,
        band=cell_band(fitted, drawn.estimate, request.alpha),
        kappa=outcome.kappa,
        violation=worst_window(outcome, null.axis_names[0]),
        tables={"intervals": failing_windows(outcome)},
        settings={**fitted.settings, "gamma": request.tuning.gamma},
    )
    return make_result("multiscale_test", null, decision, drawn.estimate, drawn.warnings, **fields)
