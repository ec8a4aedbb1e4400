"""What a multiscale test, of a curve or of a density, says of its windows."""

from typing import Any

import numpy as np

from pyshape.assembly.request import Request
from pyshape.inference.band import cell_band
from pyshape.inference.bound import violation_bound
from pyshape.inference.multiscale.test import MultiscaleOutcome
from pyshape.inference.multiscale.unsmoothed import Unsmoothed
from pyshape.results.parts import Violation
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.nearest import nearest_with_shape
from pyshape.shapes.null import Null

_BROKEN = {
    (0, 1): "nonnegative",
    (1, 1): "increasing",
    (1, -1): "decreasing",
    (2, 1): "convex",
    (2, -1): "concave",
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
