"""Windows of every width, each of which compares the pairs of rows in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array, blocks

_WEIGHT_CELLS = 4_000_000
_AT_THE_EDGE = 1e-6
# The cost is rows times centres. From 3,000 distinct points on, 500 of them serve as centres.
_MOST_POINTS_AS_CENTRES, _CAPPED_CENTRES = 3_000, 500


class PairWindows:
    """Every tested axis, bandwidth and centre, in that order, for x as regressors by rows.

    With d regressors scaled to [0, 1], h halves from 1/2 down to 0.2 (log n / n)^(1 / (d + 2)).
    """

    def __init__(self, x: Array, directions: Sequence[int]) -> None:
        dimension, self.nobs = x.shape
        self.low, self.span = x.min(axis=1), np.ptp(x, axis=1)
        self.x = np.zeros((2, self.nobs))
        self.x[:dimension] = (x - self.low[:, None]) / self.span[:, None]
        self.directions = directions
        narrowest = 0.4 * (math.log(self.nobs) / self.nobs) ** (1 / (dimension + 2))
        widths = 0.5 / 2.0 ** np.arange(int(-math.log2(narrowest)) + 1)
        centres = {axis: self._centres(axis) for axis, sign in enumerate(directions) if sign}
        self.groups = [(axis, width, centres[axis]) for axis in centres for width in widths]
        self.count = len(widths) * sum(map(len, centres.values()))

    def _centres(self, axis: int) -> Array:
        """Sample points as (tested coordinate, other coordinate), sorted."""
        points = self.x[[axis, 1 - axis]]
        points = points[:, np.lexsort(points[::-1])]
        if np.count_nonzero(np.diff(points).any(axis=0)) >= _MOST_POINTS_AS_CENTRES:
            points = points[:, np.linspace(0, self.nobs - 1, _CAPPED_CENTRES).round().astype(int)]
        return np.ascontiguousarray(points.T[np.r_[True, np.diff(points).any(axis=0)]])

    def _along(self, axis: int) -> tuple[Array, Array, Array]:
        """The order of the rows along an axis, and in it that coordinate and the other."""
        order = np.argsort(self.x[axis])
        return order, self.x[axis, order], self.x[1 - axis, order]

    def ratios(self, columns: Array, variances: Array) -> Array:
        """Σ a y / √(Σ a² σ²), windows by columns; -inf where a window holds no pair."""
        ratios, done = np.empty((self.count, columns.shape[1])), 0
        step = min(max(_WEIGHT_CELLS // self.nobs, 1), 160)
        for axis, width, centres in self.groups:
            order, x, other = self._along(axis)
            sorted_columns, sorted_variances = columns[order], variances[order]
            for part in blocks(len(centres), cells=step):
                near = centres[part]
                ends = [near[0, 0] - width, near[-1, 0] + width]
                rows = slice(*np.searchsorted(x, ends, "right"))
                a = pair_weights(x[rows], other[rows], near, width)
                errors = np.sqrt(np.square(a) @ sorted_variances[rows])
                out = ratios[done : done + len(near)]
                np.matmul(a, sorted_columns[rows], out=out)
                out *= self.directions[axis] / np.where(errors > 0, errors, 1)[:, None]
                out[errors == 0] = -np.inf
                done += len(near)
        return ratios

    def sizes(self) -> Array:
        """How many rows lie within each window's reach along its tested axis."""
        counts = []
        for axis, width, centres in self.groups:
            low, high = np.sort(self.x[axis]).searchsorted(centres[:, 0] + [[-width], [width]])
            counts.append(high - low)
        return np.concatenate(counts)

    def describe(self, window: int, y: Array) -> "WorstWindow":
        starts = np.cumsum([0] + [len(centres) for _, _, centres in self.groups])
        group = int(starts.searchsorted(window, "right")) - 1
        axis, width, centres = self.groups[group]
        centre = centres[window - starts[group]]
        order, x, other = self._along(axis)
        (a,) = pair_weights(x, other, centre[None], width)
        middle = centre[[axis, 1 - axis]][: len(self.low)]
        ends = np.clip([middle - width, middle + width], 0, 1)
        slope = float(a @ y[order] / (a @ x) / self.span[axis])
        bounds = (self.low + self.span * ends).T
        return WorstWindow(axis, self.low + self.span * middle, bounds, slope)


def pair_weights(x: Array, other: Array, centres: Array, width: float) -> Array:
    """a_i = K_i (sum of K above x_i - sum of K below it), for each centre; x is sorted."""
    kernel = _epanechnikov(x, centres[:, 0], width)
    if other.any() or centres[:, 1].any():
        kernel *= _epanechnikov(other, centres[:, 1], width)
    # A value that touches the window's edge only by rounding is not in it.
    kernel[~((kernel > _AT_THE_EDGE) & (x != centres[:, :1])).any(axis=1)] = 0
    sums = np.zeros((len(centres), len(x) + 1))
    np.cumsum(kernel, axis=1, out=sums[:, 1:])
    below, not_above = (sums.take(x.searchsorted(x, side), axis=1) for side in ("left", "right"))
    return kernel * (sums[:, -1:] - not_above - below)


def _epanechnikov(x: Array, centres: Array, width: float) -> Array:
    return np.maximum(1 - np.square((x - centres[:, None]) / width), 0)


@dataclass(frozen=True)
class WorstWindow:
    axis: int
    centre: Array
    bounds: Array
    slope: float
    """The slope along ``axis`` that the window's pairs imply."""
