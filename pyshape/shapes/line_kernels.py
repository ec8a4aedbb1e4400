"""Compiled passes along one axis."""

import numpy as np

from pyshape.arrays import Array
from pyshape.compiling import compiled, vectorised


@vectorised
def largest_magnitudes(rows: Array) -> Array:
    """NumPy's maximum along short rows costs several times this."""
    largest = np.empty(len(rows))
    for row in range(len(rows)):
        found = 0.0
        for j in range(rows.shape[1]):
            found = max(found, abs(rows[row, j]))
        largest[row] = found
    return largest


@compiled
def running_minimum(values: Array, direction: int) -> None:
    """In place along the middle of three axes, from the end that ``direction`` rises towards."""
    batch, length, inner = values.shape
    for b in range(batch):
        for j in range(inner):
            lowest = np.inf
            for step in range(length):
                i = np.uint64(length - 1 - step if direction > 0 else step)
                lowest = min(lowest, values[b, i, j])
                values[b, i, j] = lowest


@compiled
def convex_minorant(values: Array, x: Array) -> None:
    """Replace each row by its greatest convex minorant: one pass with a stack of vertices."""
    stack = np.empty(len(x), np.int64)
    for f in values:
        # The last edge, from a to b, stays in registers; the stack holds the vertices up to a.
        height, b, xb, fb, run, rise = 0, 0, x[0], f[0], 0.0, -1.0
        for i in range(1, len(x)):
            while rise * (x[i] - xb) > (f[i] - fb) * run:
                height -= 1
                b = stack[np.uint64(height)]
                xb, fb, run, rise = x[np.uint64(b)], f[np.uint64(b)], 0.0, -1.0
                if height:
                    a = np.uint64(stack[np.uint64(height - 1)])
                    run, rise = xb - x[a], fb - f[a]
            stack[np.uint64(height)] = b
            height, b, xb, fb, run, rise = height + 1, i, x[i], f[i], x[i] - xb, f[i] - fb
        for edge in range(height - 1, -1, -1):
            left = stack[edge]
            if b - left > 1:
                xa, fa = x[left], f[left]
                slope = (f[b] - fa) / (x[b] - xa)
                for j in range(np.uint64(left + 1), np.uint64(b)):
                    f[j] = min(f[j], fa + slope * (x[j] - xa))
            b = left
