"""Narrow a band to the part that functions with a shape can reach (Chen and others, 2021)."""

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.shapes.closed_forms.convex import Hull, LineHulls
from pyshape.shapes.restrictions.curvature import AxisCurvature
from pyshape.shapes.restrictions.flat import Flat
from pyshape.shapes.restrictions.monotone import monotone_majorant, monotone_minorant
from pyshape.shapes.restrictions.pointwise import Nonnegative
from pyshape.shapes.restrictions.unions import Turn
from pyshape.shapes.shape import Shape
from pyshape.tolerances import TIE


def narrowed(shape: Shape, grid: Grid, band: Array) -> Array | None:
    """A band that holds every function with the shape in ``band``; None if there is none."""
    tolerance = TIE * np.ptp(band)
    each = [_within_cone(member, grid, band[:1], band[1:]) for member in shape.members(grid)]
    left = [np.concatenate([low, high]) for low, high in each if (low <= high + tolerance).all()]
    return np.array([np.min(left, axis=0)[0], np.max(left, axis=0)[1]]) if left else None


def _within_cone(shape: Shape, grid: Grid, lower: Array, upper: Array) -> tuple[Array, Array]:
    if shape.find(Turn):
        lower = shape.along_directions(monotone_majorant, lower)
        return lower, shape.along_directions(monotone_minorant, upper)
    if shape.find(Nonnegative):
        lower = np.maximum(lower, 0)
    directions = [shape.directions]
    bends = [(b.axis if isinstance(b, AxisCurvature) else None, b.sign) for b in shape.bends]
    if (flat := shape.find(Flat)) and flat.order == 1:
        directions += [(sign,) * len(grid) for sign in (1, -1)]
    elif flat:
        bends += [(None, 1), (None, -1)]
    # Curvature can tighten what the directions give, and the other sign round.
    for round_ in range(2):
        for signs in directions:
            lower, upper = monotone_majorant(lower, signs), monotone_minorant(upper, signs)
        for axis, sign in bends if round_ == 0 else ():
            low, high = _convex(grid, axis, *((lower, upper) if sign > 0 else (-upper, -lower)))
            lower, upper = (low, high) if sign > 0 else (-high, -low)
    return lower, upper


def _convex(grid: Grid, axis: int | None, lower: Array, upper: Array) -> tuple[Array, Array]:
    upper = (Hull(grid) if axis is None else LineHulls(grid, axis)).minorant(upper)
    for along in range(len(grid)) if axis is None else [axis]:
        low, high = lower.swapaxes(along + 1, -1), upper.swapaxes(along + 1, -1)
        forwards = _beyond_chords(grid[along], low, high)
        backwards = _beyond_chords(-grid[along][::-1], low[..., ::-1], high[..., ::-1])
        lower = np.maximum(forwards, backwards[..., ::-1]).swapaxes(along + 1, -1)
    return lower, upper


def _beyond_chords(points: Array, lower: Array, upper: Array) -> Array:
    """A convex curve stays above the line from an upper edge through a later lower edge."""
    raised = lower.copy()
    for j in range(1, len(points) - 1):
        through = lower[..., j, None]
        slope = ((through - upper[..., :j]) / (points[j] - points[:j])).max(axis=-1, keepdims=True)
        line = through + slope * (points[j + 1 :] - points[j])
        raised[..., j + 1 :] = np.maximum(raised[..., j + 1 :], line)
    return raised
