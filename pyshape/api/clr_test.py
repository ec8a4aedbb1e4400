"""`clr_test`: signs of derivatives, as intersection bounds."""

from __future__ import annotations  # So `help` shows the types by name.

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pyshape.arrays import Grid, grid_shape
from pyshape.assembly import types
from pyshape.assembly.calls import public
from pyshape.assembly.fields import fit_fields, grid_point, make_result
from pyshape.assembly.request import Arguments, Request
from pyshape.errors import choice
from pyshape.estimators.series import fit_series
from pyshape.inference.clr import ClrOutcome, Inequalities, clr
from pyshape.inference.confidence import smooth_band
from pyshape.inference.estimate import Drawn
from pyshape.inference.smoothing_check import ripple_warnings
from pyshape.inputs.options import DEFAULT_DRAWS
from pyshape.results.parts import Violation
from pyshape.results.result import ShapeTestResult


@public
def clr_test(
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
    degree: types.Counts | None = None,
    knots: types.Knots = "auto",
    grid: types.Points | None = None,
    region: types.Region | None = None,
    directions: Literal["fan", "axes"] = "fan",
    hc: types.Correction = "auto",
    multipliers: types.Law | ArrayLike = "gaussian",
    n_boot: int = DEFAULT_DRAWS,
    alpha: float = 0.05,
    rng: types.Seed | None = None,
) -> ShapeTestResult:
    """Test a shape by the signs of a spline's derivatives (Chernozhukov, Lee and Rosen, 2013).

    The statistic is the largest wrong-signed t ratio of a derivative over the grid. Its
    critical value comes from the inequalities that might bind, which are in ``result.kept``.

    Parameters
    ----------
    y, x, data, controls, fixed_effects, weights, counts, cluster, time
        As in `shape_test`.
    shape : str, mapping or list of them
        Directions, curvature or both, as in `shape_test`.
    degree, knots, grid, region
        As in `shape_test`. Curvature needs a degree of at least 2.
    directions : {"fan", "axes"}
        With several regressors, where second derivatives are taken: along a fan of directions,
        or only along the axes, which misses saddles.
    hc, multipliers, n_boot, alpha, rng
        As in `shape_test`.

    Returns
    -------
    ShapeTestResult

    Examples
    --------
    >>> import pyshape
    >>> engel = pyshape.datasets.load_engel()
    >>> result = pyshape.clr_test("foodexp", "income", "decreasing", data=engel, rng=1)
    >>> result.reject, list(result.kept.columns)
    (True, ['inequality', 'income', 'estimate', 'std_error'])
    """
    request = Request(Arguments.of(locals(), "directions"))
    null = request.shape
    null.require_basic("clr_test")
    fan = choice(directions, "directions", ("fan", "axes")) == "fan"

    fitted = fit_series(request.sample, request.fit_options)
    null.check_points(grid_shape(fitted.grid))
    inequalities = Inequalities.of(null, fitted.spline, fan, request.bootstrap.n_boot)
    drawn = Drawn(fitted, request.bootstrap)
    outcome = clr(inequalities, fitted, drawn.coefficient_draws, request.alpha)

    found = drawn.warnings + ripple_warnings(drawn, request.fit_options, null, outcome.decision)
    count = f"{outcome.kept.sum():,} of {len(outcome.kept):,} inequalities"
    fields = fit_fields(
        request,
        fitted,
        violation=_violation(outcome, inequalities, fitted.grid),
        tables={"kept": _kept(outcome, inequalities, fitted.grid, null.axis_names)},
        band=smooth_band(drawn, request.alpha),
        notes=[f"{count} were kept for the critical value.", *fitted.notes],
        settings={**fitted.settings, "grid": grid_shape(fitted.grid), "directions": directions},
    )
    return make_result("clr_test", null, outcome.decision, drawn.estimate, found, **fields)


def _violation(outcome: ClrOutcome, inequalities: Inequalities, grid: Grid) -> Violation | None:
    worst = int(np.argmax(outcome.ratios))
    if outcome.ratios[worst] <= 0:
        return None
    family, point = divmod(worst, len(outcome.ratios) // len(inequalities.families))
    size = float(-outcome.estimates[worst])
    measure, sign = inequalities.families[family], -inequalities.signs[family]
    return Violation(grid_point(grid, point), size, measure, sign=sign)


def _kept(
    outcome: ClrOutcome, inequalities: Inequalities, grid: Grid, names: tuple[str, ...]
) -> dict[str, Any]:
    kept = outcome.kept.reshape(-1, *grid_shape(grid))
    family, *position = np.nonzero(kept)
    own = ("inequality", "estimate", "std_error")
    return {
        "inequality": np.array(inequalities.families)[family],
        **{
            f"{name}_x" if name in own else name: axis[index]
            for name, axis, index in zip(names, grid, position, strict=True)
        },
        "estimate": outcome.estimates[outcome.kept],
        "std_error": outcome.errors[outcome.kept],
    }
