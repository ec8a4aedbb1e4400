"""Gather what a test found into a result."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyshape.arrays import Grid
from pyshape.assembly.calls import issue_warnings
from pyshape.assembly.request import Request
from pyshape.assembly.sample_fields import about_sample, model_notes, spacing_notes
from pyshape.errors import PyshapeWarning, and_list
from pyshape.estimators.binned_means import binned_means
from pyshape.estimators.data_shares import data_shares
from pyshape.estimators.fitted import Fitted
from pyshape.inference.band import uniform_band
from pyshape.inference.bound import violation_bound
from pyshape.inference.decision import Decision
from pyshape.inference.estimate import Estimate
from pyshape.inference.wald import Tuning, WaldTest
from pyshape.results.parts import Violation
from pyshape.results.result import ShapeTestResult
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.nearest import nearest_with_shape
from pyshape.shapes.null import Null
from pyshape.shapes.shape import Shape


def grid_point(grid: Grid, flat_index: int) -> tuple[float, ...]:
    position = np.unravel_index(flat_index, [len(axis) for axis in grid])
    return tuple(float(axis[i]) for axis, i in zip(grid, position, strict=True))


def wald_fields(test: WaldTest, tuning: Tuning) -> dict[str, Any]:
    violation = _largest_gap(test) if test.statistic else None
    fields = {"restricted": test.restricted, "kappa": test.kappa(tuning), "violation": violation}
    # Least squares would follow the noisiest points, which the studentized norm discounts.
    return fields | ({"nearest": test.restricted} if test.geometry.null.studentized else {})


def _largest_gap(test: WaldTest) -> Violation:
    gaps, grid = test.estimate.values - test.restricted, test.estimate.grid
    sizes = test.geometry.norm.pointwise(gaps[None]).ravel()
    if test.geometry.null.studentized and (sign := test.geometry.shape.curvature):
        sizes *= sign * gaps.ravel() > 0  # Elsewhere the gap only makes room for these points.
    # Rearrangement swaps values, which ties gaps; rounding must not choose between them.
    worst = int((sizes >= (1 - 1e-6) * sizes.max()).nonzero()[0][-1])
    measure = "gap" if gaps.ndim > len(grid) else "above" if gaps.flat[worst] > 0 else "below"
    size = math.hypot(*gaps.reshape(len(sizes), -1)[worst])
    return Violation(grid_point(grid, worst), size, measure)


def make_result(
    test: str,
    shape: Shape,
    decision: Decision,
    estimate: Estimate,
    found: Sequence[PyshapeWarning],
    **fields: Any,
) -> ShapeTestResult:
    """Gather a result, and issue its warnings."""
    issue_warnings(found := [*found, *decision.warnings])
    if "restricted" not in fields:
        fields["restricted"] = Geometry(Null(shape), estimate.grid).impose(estimate.values[None])[0]
    if not shape.custom and "nearest" not in fields:
        fields["nearest"] = nearest_with_shape(
            shape, estimate.grid, estimate.values, fields["restricted"]
        )
    if "band" not in fields:
        fields["band"] = uniform_band(estimate, decision.alpha)
    if "bound" not in fields:
        fields["bound"] = violation_bound(shape, estimate, decision.alpha)
    fields.setdefault("region", [(axis[0], axis[-1]) for axis in estimate.grid])
    return ShapeTestResult(
        test=test,
        shape=shape.label,
        **vars(decision),
        nobs=estimate.size,
        grid=estimate.grid,
        estimate=estimate.values,
        warnings=tuple(map(str, found)),
        **fields,
    )


def fit_fields(request: Request, fitted: Fitted, **own: Any) -> dict[str, Any]:
    """The fields that describe the data and the fit, joined with a test's ``own``."""
    sample, shape = fitted.sample, request.shape
    estimand = fitted.estimand or sample.model.estimand
    names = and_list(x.name for x in sample.x)
    held = ", holding the controls fixed" if sample.controls else ""
    notes = spacing_notes(sample) if shape.restricts_bends else []
    region = own.get("region") or [(axis[0], axis[-1]) for axis in fitted.grid]
    # Binned data would show the bias that instruments remove.
    if len(region) == 1 and "bins" not in own and sample.model.is_exogenous:
        own["bins"] = binned_means(fitted, *region[0])
    if len(region) > 1:
        own["data_shares"] = data_shares(sample, fitted.grid)
    axes = zip(request.fit_options.domain, region, sample.x, strict=True)
    return (
        about_sample(sample)
        | own
        | {
            "hypothesis": f"The {estimand} of {sample.y.name}, as a function of {names}, is "
            f"{shape.in_words}{held}.",
            "trimmed": any(
                asked.bounds is None and asked.points is None and ends != (x.low, x.high)
                for asked, ends, x in axes
            ),
            "dropped_controls": fitted.dropped_controls,
            "first_stage": fitted.first_stage,
            "notes": [*model_notes(sample), *notes, *own.get("notes", ())],
            "settings": sample.model.settings | own["settings"] | request.bootstrap.settings,
        }
    )
