"""Gather what a test found into a result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pyshape.api.about_sample import about_sample
from pyshape.arrays import Array, Grid
from pyshape.errors import PyshapeWarning
from pyshape.estimators.bins import binned_means
from pyshape.estimators.fit import Fit
from pyshape.estimators.noise import Estimate
from pyshape.inference.band import uniform_band
from pyshape.inference.decision import Decision
from pyshape.inputs.sample import Sample
from pyshape.results.parts import Axis, Violation
from pyshape.results.result import ShapeTestResult
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.shape import Shape


def imposed_for_display(shape: Shape, estimate: Estimate) -> Array:
    return Geometry(shape, estimate.grid, np.inf, "distance").impose(estimate.values[None])[0]


def grid_point(grid: Grid, flat_index: int) -> tuple[float, ...]:
    position = np.unravel_index(flat_index, [len(axis) for axis in grid])
    return tuple(float(axis[i]) for axis, i in zip(grid, position, strict=True))


def largest_gap(estimate: Estimate, restricted: Array, geometry: Geometry) -> Violation:
    gaps = estimate.values - restricted
    sizes = geometry.norm.pointwise(gaps[None]).ravel()
    # Rearrangement swaps values, which ties gaps; rounding must not choose between them.
    worst = int((sizes >= (1 - 1e-6) * sizes.max()).nonzero()[0][-1])
    measure = "gap" if geometry.shape.slutsky else "above" if gaps.flat[worst] > 0 else "below"
    return Violation(grid_point(estimate.grid, worst), float(sizes[worst]), measure)


def make_result(
    test: str,
    shape: Shape,
    decision: Decision,
    estimate: Estimate,
    found: Sequence[PyshapeWarning],
    fit: Fit | None = None,
    **fields: Any,
) -> ShapeTestResult:
    """Gather a result. ``fit`` is the regression behind the estimate, if it is ours."""
    region = fields.setdefault("region", [(axis[0], axis[-1]) for axis in estimate.grid])
    if fit is None:
        fields |= {
            "hypothesis": f"The estimated function is {shape.in_words}.",
            "y_name": "value",
            "x_axes": [Axis(name) for name in shape.axis_names],
        }
    else:
        sample = fit.design.sample
        names = " and ".join(x.name for x in sample.x)
        held = ", holding the controls fixed" if sample.controls else ""
        fields |= about_sample(sample)
        fields["hypothesis"] = (
            f"The mean of {sample.y.name}, as a function of {names}, is {shape.in_words}{held}."
        )
        fields["dropped_controls"] = fit.solution.dropped_controls
        if len(region) == 1 and "bins" not in fields:
            fields["bins"] = binned_means(fit, *region[0])
    return ShapeTestResult(
        test=test,
        shape=shape.label,
        **vars(decision),
        nobs=estimate.nobs,
        grid=estimate.grid,
        estimate=estimate.values,
        band=uniform_band(estimate, decision.alpha),
        warnings=tuple(map(str, found)),
        **fields,
    )


def scoring_notes(sample: Sample, shape: Shape) -> list[str]:
    return [
        f"Curvature takes the levels of {x.name} as equally spaced."
        for x in sample.x
        if x.kind == "ordered" and shape.curvature
    ]
