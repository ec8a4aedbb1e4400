"""Array types and helpers that every room shares."""

from collections.abc import Iterator
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Grid: TypeAlias = tuple[Array, ...]
"""The points on each axis; values on a grid have one array axis per entry."""

_BLOCK_CELLS = 1 << 17


def blocks(length: int, width: int = 1, cells: int = _BLOCK_CELLS) -> Iterator[slice]:
    """Cut ``length`` rows of ``width`` numbers into slices that stay in the processor's cache."""
    step = max(cells // max(width, 1), 1)
    for start in range(0, length, step):
        yield slice(start, min(start + step, length))


def grid_shape(grid: Grid) -> tuple[int, ...]:
    return tuple(len(axis) for axis in grid)
