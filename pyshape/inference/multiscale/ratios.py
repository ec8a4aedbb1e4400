"""Each window's t ratio, handicapped for its width, and draws of its error."""

import math
from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array, Rows
from pyshape.constants import NARROWNESS_PENALTY
from pyshape.dependence.skewness import widened
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.estimate import Estimate, require_noise
from pyshape.inference.multiscale.widening import widening
from pyshape.inference.multiscale.windows import Scan, Windows
from pyshape.tolerances import NO_NOISE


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

    def draws(self, chosen: Rows) -> Array:
        """Draws of the errors of a few ratios, one window a row."""
        return self.windows.contrasts[chosen] * self.scales[chosen, None] @ self.means.deviations.T

    def scan(self, shifts: Array | float = 0.0, chosen: Rows = slice(None)) -> Scan:
        """Go over the error plus shift of every ratio, in the ``chosen`` draws."""
        return self.windows.scan(self.means.deviations[chosen], self.scales, shifts)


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
