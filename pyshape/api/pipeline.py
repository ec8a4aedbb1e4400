"""The one way from a sample to a verdict, for `shape_test`, `shape_table` and the study."""

from dataclasses import replace
from typing import NamedTuple

from pyshape.api.request import Request
from pyshape.errors import InputError, PyshapeWarning
from pyshape.estimators import ESTIMATORS
from pyshape.inference.approximation import doubts_about_rejection
from pyshape.inference.decision import Decision
from pyshape.inference.estimate import Drawn
from pyshape.inference.wald import Tuning, WaldTest
from pyshape.inputs.options import choice
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import Null


class Verdict(NamedTuple):
    test: WaldTest
    decision: Decision
    warnings: list[PyshapeWarning]


def fit_and_draw(request: Request, coarse: bool = False) -> Drawn:
    name = choice(request.arguments.get("estimator", "series"), "estimator", list(ESTIMATORS))
    fitted = ESTIMATORS[name](request.sample, replace(request.fit_options, coarse=coarse))
    return Drawn(fitted, request.bootstrap)


def prepare_test(drawn: Drawn, null: Null) -> WaldTest:
    null.shape.check_points(drawn.estimate.values.shape)
    if null.shape.curvature and not drawn.fitted.can_bend:
        raise InputError("A straight line has no curvature. Raise `degree` or `knots`.")
    return WaldTest(drawn.estimate, Geometry(null, drawn.estimate.grid))


def judge(drawn: Drawn, null: Null, tuning: Tuning, alpha: float) -> Verdict:
    test = prepare_test(drawn, null)
    decision = test.run(tuning, alpha)
    found = drawn.warnings
    if decision.reject:
        excess = decision.statistic - decision.critical_value
        margin = excess / (test.geometry.lipschitz * test.rate)
        found += doubts_about_rejection(drawn, null.shape, margin, alpha)
    return Verdict(test, decision, found)
