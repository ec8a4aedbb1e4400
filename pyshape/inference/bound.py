"""How large a violation the data leave room for."""

import math

from pyshape.constants import DRAWS_BEYOND_BOUND
from pyshape.inference.decision import critical_value
from pyshape.inference.estimate import Estimate
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import Null
from pyshape.shapes.shape import Shape


def violation_bound(shape: Shape, estimate: Estimate, alpha: float) -> float | None:
    """φ is subadditive, so φ(θ) ≤ φ(estimate) + φ(-error), and the draws give the last.

    For directions and curvature the violation is the whole gap, such as the largest fall, which
    is twice the sup distance. For other shapes it is that distance.
    """
    if shape.custom:
        return None
    geometry, values = Geometry(Null(shape), estimate.grid), estimate.values[None]
    errors = -estimate.deviations[: math.ceil(DRAWS_BEYOND_BOUND / alpha) - 1]
    # The norm is at least the distance, and spares a programme for each draw.
    sizes = geometry.norm(errors) if geometry.null.needs_solver else geometry.phi(errors)
    distance = geometry.phi(values - values.mean() * shape.holds_constants)[0]
    return float(distance + critical_value(sizes, alpha)) * (2 if shape.is_basic else 1)
