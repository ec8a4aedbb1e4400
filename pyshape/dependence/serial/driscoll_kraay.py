"""Errors that are correlated over time, in one series or through shocks common to a panel.

With s(t) the sum of the scores in period t, and Bartlett's weights w, the meat of Newey and West
(1987) and of Driscoll and Kraay (1998) is

    NW(s) = Σ w(t, r) s(t) s(r)', over all periods t and r.

That is far too small where x moves slowly, because the fit takes slow errors for the curve. Our own
correction, for `hc` 2 and 3, splits s(t) = g(t) u(t) + v(t), with u the period's mean raw residual:

    meat = NW(s) + (1 / `share_captured` - 1) NW(v) + `shock_margin` × `_bias_from_shock`.
"""

from typing import NamedTuple

import numpy as np

from pyshape.arrays import Array, blocks
from pyshape.constants import FEW_PERIODS
from pyshape.dependence.corrections import Corrections
from pyshape.dependence.grouped import Grouped
from pyshape.dependence.influences import Influences
from pyshape.dependence.noise import positive_part
from pyshape.dependence.serial.common_shock import CommonShock
from pyshape.dependence.serial.long_run import (
    bartlett_sum,
    choose_lags,
    long_run_covariance,
    share_captured,
)
from pyshape.errors import FewClustersWarning, InputError, PyshapeWarning, SerialCorrelationWarning
from pyshape.inputs.sample import Sample
from pyshape.limits import MAX_PERIOD_SUMS, refuse_above
from pyshape.tolerances import NO_NOISE

_FEWEST_PERIODS_LEFT = 4
_MANY_PERIODS = 5_000  # Among more, the few series that the fit takes out make no difference.
_ALWAYS_ALLOWED = 200  # Columns: room for the cells on which `shape_test` checks its spline.


class _Sums(NamedTuple):
    """A row for each period."""

    scores: Array
    """s(t)."""
    regressors: Array
    """g(t): the score from an error of one in all of the period's rows."""
    hat: Array
    """h(t): what that error adds to the orthonormal coordinates of the whole fit."""
    residuals: Array
    """u(t), a weighted mean."""
    weights: Array


class DriscollKraay(Grouped):
    _leverage_discount = 0.5  # `_bias_from_shock` already does the work of HC2.
    _if_alone = (
        "it cannot be told from that period's shock. Narrow `region`, or for a spline use fewer "
        "`knots`."
    )

    def __init__(self, influences: Influences, hc: Corrections) -> None:
        assert influences.sample.time is not None
        self.periods, self.lags = influences.sample.time, 0
        self.shock: CommonShock | None = None
        super().__init__(influences, hc, self.periods)

    @staticmethod
    def suits(sample: Sample) -> bool:
        return sample.time is not None

    @property
    def n_units(self) -> int:
        """The equivalent degrees of freedom of Bartlett's weights, 1.5 T / (lags + 1)."""
        count = len(self.periods.steps)
        return min(round(1.5 * count / (self._lags_in_periods + 1)), count)

    @property
    def _lags_in_periods(self) -> float:
        return self.lags / float(np.median(np.diff(self.periods.steps)))

    def describe(self, unit: int) -> str:
        return f"period {self.periods.show(unit)!r}"

    def warnings(self, tested: Array) -> list[PyshapeWarning]:
        found = self.leverage_warnings(tested)
        if (count := len(self.periods.steps)) < FEW_PERIODS:
            found.append(
                FewClustersWarning(
                    f"{self.periods.name!r} has only {count} periods, which say little of how "
                    "long a shock lasts, so the p-value may be too small. Treat one near `alpha` "
                    "as inconclusive."
                )
            )
        if self.shock and self.shock.is_like_a_random_walk:
            found.append(
                SerialCorrelationWarning(
                    "The errors look like a random walk: their shocks last for much of the "
                    f"{count:,} periods. Such drift cannot be told from a curve, so the p-value "
                    "may be too small. Model the changes in y, or control for what drifts."
                )
            )
        return found

    def _build_meat(self) -> Array:
        sums, steps = self._sum_by_period(), self.periods.steps
        self.settings["lags"] = self.lags = choose_lags(sums.scores, steps)
        covariance = long_run_covariance(sums.scores, steps, self.lags)
        self.shock = _common_shock(sums, steps, self.influences.residual_spread)
        if self.shock:
            self.settings["autocorrelation"] = self.shock.correlation
        if not self.hc.shock_margin:
            return covariance
        if len(steps) < self.sample.nobs:  # With one row a period, there is no such part.
            v = sums.scores - sums.regressors * sums.residuals[:, None]
            missed = 1 / share_captured(v, self._lags_in_periods) - 1
            covariance += missed * long_run_covariance(v, steps, self.lags)
        if self.shock:  # Last, because this overwrites sums.scores.
            covariance += self.hc.shock_margin * _bias_from_shock(self.shock, sums, self.lags)
        return positive_part(covariance)

    def _sum_by_period(self) -> _Sums:
        weights = np.bincount(self.periods.values, self.influences.weights_of(slice(None)))
        first = self.influences.block(slice(0, 1))
        self._check_room(len(first.hat))
        scores, regressors = np.empty((2, len(first.regressors), len(weights)))
        hat, totals = np.empty((len(first.hat), len(weights))), np.empty(len(weights))
        for ids, rows in self.groups():
            block, leverage = self._split(ids, rows)
            self._note_heavy_units(ids, block, leverage)
            residuals = self._corrected(block, rows, leverage) if self.power else block.residuals
            roots = np.sqrt(self.influences.weights_of(rows)).reshape(len(ids), -1)
            scores[:, ids] = np.einsum("kum,um->ku", block.regressors, residuals * self.hc1_factor)
            regressors[:, ids] = np.einsum("kum,um->ku", block.regressors, roots)
            hat[:, ids] = np.einsum("kum,um->ku", block.hat, roots)
            totals[ids] = np.einsum("um,um->u", block.residuals, roots)
        return _Sums(scores.T, regressors.T, hat.T, totals / weights, weights)

    def _check_room(self, columns: int) -> None:
        """Four numbers are held for each period and each of the fit's ``columns``."""
        periods, functions = len(self.periods.steps), len(self.influences.bread)
        limit = max(MAX_PERIOD_SUMS // periods, _ALWAYS_ALLOWED)
        where = f"with {periods:,} periods of `time`"
        coarser = "or round `time` to longer periods, such as days."
        refuse_above(
            limit,
            functions,
            f"coefficients of the curve {where}",
            f"Use fewer `knots` (for the kernel, a smaller `grid`), {coarser}",
        )
        refuse_above(
            limit,
            columns - functions,
            f"columns of controls {where}",
            f"Use fewer `controls`, give categories as `fixed_effects`, {coarser}",
        )


def _common_shock(sums: _Sums, steps: Array, spread: float) -> CommonShock | None:
    """The model of u, or None if the fit leaves nothing of u, as with an effect for each period."""
    if np.abs(sums.residuals).max() < NO_NOISE * spread / np.sqrt(sums.weights.max()):
        return None
    # A direction of the fit takes a series out of the residuals if it varies mostly over time.
    fitted = np.empty((len(steps), 0))
    if len(steps) <= _MANY_PERIODS:
        means = sums.hat / sums.weights[:, None]
        between_periods, directions = np.linalg.eigh(sums.hat.T @ means)
        fitted = means @ directions[:, between_periods > 0.5]
    if len(steps) - fitted.shape[1] < _FEWEST_PERIODS_LEFT:
        raise InputError(
            f"The fit leaves too few of the {len(steps)} periods of `time` to show their shocks. "
            "Use fewer `knots`, or fewer controls that vary only over time."
        )
    return CommonShock(sums.residuals, fitted, steps)


def _bias_from_shock(shock: CommonShock, sums: _Sums, lags: int) -> Array:
    """The true meat less E[NW], if the errors were a common shock with the covariance S.

    Let H have the rows h(t), and M the rows h(t) / weight(t). Then u = (I - M H') shock, whose
    covariance is S - C, with C = M L' + L M' and L = S H - M H'S H / 2. So the difference is

        Σ (1 - w) S(t, r) g(t) g(r)' + Σ w C(t, r) g(t) g(r)',

    lost to the weights and to the fit. To spare memory, ``sums.scores`` is overwritten.
    """
    to_weights = shock.tapered_away(sums.regressors, lags, scratch=sums.scores)

    def M(rows: slice) -> Array:
        return sums.hat[rows] / sums.weights[rows, None]

    L = shock.times(sums.hat)
    HSH = sums.hat.T @ L
    for rows in blocks(*L.shape):
        L[rows] -= M(rows) @ HSH / 2
    to_fit = bartlett_sum(
        sums.regressors,
        shock.steps,
        lags,
        left=lambda rows: np.hstack([M(rows), L[rows]]),
        right=lambda rows: np.hstack([L[rows], M(rows)]),
    )
    return to_weights + to_fit
