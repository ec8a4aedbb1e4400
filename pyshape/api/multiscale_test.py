"""`multiscale_test`: a test for curves that may kink or jump."""

from typing import Any

import numpy as np

from pyshape.api.assemble import imposed_for_display, make_result, scoring_notes
from pyshape.api.calls import announce, draw_warnings, public, regression_shape
from pyshape.errors import InputError
from pyshape.estimators.diagnostics import fit_warnings
from pyshape.inference.multiscale import DEFAULT_HC, MultiscaleOutcome, multiscale
from pyshape.inputs.domain import read_domain
from pyshape.inputs.options import probability, read_bootstrap, read_gamma, whole_number
from pyshape.inputs.sample import read_dataset
from pyshape.results.parts import Violation
from pyshape.results.result import ShapeTestResult
from pyshape.shapes.shape import Shape


@public
def multiscale_test(
    y: Any,
    x: Any,
    shape: Any,
    *,
    data: Any = None,
    controls: Any = None,
    weights: Any = None,
    cluster: Any = None,
    region: Any = None,
    hc: int = DEFAULT_HC,
    gamma: float | str | None = None,
    multipliers: Any = "gaussian",
    n_boot: int = 1999,
    alpha: float = 0.05,
    rng: Any = None,
) -> ShapeTestResult:
    """Test a shape in one regressor with no smoothing, and say where it fails.

    The sample is cut into cells, and the slope or curvature of the cell means is checked on
    every run of adjacent cells. Kinks and jumps cause no bias. ``result.intervals`` lists
    ranges on which the shape fails; with chance 1 - alpha, all of them are right.

    Parameters
    ----------
    y, x, data, controls, weights, cluster
        As in `shape_test`, with one regressor.
    shape : str
        A direction, a curvature, or both, such as "increasing+concave".
    region : (low, high), optional
        Fit on all rows, but test only here. By default the whole range is tested.
    hc, gamma, multipliers, n_boot, alpha, rng
        As in `shape_test`.

    Returns
    -------
    ShapeTestResult

    Examples
    --------
    >>> import numpy as np, pyshape
    >>> cps = pyshape.datasets.load_cps1988()
    >>> result = pyshape.multiscale_test(np.log(cps.wage), cps.experience, "increasing", rng=1)
    >>> result.reject, bool(result.intervals.low.min() > 15)
    (True, True)
    """
    dataset = read_dataset(y, x, data, controls, weights, cluster)
    if len(dataset.x) > 1:
        raise InputError(
            f"`multiscale_test` takes one regressor, not {len(dataset.x)}. Use `shape_test`, or "
            "make the others controls."
        )
    null = regression_shape(shape, dataset.x_names)
    null.require_basic("multiscale_test")
    sample = dataset.sample()
    (axis,) = read_domain(None, region, sample.x)
    hc, gamma = whole_number(hc, "hc", 0, 3), read_gamma(gamma, sample.nobs)
    alpha, bootstrap = probability(alpha, "alpha"), read_bootstrap(multipliers, n_boot, rng, sample)

    outcome = multiscale(sample, null, axis.bounds, hc, bootstrap, gamma, alpha)

    announce(
        found := fit_warnings(outcome.fit, outcome.mean_rows) + draw_warnings(outcome.decision)
    )
    return make_result(
        "multiscale_test",
        null,
        outcome.decision,
        outcome.means,
        found,
        outcome.fit,
        region=[(outcome.bounds.min(), outcome.bounds.max())],
        bins=None,
        restricted=imposed_for_display(null, outcome.means),
        kappa=outcome.kappa,
        violation=_violation(outcome, null) if outcome.decision.statistic else None,
        tables={"intervals": _intervals(outcome, null)},
        notes=scoring_notes(sample, null),
        settings={
            "cells": len(outcome.means.values),
            "hc": hc,
            "gamma": gamma,
            **bootstrap.settings,
        },
    )


def _violation(outcome: MultiscaleOutcome, shape: Shape) -> Violation:
    worst = int(np.argmax(outcome.ratios))
    low, high = outcome.bounds[worst].tolist()
    measure = "slope" if outcome.windows.order[worst] == 1 else "curvature"
    size = abs(float(outcome.derivatives[worst]))
    return Violation(
        ((low + high) / 2,), size, f"{measure} in {shape.axis_names[0]}", ((low, high),)
    )


def _intervals(outcome: MultiscaleOutcome, shape: Shape) -> dict[str, Any]:
    failing = outcome.failing
    return {
        "shape": [shape.parts[0 if order == 1 else -1] for order in outcome.windows.order[failing]],
        "low": outcome.bounds[failing, 0],
        "high": outcome.bounds[failing, 1],
        "estimate": outcome.derivatives[failing],
        "statistic": outcome.ratios[failing],
    }
