"""What the functions on cell means, and `shape_fit`, share in building their results."""

from collections.abc import Sequence
from typing import Any

from pyshape.assembly.calls import issue_warnings
from pyshape.assembly.request import Request
from pyshape.assembly.sample_fields import about_sample, model_notes
from pyshape.errors import PyshapeWarning
from pyshape.estimators.cell_means import CellMeans
from pyshape.estimators.fitted import Fitted
from pyshape.estimators.smoothed_means import smoothed_means
from pyshape.inference.band import cell_band
from pyshape.inference.estimate import Drawn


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
