"""Norms of a batch of functions on a grid."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce
from numbers import Real
from typing import Any

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.errors import InputError


def read_norm(norm: Any) -> float:
    if isinstance(norm, str) and norm in ("auto", "sup", "studentized"):
        return math.inf
    if isinstance(norm, Real) and not isinstance(norm, bool) and float(norm) >= 1:
        return float(norm)
    raise InputError(
        f"`norm` must be 'auto', 'sup', 'studentized' or a number of at least 1, not {norm!r}."
    )


def sup_norm(batch: Array) -> Array:
    return np.abs(batch).max(axis=tuple(range(1, batch.ndim)))


def _trapezoid(axis: Array) -> Array:
    """The distance between each point's neighbours; an end is its own neighbour."""
    padded = np.concatenate([axis[:1], axis, axis[-1:]], dtype=float)
    return padded[2:] - padded[:-2] if len(axis) > 1 else np.ones(1)


@dataclass(frozen=True)
class Norm:
    """(Σ w |h|^p)^(1/p) with trapezoid weights w. For matrix values |h| is the Frobenius norm."""

    p: float
    grid: Grid
    unit: Array | None = None
    """What each point is measured in, if not the units of the values."""

    @cached_property
    def weights(self) -> Array:
        """One weight for each point of the flattened grid; they sum to one."""
        weights = reduce(np.kron, map(_trapezoid, self.grid))
        return weights / weights.sum()

    def pointwise(self, batch: Array) -> Array:
        matrices = batch.ndim > len(self.grid) + 1
        sizes = np.linalg.norm(batch, axis=(-2, -1)) if matrices else np.abs(batch)
        return sizes if self.unit is None else sizes / self.unit

    def __call__(self, batch: Array) -> Array:
        sizes = self.pointwise(batch).reshape(len(batch), -1)
        largest = sizes.max(axis=1)
        if self.p == math.inf:
            return largest
        relative = sizes / np.where(largest > 0, largest, 1)[:, None]  # No overflow at large p.
        return largest * (relative**self.p @ self.weights) ** (1 / self.p)
