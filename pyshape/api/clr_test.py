"""`clr_test`: signs of derivatives, as intersection bounds."""

from typing import Any

import numpy as np

from pyshape.api.assemble import grid_point, imposed_for_display, make_result
from pyshape.api.calls import announce, draw_warnings, public, regression_shape
from pyshape.api.series import curve_notes, curve_warnings, read_model
from pyshape.arrays import Grid, grid_shape
from pyshape.estimators.sieve import read_sieve
from pyshape.inference.approximation import doubts_about_rejection
from pyshape.inference.clr import ClrOutcome, Inequalities, clr
from pyshape.inputs.options import choice, probability, read_bootstrap
from pyshape.inputs.sample import read_dataset
from pyshape.results.parts import Violation
from pyshape.results.result import ShapeTestResult


@public
def clr_test(
    y: Any,
    x: Any,
    shape: Any,
    *,
    data: Any = None,
    controls: Any = None,
    weights: Any = None,
    cluster: Any = None,
    degree: Any = None,
    knots: Any = "auto",
    grid: Any = None,
    region: Any = None,
    directions: str = "fan",
    hc: int = 3,
    multipliers: Any = "gaussian",
    n_boot: int = 1999,
    alpha: float = 0.05,
    rng: Any = None,
) -> ShapeTestResult:
    """Test a shape by the signs of a spline's derivatives (Chernozhukov, Lee and Rosen, 2013).

    The statistic is the largest wrong-signed t ratio of a derivative over the grid. Its
    critical value comes from the inequalities that might bind, which are in ``result.kept``.

    Parameters
    ----------
    y, x, data, controls, weights, cluster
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
    dataset = read_dataset(y, x, data, controls, weights, cluster)
    null = regression_shape(shape, dataset.x_names)
    null.require_basic("clr_test")
    sample = dataset.sample()
    fan = choice(directions, "directions", ("fan", "axes")) == "fan"
    alpha, bootstrap = probability(alpha, "alpha"), read_bootstrap(multipliers, n_boot, rng, sample)
    model = read_model(sample, grid, region, hc)

    curve = model.curve(read_sieve(degree, knots, sample))
    null.check_points(grid_shape(curve.gridded.grid))
    inequalities = Inequalities.of(null, curve.gridded, fan, bootstrap.n_boot)
    draws = curve.fit.draws(bootstrap)
    estimate = curve.gridded.estimate_from(curve.fit, draws)
    outcome = clr(inequalities, curve.fit, draws, alpha)

    found = curve_warnings(curve) + draw_warnings(outcome.decision)
    if outcome.decision.reject:
        found += doubts_about_rejection(model, curve, null, None, bootstrap.seed, alpha)
    announce(found)
    count = f"{outcome.kept.sum():,} of {len(outcome.kept):,} inequalities"
    return make_result(
        "clr_test",
        null,
        outcome.decision,
        estimate,
        found,
        curve.fit,
        restricted=imposed_for_display(null, estimate),
        violation=_violation(outcome, inequalities, estimate.grid),
        tables={"kept": _kept(outcome, inequalities, estimate.grid, null.axis_names)},
        notes=[f"{count} were kept for the critical value.", *curve_notes(curve, null)],
        settings={
            **curve.settings,
            "grid": grid_shape(estimate.grid),
            "directions": directions,
            **bootstrap.settings,
        },
    )


def _violation(outcome: ClrOutcome, inequalities: Inequalities, grid: Grid) -> Violation | None:
    worst = int(np.argmax(outcome.ratios))
    if outcome.ratios[worst] <= 0:
        return None
    family, point = divmod(worst, len(outcome.ratios) // len(inequalities.families))
    size = float(-outcome.estimates[worst])
    return Violation(grid_point(grid, point), size, inequalities.families[family])


def _kept(
    outcome: ClrOutcome, inequalities: Inequalities, grid: Grid, names: tuple[str, ...]
) -> dict[str, Any]:
    kept = outcome.kept.reshape(-1, *grid_shape(grid))
    family, *position = np.nonzero(kept)
    own = ("inequality", "estimate", "std_error")
    return {
        "inequality": np.array(inequalities.families)[family],
        **{
            name + "_x" * (name in own): axis[index]
            for name, axis, index in zip(names, grid, position, strict=True)
        },
        "estimate": outcome.estimates[outcome.kept],
        "std_error": outcome.errors[outcome.kept],
    }
