"""Each window's t ratio, handicapped for its width, and draws of its error."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array, Rows, blocks
from pyshape.dependence.skewed.unseen_rows import widened
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.estimate import Estimate, require_noise
from pyshape.inference.multiscale.widening import widening
from pyshape.inference.multiscale.windows import Windows
from pyshape.tolerances import NO_NOISE

_DRAWN_AT_ONCE = 70_000  # They stay in the processor's cache.
NARROWNESS_PENALTY = 0.35  # Keeps the many narrow windows from drowning the few wide ones.


@dataclass(frozen=True)
class Ratios:
    windows: Windows
    bounds: Array
    """Each window's lowest and highest x."""
    derivatives: Array
    handicaps: Array
    values: Array
    """Times the window's sign."""
    scales: Array
    """What turns the error of a derivative into that of its ratio."""
    means: Estimate

    def take(self, chosen: Array) -> "Ratios":
        columns = self.bounds, self.derivatives, self.handicaps, self.values, self.scales
        bounds, derivatives, handicaps, values, scales = (column[chosen] for column in columns)
        windows = self.windows.take(chosen)
        return Ratios(windows, bounds, derivatives, handicaps, values, scales, self.means)

    def draws(self, chosen: Rows, among: Rows = slice(None)) -> Array:
        """The errors of a few ratios, one window a row, in all draws or ``among`` some."""
        windows = self.windows
        cells = slice(windows.first[chosen].min(), windows.last[chosen].max() + 1)
        rows = windows.contrasts[chosen, cells] * self.scales[chosen, None]
        return rows @ self.means.deviations.T[cells, among]

    def extremes(self) -> tuple[Array, Array]:
        """In each draw, the largest fall and the largest rise of any ratio, or zero."""
        least, greatest = np.zeros((2, len(self.means.deviations)))
        for _, errors in self._in_parts(slice(None)):
            np.minimum(least, errors.min(axis=0), out=least)
            np.maximum(greatest, errors.max(axis=0), out=greatest)
        return -least, greatest

    def shifted_falls(self, shifts: Array, among: Rows) -> Array:
        """The largest fall, or zero, once each ratio's errors are raised by its shift."""
        least = np.zeros(len(self.means.deviations))[among]
        for part, errors in self._in_parts(among):
            errors += shifts[part, None]
            np.minimum(least, errors.min(axis=0), out=least)
        return np.abs(least)

    @property
    def spread(self) -> float:
        """The root mean square of the errors, over all windows and draws."""
        rows, deviations = self.windows.contrasts * self.scales[:, None], self.means.deviations
        total = np.vdot(rows.T @ rows, deviations.T @ deviations)
        return math.sqrt(total / (len(rows) * len(deviations)))

    def _in_parts(self, among: Rows) -> Iterator[tuple[slice, Array]]:
        """All the `draws` would fill megabytes, so they are made for a few windows at a time."""
        count = len(self.means.deviations[among, 0])
        for part in blocks(len(self.values), count, _DRAWN_AT_ONCE):
            yield part, self.draws(part, among)


def window_ratios(
    fitted: CellMeans, means: Estimate, windows: Windows, widths: Array | None = None
) -> Ratios:
    """The handicap goes by ``widths``, if they are given in place of the windows' own."""
    cells = fitted.cells
    centred = means.values - means.values.mean() * windows.order.all()
    handicaps = handicap(windows.widths if widths is None else widths, len(means.values))
    covariance = fitted.noise.covariance(fitted.rows)
    errors = _standard_errors(windows, covariance)
    scales = windows.sign / errors / handicaps
    derivatives = windows.contrasts @ centred
    undoing = -np.sign(derivatives) * (means.shifts @ windows.contrasts.T) / errors
    factors = widened(widening(fitted, windows, covariance.diagonal(), handicaps), undoing)
    lows, highs = cells.lows[cells.tested], cells.highs[cells.tested]
    return Ratios(
        windows=windows,
        bounds=np.array([lows[windows.first], highs[windows.last]]).T,
        derivatives=derivatives,
        handicaps=handicaps,
        values=scales * derivatives / factors,
        scales=scales,
        means=means,
    )


def handicap(widths: Array, count: int, penalty: float = NARROWNESS_PENALTY) -> Array:
    """What divides the t ratio of a window that holds so many of the ``count`` cells."""
    return 1 + penalty * np.sqrt(2 * np.log(count / widths))


def _standard_errors(windows: Windows, covariance: Array) -> Array:
    """Infinite for a window without noise, which has no t ratio."""
    variances = np.einsum("wc,wc->w", windows.contrasts @ covariance, windows.contrasts)
    errors = np.sqrt(np.maximum(variances, 0))
    typical = np.sqrt(np.maximum(covariance.diagonal(), 0)).sum() / len(covariance)
    noisy = errors > np.abs(windows.contrasts) @ np.full(len(covariance), NO_NOISE * typical)
    require_noise(noisy.any())
    return np.where(noisy, errors, math.inf)
