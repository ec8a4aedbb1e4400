"""The long-run covariance of Newey and West (1987), for periods that may have gaps."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pyshape.arrays import Array, blocks

Factor: TypeAlias = Callable[[slice], Array]

_MOST_CORRELATION = 0.9  # The formulas for AR(1) scores diverge as ρ nears 1.
_BLOCK = 64  # Periods. A longer block wastes products, and a shorter one calls.
_SHORTEST_WINDOW = 128  # Fewer periods are quicker to pair directly.
_RESTART = 8  # A running sum starts afresh after so many times the lags, to shed its rounding.


def long_run_covariance(scores: Array, steps: Array, lags: int) -> Array:
    """Σ w scores[t] scores[s]' over all t and s, with w = max(1 - |t - s| / (lags + 1), 0)."""
    ones = np.ones((len(steps), 1))
    return bartlett_sum(scores, steps, lags, lambda rows: ones[rows], lambda rows: ones[rows])


def bartlett_sum(scores: Array, steps: Array, lags: int, left: Factor, right: Factor) -> Array:
    """`long_run_covariance` with each term times c(t, s), a symmetric matrix of low rank.

    Its factors are given for a slice of the periods at a time: c = ``left`` ``right``'.

    Each block of periods is paired directly with itself, and with the periods that only some of it
    reaches. Those that all of it reaches enter through running sums if they are many, so the work
    does not grow with the lags.
    """
    reach = lags + 1
    ends = steps.searchsorted(steps + reach)
    window = _Window(scores, steps, reach, right)
    upper = np.triu(np.ones((_BLOCK, _BLOCK))) - np.eye(_BLOCK) / 2

    def direct_sums(rows: slice, factor: Array, others: slice) -> Array:
        origin = steps[rows.start]
        limits, places = 1 + (steps[rows, None] - origin) / reach, (steps[others] - origin) / reach
        weights = (limits - places).clip(0, 1)
        if others.start == rows.start:  # Each pair counts once, and a period with itself by half.
            weights[:, : len(weights)] *= upper[: len(weights), : len(weights)]
        weights *= np.dot(factor, right(others).T)  # With one column, @ is four times slower.
        return weights @ scores[others]

    half = np.zeros((scores.shape[1],) * 2)
    for rows in blocks(len(steps), cells=_BLOCK):
        factor, shared_end, end = left(rows), ends[rows.start], ends[rows.stop - 1]
        if shared_end - rows.stop < _SHORTEST_WINDOW:
            later = direct_sums(rows, factor, slice(rows.start, end))
        else:
            later = direct_sums(rows, factor, rows)
            later += window.weighted_sums(rows, factor, slice(rows.stop, shared_end))
            later += direct_sums(rows, factor, slice(shared_end, end))
        half += scores[rows].T @ later
    return half + half.T


class _Window:
    """Sums of right[s] scores[s]' over a window that moves forward, plain and times the place of s.

    With places p counted in units of the reach, Bartlett's weight is 1 + p(t) - p(s) for t < s. It
    is linear in p(s), so these two sums serve every period t that reaches the whole window.
    """

    def __init__(self, scores: Array, steps: Array, reach: int, right: Factor) -> None:
        self._scores, self._steps, self._reach, self._right = scores, steps, reach, right
        self._held, self._origin, self._sums = slice(0, 0), 0, np.zeros(0)

    def weighted_sums(self, rows: slice, left: Array, window: slice) -> Array:
        """For each of the ``rows`` t, the sum over the ``window`` of w c(t, s) scores[s]."""
        held, first = self._held, self._steps[window.start]
        if window.start >= held.stop or first - self._origin > _RESTART * self._reach:
            self._origin = first
            self._sums = self._sums_over(window)
        else:
            self._sums += self._sums_over(slice(held.stop, window.stop))
            self._sums -= self._sums_over(slice(held.start, window.start))
        self._held = window
        plain, by_place = left @ self._sums
        return (1 + self._places(rows)) * plain - by_place

    def _sums_over(self, rows: slice) -> Array:
        scores = self._scores[rows]
        return self._right(rows).T @ np.array([scores, self._places(rows) * scores])

    def _places(self, rows: slice) -> Array:
        return (self._steps[rows, None] - self._origin) / self._reach


def choose_lags(scores: Array, steps: Array) -> int:
    """Andrews's (1991) AR(1) bandwidth as the last lag, in ``steps``. Its bounds are our own."""
    count, rho = len(scores), _first_correlation(scores)
    rule = 1.1447 * (count * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3)
    periods = min(max(rule, count ** (1 / 3)), count / 4)
    return math.floor(periods * np.median(np.diff(steps)) + 1e-9)


def share_captured(scores: Array, lags: float) -> float:
    """E[estimate] / long-run variance for AR(1) scores, by our own approximation:

    (1 + 2 Σ w(d) ρ^d) (1 - ρ) / (1 + ρ) for the weights, times 1 - lags / T for the centring.
    """
    rho, distances = _first_correlation(scores), np.arange(1, lags + 1)
    found = 1 + 2 * np.sum((1 - distances / (lags + 1)) * rho**distances)
    return float(found * (1 - rho) / (1 + rho) * (1 - lags / len(scores)))


def _first_correlation(scores: Array) -> float:
    total = np.einsum("tk,tk->", scores, scores)
    rho = np.einsum("tk,tk->", scores[1:], scores[:-1]) / total if total else 0.0
    return float(np.clip(rho, 0, _MOST_CORRELATION))
