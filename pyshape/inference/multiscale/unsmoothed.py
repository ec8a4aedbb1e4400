"""The multiscale test on the rows and the range of a smooth fit. It has no smoothing bias."""

from dataclasses import replace
from typing import NamedTuple

from pyshape.errors import InputError
from pyshape.estimators.cell_means import CellMeans, fit_cell_means
from pyshape.estimators.fitted import FitOptions
from pyshape.inference.estimate import Drawn
from pyshape.inference.multiscale.test import MultiscaleTest
from pyshape.inference.multiscale.windows import RESTRICTIONS
from pyshape.inference.wald import Tuning
from pyshape.inputs.domain import AxisRequest
from pyshape.inputs.options import Bootstrap
from pyshape.inputs.sample import Sample
from pyshape.shapes.shape import Shape


class Unsmoothed(NamedTuple):
    fitted: CellMeans
    drawn: Drawn
    multiscale: MultiscaleTest


def has_unsmoothed_test(sample: Sample, shape: Shape) -> bool:
    return len(sample.x) == 1 and shape.only(*RESTRICTIONS)


def unsmoothed_test(
    sample: Sample, options: FitOptions, shape: Shape, bootstrap: Bootstrap, tuning: Tuning
) -> Unsmoothed | None:
    """It covers the range that the user gave, or else all rows. None where it cannot be run."""
    if not (sample.model.is_exogenous and has_unsmoothed_test(sample, shape)):
        return None
    (axis,) = options.domain
    bounds = axis.bounds if axis.points is None else (axis.points[0], axis.points[-1])
    try:
        fitted = fit_cell_means(sample, replace(options, domain=[AxisRequest(bounds=bounds)]))
        drawn = Drawn(fitted, bootstrap)
        # The ratios have no units, so κ is always standardised.
        multiscale = MultiscaleTest(fitted, drawn.estimate, shape, Tuning(tuning.gamma))
    except InputError:  # The rows cannot be cut into cells, or the cells cannot be fitted.
        return None
    return Unsmoothed(fitted, drawn, multiscale)
