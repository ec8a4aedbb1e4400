"""Norms of a batch of functions on a grid."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce
from numbers import Real
from typing import Any

import numpy as np

from pyshape.arrays import Array, Grid, for_kernel
from pyshape.errors import InputError


def read_norm(norm: Any) -> float:
    if isinstance(norm, str) and norm == "sup":
        return math.inf
    if isinstance(norm, Real) and not isinstance(norm, bool) and float(norm) >= 1:
        return float(norm)
    raise InputError(f"`norm` must be 'sup' or a number of at least 1, not {norm!r}.")


def sup_norm(batch: Array) -> Array:
    from pyshape.shapes.line_kernels import largest_magnitudes

    return largest_magnitudes(for_kernel(batch.reshape(len(batch), -1)))


@dataclass(frozen=True)
class Norm:
    """The L^p norm by the trapezoid rule. Matrix values enter through their Frobenius norm."""

    p: float
    grid: Grid

    @cached_property
    def weights(self) -> Array:
        """One weight for each point of the flattened grid; they sum to one."""
        cells = [np.convolve(np.diff(axis), [1, 1]) if len(axis) > 1 else [1] for axis in self.grid]
        weights = reduce(np.kron, [np.asarray(cell, dtype=float) for cell in cells])
        return weights / weights.sum()

    def pointwise(self, batch: Array) -> Array:
        if batch.ndim == len(self.grid) + 1:
            return np.abs(batch)
        return np.linalg.norm(batch, axis=(-2, -1))

    def __call__(self, batch: Array) -> Array:
        if self.p == math.inf:
            return sup_norm(batch if batch.ndim == len(self.grid) + 1 else self.pointwise(batch))
        sizes = self.pointwise(batch).reshape(len(batch), -1)
        largest = sup_norm(sizes)
        relative = sizes / np.where(largest > 0, largest, 1)[:, None]  # No overflow at large p.
        return largest * (relative**self.p @ self.weights) ** (1 / self.p)
