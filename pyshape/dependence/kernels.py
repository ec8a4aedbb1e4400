"""Compiled loops. ``steps`` places periods on an even scale, which may have gaps."""

import numpy as np

from pyshape.arrays import Array
from pyshape.compiling import compiled


@compiled
def whiten(series: Array, steps: Array, ar: float, ma: float) -> tuple[Array, float]:
    """The Kalman filter of an ARMA(1, 1) with unit shocks, on each column.

    Returns the standardised errors of prediction, and the log determinant of the covariance.
    """
    stationary = (ar + ma) ** 2 / (1 - ar**2)
    errors, predicted = np.empty_like(series), np.zeros(series.shape[1])
    variance, log_determinant = stationary, 0.0
    for t in range(len(series)):
        if t and steps[t] > steps[t - 1] + 1:
            decay = ar ** float(steps[t] - steps[t - 1] - 1)
            predicted *= decay
            variance = stationary + decay**2 * (variance - stationary)
        total = variance + 1
        gain, scale = (ar * total + ma) / total, 1 / np.sqrt(total)
        for j in range(series.shape[1]):
            error = series[t, j] - predicted[j]
            errors[t, j] = error * scale
            predicted[j] = ar * predicted[j] + gain * error
        variance = ar**2 * variance + (ar + ma) ** 2 - gain**2 * total
        log_determinant += np.log(total)
    return errors, log_determinant


@compiled
def add_decayed(series: Array, steps: Array, ar: float, weight: float, out: Array) -> None:
    """Add to each period all the others, each times ``weight`` ar^(distance - 1)."""
    count, width = series.shape
    for direction in (1, -1):
        carried = np.zeros(width)
        for i in range(1, count):
            t = i if direction == 1 else count - 1 - i
            gap = abs(steps[t] - steps[t - direction])
            decay = 1.0 if gap == 1 else ar ** float(gap - 1)
            for j in range(width):
                carried[j] = decay * (series[t - direction, j] + ar * carried[j])
                out[t, j] += weight * carried[j]
