"""The nearest function with a shape, to set beside an estimate in a plot."""

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.errors import SolverError
from pyshape.shapes.closed_forms.convex import hull_of
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.norms import Norm
from pyshape.shapes.null import Null
from pyshape.shapes.restrictions.monotone import monotone_majorant, monotone_minorant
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
        if shape.curvature:
            sign = shape.curvature
            try:
                return sign * _convex_fit(grid[0], sign * values, sign * shape.directions[0])
            except SolverError:  # Doses can span nine decades; a plot must not cost the test.
                return imposed
        return Geometry(null, grid).project(batch)[0]
    if shape.union:
        geometries = [Geometry(Null(member), grid) for member in shape.members(grid)]
        closest = min(geometries, key=lambda geometry: geometry.phi(batch)[0])
        if closest.shape.is_basic:
            return nearest_with_shape(closest.shape, grid, values, imposed)
        return closest.project(batch)[0]
    below = monotone_minorant(batch, shape.directions)
    above = monotone_majorant(batch, shape.directions)
    middle, sign = (below + above) / 2, shape.curvature
    return (sign * hull_of(shape, grid).minorant(sign * middle) if sign else middle)[0]


def _convex_fit(points: Array, values: Array, direction: int) -> Array:
    """Convex regression as a constant plus hinges (x - xⱼ)₊ with weights ≥ 0, most of them 0."""
    from pyshape.shapes.solvers.libraries import nearest

    weights = Norm(2, (points,)).weights
    along = (direction or 1) * (points - points[0]) / (points[-1] - points[0])
    hinges = np.maximum(along - along[along < along.max(), None], 0)
    if not direction:
        hinges = np.concatenate([hinges, -along[None]])
    hinges -= (hinges @ weights)[:, None]
    centred = values - values @ weights
    scale = np.abs(centred).max() or 1.0
    # The residual is the nearest function that no hinge can explain.
    return values - scale * nearest(centred / scale, -hinges * weights, weights, 2)
