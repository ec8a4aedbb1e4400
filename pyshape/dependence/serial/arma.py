"""The covariance matrix of an ARMA(1, 1) series with gaps, used without being formed.

With y(t) = ar y(t - 1) + e(t) + ma e(t - 1), the autocovariance is γ(d) = γ(1) ar^(d - 1) for
d > 0. So every product and solve is a recursion over the periods, which LAPACK runs as a bidiagonal
system. Arrays have a row for each period, and are quickest in Fortran's order.
"""

from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np

from pyshape.arrays import Array

_Values = TypeVar("_Values", float, Array)
_FLOOR = 1e-100
_SETTLED = 120  # Periods. The factor nears its limit like ma^2t, and ma is at most 0.8.


def autocovariances(ar: _Values, ma: _Values) -> tuple[_Values, _Values]:
    """γ(0) and γ(1), if e has a variance of one."""
    state = (ar + ma) ** 2 / (1 - ar**2)
    return 1 + state, ar * state + ar + ma


def whiten(
    series: Array, steps: Array, ar: float, moving_averages: Iterable[float]
) -> Iterator[tuple[Array, float]]:
    """For each ma, L⁻¹ ``series`` and log |V|, where V = L L' is the covariance (Ansley, 1979).

    Across a gap g, the differences y(t) - ar^g y(t - g) have a tridiagonal covariance, with
    (1 - ar^2g) γ(0) - 2 ma ar^(2g - 1) on the diagonal, and ma ar^(g - 1) beside it.
    """
    from scipy.linalg.lapack import dpttrf

    gaps = np.diff(steps, prepend=steps[0] - 1)
    # Far from any gap the factor stops changing, so it is worked out for the other periods only.
    places = np.arange(len(steps))
    is_unsettled = places - np.maximum.accumulate(places * (gaps > 1)) < _SETTLED
    latest, fading = is_unsettled.cumsum() - 1, ar ** (gaps[is_unsettled] - 1)
    repeats, decay = np.bincount(latest), ar * fading
    decay[0] = 0  # Nothing comes before the first period.
    differences = series.copy(order="F")
    differences[1:] -= decay[latest[1:], None] * series[:-1]
    renewed, crossed = 1 - decay**2, 2 * decay * fading
    band, next_to = np.ones((2, len(steps)), order="F"), latest[1:] - 1
    for ma in moving_averages:
        variance, _ = autocovariances(ar, ma)
        variances, factor, failed = dpttrf(variance * renewed - ma * crossed, ma * fading[1:])
        assert not failed
        band[0, 1:] = factor.take(next_to)
        errors = _substitute(band, differences, forward=True)
        errors *= (1 / np.sqrt(variances)).take(latest)[:, None]
        yield errors, float(repeats @ np.log(variances))


class Decay:
    """For each period t, Σ ar^(d - 1) columns[r] over the periods r at distances d > 0 from it."""

    def __init__(self, steps: Array, ar: float) -> None:
        self._fading = ar ** (np.diff(steps)[:, None] - 1)
        self._band = np.ones((2, len(steps)), order="F")
        self._band[0, 1:] = -ar * self._fading[:, 0]

    def of_earlier(self, columns: Array) -> Array:
        nearest = np.zeros(columns.shape, order="F")
        nearest[1:] = self._fading * columns[:-1]
        return self._accumulate(nearest, forward=True)

    def of_later(self, columns: Array) -> Array:
        nearest = np.zeros(columns.shape, order="F")
        nearest[:-1] = self._fading * columns[1:]
        return self._accumulate(nearest, forward=False)

    def _accumulate(self, terms: Array, forward: bool) -> Array:
        """Add to each term ar^gap times the total of its neighbour."""
        # Over a run of zeros a sum would sink to subnormal numbers, on which processors are slow.
        terms += _FLOOR * np.abs(terms).max(axis=0)
        return _substitute(self._band, terms, forward)


class TaperedDecay(Decay):
    def __init__(self, steps: Array, ar: float, reach: int) -> None:
        super().__init__(steps, ar)
        self._last = steps.searchsorted(steps + reach, "right") - 1
        to_last = (steps[self._last] - steps)[:, None]
        self._gaps = np.diff(steps, append=steps[-1])[:, None] / reach
        self._decay_to_last, self._reach_left = ar**to_last, 1 - to_last / reach

    def tapered(self, columns: Array) -> Array:
        """`of_later`, with each term times min(d / reach, 1), which is 1 - Bartlett's weight.

        That is d / reach, less d / reach - 1 for the periods after the last one within reach.
        """
        plain = self.of_later(columns)
        by_distance = _substitute(self._band, self._gaps * plain, forward=False)
        beyond = by_distance.take(self._last, axis=0)
        beyond -= self._reach_left * plain.take(self._last, axis=0)
        return by_distance - self._decay_to_last * beyond


def _substitute(band: Array, columns: Array, forward: bool) -> Array:
    """Solve U'x = columns ``forward``, or else Ux = columns, for a unit upper bidiagonal U."""
    from scipy.linalg.lapack import dtbtrs

    return np.asarray(dtbtrs(band, columns, trans="T" if forward else "N", diag="U")[0])
