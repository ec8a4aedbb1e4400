"""Convex minorants and isotonic regressions on a line, for a batch with a function in each row."""

import heapq

import numpy as np

from pyshape.arrays import Array

_SHORT_LINE = 200
"""Up to so many points, work that grows with their square is quicker than a call for each row."""


def convex_minorant(batch: Array, x: Array) -> Array:
    """The greatest convex function below each one."""
    if len(x) > min(len(batch), _SHORT_LINE):
        hulls = [_minorant_by_slopes(values, x) for values in batch]
        return np.minimum(np.reshape(hulls, batch.shape), batch)
    # Jarvis's march: from each point of the minorant, follow the lowest chord to a later value.
    values = np.ascontiguousarray(batch.T)
    minorant = values.astype(float)
    for j in range(len(x) - 2):
        slopes = values[j + 2 :] - minorant[j]
        slopes *= 1 / (x[j + 2 :, None] - x[j])
        chord = minorant[j] + slopes.min(axis=0) * (x[j + 1] - x[j])
        np.minimum(chord, values[j + 1], out=minorant[j + 1])
    return minorant.T


def _minorant_by_slopes(values: Array, x: Array) -> Array:
    """Its slopes are the isotonic regression of the function's (Barlow and others, 1972)."""
    from scipy.optimize import isotonic_regression

    if len(x) < 3:
        return values
    steps = np.diff(x)
    corners = isotonic_regression(np.diff(values) / steps, weights=steps).blocks
    return np.interp(x, x[corners], values[corners])


def isotonic_means(batch: Array, weights: Array) -> Array:
    """Isotonic regression in least squares, by pooling adjacent violators."""
    from scipy.optimize import isotonic_regression

    fits = batch.astype(float)
    for row in np.flatnonzero((np.diff(batch) < 0).any(axis=1)):
        fits[row] = isotonic_regression(batch[row], weights=weights).x
    return fits


def isotonic_medians(values: Array, weights: Array) -> Array:
    """Isotonic regression in least absolute deviations, by dynamic programming.

    The least cost of the points so far, given a cap on the last fit, is convex and piecewise linear
    in the cap. A heap holds its kinks, the highest first, each with its change of slope.
    """
    kinks: list[list[float]] = []
    best = []
    for value, weight in zip(values.tolist(), weights.tolist(), strict=True):
        heapq.heappush(kinks, [-value, 2 * weight])
        slope = weight  # Beyond the highest kink. Where it is positive, the cap does not bind.
        while kinks[0][1] <= slope:
            slope -= heapq.heappop(kinks)[1]
        kinks[0][1] -= slope
        best.append(-kinks[0][0])
    return np.minimum.accumulate(best[::-1])[::-1]
