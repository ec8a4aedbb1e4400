"""The nearest function with a shape, for the shapes and norms that have no closed form."""

from functools import cached_property

import numpy as np

from pyshape.arrays import Array, Grid, grid_shape
from pyshape.shapes.closed_forms.isotonic import isotonic
from pyshape.shapes.norms import Norm
from pyshape.shapes.null import Null
from pyshape.shapes.restrictions.nonnegative import Nonnegative
from pyshape.shapes.restrictions.unions import Turn
from pyshape.shapes.solvers.programme import Programme


class Projection:
    """Nearest functions with the shape, in the sup, L1 or L2 norm."""

    def __init__(self, null: Null, grid: Grid) -> None:
        self.null, self.shape, self.norm = null, null.shape, Norm(null.p, grid)

    def __call__(self, batch: Array) -> Array:
        p, weights = self.null.p, self.norm.weights.reshape(grid_shape(self.norm.grid))
        if self.null.is_isotonic:
            fits = isotonic(batch, self.shape.directions, weights, p)
            return np.maximum(fits, 0) if self.shape.find(Nonnegative) else fits
        if p == 2 and (turn := self.shape.find(Turn)):
            return np.hstack(
                [isotonic(batch[:, at], [way], weights[at], p) for at, way in turn.parts]
            )
        return self._programme(batch)

    @cached_property
    def _programme(self) -> Programme:
        return Programme(self.shape, self.norm)
