"""Tell a rejection that the data cause from one that ripples in a smooth fit cause.

The multiscale test has no bias, so it can second the smooth fit. A second needs less evidence
than a test alone, by the factor `CHECK_ALLOWANCE`.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from pyshape.arrays import blocks
from pyshape.constants import CHECK_ALLOWANCE, MISFIT_LEVEL, MOST_CELLS, OVERLOOKED_SHARE
from pyshape.dependence import default_hc
from pyshape.errors import ApproximationWarning, InputError, PyshapeWarning
from pyshape.estimators.cell_means import CellMeans, cell_of, fit_cell_means
from pyshape.estimators.fitted import FitOptions, Fitted
from pyshape.inference.decision import Decision
from pyshape.inference.estimate import Drawn
from pyshape.inference.multiscale.one_turn import OneTurn
from pyshape.inference.multiscale.test import multiscale
from pyshape.inference.multiscale.windows import RESTRICTIONS
from pyshape.inference.wald import Tuning, WaldTest
from pyshape.inputs.domain import AxisRequest
from pyshape.inputs.options import Bootstrap, read_gamma
from pyshape.limits import MAX_DRAWN_VALUES
from pyshape.shapes.restrictions.unions import OneTurnAtMost, Union
from pyshape.shapes.shape import Shape

_PUT_DOWN = (
    "The smooth fit breaks the shape, but the same data without smoothing do not bear that out. "
    "A smooth fit ripples near a kink or a jump, so the violation was put down to the smoothing."
)
_BEYOND = (
    "Part of the evidence against the shape lies just beyond the trimmed range. To judge a range "
    "by its own rows alone, give it as `region`."
)
_DOUBT = (
    "This rejection may come from the approximation: the curve may have features that a smooth "
    "fit follows poorly, such as a kink or a jump, and its ripples look like violations. "
)
_OVERLOOKED = (
    "The curve is rough, and the many knots that it needed leave this test with little power. "
    "`multiscale_test`, which needs no smoothness, clearly rejects the shape on this range."
)
_TRUST_MULTISCALE = "`multiscale_test`, which needs no smoothness, does not confirm it."
_TRY_MORE = "Try more `knots`, or `multiscale_test` on one regressor at a time."


class Checked(NamedTuple):
    decision: Decision
    warnings: list[PyshapeWarning]
    notes: list[str]


def check_smoothing(
    drawn: Drawn, shape: Shape, decision: Decision, test: WaldTest | None = None
) -> Checked:
    """Raise the p-value of a Wald ``test`` with automatic smoothing; of any other, only warn."""
    smoothing, alpha = drawn.fitted.smoothing, decision.alpha
    binding = test is not None and smoothing is not None and smoothing.automatic
    matters = decision.reject or (binding and decision.pvalue * CHECK_ALLOWANCE < 1)
    rough = binding and smoothing is not None and smoothing.refined
    if not (smoothing and (matters or rough) and smoothing.may_ripple):
        return Checked(decision, [], [])
    try:
        inside, pvalue = _unsmoothed_pvalues(drawn, shape, decision.pvalue)
    except InputError:  # No cells can be cut, so the fit must stand on its own.
        doubtful = decision.reject and not (test and _outlasts_a_finer_fit(drawn, decision, test))
        return Checked(decision, [ApproximationWarning(_DOUBT + _TRY_MORE)] * doubtful, [])
    overturned = decision.reject and pvalue > alpha
    notes = [_BEYOND] * (decision.reject and pvalue <= alpha < inside)
    if not binding:
        doubts: list[PyshapeWarning] = [ApproximationWarning(_DOUBT + _TRUST_MULTISCALE)]
        return Checked(decision, doubts * overturned, notes)
    checked = replace(decision, pvalue=max(decision.pvalue, pvalue))
    if overturned:  # No value of the statistic would have been enough.
        return Checked(replace(checked, reject=False, critical_value=math.inf), [], [_PUT_DOWN])
    if rough and not decision.reject and inside * CHECK_ALLOWANCE <= OVERLOOKED_SHARE * alpha:
        return Checked(checked, [ApproximationWarning(_OVERLOOKED)], [])
    return Checked(checked, [], notes)


def _unsmoothed_pvalues(drawn: Drawn, shape: Shape, enough: float) -> tuple[float, float]:
    """From the tested range alone, and with the trimmed ends where they may help."""
    fitted, (points, *others) = drawn.fitted, drawn.fitted.grid
    if others or not shape.only(*RESTRICTIONS, Union):
        raise InputError("The multiscale test does not take this shape.")
    cells, inside = _second(drawn, shape, (points[0], points[-1]))
    # The trimming is ours, so a failure in the ends is a failure of the user's hypothesis too.
    trimmed = fitted.smoothing and fitted.smoothing.chose_range and not cells.cells.tested.all()
    if inside > enough and trimmed and _follows(fitted, cells):
        return inside, min(inside, _second(drawn, shape, None)[1])
    return inside, inside


def _second(
    drawn: Drawn, shape: Shape, bounds: tuple[float, float] | None
) -> tuple[CellMeans, float]:
    sample, given = drawn.fitted.sample, drawn.bootstrap
    cells = fit_cell_means(sample, FitOptions([AxisRequest(bounds=bounds)], default_hc(sample)))
    count = min(given.n_boot, MAX_DRAWN_VALUES // (2 * MOST_CELLS) ** 2)
    means = Drawn(cells, Bootstrap(count, given.side_seed)).estimate
    if turning := shape.find(OneTurnAtMost):
        pvalues = list(OneTurn(cells, means).pvalues(turning.sign))
    else:
        tuning, members = Tuning(read_gamma(None, sample.size)), shape.members(cells.grid)
        pvalues = [multiscale(cells, means, each, tuning, 0.5).decision.pvalue for each in members]
    return cells, float(max(pvalues)) / CHECK_ALLOWANCE


def _follows(fitted: Fitted, means: CellMeans) -> bool:
    """Whether the fit's residuals have mean zero in every cell, by a chi-squared test."""
    sample, influences, cells = fitted.sample, fitted.noise.influences, means.cells
    sums = np.zeros(len(cells.lows))
    for rows in blocks(sample.nobs, influences.width):
        weighted = influences.block(rows).residuals * np.sqrt(sample.weights_of(rows))
        sums += np.bincount(cell_of(sample.x[0].values[rows], cells.lows), weighted, len(sums))
    errors = means.noise.standard_errors(np.eye(cells.size)[cells.mean_columns])
    ratios = np.divide(sums / cells.masses, errors, out=np.zeros_like(sums), where=errors > 0)
    return bool(chdtrc(max(len(sums) - influences.curve_rank, 1), ratios @ ratios) > MISFIT_LEVEL)


def _outlasts_a_finer_fit(drawn: Drawn, decision: Decision, test: WaldTest) -> bool:
    """Whether the rejection would survive a change as large as a finer fit makes."""
    finer = drawn.fitted.smoothing.finer_values() if drawn.fitted.smoothing else None
    if finer is None:
        return False
    missed = finer - drawn.estimate.values.ravel()
    change = test.geometry.lipschitz * test.geometry.norm(missed.reshape(test.centred.shape))[0]
    return bool(decision.statistic - test.rate * change > decision.critical_value)
