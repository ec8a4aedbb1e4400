"""The one way from a sample to Fang's test, for `shape_test`, `shape_table` and the study."""

from dataclasses import replace

import numpy as np

from pyshape.assembly.request import Request
from pyshape.errors import InputError, choice
from pyshape.estimators import ESTIMATORS
from pyshape.estimators.cell_means import CellMeans, fit_cell_means
from pyshape.estimators.fitted import Fitted
from pyshape.inference.estimate import Drawn
from pyshape.inference.wald import WaldTest
from pyshape.shapes.closed_forms.convex import Hull
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import Null
from pyshape.shapes.restrictions.curvature import AxisCurvature
from pyshape.shapes.restrictions.flat import Linear
from pyshape.shapes.restrictions.unions import OneTurnAtMost
from pyshape.shapes.shape import Shape
from pyshape.shapes.studentized import Studentized
from pyshape.tolerances import NO_NOISE

_UNEVEN_NOISE = 8  # Past this ratio of standard errors, the sup norm is blind where the data are.


def fit_and_draw(request: Request, coarse: bool = False) -> Drawn:
    name = choice(request.arguments.estimator, "estimator", list(ESTIMATORS))
    fitted = ESTIMATORS[name](request.sample, replace(request.fit_options, coarse=coarse))
    return Drawn(fitted, request.bootstrap)


def fit_cells_and_draw(request: Request, function: str) -> tuple[CellMeans, Drawn]:
    if (count := len(request.sample.x)) > 1:
        raise InputError(
            f"`{function}` takes one regressor, not {count}. Use `shape_test`, or "
            "make the others controls."
        )
    fitted = fit_cell_means(request.sample, request.fit_options)
    return fitted, Drawn(fitted, request.bootstrap)


def prepare_test(drawn: Drawn, null: Null) -> WaldTest:
    estimate = drawn.estimate
    null.shape.check_points(estimate.values.shape)
    if not _can_bend(drawn, null.shape):
        raise _straight_line(drawn.fitted)
    if null.may_studentize and _has_uneven_noise(drawn.fitted):
        null = null.in_standard_errors()
    if not null.studentized:
        return WaldTest(estimate, Geometry(null, estimate.grid))
    return WaldTest(estimate, Studentized(null, estimate.grid, drawn.fitted.cautious_errors))


def _has_uneven_noise(fitted: Fitted) -> bool:
    """Our own rule for the studentized norm, lest the noisiest point set the critical value."""
    # A region is tested right up to the edge of its rows, where any fit is at its noisiest.
    if fitted.sample.is_confined:
        return True
    if not fitted.may_adapt_norm:
        return False
    return bool(fitted.cautious_errors.max() > _UNEVEN_NOISE * fitted.cautious_errors.min())


def _straight_line(fitted: Fitted) -> InputError:
    return InputError(f"A straight line has no curvature. {fitted.sample.model.bend_remedy}")


def _can_bend(drawn: Drawn, shape: Shape) -> bool:
    """Whether the fit is free to break the shape's restrictions on curvature."""
    along = [each.axis + 1 for each in shape.bends if isinstance(each, AxisCurvature)]
    for axis in along:
        noise = drawn.estimate.deviations[:20].swapaxes(axis, -1)
        gaps = Hull((drawn.fitted.grid[axis - 1],)).largest_gap(np.concatenate([noise, -noise]))
        if gaps.max() <= NO_NOISE * np.abs(noise).max():
            return False
    plane = shape.find(Linear) and len(shape.axis_names) > 1  # An interaction can break it.
    return bool(drawn.fitted.can_bend or plane or not shape.restricts_bends)


def prepare_tests(drawn: Drawn, null: Null) -> list[WaldTest]:
    """One for each cone of the shape."""
    null.shape.check_points(drawn.estimate.values.shape)
    if null.shape.find(OneTurnAtMost) and not drawn.fitted.can_bend:
        raise _straight_line(drawn.fitted)
    members = null.shape.members(drawn.fitted.grid)
    return [prepare_test(drawn, replace(null, shape=member)) for member in members]
