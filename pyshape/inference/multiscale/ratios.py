"""Each window's t ratio, handicapped for its width, and draws of its error."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array, Rows, blocks
from pyshape.constants import TYPICAL_CRITICAL_VALUE
from pyshape.dependence.draws.student import student_factor
from pyshape.dependence.skewed.unseen_rows import widened
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.estimate import Estimate, require_noise
from pyshape.inference.multiscale.windows import Windows
from pyshape.tolerances import NO_NOISE

_DRAWN_AT_ONCE = 70_000  # They stay in the processor's cache.
_NARROWNESS_PENALTY = 0.35  # Keeps the many narrow windows from drowning the few wide ones.
_LEAST_SHARE_LEFT = 0.5  # The floor on 1 - k / n, so that extreme weights cannot undo HC3.


@dataclass(frozen=True)
class Ratios:
    windows: Windows
    bounds: Array
    """Each window's lowest and highest x."""
    derivatives: Array
    handicaps: Array
    values: Array
    """The ratios, signed so that the shape keeps them non-negative."""
    scales: Array
    """sign / (s.e. × handicap), which turns the error of a derivative into a draw."""
    means: Estimate

    def take(self, chosen: Array) -> "Ratios":
        columns = self.bounds, self.derivatives, self.handicaps, self.values, self.scales
        bounds, derivatives, handicaps, values, scales = (column[chosen] for column in columns)
        windows = self.windows.take(chosen)
        return Ratios(windows, bounds, derivatives, handicaps, values, scales, self.means)

    def draws(self, chosen: Rows) -> Array:
        """The errors of a few ratios, one window a row."""
        windows = self.windows
        cells = slice(windows.first[chosen].min(), windows.last[chosen].max() + 1)
        rows = windows.contrasts[chosen, cells] * self.scales[chosen, None]
        return rows @ self.means.deviations.T[cells]

    def extremes(self) -> tuple[Array, Array]:
        """In each draw, the largest fall and the largest rise of any ratio, or zero."""
        least, greatest = np.zeros((2, len(self.means.deviations)))
        for part in self._parts():
            errors = self.draws(part)
            np.minimum(least, errors.min(axis=0), out=least)
            np.maximum(greatest, errors.max(axis=0), out=greatest)
        return -least, greatest

    def shifted_falls(self, shifts: Array) -> Array:
        """The largest fall, or zero, once each ratio's errors are raised by its shift."""
        least = np.zeros(len(self.means.deviations))
        for part in self._parts():
            errors = self.draws(part)
            errors += shifts[part, None]
            np.minimum(least, errors.min(axis=0), out=least)
        return np.abs(least)

    @property
    def spread(self) -> float:
        """The root mean square of the errors, over all windows and draws."""
        rows, deviations = self.windows.contrasts * self.scales[:, None], self.means.deviations
        total = np.vdot(rows.T @ rows, deviations.T @ deviations)
        return math.sqrt(total / (len(rows) * len(deviations)))

    def _parts(self) -> Iterator[slice]:
        """All the `draws` would fill megabytes, so they are made for a few windows at a time."""
        return blocks(len(self.values), len(self.means.deviations), _DRAWN_AT_ONCE)


def window_ratios(
    fitted: CellMeans, means: Estimate, windows: Windows, widths: Array | None = None
) -> Ratios:
    """sign × derivative / (s.e. × handicap × small-sample factor). The draws omit the factor."""
    cells, widths = fitted.cells, windows.widths if widths is None else widths
    centred = means.values - means.values.mean() if windows.order.all() else means.values
    handicaps = handicap(widths, len(means.values))
    covariance = fitted.noise.covariance(fitted.rows)
    errors = _standard_errors(windows, covariance)
    scales = windows.sign / errors / handicaps
    derivatives = windows.contrasts @ centred
    undoing = -np.sign(derivatives) * (means.shifts @ windows.contrasts.T) / errors
    factors = _small_sample_factor(fitted, windows, covariance.diagonal(), handicaps)
    lows, highs = cells.lows[cells.tested], cells.highs[cells.tested]
    bounds = np.array([lows[windows.first], highs[windows.last]]).T
    values = scales * derivatives / widened(factors, undoing)
    return Ratios(windows, bounds, derivatives, handicaps, values, scales, means)


def handicap(widths: Array, count: int, penalty: float = _NARROWNESS_PENALTY) -> Array:
    """Dümbgen and Spokoiny's (2001) term √(2 log(1 / share)). They subtract it; we divide."""
    return 1 + penalty * np.sqrt(2 * np.log(count / widths))


def _standard_errors(windows: Windows, covariance: Array) -> Array:
    """Infinite for a window without noise, which has no t ratio."""
    variances = np.einsum("wc,wc->w", windows.contrasts @ covariance, windows.contrasts)
    errors = np.sqrt(np.maximum(variances, 0))
    typical = np.sqrt(np.maximum(covariance.diagonal(), 0)).sum() / len(covariance)
    noisy = errors > np.abs(windows.contrasts) @ np.full(len(covariance), NO_NOISE * typical)
    require_noise(noisy.any())
    return np.where(noisy, errors, math.inf)


def _small_sample_factor(fitted: CellMeans, windows: Windows, v: Array, handicaps: Array) -> Array:
    """Our own factor for standard errors. Cell means have variances v, from m units each."""
    tested, squares = fitted.cells.tested, np.square(windows.contrasts)
    m = fitted.units[tested]
    df_share = max(1 - fitted.cells.size / fitted.units.sum(), _LEAST_SHARE_LEFT)
    variance, denominator = squares @ v, np.square(squares * v) @ (1 / m)
    # Satterthwaite's (1946) degrees of freedom, (Σ c²v)² / Σ (c⁴v² / m), at most the units.
    df = np.divide(variance**2, denominator, out=np.ones_like(variance), where=denominator > 0)
    masses, units, pooled = windows.totals(np.array([windows.masses, m, v * m**2]))
    df = np.minimum(df, masses**2 / windows.pair_totals(fitted.overlaps[tested][:, tested]))
    student = student_factor(df_share * df, TYPICAL_CRITICAL_VALUE * handicaps)
    # In skewed data a cell that is low by chance looks quiet too, so a window is never taken
    # to be quieter than it would be with one variance for all its cells.
    homoskedastic = pooled / units * (squares @ (1 / m))
    floor = np.sqrt(np.divide(homoskedastic, variance, out=np.ones_like(df), where=variance > 0))
    # HC3 guards against rows of high leverage, but overstates an average row's variance.
    return np.maximum(student, floor) * (math.sqrt(df_share) if fitted.noise.power == 1 else 1)
