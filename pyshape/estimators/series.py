"""The series estimator: a spline fit, seen on a grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from pyshape.arrays import Array, Grid, grid_shape
from pyshape.errors import InputError
from pyshape.estimators.basis import Spline, TensorBasis
from pyshape.estimators.fit import Fit
from pyshape.estimators.noise import Estimate
from pyshape.inputs.options import Bootstrap
from pyshape.limits import check_drawn_values


@dataclass(frozen=True)
class GriddedBasis:
    """A basis evaluated on a grid; fits of several responses can share it."""

    basis: TensorBasis
    grid: Grid

    @cached_property
    def values(self) -> Array:
        return self.basis.on(self.grid)

    def derivative(self, orders: Sequence[int]) -> Array:
        """A partial derivative of the basis at every grid point, points by functions."""
        axes = zip(self.basis.splines, self.grid, orders, strict=True)
        return reduce(np.kron, [_derivative(*axis) for axis in axes])

    def estimate(self, fit: Fit, bootstrap: Bootstrap) -> Estimate:
        check_drawn_values(bootstrap.n_boot, max(self.values.shape))
        return self.estimate_from(fit, fit.draws(bootstrap))

    def estimate_from(self, fit: Fit, draws: Array) -> Estimate:
        """``draws`` are deviations of the basis coefficients."""
        fit.require_testable(self.values)
        shape, nobs = grid_shape(self.grid), fit.design.sample.nobs
        return Estimate(
            self.grid,
            (self.values @ fit.coefficients).reshape(shape),
            (draws @ self.values.T).reshape(-1, *shape),
            rate=math.sqrt(nobs / self.basis.size),
            nobs=nobs,
        )


def _derivative(spline: Spline, points: Array, order: int) -> Array:
    if not spline.one_mean_per_value:
        if order > spline.degree:
            raise InputError(
                f"A spline of degree {spline.degree} is too rough for this shape: it has no "
                f"derivative of order {order}. Use a `degree` of at least {order}."
            )
        return spline.derivative_at(points, order)
    # Means have no derivative, but their divided differences have its sign.
    rows = spline.at(points)
    for step in range(1, order + 1):
        rows = step * np.diff(rows, axis=0) / (points[step:] - points[:-step])[:, None]
    return np.pad(rows, [(order // 2, order - order // 2), (0, 0)], mode="edge")
