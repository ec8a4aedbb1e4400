"""A shape as linear inequalities, ``matrix @ h >= 0``, on the flattened grid."""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations

import numpy as np
from scipy import sparse

from pyshape.arrays import Array, Grid, from_fortran, grid_shape
from pyshape.errors import InputError
from pyshape.shapes.convex import Hull
from pyshape.shapes.shape import Shape


def inequalities(shape: Shape, grid: Grid) -> Array:
    """All of them, but for joint convexity: that has too many, so see `convexity_cuts`."""
    rows = np.vstack(list(_blocks(shape, grid)))
    largest = np.abs(rows).max(axis=1, initial=0)
    return rows[largest > 0] / largest[largest > 0, None]


def _blocks(shape: Shape, grid: Grid) -> Iterator[Array]:
    def differences(orders: dict[int, int]) -> Array:
        factors = [_differences(axis, orders.get(j, 0)) for j, axis in enumerate(grid)]
        return sparse.coo_array(reduce(sparse.kron, factors)).toarray()

    size = int(np.prod([len(axis) for axis in grid]))
    if shape.nonnegative:
        yield np.eye(size)
    for axis, direction in enumerate(shape.directions):
        if direction:
            yield direction * differences({axis: 1})
        if shape.curvature:
            yield shape.curvature * differences({axis: 2})
    if shape.modularity:
        for first, second in combinations(range(len(grid)), 2):
            yield shape.modularity * differences({first: 1, second: 1})
    for cone in shape.cones:
        if cone.matrix.shape[1] != size:
            raise InputError(
                f"The cone's `matrix` has {cone.matrix.shape[1]:,} columns, but the grid has "
                f"{size:,} points. It needs one column per point; set `grid` to match."
            )
        yield cone.matrix if cone.order == "C" else cone.matrix[:, from_fortran(grid_shape(grid))]


def _differences(axis: Array, order: int) -> Array:
    rows = np.eye(len(axis))
    if order:
        rows = np.diff(rows, axis=0) / np.diff(axis)[:, None] * (axis[-1] - axis[0])
    return np.diff(rows, axis=0) if order == 2 else rows


def convexity_cuts(hull: Hull, values: Array, curvature: int, tolerance: float) -> Array:
    """Inequalities of joint convexity that ``values`` break, one for each point that does."""
    gaps, supports, weights = hull.violations(curvature * values)
    broken = np.flatnonzero(gaps > tolerance)
    cuts = np.zeros((len(broken), hull.size))
    np.add.at(cuts, (np.arange(len(broken))[:, None], supports[broken]), weights[broken])
    cuts[np.arange(len(broken)), broken] -= 1
    return curvature * cuts
