"""Convex or concave, jointly in all regressors."""

from collections.abc import Iterator, Sequence

from pyshape.arrays import Array, Grid
from pyshape.shapes.restrictions.base import Restriction, differences


class Curvature(Restriction):
    holds_constants, least_points = True, 2

    def __init__(self, sign: int) -> None:
        self.sign, self.name = sign, "convex" if sign > 0 else "concave"

    def words(self, axis_names: Sequence[str], in_full: bool) -> list[str]:
        return [f"jointly {self.name}" if in_full and len(axis_names) > 1 else self.name]

    def rows(self, grid: Grid) -> Iterator[Array]:
        """Along each axis. Joint curvature has too many rows, so `Hull.cuts` adds them at need."""
        return (self.sign * differences(grid, {axis: 2}) for axis in range(len(grid)))
