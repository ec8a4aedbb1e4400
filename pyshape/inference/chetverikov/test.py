"""The statistic, and its critical value from the windows that might bind."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from pyshape.arrays import Array, blocks
from pyshape.dependence.draws.multipliers import multipliers
from pyshape.dependence.draws.student import student_factor
from pyshape.dependence.skewed.unseen_rows import widened
from pyshape.errors import InputError
from pyshape.estimators.regression.fit import Regression
from pyshape.estimators.series import Series
from pyshape.inference.chetverikov.pair_windows import PairWindows, WorstWindow
from pyshape.inference.chetverikov.variances import row_variances
from pyshape.inference.decision import Decision, decide, upper_quantile
from pyshape.inputs.options import Bootstrap
from pyshape.limits import MIN_ROWS, check_drawn_values

Rule: TypeAlias = Literal["plug-in", "one-step", "step-down"]
_NOISE_CELLS = 16_000_000


@dataclass(frozen=True)
class Selection:
    """Chetverikov's critical values, from one set of draws (windows by draws), for any t ratios.

    Let c(A) be the 1 - gamma quantile of the draws' maximum over the windows A. "plug-in" keeps all
    windows S, "one-step" those with t ≥ -2 c(S), and "step-down" iterates t ≥ -c(S) - c(kept).
    """

    draws: Array
    rule: str
    gamma: float

    @cached_property
    def _overall(self) -> Array:
        return self.draws.max(axis=0)

    def decide(self, ratios: Array, alpha: float) -> tuple[Decision, Array]:
        statistic = float(ratios.max())
        kept, largest = np.isfinite(ratios), self._overall
        overall = upper_quantile(largest, 1 - self.gamma)
        while self.rule != "plug-in":
            # The worst window always stays, so that there is something to draw.
            floor = min(-overall - upper_quantile(largest, 1 - self.gamma), statistic)
            narrower = kept & (ratios >= floor)
            if np.array_equal(narrower, kept):
                break
            kept = narrower
            largest = self.draws.max(axis=0, where=kept[:, None], initial=-np.inf)
            if self.rule == "one-step":
                break
        return decide(statistic, largest, alpha), kept


def chetverikov(
    fitted: Series,
    bounds: Sequence[tuple[float, float]],
    directions: Sequence[int],
    variance: str,
    rule: str,
    gamma: float,
    bootstrap: Bootstrap,
    alpha: float,
) -> tuple[Decision, WorstWindow, Array]:
    """The decision, the worst window and the windows kept, on the rows within ``bounds``."""
    fit = fitted.spline.regression
    x = np.array([regressor.values for regressor in fit.sample.x])
    y = np.concatenate([fit.net_outcome(rows) for rows in fit.design.row_blocks()])
    y -= y.mean()
    variances = row_variances(variance, fit, y, x)
    variances = np.maximum(variances, 1e-12 * variances.mean())
    lows, highs = np.transpose(bounds)
    inside = ((lows <= x.T) & (highs >= x.T)).all(axis=1)
    if inside.sum() < MIN_ROWS or not np.ptp(x[:, inside], axis=1).all():
        raise InputError("`region` holds too few rows, or one value of a regressor. Widen it.")
    rows = slice(None) if inside.all() else inside
    windows = PairWindows(x[:, rows], directions)
    check_drawn_values(bootstrap.n_boot, windows.count)
    ratios = windows.ratios(y[rows, None], variances[rows])[:, 0]
    if not np.isfinite(ratios).any():
        raise InputError(
            "No window holds two different values of the regressor: it has too few, too far "
            "apart. Use `shape_test`, which compares the mean at each value."
        )
    if fitted.parts and fitted.is_guarded:  # Our own guard against heavy tails and skewness.
        student = student_factor(np.maximum(windows.sizes() / 2, 2))  # Half, for heavy tails.
        moved = (fitted.parts.labels[rows, None] == fitted.unseen.parts) * fitted.unseen.moves
        ratios /= widened(student, windows.ratios(-moved, variances[rows]).T)
    draws = np.empty((windows.count, bootstrap.n_boot))
    generator = bootstrap.generator()
    for batch in blocks(bootstrap.n_boot, len(y), _NOISE_CELLS):
        if bootstrap.supplied is not None:
            drawn = bootstrap.supplied[batch]
        else:
            drawn = multipliers(bootstrap.law, generator, (batch.stop - batch.start, len(y)))
        # Noise passes through the controls' fit as y did, which carries their error.
        noise = _net_of_controls(fit, np.multiply(drawn.T, np.sqrt(variances)[:, None], order="C"))
        draws[:, batch] = windows.ratios(noise[rows], variances[rows])
    decision, kept = Selection(draws, rule, gamma).decide(ratios, alpha)
    return decision, windows.describe(int(ratios.argmax()), y[rows]), kept


def _net_of_controls(fit: Regression, noise: Array) -> Array:
    """What `net_outcome` would make of other outcomes (rows by outcomes), in place."""
    design, whitener = fit.design, fit.solution.whitener
    if design.controls:
        crossed = sum(design.dense(rows)[:-1] @ noise[rows] for rows in design.row_blocks())
        slopes = whitener[design.basis.size :] @ (whitener.T @ crossed)
        for rows in design.row_blocks():
            noise[rows] -= design.controls_and_outcome(rows)[:-1].T @ slopes
    return noise
