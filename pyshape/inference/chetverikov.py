"""Chetverikov's (2019) adaptive test of monotonicity."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyshape.arrays import Array, blocks
from pyshape.errors import InputError
from pyshape.estimators.fit import Fit
from pyshape.estimators.noise import multipliers
from pyshape.estimators.variances import row_variances
from pyshape.inference.decision import Decision, decide, upper_quantile
from pyshape.inputs.options import Bootstrap
from pyshape.limits import MIN_ROWS, check_drawn_values

SELECTIONS = ("plug-in", "one-step", "step-down")
_MOST_POINTS_AS_CENTRES = 3_000
_CAPPED_CENTRES = 500
_NOISE_CELLS = 16_000_000
_WEIGHT_CELLS = 4_000_000


class Windows:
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
        if np.count_nonzero(np.diff(points).any(axis=0)) >= _MOST_POINTS_AS_CENTRES:
            points = points[:, np.linspace(0, self.nobs - 1, _CAPPED_CENTRES).round().astype(int)]
        return np.ascontiguousarray(points.T[np.r_[True, np.diff(points).any(axis=0)]])

    def ratios(self, columns: Array, variances: Array) -> Array:
        """Σ a y / √(Σ a² σ²), windows by columns; -inf where a window holds no pair."""
        from pyshape.inference.pair_kernels import pair_weights

        ratios, done = np.empty((self.count, columns.shape[1])), 0
        step = min(max(_WEIGHT_CELLS // self.nobs, 1), 160)
        for axis, centres in zip(self.axes, self.centres, strict=True):
            order = np.argsort(self.x[axis])
            x, other = self.x[axis, order], self.x[1 - axis, order]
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

    def describe(self, window: int, y: Array) -> "WorstWindow":
        from pyshape.inference.pair_kernels import pair_weights

        sizes = np.cumsum([0] + [len(self.widths) * len(centres) for centres in self.centres])
        block = int(np.searchsorted(sizes, window, "right")) - 1
        axis, centres = self.axes[block], self.centres[block]
        width, centre = divmod(window - sizes[block], len(centres))
        order = np.argsort(self.x[axis])
        x, other = self.x[axis, order], self.x[1 - axis, order]
        (a,) = pair_weights(x, other, centres[centre : centre + 1], self.widths[width])
        middle = centres[centre, [axis, 1 - axis]][: len(self.low)]
        ends = np.clip([middle - self.widths[width], middle + self.widths[width]], 0, 1)
        slope = float(a @ y[order] / (a @ x) / self.span[axis])
        return WorstWindow(
            axis, self.low + self.span * middle, (self.low + self.span * ends).T, slope
        )


@dataclass(frozen=True)
class WorstWindow:
    axis: int
    centre: Array
    bounds: Array
    slope: float
    """The slope along ``axis`` that the window's pairs imply."""


@dataclass(frozen=True)
class Selection:
    """Critical values from one set of draws (windows by draws), for any t ratios."""

    draws: Array
    rule: str
    gamma: float

    @cached_property
    def _overall(self) -> Array:
        return self.draws.max(axis=0)

    def _largest(self, kept: Array) -> Array:
        parts = blocks(*self.draws.shape)
        return np.max([self.draws[p][kept[p]].max(axis=0, initial=-np.inf) for p in parts], axis=0)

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
            kept, largest = narrower, self._largest(narrower)
            if self.rule == "one-step":
                break
        return decide(statistic, largest, alpha), kept


def chetverikov(
    fit: Fit,
    bounds: Sequence[tuple[float, float]],
    directions: Sequence[int],
    variance: str,
    rule: str,
    gamma: float,
    bootstrap: Bootstrap,
    alpha: float,
) -> tuple[Decision, WorstWindow, Array]:
    """The decision, the worst window and the windows kept, on the rows within ``bounds``."""
    x = np.array([regressor.values for regressor in fit.design.sample.x])
    y = np.concatenate([fit.net_of_controls(rows) for rows in fit.design.row_blocks()])
    y -= y.mean()
    variances = row_variances(variance, fit, y, x)
    variances = np.maximum(variances, 1e-12 * variances.mean())
    lows, highs = np.transpose(bounds)
    inside = ((lows <= x.T) & (highs >= x.T)).all(axis=1)
    if inside.sum() < MIN_ROWS or not np.ptp(x[:, inside], axis=1).all():
        raise InputError("`region` holds too few rows, or one value of a regressor. Widen it.")
    rows = slice(None) if inside.all() else inside
    windows = Windows(x[:, rows], directions)
    check_drawn_values(bootstrap.n_boot, windows.count)
    ratios = windows.ratios(y[rows, None], variances[rows])[:, 0]
    if not np.isfinite(ratios).any():
        raise InputError(
            "No window holds two different values of the regressor: it has too few, too far "
            "apart. Use `shape_test`, which compares the mean at each value."
        )
    draws = np.empty((windows.count, bootstrap.n_boot))
    for batch, drawn in _multiplier_batches(bootstrap, len(y)):
        # Noise passes through the controls' fit as y did, which carries their error.
        noise = fit.without_controls(np.multiply(drawn.T, np.sqrt(variances)[:, None], order="C"))
        draws[:, batch] = windows.ratios(noise[rows], variances[rows])
    decision, kept = Selection(draws, rule, gamma).decide(ratios, alpha)
    return decision, windows.describe(int(ratios.argmax()), y[rows]), kept


def _multiplier_batches(bootstrap: Bootstrap, nobs: int) -> Iterator[tuple[slice, Array]]:
    generator = bootstrap.generator()
    for batch in blocks(bootstrap.n_boot, nobs, _NOISE_CELLS):
        if bootstrap.supplied is not None:
            yield batch, bootstrap.supplied[batch]
        else:
            yield batch, multipliers(bootstrap.law, generator, (batch.stop - batch.start, nobs))
