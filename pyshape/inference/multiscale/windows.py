"""Runs of adjacent cells, and the slope or curvature of the cell means on each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array
from pyshape.estimators.cell_means import CellMeans
from pyshape.shapes.restrictions.curvature import Curvature
from pyshape.shapes.restrictions.flat import Flat
from pyshape.shapes.restrictions.monotone import Monotone
from pyshape.shapes.restrictions.nonnegative import Nonnegative
from pyshape.shapes.shape import Shape

RESTRICTIONS = (Nonnegative, Monotone, Curvature, Flat)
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


def signs_of(shape: Shape) -> list[tuple[int, int]]:
    """The orders of derivative that the shape signs, each with its sign."""
    signs = [int(bool(shape.find(Nonnegative))), shape.directions[0], shape.curvature]
    both = [(flat.order, 1), (flat.order, -1)] if (flat := shape.find(Flat)) else []
    return [(order, sign) for order, sign in enumerate(signs) if sign] + both


def all_windows(fitted: CellMeans, signs: Sequence[tuple[int, int]]) -> Windows:
    count = len(fitted.grid[0])
    families = [runs(fitted, order, *np.triu_indices(count, order), sign) for order, sign in signs]
    columns = zip(*(vars(family).values() for family in families), strict=True)
    return Windows(*map(np.concatenate, columns))


def runs(fitted: CellMeans, order: int, first: Array, last: Array, sign: int = 1) -> Windows:
    masses = fitted.cells.masses[fitted.cells.tested]
    contrasts = _derivative_rows(fitted.grid[0], masses, order, first, last)
    return Windows(first, last, np.full(len(first), order), np.full(len(first), sign), contrasts)


def _derivative_rows(centres: Array, masses: Array, order: int, first: Array, last: Array) -> Array:
    """The derivative of a least-squares line or parabola through each window's cell means."""
    weights = masses * inside(len(centres), first, last)
    if not order:
        return weights / weights.sum(axis=1)[:, None]
    span = (centres[last] - centres[first])[:, None]
    offsets = (centres - centres[first, None]) / span
    # Each orthogonal polynomial, with its products with the weights scaled to extract it.
    polynomial, lowers = np.ones_like(offsets), []
    for _ in range(order):
        lowers.append((polynomial, _extractor(polynomial, weights)))
        polynomial = offsets * polynomial
        for lower, extractor in lowers * 2:  # The second pass removes the rounding of the first.
            polynomial -= np.einsum("wc,wc->w", polynomial, extractor)[:, None] * lower
    return _extractor(polynomial, weights) * (order / span**order)


def _extractor(polynomial: Array, weights: Array) -> Array:
    weighted = weights * polynomial
    return weighted / np.einsum("wc,wc->w", weighted, polynomial)[:, None]


def minimal(windows: Windows, failing: Array) -> Array:
    first, last, order = windows.first[failing], windows.last[failing], windows.order[failing]
    holds = (first[:, None] <= first) & (last[:, None] >= last) & (order[:, None] == order)
    return failing[holds.sum(axis=1) == 1]
