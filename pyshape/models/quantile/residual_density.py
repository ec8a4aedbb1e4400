"""The f of Powell's sandwich: φ(e / c) / c for each residual e, with a bandwidth c."""

import math

import numpy as np
from scipy.special import expit, logit, ndtri

from pyshape.arrays import Array, kish_size, weighted_quantiles
from pyshape.constants import FEWEST_UNITS_PER_CELL, MOST_CELLS
from pyshape.inputs.sample import Sample
from pyshape.tolerances import FITTED_EXACTLY

_ERRORS_COVERED = 2.5  # The z of Woodruff's interval: about the critical value of a window.
_SPACING_MARGIN = 1.3  # The longer of two noisy spacings is too long even for normal noise.
ROWS_PER_SPREAD = 40  # They give an interquartile range to about a fifth.


def hall_sheather_band(quantile: float, size: int) -> Array:
    """q ± h, with h³ = 1.5 z(0.975)² φ(z)² / (n (2 z² + 1)), z = z(q) (Hall and Sheather, 1988)."""
    z = float(ndtri(quantile))
    squared_density = math.exp(-(z**2)) / (2 * math.pi)
    share = (ndtri(0.975) ** 2 * 1.5 * squared_density / (2 * z**2 + 1) / size) ** (1 / 3)
    while share >= min(quantile, 1 - quantile):
        share /= 2
    return quantile + share * np.array([-1, 1])


def pooled_densities(residuals: Array, band: Array) -> Array:
    """One bandwidth, (Φ⁻¹(q + h) - Φ⁻¹(q - h)) min(sd, IQR / 1.34), as in Koenker (2005)."""
    return _kernel(residuals, _normal_width(band) * _spread(residuals, np.ones(len(residuals))))


def local_densities(
    residuals: Array,
    weights: Array,
    band: Array,
    groups: list[Array],
    is_off: Array,
    one_minus_h: Array,
) -> Array:
    """Our own variant, with a bandwidth for each group, from the rows that are off the fit.

    One bandwidth is too narrow where y is most spread out, and the rows on the fit then pass for
    a high density.
    """
    # A fitted value rests on m = band / leverage rows, so a row's own kernel counts m / (m + 5).
    m = np.ptp(band) / np.maximum(1 - one_minus_h, FITTED_EXACTLY)
    own_share, reach = is_off * m / (m + FEWEST_UNITS_PER_CELL), _normal_width(band)
    spreads, densities = np.empty((2, len(residuals)))
    for rows in groups:
        off = rows[is_off[rows]]
        spreads[rows] = spread = _spread(residuals[off], weights[off])
        local = _kernel(residuals[rows] / spread, reach)
        typical = np.average(local[is_off[rows]], weights=weights[off])
        densities[rows] = typical + own_share[rows] * (local - typical)
    # A kernel overstates the density in a long tail, so Siddiqui's (1960) quotient sets the level.
    ends = weighted_quantiles((residuals / spreads)[is_off], weights[is_off], band)
    level = np.ptp(band) / np.ptp(ends)
    return densities / spreads * (level / np.average(densities, weights=weights))


def from_far_side(residuals: Array, codes: Array) -> Array:
    """Our own device: each residual from the nearest row of its level on the fit or across it.

    The median of 24 rows is anywhere between the middle two, and the solver takes about the
    midpoint. That halves both their distances, which doubles the density of the residuals at zero.
    Without either row the median would be the other one, so its distance is the whole gap. Nothing
    changes in a level where a residual is exactly zero.
    """
    below, above = np.full((2, codes.max() + 1), [[-np.inf], [np.inf]])
    np.maximum.at(below, codes, np.where(residuals <= 0, residuals, -np.inf))
    np.minimum.at(above, codes, np.where(residuals >= 0, residuals, np.inf))
    return residuals - np.where(residuals > 0, below[codes], above[codes])


def greatest_density(residuals: Array, weights: Array, quantile: float) -> float:
    """Our own cap on the density, from the longer side of Woodruff's (1952) interval.

    That interval lies between two order statistics, and holds for any distribution.
    """
    order, size = np.argsort(residuals), kish_size(weights)
    below = (weights[order].cumsum() - weights[order] / 2) / weights.sum()
    reach = _ERRORS_COVERED / math.sqrt(size * quantile * (1 - quantile))  # On the logit scale.
    shares = expit(logit(quantile) + np.array([-reach, reach]))
    centre, *ends = np.interp([quantile, *shares], below, residuals[order])
    sparsity = float(np.max((ends - centre) / (shares - quantile)))
    return _SPACING_MARGIN / sparsity if sparsity > 0 else math.inf


def neighbouring_rows(sample: Sample) -> list[Array]:
    """Groups with rows enough for a spread of their own."""
    count = min(sample.size / ROWS_PER_SPREAD, MOST_CELLS)
    per_axis = max(int(count ** (1 / len(sample.x))), 1)
    groups = [np.arange(sample.nobs)]
    for x in sample.x:
        groups = [part for rows in groups for part in _split(rows, x.values[rows], per_axis)]
    return groups


def _split(rows: Array, x: Array, count: int) -> list[Array]:
    """Up to ``count`` runs in the order of x. Ties stay together, and no run is left short."""
    order = np.argsort(x)
    ordered, least, cuts = x[order], len(rows) / (2 * count), [0]
    for cut in ordered.searchsorted(ordered[len(rows) * np.arange(1, count) // count], "right"):
        if cut - cuts[-1] >= least and len(rows) - cut >= least:
            cuts.append(cut)
    return np.split(rows[order], cuts[1:])


def _normal_width(band: Array) -> float:
    """The band's width for normal residuals of spread one."""
    return float(np.ptp(ndtri(band)))


def _spread(residuals: Array, weights: Array) -> float:
    low, high = weighted_quantiles(residuals, weights, np.array([0.25, 0.75]))
    deviation = math.sqrt(np.cov(residuals, aweights=weights))
    return min(deviation, (high - low) / 1.34) or deviation


def _kernel(residuals: Array, bandwidth: float) -> Array:
    return np.exp(-0.5 * (residuals / bandwidth) ** 2) / (bandwidth * math.sqrt(2 * math.pi))
