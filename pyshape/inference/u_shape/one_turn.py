"""The hypotheses that a curve has one peak (``sign`` 1) or one trough (-1), at a given place."""

import numpy as np

from pyshape.arrays import Array
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.estimate import Estimate
from pyshape.inference.multiscale.ratios import Ratios, window_ratios
from pyshape.inference.multiscale.windows import all_windows
from pyshape.limits import check_drawn_values
from pyshape.tolerances import TIE


class OneTurn:
    """The places are each cell and each gap between two, from left to right."""

    def __init__(self, fitted: CellMeans, means: Estimate) -> None:
        cells = fitted.cells
        self.edges = np.column_stack([cells.lows, cells.highs])[cells.tested].ravel()
        ratios = window_ratios(fitted, means, all_windows(fitted, [(1, 1)]))
        self._before = _steepest(ratios, len(means.values) - 1 - ratios.windows.last)
        self._after = _steepest(ratios, ratios.windows.first)

    def pvalues(self, sign: int) -> Array:
        """For a peak, no window wholly before the place may fall, and none after it may rise."""
        lows, highs = self.edges[::2], self.edges[1::2]
        # How many cells are not wholly before each place, and how many are not wholly after it.
        unfinished = len(lows) - highs.searchsorted(self.edges[:-1], "right")
        begun = lows.searchsorted(self.edges[1:])
        (fall, fall_draws), (rise, rise_draws) = self._before[-sign], self._after[sign]
        statistic = np.maximum(fall[unfinished], rise[begun])[:, None] - TIE
        reached = (fall_draws[unfinished] >= statistic) | (rise_draws[begun] >= statistic)
        return (1 + reached.sum(axis=1)) / (1 + reached.shape[1])

    def interval(self, sign: int, alpha: float) -> tuple[float, float] | None:
        """A confidence interval by test inversion: the range of the places not rejected."""
        (kept,) = (self.pvalues(sign) > alpha).nonzero()
        return (float(self.edges[kept[0]]), float(self.edges[kept[-1] + 1])) if len(kept) else None


def _steepest(ratios: Ratios, margins: Array) -> dict[int, tuple[Array, Array]]:
    """{slope: (largest ratio, its draws)}. Row m uses the windows at least m cells from the end.

    ``margins`` has the number of cells between each window and one end of the range.
    """
    count, n_boot = len(ratios.means.values) + 1, len(ratios.means.deviations)
    check_drawn_values(n_boot, 4 * count)  # Two signs, from each of two ends.
    rises, falls = np.zeros((2, count, n_boot))
    for margin in range(margins.max(), -1, -1):
        errors = ratios.draws(margins == margin)
        rises[margin] = np.maximum(rises[margin + 1], errors.max(axis=0))
        falls[margin] = np.maximum(falls[margin + 1], -errors.min(axis=0))
    counted = ratios.values * (margins >= np.arange(count)[:, None])
    return {
        1: (counted.max(axis=1, initial=0), rises),
        -1: (-counted.min(axis=1, initial=0), falls),
    }
