"""Windows of every width, each of which compares the pairs of rows in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array, blocks

_WEIGHT_CELLS = 4_000_000
_AT_THE_EDGE = 1e-6
MOST_POINTS_AS_CENTRES = 3_000  # Chetverikov's windows cost rows times centres,
CAPPED_CENTRES = 500  # and neighbouring centres give nearly the same window.


class PairWindows:
    """Every tested axis, bandwidth and centre, in that order, for x as regressors by rows."""

    def __init__(self, x: Array, directions: Sequence[int]) -> None:
        dimension, self.nobs = x.shape
        self.low, self.span = x.min(axis=1), np.ptp(x, axis=1)
        self.x = np.zeros((2, self.nobs))
        self.x[:dimension] = (x - self.low[:, None]) / self.span[:, None]
        self.directions = directions
        self.axes = [axis for axis, sign in enumerate(directions) if sign]
        narrowest = 0.4 * (math.log(self.nobs) / self.nobs) ** (1 / (dimension + 2))
        self.widths = 0.5 / 2.0 ** np.arange(int(-math.log2(narrowest)) + 1)
        self.centres = [self._centres(axis) for axis in self.axes]
        self.count = len(self.widths) * sum(map(len, self.centres))

    def _centres(self, axis: int) -> Array:
        """Sample points as (tested coordinate, other coordinate), sorted."""
        points = self.x[[axis, 1 - axis]]
        points = points[:, np.lexsort(points[::-1])]
        if np.count_nonzero(np.diff(points).any(axis=0)) >= MOST_POINTS_AS_CENTRES:
            points = points[:, np.linspace(0, self.nobs - 1, CAPPED_CENTRES).round().astype(int)]
        return np.ascontiguousarray(points.T[np.r_[True, np.diff(points).any(axis=0)]])

    def _along(self, axis: int) -> tuple[Array, Array, Array]:
        """The order of the rows along an axis, and in it that coordinate and the other."""
        order = np.argsort(self.x[axis])
        return order, self.x[axis, order], self.x[1 - axis, order]

    def ratios(self, columns: Array, variances: Array) -> Array:
        """Σ a y / √(Σ a² σ²), windows by columns; -inf where a window holds no pair."""
        ratios, done = np.empty((self.count, columns.shape[1])), 0
        step = min(max(_WEIGHT_CELLS // self.nobs, 1), 160)
        for axis, centres in zip(self.axes, self.centres, strict=True):
            order, x, other = self._along(axis)
            sorted_columns, sorted_variances = columns[order], variances[order]
            for width in self.widths:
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
        for axis, centres in zip(self.axes, self.centres, strict=True):
            x = np.sort(self.x[axis])
            for width in self.widths:
                low, high = x.searchsorted([centres[:, 0] - width, centres[:, 0] + width])
                counts.append(high - low)
        return np.concatenate(counts)

    def describe(self, window: int, y: Array) -> "WorstWindow":
        sizes = np.cumsum([0] + [len(self.widths) * len(centres) for centres in self.centres])
        block = int(np.searchsorted(sizes, window, "right")) - 1
        axis, centres = self.axes[block], self.centres[block]
        width, centre = divmod(window - sizes[block], len(centres))
        order, x, other = self._along(axis)
        (a,) = pair_weights(x, other, centres[centre : centre + 1], self.widths[width])
        middle = centres[centre, [axis, 1 - axis]][: len(self.low)]
        ends = np.clip([middle - self.widths[width], middle + self.widths[width]], 0, 1)
        slope = float(a @ y[order] / (a @ x) / self.span[axis])
        return WorstWindow(
            axis, self.low + self.span * middle, (self.low + self.span * ends).T, slope
        )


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
