"""Runs of adjacent cells, and the slope or curvature of the cell means on each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyshape.arrays import Array
from pyshape.estimators.cells import FittedOnCells
from pyshape.shapes.restrictions.curvature import Curvature
from pyshape.shapes.restrictions.flat import Flat
from pyshape.shapes.restrictions.monotone import Monotone
from pyshape.shapes.restrictions.pointwise import Nonnegative
from pyshape.shapes.restrictions.unions import Turn, Union
from pyshape.shapes.shape import Shape

RESTRICTIONS = (Nonnegative, Monotone, Curvature, Flat, Union)
"""Those that fix the sign of a window."""


@dataclass(frozen=True)
class Windows:
    """Runs of adjacent cells, each with the derivative that the shape signs.

    It is that of a least-squares line or parabola through the window's cell means.
    """

    centres: Array
    masses: Array
    first: Array
    last: Array
    order: Array
    """0 for a level, 1 for a slope, 2 for a second derivative."""
    sign: Array

    @property
    def widths(self) -> Array:
        return self.last - self.first + 1

    @cached_property
    def contrasts(self) -> Array:
        """Windows by cells: what turns the means into the derivatives.

        The derivative of order k is k! Σ w p y / Σ w p², where p is the monic polynomial of that
        degree which is orthogonal, under the window's weights w, to those of lower degree.
        """
        weights = self.inside * self.masses
        rows, found = np.zeros(weights.shape), list[tuple[Array, Array]]()
        # Products of distances to the window's ends keep their digits where x is clumped.
        # Plain powers would cancel.
        start: Array = np.ones(weights.shape)
        for order in range(self.order.max(initial=0) + 1):
            if order:
                end = self.first if order == 1 else self.last
                start = start * (self.centres - self.centres[end, None]) / order
            polynomial = start
            for lower, its_row in found:
                polynomial = polynomial - lower * _dot(its_row, polynomial)
            weighted = weights * polynomial
            squares = _dot(weighted, polynomial)
            found.append((polynomial, weighted / np.where(squares > 0, squares, np.inf)))
            np.copyto(rows, found[-1][1], where=self.order[:, None] == order)
        return rows

    @cached_property
    def inside(self) -> Array:
        """Windows by cells: whether the cell is in the window."""
        cell = np.arange(len(self.centres))
        return (self.first[:, None] <= cell) & (cell <= self.last[:, None])

    def totals(self, values: Array) -> Array:
        """Each window's sum, for each row of ``values`` by cells."""
        return values @ self.inside.T

    def pair_totals(self, pairs: Array) -> Array:
        """Each window's sum over every two of its cells."""
        return np.sum(self.inside @ pairs * self.inside, axis=1)

    def take(self, chosen: Array) -> "Windows":
        columns = self.first, self.last, self.order, self.sign
        return Windows(self.centres, self.masses, *(column[chosen] for column in columns))


def _dot(left: Array, right: Array) -> Array:
    """Row by row, as a column."""
    return np.einsum("wc,wc->w", left, right)[:, None]


def signs_of(shape: Shape) -> list[tuple[int, int]]:
    """The orders of derivative that the shape signs, each with its sign, and none twice."""
    signs = [int(bool(shape.find(Nonnegative))), shape.directions[0], shape.curvature]
    both = [(flat.order, 1), (flat.order, -1)] if (flat := shape.find(Flat)) else []
    return list(dict.fromkeys([(order, sign) for order, sign in enumerate(signs) if sign] + both))


def windows_of(fitted: FittedOnCells, shape: Shape) -> Windows:
    """Those whose sign is fixed by a cone, such as a member of a union."""
    if not (turn := shape.find(Turn)):
        return all_windows(fitted, signs_of(shape))
    both = all_windows(fitted, [(1, turn.sign), (1, -turn.sign)])
    before = both.sign == turn.sign
    return both.take(np.where(before, both.last < turn.split, both.first >= turn.split))


def all_windows(fitted: FittedOnCells, signs: Sequence[tuple[int, int]]) -> Windows:
    """For each order and sign, every run with cells enough for that derivative."""
    cell, (order, sign) = np.arange(len(fitted.grid[0])), np.array(signs).T
    kind, first, last = (cell[:, None] + order[:, None, None] <= cell).nonzero()
    return runs(fitted, order[kind], first, last, sign[kind])


def runs(
    fitted: FittedOnCells, order: Array | int, first: Array, last: Array, sign: Array | int = 1
) -> Windows:
    columns = np.array(np.broadcast_arrays(first, last, order, sign), np.int64)
    return Windows(fitted.grid[0], fitted.cells.masses[fitted.cells.tested], *columns)


def minimal(windows: Windows, failing: Array) -> Array:
    """Those of the ``failing`` windows that contain no other of the same order."""
    first, last, order = windows.first[failing], windows.last[failing], windows.order[failing]
    holds = (first[:, None] <= first) & (last[:, None] >= last) & (order[:, None] == order)
    return failing[holds.sum(axis=1) == 1]
