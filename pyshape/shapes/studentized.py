"""Distance in standard errors: the largest of |h| / s over the grid."""

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.errors import SolverError
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.norms import Norm, sup_norm
from pyshape.shapes.null import Null
from pyshape.shapes.restrictions.monotone import monotone_majorant, monotone_minorant
from pyshape.shapes.restrictions.pointwise import Nonnegative
from pyshape.tolerances import NO_NOISE, STUDENTIZED_ROOT

_MOST_STEPS = 100


class Studentized(Geometry):
    """φ(f) is the least t for which a member lies between f - t s and f + t s. It is our own."""

    def __init__(self, null: Null, grid: Grid, errors: Array) -> None:
        super().__init__(null, grid)
        self.errors = np.maximum(errors, NO_NOISE * errors.max())
        self.norm = Norm(null.p, grid, self.errors)

    def impose(self, batch: Array) -> Array:
        """A nearest member. Sorting would spread the noisiest values over the whole grid."""
        if self.null.pointwise:
            return self.project(batch)
        if self.shape.flat:
            return self.shape.flat.least_squares(batch, self.grid, self.errors.ravel() ** -2)
        sign, along_directions = self.shape.curvature, self.shape.along_directions
        reach = np.multiply.outer(self._sup_distance(batch, 0.0), self.errors)
        if sign:
            upper = along_directions(monotone_minorant, sign * batch + reach, sign)
            return sign * self._hull.minorant(upper)
        # Of the nearest members, take one that leaves the function alone where it can.
        least = along_directions(monotone_majorant, batch - reach)
        if self.shape.find(Nonnegative):
            least = np.maximum(least, 0)
        return along_directions(monotone_minorant, np.maximum(batch, least))

    def _sup_distance(self, batch: Array, floor: float) -> Array:
        """The root of a convex, falling, piecewise linear gap; secants reach it from the left."""
        signed, errors = -batch if self.shape.curvature < 0 else batch, self.errors
        negligible = STUDENTIZED_ROOT * sup_norm(batch)
        distances, gaps = np.zeros(len(batch)), self._gap_above(signed, signed)
        slopes = np.full(len(batch), 2 * errors.max())
        open_ = np.flatnonzero(gaps > 0)
        for _ in range(_MOST_STEPS):
            if not len(open_):
                break
            steps = gaps[open_] / slopes[open_]
            distances[open_] += steps
            reach = np.multiply.outer(distances[open_], errors)
            left = self._gap_above(signed[open_] + reach, signed[open_] - reach)
            slopes[open_] = np.clip((gaps[open_] - left) / steps, errors.min(), slopes[open_])
            gaps[open_] = left
            open_ = open_[left > negligible[open_]]
        else:
            raise SolverError("The studentized distance did not converge. Use `norm='sup'`.")
        if self.shape.find(Nonnegative):
            return np.maximum(distances, self.norm(np.minimum(batch, 0)))
        return distances
