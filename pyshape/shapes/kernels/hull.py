"""The greatest convex minorant in two or three dimensions, by the simplex method.

GCM f(z) = min Σ λⱼ f(zⱼ) subject to Σ λⱼ zⱼ = z, Σ λⱼ = 1 and λ ≥ 0. A basis is a simplex of grid
points, its dual solution the ``plane`` through them, and the reduced costs are the ``heights``
above that. A gap is f - GCM f. ``points`` holds three rows of coordinates in [0, 1] (the last is
zero in two dimensions). Each f is scaled to [0, 1], so that tolerances are absolute.
"""

import numpy as np

from pyshape.arrays import Array
from pyshape.shapes.kernels.compiling import compiled, vectorised
from pyshape.tolerances import SMALLEST_PIVOT

_TOLERANCE = 1e-13
_PIVOTS_BEFORE_BLAND = 60
_MOST_PIVOTS = 100_000
_SOLVES_BEFORE_TANGENTS = 8


@vectorised
def _rescale(values: Array, tops: Array, f: Array, lifts: Array) -> float:
    low = high = values[0]
    for j in range(len(f)):
        low, high = min(low, values[j]), max(high, values[j], tops[j])
    inverse = 1 / (high - low) if high - low > 1e-300 else 0.0
    for j in range(len(f)):
        f[j] = (values[j] - low) * inverse
        lifts[j] = (tops[j] - values[j]) * inverse
    return high - low


@vectorised
def _heights(f: Array, points: Array, plane: Array, heights: Array) -> int:
    """Store each value's height above the plane, and return the position of the lowest."""
    a, b, c, d = plane[0], plane[1], plane[2], plane[3]
    for j in range(len(f)):
        heights[j] = f[j] - (a + b * points[0, j] + c * points[1, j] + d * points[2, j])
    return _extreme(heights, -1)


@vectorised
def _extreme(values: Array, sign: int) -> int:
    """The position of the largest (or, for -1, the smallest) value, to 37 bits.

    Doubles order like their bits; a position packed into the last 15 bits lets one integer
    maximum, which vectorises, stand in for an argmax, which does not.
    """
    bits = values.view(np.int64)
    flip = np.int64(0) if sign > 0 else np.int64(-(2**63))
    best = np.int64(-(2**63))
    for j in range(len(bits)):
        best = max(best, ((bits[j] ^ flip) & ~0x7FFF) | j)
    return int(best & 0x7FFF)


@vectorised
def _tighten(bounds: Array, heights: Array, lowest: float) -> None:
    """A plane lowered until it is under every value bounds every gap from above."""
    for j in range(len(bounds)):
        bounds[j] = min(bounds[j], heights[j] - lowest)


@compiled
def _start(target: int, points: Array, shape: Array, basis: Array, inverse: Array) -> None:
    """The simplex of corners that holds the target: a path along the box's edges.

    Row r of ``inverse`` gives vertex r's barycentric weight as an affine function.
    """
    dimension = len(shape)
    basis[:] = 0
    inverse[:] = 0.0
    inverse[0, 0] = 1.0
    stride = points.shape[1]
    for axis in range(dimension):
        stride //= shape[axis]
        rank = 0
        for other in range(dimension):
            ahead = points[other, target] - points[axis, target]
            rank += ahead > 0 or (ahead == 0 and other < axis)
        inverse[rank, axis + 1] -= 1.0
        inverse[rank + 1, axis + 1] += 1.0
        for vertex in range(rank + 1, dimension + 1):
            basis[vertex] += stride * (shape[axis] - 1)


@compiled
def _weight(inverse: Array, vertex: int, points: Array, j: int) -> float:
    return (
        inverse[vertex, 0]
        + inverse[vertex, 1] * points[0, j]
        + inverse[vertex, 2] * points[1, j]
        + inverse[vertex, 3] * points[2, j]
    )


@compiled
def _pivot(target: int, entering: int, points: Array, basis: Array, inverse: Array) -> None:
    leaving, least, pivot = 0, np.inf, 1.0
    for vertex in range(len(basis)):
        step = _weight(inverse, vertex, points, entering)
        if step > SMALLEST_PIVOT:
            weight = _weight(inverse, vertex, points, target)
            ratio = weight / step if weight > _TOLERANCE else 0.0
            if ratio < least or (ratio == least and basis[vertex] < basis[leaving]):
                leaving, least, pivot = vertex, ratio, step
    for c in range(4):
        inverse[leaving, c] /= pivot
    for vertex in range(len(basis)):
        if vertex != leaving:
            step = _weight(inverse, vertex, points, entering)
            for c in range(4):
                inverse[vertex, c] -= step * inverse[leaving, c]
    basis[leaving] = entering


@compiled
def _gap(
    f: Array,
    target: int,
    ignorable: float,
    points: Array,
    basis: Array,
    inverse: Array,
    plane: Array,
    heights: Array,
    bounds: Array,
) -> float:
    """Pivot to the gap at the target; -1 once it is known to be at most ``ignorable``.

    Bland's (1977) rule takes over on long runs, so degenerate input cannot cycle. NaN is a failure.
    """
    for pivots in range(_MOST_PIVOTS):
        for c in range(4):
            plane[c] = 0.0
            for vertex in range(len(basis)):
                plane[c] += f[basis[vertex]] * inverse[vertex, c]
        entering = _heights(f, points, plane, heights)
        lowest = min(heights[entering], 0.0)
        tolerance = _TOLERANCE * (1 + abs(plane[1]) + abs(plane[2]) + abs(plane[3]))
        for vertex in basis:  # Their heights are rounding error, and so measure it.
            tolerance = max(tolerance, 4 * abs(heights[vertex]))
        if lowest >= -tolerance or heights[target] - lowest <= ignorable:
            _tighten(bounds, heights, lowest)
            if lowest < -tolerance:
                return -1.0
            return heights[target] if heights[target] > tolerance else 0.0
        if pivots >= _PIVOTS_BEFORE_BLAND:
            entering = 0
            while heights[entering] >= -tolerance:
                entering += 1
        _pivot(target, entering, points, basis, inverse)
    return np.nan


@compiled
def _tangent_bound(
    f: Array, target: int, points: Array, shape: Array, plane: Array, heights: Array, bounds: Array
) -> None:
    """Bound the gaps by the plane with the slopes at the target; exact where f is convex."""
    plane[:] = 0.0
    plane[0] = f[target]
    stride = len(f)
    for axis in range(len(shape)):
        stride //= shape[axis]
        place = target // stride % shape[axis]
        before = target - stride if place > 0 else target
        after = target + stride if place < shape[axis] - 1 else target
        plane[axis + 1] = (f[after] - f[before]) / (points[axis, after] - points[axis, before])
        plane[0] -= plane[axis + 1] * points[axis, target]
    lowest = _heights(f, points, plane, heights)
    _tighten(bounds, heights, min(heights[lowest], 0.0))


@compiled
def largest_gaps(
    batch: Array, tops: Array, points: Array, shape: Array, floor: float, gaps: Array
) -> None:
    """The largest gap from each row's minorant up to ``tops``, or ``floor`` if that is larger.

    Only the point with the largest upper bound is ever solved, so most points never are.
    """
    size, vertices = batch.shape[1], len(shape) + 1
    f, heights, bounds = np.empty(size), np.empty(size), np.empty(size)
    lifts, totals = np.empty(size), np.empty(size)
    basis, inverse, plane = np.empty(vertices, np.int64), np.empty((vertices, 4)), np.empty(4)
    for row in range(len(batch)):
        scale = _rescale(batch[row], tops[row], f, lifts)
        gaps[row] = floor
        if scale <= floor:
            continue
        best = max(floor / scale, _TOLERANCE)
        for j in range(size):
            bounds[j] = f[j]
        solved = 0
        while True:
            for j in range(size):
                totals[j] = bounds[j] + lifts[j]
            target = _extreme(totals, 1)
            if totals[target] <= best:
                break
            ignorable = best - lifts[target]
            if solved >= _SOLVES_BEFORE_TANGENTS:
                _tangent_bound(f, target, points, shape, plane, heights, bounds)
            if bounds[target] > ignorable:
                _start(target, points, shape, basis, inverse)
                gap = _gap(f, target, ignorable, points, basis, inverse, plane, heights, bounds)
                solved += 1
                if not gap <= ignorable:
                    best = gap + lifts[target]
                    gaps[row] = best * scale
                    if np.isnan(gap):
                        break
            bounds[target] = -2.0


@compiled
def all_gaps(
    batch: Array, points: Array, shape: Array, gaps: Array, supports: Array, weights: Array
) -> None:
    """Every gap above the minorant, and for the last row the simplex under each open gap."""
    size, vertices = batch.shape[1], len(shape) + 1
    f, heights, bounds = np.empty(size), np.empty(size), np.empty(size)
    basis, inverse, plane = np.empty(vertices, np.int64), np.empty((vertices, 4)), np.empty(4)
    for row in range(len(batch)):
        scale = _rescale(batch[row], batch[row], f, heights)
        for j in range(size):
            bounds[j], gaps[row, j] = f[j], 0.0
        for target in range(size):
            if bounds[target] > _TOLERANCE:
                _tangent_bound(f, target, points, shape, plane, heights, bounds)
            if bounds[target] <= _TOLERANCE:
                continue
            _start(target, points, shape, basis, inverse)
            gap = _gap(f, target, -1.0, points, basis, inverse, plane, heights, bounds)
            if not gap > 0:
                gaps[row, target] = gap
                continue
            # The optimal simplex settles every grid point inside it.
            for j in range(target, size):
                inside = bounds[j] > _TOLERANCE
                for vertex in range(vertices):
                    inside = inside and _weight(inverse, vertex, points, j) >= -_TOLERANCE
                if inside or j == target:
                    gaps[row, j], bounds[j] = max(heights[j], 0.0) * scale, 0.0
                    for vertex in range(vertices):
                        supports[j, vertex] = basis[vertex]
                        weights[j, vertex] = _weight(inverse, vertex, points, j)
