"""The largest wrong-signed t ratio over all windows, against Fang's critical value."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyshape.arrays import Array
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.decision import Decision, critical_value, decide, monte_carlo_pvalue
from pyshape.inference.estimate import Estimate, require_noise
from pyshape.inference.multiscale.ratios import Ratios, window_ratios
from pyshape.inference.multiscale.windows import Windows, minimal, windows_of
from pyshape.inference.wald import Tuning
from pyshape.shapes.shape import Shape
from pyshape.tolerances import ROUNDING, TIE

_WINDOWS_FOR_A_BOUND = 40


@dataclass(frozen=True)
class MultiscaleOutcome:
    decision: Decision
    kappa: float
    windows: Windows
    bounds: Array
    """Each window's lowest and highest x."""
    derivatives: Array
    ratios: Array
    """How far each window fails, on the statistic's scale."""
    failing: Array
    """The windows that fail with the family-wise error controlled and hold no other such."""


class RatioTest:
    """`WaldTest` for "no ratio is negative" in the sup norm, without storing the ratios' draws."""

    def __init__(self, ratios: Ratios, tuning: Tuning) -> None:
        self.ratios, self.tuning, self.s = ratios, tuning, ratios.spread
        rounding = ROUNDING * float(np.abs(ratios.values).max())
        require_noise(self.s > rounding)
        self.tolerance, worst = TIE * self.s + rounding, -float(ratios.values.min())
        self.statistic = worst if worst > self.tolerance else 0.0

    @cached_property
    def _extremes(self) -> tuple[Array, Array]:
        return self.ratios.extremes()

    @cached_property
    def kappa(self) -> float:
        return self.tuning.kappa(np.maximum(*self._extremes), self.s, self.ratios.means.size)

    def run(self, alpha: float) -> Decision:
        return decide(self.statistic, self._draws, alpha, self.tolerance)

    @property
    def pvalue(self) -> float:
        return monte_carlo_pvalue(self.statistic - self.tolerance, self._draws)

    @property
    def least_pvalue(self) -> float:
        """A quick lower bound, from the few windows that fall most. These get no shift."""
        if not self.statistic:
            return 1.0
        steepest = np.argsort(self.ratios.values)[:_WINDOWS_FOR_A_BOUND]
        draws = self.ratios.draws(steepest[self.ratios.values[steepest] < 0])
        return monte_carlo_pvalue(self.statistic, -draws.min(axis=0))

    def failing(self, alpha: float) -> Array:
        """Whether each window fails, with the family-wise error controlled."""
        return -self.ratios.values > critical_value(self._extremes[0], alpha) + self.tolerance

    @cached_property
    def _draws(self) -> Array:
        return self.ratios.shifted_falls(self.kappa * np.maximum(self.ratios.values, 0))


class MultiscaleTest:
    """For a union of cones, the intersection-union test: the member with the largest p-value."""

    def __init__(self, fitted: CellMeans, means: Estimate, shape: Shape, tuning: Tuning) -> None:
        shape.check_points(means.values.shape)
        self._is_union = bool(shape.union)
        self._tests = {
            RatioTest(window_ratios(fitted, means, windows_of(fitted, member)), tuning): member
            for member in shape.members(fitted.grid)
        }

    @cached_property
    def test(self) -> RatioTest:
        return min(self._tests, key=lambda test: (-test.pvalue, test.statistic))

    @property
    def member(self) -> Shape:
        return self._tests[self.test]

    def has_pvalue_below(self, level: float) -> bool:
        """Mostly the quick bound settles it."""
        return all(test.least_pvalue < level for test in self._tests) and self.test.pvalue < level

    def run(self, alpha: float) -> MultiscaleOutcome:
        test, found = self.test, self.test.ratios
        # No single window contradicts a union: a curve that falls may still be monotone.
        failing = np.empty(0, int) if self._is_union else test.failing(alpha).nonzero()[0]
        return MultiscaleOutcome(
            decision=test.run(alpha),
            kappa=test.kappa,
            windows=found.windows,
            bounds=found.bounds,
            derivatives=found.derivatives,
            ratios=-found.values,
            failing=minimal(found.windows, failing),
        )
