"""The largest wrong-signed t ratio over all windows, against Fang's critical value."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyshape.arrays import Array, Rows
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.decision import Decision, critical_value, decide
from pyshape.inference.estimate import Estimate, require_noise
from pyshape.inference.multiscale.ratios import Ratios, window_ratios
from pyshape.inference.multiscale.windows import Windows, minimal, windows_of
from pyshape.inference.wald import Tuning
from pyshape.shapes.shape import Shape
from pyshape.tolerances import ROUNDING, TIE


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
        self._falls, self._rises = ratios.extremes()
        rounding = ROUNDING * float(np.abs(ratios.values).max())
        require_noise(self.s > rounding)
        self.tolerance, worst = TIE * self.s + rounding, -float(ratios.values.min())
        self.statistic = worst if worst > self.tolerance else 0.0

    @cached_property
    def kappa(self) -> float:
        sizes = np.maximum(self._falls, self._rises)
        return self.tuning.kappa(sizes, self.s, self.ratios.means.nobs)

    def run(self, alpha: float) -> Decision:
        return decide(self.statistic, self._draws(slice(None)), alpha, self.tolerance)

    @cached_property
    def pvalue(self) -> float:
        """That of `run`. A shift only lowers a draw, so most need not be shifted."""
        bar = self.statistic - self.tolerance
        (rivals,) = (self._falls >= bar).nonzero()
        reached = np.count_nonzero(self._draws(rivals) >= bar) if len(rivals) else 0
        return (1 + int(reached)) / (1 + len(self._falls))

    def failing(self, alpha: float) -> Array:
        """Whether each window fails, with the family-wise error controlled."""
        return -self.ratios.values > critical_value(self._falls, alpha) + self.tolerance

    def _draws(self, chosen: Rows) -> Array:
        shifts = self.kappa * np.maximum(self.ratios.values, 0)
        return self.ratios.shifted_falls(shifts, chosen)


class MultiscaleTest:
    """Of a union of cones, the test of the member with the largest p-value."""

    def __init__(self, fitted: CellMeans, means: Estimate, shape: Shape, tuning: Tuning) -> None:
        shape.check_points(means.values.shape)
        self._is_union = bool(shape.union)
        tests = [
            (member, RatioTest(window_ratios(fitted, means, windows_of(fitted, member)), tuning))
            for member in shape.members(fitted.grid)
        ]
        if self._is_union:
            tests.sort(key=lambda pair: (-pair[1].pvalue, pair[1].statistic))
        self.member, self.test = tests[0]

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
