"""An upper confidence bound on the size of a violation. It is our own."""

import math

import numpy as np

from pyshape.inference.decision import critical_value
from pyshape.inference.estimate import Estimate
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import Null
from pyshape.shapes.shape import Shape

_DRAWS_BEYOND_BOUND = 20  # So many draws in the tail settle the bound to a few percent.


def violation_bound(shape: Shape, estimate: Estimate, alpha: float) -> float | None:
    """φ is subadditive, so φ(θ) ≤ φ(estimate) + φ(-error), and the draws give the last.

    For directions and curvature the violation is the whole gap, such as the largest fall, which
    is twice the sup distance. For other shapes it is that distance.
    """
    if shape.custom:
        return None
    # The gap to the least-squares plane is at least the distance to a plane, and as convex.
    null = Null(shape, functional="operator" if Null(shape).is_plane else "distance")
    geometry, values = Geometry(null, estimate.grid), estimate.values[None]
    errors = -estimate.deviations[: math.ceil(_DRAWS_BEYOND_BOUND / alpha) - 1]
    if shape.union:  # The data choose the member, so take what bounds φ for all of them.
        sizes = np.ptp(errors.reshape(len(errors), -1), axis=1) / 2
    else:  # The norm is at least the distance, and spares a programme for each draw.
        sizes = geometry.norm(errors) if null.needs_solver else geometry.phi(errors)
    level = values.mean() if shape.holds_constants else 0.0
    distance = geometry.phi(values - level + estimate.shifts).max()
    return float(distance + critical_value(sizes, alpha)) * (2 if shape.is_basic else 1)
