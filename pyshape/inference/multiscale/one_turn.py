"""The hypotheses that a curve has one peak (``sign`` 1) or one trough (-1), at a given place."""

import numpy as np

from pyshape.arrays import Array
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.estimate import Estimate
from pyshape.inference.multiscale.ratios import window_ratios
from pyshape.inference.multiscale.windows import all_windows
from pyshape.tolerances import TIE


class OneTurn:
    """The places are each cell and each gap between two, from left to right."""

    def __init__(self, fitted: CellMeans, means: Estimate) -> None:
        cells = fitted.cells
        self.edges = np.column_stack([cells.lows, cells.highs])[cells.tested].ravel()
        self.ratios = window_ratios(fitted, means, all_windows(fitted, [(1, 1)]))

    def pvalues(self, sign: int) -> Array:
        """For a peak, no window wholly before the place may fall, and none after it may rise."""
        windows, lows, highs = self.ratios.windows, self.edges[::2], self.edges[1::2]
        rises = sign * np.column_stack([self.ratios.values, self.ratios.deviations.T])
        # The largest wrong-signed ratio within the first k cells, and within the last k.
        count = len(lows)
        left, right = np.zeros((2, count + 1, rises.shape[1]))
        for k in range(2, count + 1):
            left[k] = np.maximum(left[k - 1], -rises[windows.last == k - 1].min(axis=0))
            right[k] = np.maximum(right[k - 1], rises[windows.first == count - k].max(axis=0))
        before = highs.searchsorted(self.edges[:-1], "right")
        after = count - lows.searchsorted(self.edges[1:])
        worst = np.maximum(left[before], right[after])
        return np.mean(worst >= worst[:, :1] - TIE, axis=1)

    def interval(self, sign: int, alpha: float) -> tuple[float, float] | None:
        """The range of the places that are not rejected, if there are any."""
        (kept,) = (self.pvalues(sign) > alpha).nonzero()
        return (float(self.edges[kept[0]]), float(self.edges[kept[-1] + 1])) if len(kept) else None
