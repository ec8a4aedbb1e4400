"""Convex or concave, jointly in all regressors or in one of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pyshape.arrays import Array, Grid
from pyshape.shapes.restrictions.base import Restriction, differences

BENDS = {"convex": 1, "concave": -1}


class Curvature(Restriction):
    holds_constants, least_points = True, 2

    def __init__(self, sign: int) -> None:
        self.sign, self.name = sign, "convex" if sign > 0 else "concave"

    def words(self, axis_names: Sequence[str], in_full: bool) -> list[str]:
        return [f"jointly {self.name}" if in_full and len(axis_names) > 1 else self.name]

    def rows(self, grid: Grid) -> Iterator[Array]:
        """Along each axis. Joint curvature has too many rows, so `Hull.cuts` adds them at need."""
        return (self.sign * differences(grid, {axis: 2}) for axis in range(len(grid)))


@dataclass(frozen=True)
class AxisCurvature(Restriction):
    """In one regressor, at every value of the others."""

    axis: int
    sign: int
    holds_constants, least_points = True, 2

    def words(self, axis_names: Sequence[str], in_full: bool) -> list[str]:
        return [f"{Curvature(self.sign).name} in {axis_names[self.axis]}"]

    def rows(self, grid: Grid) -> Iterator[Array]:
        yield self.sign * differences(grid, {self.axis: 2})
