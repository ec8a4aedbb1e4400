"""`describe_shape`: what shape is it?"""

from __future__ import annotations  # So `help` shows the types by name.

import numpy as np
from numpy.typing import ArrayLike

from pyshape.assembly import types
from pyshape.assembly.calls import public
from pyshape.assembly.fields import cell_fields, shared_fields
from pyshape.assembly.pipeline import fit_cells_and_draw
from pyshape.assembly.request import Arguments, Request
from pyshape.assembly.sample_fields import spacing_notes
from pyshape.inference.multiscale.description import describe
from pyshape.inputs.options import DEFAULT_DRAWS
from pyshape.results.description import ShapeDescription


@public
def describe_shape(
    y: types.Column,
    x: types.Columns,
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
    multipliers: types.Law | ArrayLike = "gaussian",
    n_boot: int = DEFAULT_DRAWS,
    alpha: float = 0.05,
    rng: types.Seed | None = None,
) -> ShapeDescription:
    """Say where the curve of ``y`` on ``x`` rises, falls and bends, and which shapes it lacks.

    It needs no hypothesis and no smoothing, so kinks and jumps cause no bias. With chance
    1 - alpha, everything that it says is true at once.

    Parameters
    ----------
    y, x, data, controls, fixed_effects, weights, counts, cluster, time
        As in `shape_test`, with one regressor.
    family, exposure, trials, quantile
        As in `shape_test`.
    region : (low, high), optional
        Use only the rows within it. By default the whole range is described.
    hc, multipliers, n_boot, alpha, rng
        As in `shape_test`.

    Returns
    -------
    ShapeDescription

    Examples
    --------
    >>> import pyshape
    >>> cps = pyshape.datasets.load_cps1988()
    >>> found = pyshape.describe_shape(
    ...     "np.log(wage)", "experience", data=cps, controls="education + region", rng=1
    ... )
    >>> found.pvalues["linear"], list(found.turns.feature)
    (0.0005, ['peak'])
    """
    request = Request(Arguments.of(locals()), confine=True)
    fitted, drawn = fit_cells_and_draw(request, "describe_shape")
    found = describe(fitted, drawn.estimate, request.alpha)

    (regressor,), windows = fitted.sample.x, np.concatenate(list(found.shortest.values()))
    intervals = {
        "feature": [feature for feature, shown in found.shortest.items() for _ in shown],
        "low": found.ratios.bounds[windows, 0],
        "high": found.ratios.bounds[windows, 1],
        "estimate": found.ratios.derivatives[windows],
    }
    turns = {
        name: [turn[j] for turn in found.turns] for j, name in enumerate(["feature", "low", "high"])
    }
    notes = [*fitted.notes]
    if len(fitted.grid[0]) < 3:
        notes.append(f"{regressor.name} gives only two cells, which can show no bend and no turn.")
    else:
        notes += spacing_notes(fitted.sample)
    return ShapeDescription(
        **shared_fields(
            request, fitted, drawn.warnings + found.decisions["constant"].warnings, notes
        ),
        **cell_fields(request, fitted, drawn),
        pvalues={shape: decision.pvalue for shape, decision in found.decisions.items()},
        tables={"intervals": intervals, "turns": turns},
    )
