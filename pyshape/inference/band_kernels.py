"""The compiled loop of the confidence band."""

import numpy as np

from pyshape.arrays import Array
from pyshape.compiling import vectorised


@vectorised
def studentised_maxima(draws: Array) -> tuple[Array, Array]:
    """Each column's root mean square, and each row's largest magnitude in those units."""
    count, size = draws.shape
    errors, inverse, maxima = np.zeros(size), np.zeros(size), np.empty(count)
    for row in range(count):
        for j in range(size):
            errors[j] += draws[row, j] ** 2
    largest = 0.0
    for j in range(size):
        errors[j] = np.sqrt(errors[j] / count)
        largest = max(largest, errors[j])
    for j in range(size):
        if errors[j] > 1e-9 * largest:  # A value without noise has none to scale.
            inverse[j] = 1 / errors[j]
    for row in range(count):
        found = 0.0
        for j in range(size):
            found = max(found, abs(draws[row, j]) * inverse[j])
        maxima[row] = found
    return errors, maxima
