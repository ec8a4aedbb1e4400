"""The compiled loop of Chetverikov's test."""

import numpy as np

from pyshape.arrays import Array
from pyshape.compiling import compiled


@compiled
def pair_weights(x: Array, other: Array, centres: Array, width: float) -> Array:
    """a_i = K_i (sum of K above x_i - sum of K below it), for each centre; x is sorted."""
    weights = np.empty((len(centres), len(x)))
    inverse = 1 / width
    for window in range(len(centres)):
        a, centre, other_centre = weights[window], centres[window, 0], centres[window, 1]
        for i in range(len(x)):
            along, across = (x[i] - centre) * inverse, (other[i] - other_centre) * inverse
            a[i] = max(1 - along * along, 0.0) * max(1 - across * across, 0.0)
        balance, holds_a_pair = 0.0, False
        for i in range(len(x)):
            balance += a[i]
            # A value that touches the window's edge only by rounding is not in it.
            holds_a_pair |= (a[i] > 1e-6) & (x[i] != centre)
        if not holds_a_pair:
            a[:] = 0.0
            continue
        start = 0
        while start < len(x):
            stop, tied = start + 1, a[start]
            while stop < len(x) and x[stop] == x[start]:
                tied += a[stop]
                stop += 1
            for i in range(start, stop):
                a[i] *= balance - tied
            balance -= 2 * tied
            start = stop
    return weights
