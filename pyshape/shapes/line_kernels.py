"""Compiled passes along one axis."""

import numpy as np

from pyshape.arrays import Array
from pyshape.compiling import compiled


@compiled
def running_minimum(values: Array, direction: int) -> None:
    """In place along the middle of three axes, from the end that ``direction`` rises towards."""
    batch, length, inner = values.shape
    for b in range(batch):
        for step in range(1, length):
            i = length - 1 - step if direction > 0 else step
            for j in range(inner):
                values[b, i, j] = min(values[b, i, j], values[b, i + direction, j])


@compiled
def convex_minorant(values: Array, x: Array) -> None:
    """Replace each row by its greatest convex minorant: one pass with a stack of vertices."""
    stack = np.empty(len(x), np.uint64)
    for f in values:
        height = 0
        for i in range(len(x)):
            while height >= 2:
                a, b = stack[height - 2], stack[height - 1]
                if (f[b] - f[a]) * (x[i] - x[a]) <= (f[i] - f[a]) * (x[b] - x[a]):
                    break
                height -= 1
            stack[height] = i
            height += 1
        for edge in range(height - 1):
            left, right = np.int64(stack[edge]), np.int64(stack[edge + 1])
            if right - left > 1:
                slope = (f[right] - f[left]) / (x[right] - x[left])
                for i in range(left + 1, right):
                    f[i] = min(f[i], f[left] + slope * (x[i] - x[left]))
