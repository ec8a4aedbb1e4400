"""Errors that are correlated over time, in one series or through shocks common to a panel.

Scores are summed within periods, and their long-run covariance is that of Newey and West (1987)
and of Driscoll and Kraay (1998). That is far too small where the regressor moves slowly, because
the fit takes the slow part of the errors for the curve. With `hc` 2 or 3, what is missed is added.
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
_MANY_PERIODS = 5_000
_ALWAYS_ALLOWED = 200  # Columns: room for the cells on which `shape_test` checks its spline.


class _Sums(NamedTuple):
    """A row for each period."""

    scores: Array
    effects: Array
    """What a shock of one in all of the period's rows does to the scores."""
    hat: Array
    """What it does to the coordinates of the whole fit."""
    residuals: Array
    """Their weighted mean."""
    weights: Array


class DriscollKraay(Grouped):
    def __init__(self, influences: Influences, hc: Corrections) -> None:
        assert influences.sample.time is not None
        self.periods, self.lags = influences.sample.time, 0
        self.shock: CommonShock | None = None
        super().__init__(influences, hc, self.periods)

    @staticmethod
    def suits(sample: Sample) -> bool:
        return sample.time is not None

    @staticmethod
    def _leverage_power(hc: Corrections) -> float:
        """Adding what the fit took out of the residuals already does the work of HC2."""
        return max(hc.leverage_power - 0.5, 0.0)

    @property
    def n_units(self) -> int:
        """The degrees of freedom of Bartlett's weights."""
        count = len(self.periods.steps)
        return min(round(1.5 * count / (self._lags_in_periods + 1)), count)

    @property
    def _lags_in_periods(self) -> float:
        return self.lags / float(np.median(np.diff(self.periods.steps)))

    def describe(self, unit: int) -> str:
        return f"period {self.periods.show(unit)!r}"

    def obstacle(self, tested: Array) -> str | None:
        if (unit := self._lone_unit(tested)) is None:
            return None
        return (
            f"Part of the tested curve rests on the {self.describe(unit)} alone, so it cannot be "
            "told from that period's shock. Narrow `region`, or for a spline use fewer `knots`."
        )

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

    def _sum_scores(self) -> Array:
        sums, steps = self._sum_by_period(), self.periods.steps
        self.settings["lags"] = self.lags = choose_lags(sums.scores, steps)
        covariance = long_run_covariance(sums.scores, steps, self.lags)
        self.shock = _common_shock(sums, steps, self.influences.residual_spread)
        if self.shock:
            self.settings["autocorrelation"] = self.shock.correlation
        if not self.hc.shock_margin:
            return covariance
        if len(steps) < self.sample.nobs:  # The rows of a period also have errors of their own.
            own = sums.scores - sums.effects * sums.residuals[:, None]
            missed = 1 / share_captured(own, self._lags_in_periods) - 1
            covariance += missed * long_run_covariance(own, steps, self.lags)
        if self.shock:
            covariance += self.hc.shock_margin * _missed_of_shock(self.shock, sums, self.lags)
        return positive_part(covariance)

    def _sum_by_period(self) -> _Sums:
        weights = np.bincount(self.periods.values, self.influences.weights_of(slice(None)))
        sums: list[Array] = []
        for ids, rows in self.groups():
            block, leverage = self._split(ids, rows)
            self._note_heavy_units(ids, block, leverage)
            residuals = self._corrected(block, rows, leverage) if self.power else block.residuals
            roots = np.sqrt(self.influences.weights_of(rows)).reshape(len(ids), -1)
            parts = (
                np.einsum("kum,um->ku", block.effects, residuals * self.hc1_factor),
                np.einsum("kum,um->ku", block.effects, roots),
                np.einsum("kum,um->ku", block.hat, roots),
                np.einsum("um,um->u", block.residuals, roots),
            )
            if not sums:
                self._check_room(len(block.hat))
                sums = [np.empty((*part.shape[:-1], len(weights))) for part in parts]
            for whole, part in zip(sums, parts, strict=True):
                whole[..., ids] = part
        scores, effects, hat, totals = sums
        return _Sums(scores.T, effects.T, hat.T, totals / weights, weights)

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
    """None where the fit leaves nothing of it, as with an effect for each period."""
    if np.abs(sums.residuals).max() < NO_NOISE * spread / np.sqrt(sums.weights.max()):
        return None
    # A direction of the fit takes a series out of the residuals if it varies mostly over time.
    # Among many periods, those few make no difference.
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


def _missed_of_shock(shock: CommonShock, sums: _Sums, lags: int) -> Array:
    """The true covariance less the mean of `long_run_covariance`, if the errors were that shock.

    One part is lost to Bartlett's weights. The other is lost to the fit: with S the covariance of
    the shock, that of its residuals is S - means @ lost.T - lost @ means.T.
    To spare memory, ``sums.scores`` is overwritten.
    """
    to_weights = shock.tapered_away(sums.effects, lags, scratch=sums.scores)

    def means(rows: slice) -> Array:
        return sums.hat[rows] / sums.weights[rows, None]

    lost = shock.times(sums.hat)
    fitted_covariance = sums.hat.T @ lost
    for rows in blocks(*lost.shape):
        lost[rows] -= means(rows) @ fitted_covariance / 2
    to_fit = bartlett_sum(
        sums.effects,
        shock.steps,
        lags,
        left=lambda rows: np.hstack([means(rows), lost[rows]]),
        right=lambda rows: np.hstack([lost[rows], means(rows)]),
    )
    return to_weights + to_fit
