"""Array types and helpers that the whole package shares."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Grid: TypeAlias = tuple[Array, ...]
"""The points on each axis; values on a grid have one array axis per entry."""
Rows: TypeAlias = slice | Array

_BLOCK_CELLS = 1 << 17
_FEWEST_COMPARED, _MOST_EDGES_COMPARED = 2_000, 128


def blocks(length: int, width: int = 1, cells: int = _BLOCK_CELLS) -> Iterator[slice]:
    """Cut ``length`` rows of ``width`` numbers into slices that stay in the processor's cache."""
    step = max(cells // max(width, 1), 1)
    for start in range(0, length, step):
        yield slice(start, min(start + step, length))


def grid_shape(grid: Grid) -> tuple[int, ...]:
    return tuple(len(axis) for axis in grid)


def distinct(ordered: Array) -> Array:
    """The distinct values of a sorted array."""
    return ordered[np.concatenate(([True], ordered[1:] != ordered[:-1]))]


def from_fortran(shape: tuple[int, ...]) -> Array:
    """The indices that put an array flattened first axis fastest into C order."""
    return np.arange(np.prod(shape)).reshape(shape, order="F").ravel()


def for_kernel(values: Array) -> Array:
    """Contiguous and writable, because numba compiles again for every other kind of array."""
    return values if values.flags.c_contiguous and values.flags.writeable else values.copy()


def locate(x: Array, edges: Array) -> Array:
    """How many of the sorted ``edges`` are at or below each x."""
    if len(x) < _FEWEST_COMPARED or len(edges) > _MOST_EDGES_COMPARED:
        return edges.searchsorted(x, "right")
    # A search mispredicts its branches, and so takes several times as long as comparing with all.
    found = np.empty(len(x), np.intp)
    for part in blocks(len(x), len(edges) // 4):
        found[part] = (x[part] >= edges[:, None]).view(np.uint8).sum(axis=0, dtype=np.uint8)
    return found


def midway_edges(points: Array) -> Array:
    """The edges halfway between sorted points, and half a step beyond each end."""
    padded = np.pad(points, 1, mode="reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def scatter(values: Array, columns: Array, width: int) -> Array:
    """Sparse rows made dense, and turned: each of the three is entries or columns by rows."""
    dense, rows = np.zeros((width, values.shape[1])), np.arange(values.shape[1])
    for entry, column in zip(values, columns, strict=True):
        dense[column, rows] = entry
    return dense


def add_by_level(totals: Array, codes: Array, block: Array) -> None:
    """Add a block of columns by rows to ``totals``, levels by columns, in place."""
    for total, column in zip(totals.T, block, strict=True):
        np.add.at(total, codes, column)


def between(values: Array, bounds: tuple[float, float]) -> Array:
    """The values within the bounds, ends included."""
    return values[(values >= bounds[0]) & (values <= bounds[1])]


def divided_differences(rows: Array, points: Array, order: int) -> Array:
    """What stands in for a derivative, down the rows, when there are only the points."""
    for step in range(1, order + 1):
        rows = step * np.diff(rows, axis=0) / (points[step:] - points[:-step])[:, None]
    return rows


def weighted_quantiles(values: Array, weights: Array, shares: Array) -> Array:
    """By linear interpolation. With equal weights they are NumPy's."""
    if weights.min() == weights.max():
        return np.quantile(values, shares)
    order = np.lexsort([weights, values])
    below = weights[order].cumsum() - weights[order] / 2
    return np.interp(shares, (below - below[0]) / (below[-1] - below[0]), values[order])


def step_quantile(values: Array, weights: Array, share: float) -> float:
    """The least value with this share of the weight at or below it."""
    order = np.argsort(values)
    below = weights[order].cumsum()
    return float(values[order[below.searchsorted(share * below[-1])]])


def kish_size(weights: Array) -> float:
    """So many equal weights would give a mean as precise (Kish, 1965)."""
    return float(weights.sum() ** 2 / (weights @ weights))
