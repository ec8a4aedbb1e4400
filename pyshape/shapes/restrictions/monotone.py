"""A direction for each axis, 1 (rising), -1 (falling) or 0 (free), and its operators."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise, permutations

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.shapes.restrictions.base import Restriction, differences

DIRECTIONS = {"increasing": 1, "decreasing": -1, "free": 0}
_MANY_LINES = 300  # NumPy accumulates one line at a time, which is slow for so many lines.


@dataclass(frozen=True)
class Monotone(Restriction):
    directions: tuple[int, ...]
    holds_constants, least_points = True, 2

    def words(self, axis_names: Sequence[str], in_full: bool) -> list[str]:
        words = {sign: word for word, sign in DIRECTIONS.items()}
        if len(set(self.directions)) == 1:
            every = " in every regressor" if in_full and len(axis_names) > 1 else ""
            return [words[self.directions[0]] + every]
        pairs = zip(axis_names, self.directions, strict=True)
        return [f"{words[sign]} in {name}" for name, sign in pairs if sign]

    def rows(self, grid: Grid) -> Iterator[Array]:
        return (sign * differences(grid, {j: 1}) for j, sign in enumerate(self.directions) if sign)


def rearrange(batch: Array, directions: Sequence[int]) -> Array:
    """Monotone rearrangement (Chernozhukov, Fernández-Val and Galichon, 2009).

    Sort along each axis in turn, and average over the orders of the axes.
    """
    orders = list(permutations(axis for axis, sign in enumerate(directions) if sign))

    def sort(values: Array, axis: int) -> Array:
        return directions[axis] * np.sort(directions[axis] * values, axis=axis + 1)

    if len(orders) == 1:
        return reduce(sort, orders[0], batch)
    # Averaging the changes returns a monotone function exactly as it came.
    return batch + sum(reduce(sort, order, batch) - batch for order in orders) / len(orders)


def monotone_minorant(batch: Array, directions: Sequence[int]) -> Array:
    """The greatest monotone function below each one: a running minimum along each axis."""
    minorant = batch.astype(float)
    for axis, sign in enumerate(directions, start=1):
        if sign:
            _running_minimum(minorant.swapaxes(0, axis)[::-sign])
    return minorant


def _running_minimum(values: Array) -> None:
    """In place, down the first axis."""
    if values[0].size < _MANY_LINES:
        np.minimum.accumulate(values, out=values)
        return
    for before, row in pairwise(values):
        np.minimum(before, row, out=row)


def monotone_majorant(batch: Array, directions: Sequence[int]) -> Array:
    """The least monotone function above each one."""
    return -monotone_minorant(-batch, [-sign for sign in directions])


def largest_reversal(upper: Array, lower: Array, directions: Sequence[int]) -> Array:
    """The largest gap from the monotone minorant of ``upper`` up to ``lower``, or zero."""
    gaps = lower - monotone_minorant(upper, directions)
    return gaps.max(axis=tuple(range(1, gaps.ndim)), initial=0)
