"""Our own guard: warn of a rejection that approximation error (ripples) could have caused."""

from copy import copy

from pyshape.errors import ApproximationWarning, PyshapeWarning
from pyshape.estimators.fitted import FitOptions
from pyshape.inference.decision import Decision
from pyshape.inference.estimate import Drawn
from pyshape.inference.multiscale.unsmoothed import unsmoothed_test
from pyshape.inference.wald import Tuning, WaldTest
from pyshape.inputs.options import read_gamma
from pyshape.shapes.shape import Shape

_CAVEAT = (
    "This rejection may come from the approximation: the curve may have features that a smooth "
    "fit follows poorly, such as a kink or a jump, and its ripples look like violations. "
)
_UNCONFIRMED = "{}, which needs no smoothness, does not confirm it."
_TRY_MORE = "Try more `knots`, or `multiscale_test` on one regressor at a time."


def ripple_warnings(
    drawn: Drawn,
    options: FitOptions,
    shape: Shape,
    decision: Decision,
    test: WaldTest | None = None,
) -> list[PyshapeWarning]:
    """Ask a test without smoothing; where there is none, a Wald ``test`` asks a finer fit."""
    fitted, bootstrap, model = drawn.fitted, drawn.bootstrap, drawn.fitted.sample.model
    if not (decision.reject and fitted.smoothing and fitted.smoothing.may_ripple):
        return []
    tuning = Tuning(read_gamma(None, fitted.sample.size))
    if cells := unsmoothed_test(fitted.sample, options, shape, bootstrap, tuning):
        confirmed = cells.multiscale.test.pvalue <= decision.alpha
        advice = _UNCONFIRMED.format("`multiscale_test`")
    elif second := model.second_opinion(drawn, options, shape, decision.alpha):
        confirmed, advice = second.decision.reject, _UNCONFIRMED.format(f"A {second.description}")
    elif model.unchecked_rejection:
        return [copy(model.unchecked_rejection)]
    else:
        confirmed, advice = bool(test and _outlasts_a_finer_fit(drawn, decision, test)), _TRY_MORE
    return [] if confirmed else [ApproximationWarning(_CAVEAT + advice)]


def _outlasts_a_finer_fit(drawn: Drawn, decision: Decision, test: WaldTest) -> bool:
    """Whether the rejection would survive a change as large as a finer fit makes."""
    finer = drawn.fitted.smoothing.finer_values() if drawn.fitted.smoothing else None
    if finer is None:
        return False
    missed = finer - drawn.estimate.values.ravel()
    change = test.geometry.lipschitz * test.geometry.norm(missed.reshape(test.centred.shape))[0]
    return bool(decision.statistic - test.rate * change > decision.critical_value)
