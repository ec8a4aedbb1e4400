"""Gather what a test, a description or a fit found into the fields of its result."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyshape.arrays import Grid
from pyshape.assembly.calls import issue_warnings
from pyshape.assembly.request import Request
from pyshape.assembly.sample_fields import about_sample, model_notes, spacing_notes
from pyshape.errors import PyshapeWarning, and_list
from pyshape.estimators.binned_means import binned_means, data_shares
from pyshape.estimators.cell_means import CellMeans, smoothed_means
from pyshape.estimators.fitted import Fitted
from pyshape.inference.confidence import cell_band, uniform_band, violation_bound
from pyshape.inference.decision import Decision
from pyshape.inference.estimate import Drawn, Estimate
from pyshape.inference.multiscale.test import MultiscaleOutcome
from pyshape.inference.multiscale.unsmoothed import Unsmoothed
from pyshape.inference.wald import Tuning, WaldTest
from pyshape.results.parts import Violation
from pyshape.results.result import ShapeTestResult
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.nearest import nearest_with_shape
from pyshape.shapes.null import Null
from pyshape.shapes.shape import Shape

_BROKEN = {
    (0, 1): "nonnegative",
    (1, 1): "increasing",
    (1, -1): "decreasing",
    (2, 1): "convex",
    (2, -1): "concave",
}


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


def cell_fields(request: Request, fitted: CellMeans, drawn: Drawn) -> dict[str, Any]:
    return {
        "region": [fitted.span],
        "grid": fitted.grid,
        "estimate": drawn.estimate.values,
        "band": cell_band(fitted, drawn.estimate, request.alpha),
        "curve": smoothed_means(fitted),
    }


def shared_fields(
    request: Request, fitted: Fitted, found: Sequence[PyshapeWarning], notes: Sequence[str] = ()
) -> dict[str, Any]:
    """The account of the data and the settings. This also issues the warnings."""
    issue_warnings(found)
    return about_sample(fitted.sample) | {
        "alpha": request.alpha,
        "nobs": fitted.sample.size,
        "dropped_controls": fitted.dropped_controls,
        "notes": [*model_notes(fitted.sample), *notes],
        "settings": fitted.sample.model.settings | fitted.settings | request.bootstrap.settings,
        "warnings": tuple(map(str, found)),
    }


def worst_window(outcome: MultiscaleOutcome, name: str) -> Violation | None:
    if not outcome.decision.statistic:
        return None
    worst = int(np.argmax(outcome.ratios))
    low, high = outcome.bounds[worst].tolist()
    measure = ["level", f"slope in {name}", f"curvature in {name}"][outcome.windows.order[worst]]
    size, sign = abs(float(outcome.derivatives[worst])), -int(outcome.windows.sign[worst])
    return Violation(((low + high) / 2,), size, measure, ((low, high),), sign)


def failing_windows(outcome: MultiscaleOutcome) -> dict[str, Any]:
    failing, windows = outcome.failing, outcome.windows
    return {
        "shape": [_BROKEN[windows.order[each], windows.sign[each]] for each in failing],
        "low": outcome.bounds[failing, 0],
        "high": outcome.bounds[failing, 1],
        "estimate": outcome.derivatives[failing],
        "statistic": outcome.ratios[failing],
    }


def multiscale_evidence(
    request: Request, cells: Unsmoothed, outcome: MultiscaleOutcome, settings: dict[str, Any]
) -> dict[str, Any]:
    """What replaces the smooth fit's fields where the multiscale test decides `shape_test`."""
    fitted, means, member = cells.fitted, cells.drawn.estimate, cells.multiscale.member
    lower, upper = cell_band(fitted, means, request.alpha)
    imposed = Geometry(Null(member), means.grid).impose(means.values[None])[0]
    table = {"x": means.grid[0], "estimate": means.values, "lower": lower, "upper": upper}
    table["nearest"] = nearest_with_shape(member, means.grid, means.values, imposed)
    tables = {"cells": table}
    if not request.shape.union:
        tables["intervals"] = failing_windows(outcome)
    fields = {
        "kappa": outcome.kappa,
        "violation": worst_window(outcome, member.axis_names[0]),
        "tables": tables,
        "settings": settings | {"cells": len(means.values)},
    }
    if outcome.decision.reject:  # The smooth fit's bound is sharper, but may miss what was found.
        fields["bound"] = violation_bound(request.shape, means, request.alpha)
    return fields
