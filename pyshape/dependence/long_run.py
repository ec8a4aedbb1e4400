"""Newey and West's long-run covariance, for periods that may have gaps between them."""

import math
from collections.abc import Iterator

import numpy as np

from pyshape.arrays import Array

_MOST_CORRELATION = 0.9


def neighbours(steps: Array, lags: int) -> Iterator[tuple[int, Array, Array]]:
    """For periods 1, 2, ... places apart: that offset, their distances and Bartlett's weights."""
    for offset in range(1, min(lags + 1, len(steps))):
        distances = steps[offset:] - steps[:-offset]
        yield offset, distances, np.maximum(1 - distances / (lags + 1), 0)


def long_run_covariance(scores: Array, steps: Array, lags: int) -> Array:
    """``scores`` has a row for each period."""
    later = scores / 2
    for offset, _, weights in neighbours(steps, lags):
        later[:-offset] += weights[:, None] * scores[offset:]
    half = scores.T @ later
    return half + half.T


def choose_lags(scores: Array, steps: Array) -> int:
    """Andrews's (1991) rule for AR(1) scores, from the cube root of the periods to a quarter."""
    count, rho = len(scores), _first_correlation(scores)
    rule = 1.1447 * (count * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3)
    periods = min(max(rule, count ** (1 / 3)), count / 4)
    return math.floor(periods * np.median(np.diff(steps)) + 1e-9)


def share_captured(scores: Array, lags: float) -> float:
    """The share of their long-run variance that the estimate finds, if the scores are AR(1)."""
    rho, distances = _first_correlation(scores), np.arange(1, lags + 1)
    found = 1 + 2 * np.sum((1 - distances / (lags + 1)) * rho**distances)
    return float(found * (1 - rho) / (1 + rho) * (1 - lags / len(scores)))


def _first_correlation(scores: Array) -> float:
    total = np.vdot(scores, scores)
    rho = np.vdot(scores[1:], scores[:-1]) / total if total else 0.0
    return float(np.clip(rho, 0, _MOST_CORRELATION))
