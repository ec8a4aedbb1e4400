"""The nearest function with a shape, to set beside an estimate in a plot."""

from pyshape.arrays import Array, Grid
from pyshape.shapes.convex import hull_of
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import Null
from pyshape.shapes.restrictions.monotone import monotone_minorant
from pyshape.shapes.shape import Shape

_MOST_POINTS_PROJECTED = 300


def nearest_with_shape(shape: Shape, grid: Grid, values: Array, imposed: Array) -> Array:
    """``imposed`` is what the test's operator gave; for most other shapes it is the projection.

    On a line it is the least-squares projection. Elsewhere that would take longer than the test,
    so directions get the midpoint of their two envelopes, which is nearest in the sup norm,
    and curvature gets its hull.
    """
    if not (shape.is_basic or shape.union) or (imposed == values).all():
        return imposed
    null, batch = Null(shape, 2), values[None]
    if len(grid) == 1 and (null.is_isotonic or values.size <= _MOST_POINTS_PROJECTED):
        return Geometry(null, grid).project(batch)[0]
    if shape.union:
        geometries = [Geometry(Null(member), grid) for member in shape.members(grid)]
        closest = min(geometries, key=lambda geometry: geometry.phi(batch)[0])
        if closest.shape.is_basic:
            return nearest_with_shape(closest.shape, grid, values, imposed)
        return closest.project(batch)[0]
    below = monotone_minorant(batch, shape.directions)
    above = -monotone_minorant(-batch, [-way for way in shape.directions])
    middle, sign = (below + above) / 2, shape.curvature
    return (sign * hull_of(shape, grid).minorant(sign * middle) if sign else middle)[0]
