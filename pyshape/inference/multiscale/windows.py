"""Runs of adjacent cells, and the slope or curvature of the cell means on each."""

from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array
from pyshape.shapes.restrictions.curvature import Curvature
from pyshape.shapes.restrictions.monotone import Monotone
from pyshape.shapes.restrictions.nonnegative import Nonnegative
from pyshape.shapes.shape import Shape

RESTRICTIONS = (Nonnegative, Monotone, Curvature)
"""Those that fix the sign of a window."""


@dataclass(frozen=True)
class Windows:
    """Runs of adjacent cells, each with the contrast of cell means that the shape signs."""

    first: Array
    last: Array
    order: Array
    """0 for a level, 1 for a slope, 2 for a second derivative."""
    sign: Array
    contrasts: Array


def inside(count: int, first: Array, last: Array) -> Array:
    cell = np.arange(count)
    return (cell >= first[:, None]) & (cell <= last[:, None])


def all_windows(centres: Array, masses: Array, shape: Shape) -> Windows:
    signs = np.array([bool(shape.find(Nonnegative)), shape.directions[0], shape.curvature])
    families = [
        (order, *np.triu_indices(len(centres), order)) for order in range(3) if signs[order]
    ]
    orders = np.concatenate([np.full(len(first), order) for order, first, _ in families])
    return Windows(
        first=np.concatenate([first for _, first, _ in families]),
        last=np.concatenate([last for _, _, last in families]),
        order=orders,
        sign=signs[orders],
        contrasts=np.vstack([_derivative_rows(centres, masses, *family) for family in families]),
    )


def _derivative_rows(centres: Array, masses: Array, order: int, first: Array, last: Array) -> Array:
    """The derivative of a least-squares line or parabola through each window's cell means."""
    weights = masses * inside(len(centres), first, last)
    if not order:
        return weights / weights.sum(axis=1)[:, None]
    span = (centres[last] - centres[first])[:, None]
    offsets = (centres - centres[first, None]) / span
    polynomials = [np.ones_like(offsets)]
    for _ in range(order):
        higher = offsets * polynomials[-1]
        for lower in polynomials * 2:  # The second pass removes the rounding of the first.
            overlap = np.sum(weights * higher * lower, axis=1) / np.sum(weights * lower**2, axis=1)
            higher = higher - overlap[:, None] * lower
        polynomials.append(higher)
    leading = weights * polynomials[-1]
    return order * leading / np.sum(leading * polynomials[-1], axis=1)[:, None] / span**order


def minimal(windows: Windows, failing: Array) -> Array:
    first, last, order = windows.first[failing], windows.last[failing], windows.order[failing]
    holds = (first[:, None] <= first) & (last[:, None] >= last) & (order[:, None] == order)
    return failing[holds.sum(axis=1) == 1]
