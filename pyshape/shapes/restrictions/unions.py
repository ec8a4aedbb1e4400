"""Shapes that are unions of cones. They are not convex, so each member is tested by itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.shapes.restrictions.base import Restriction, differences
from pyshape.shapes.restrictions.monotone import Monotone


class Union(Restriction):
    holds_constants, stands_alone, least_points = True, True, 2

    def members(self, grid: Grid) -> list[Restriction]:
        raise NotImplementedError


class EitherWay(Union):
    name = "monotone"

    def words(self, axis_names: Sequence[str], in_full: bool) -> list[str]:
        each = " in each regressor" if len(axis_names) > 1 else ""
        return [f"monotone{each} (increasing or decreasing)" if in_full else self.name]

    def members(self, grid: Grid) -> list[Restriction]:
        return [Monotone(directions) for directions in product((1, -1), repeat=len(grid))]


class OneTurnAtMost(Union):
    """The turn is a peak if ``sign`` is 1, and a trough if it is -1."""

    most_axes = 1

    def __init__(self, sign: int) -> None:
        self.sign, self.name = sign, "quasiconcave" if sign > 0 else "quasiconvex"

    def words(self, axis_names: Sequence[str], in_full: bool) -> list[str]:
        course = "fall is followed by a rise" if self.sign > 0 else "rise is followed by a fall"
        return [f"{self.name} (no {course})" if in_full else self.name]

    def members(self, grid: Grid) -> list[Restriction]:
        return [Turn(self.sign, split) for split in range(1, len(grid[0]))]


@dataclass(frozen=True)
class Turn(Restriction):
    """Monotone in the direction ``sign`` on the first ``split`` points, and the other way after."""

    sign: int
    split: int
    name, holds_constants, least_points = "turning once", True, 2

    def rows(self, grid: Grid) -> Iterator[Array]:
        steps = self.sign * differences(grid, {0: 1})
        yield np.vstack([steps[: self.split - 1], -steps[self.split :]])

    @property
    def parts(self) -> list[tuple[slice, int]]:
        return [(slice(self.split), self.sign), (slice(self.split, None), -self.sign)]
