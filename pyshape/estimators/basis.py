"""B-spline bases and their tensor products."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Protocol

import numpy as np

from pyshape.arrays import Array, Grid, distinct, for_kernel
from pyshape.inputs.sample import Regressor


class Basis(Protocol):
    """Functions of the regressors, few of which are non-zero in any one row."""

    @property
    def size(self) -> int: ...

    @property
    def per_row(self) -> int: ...

    @property
    def constant(self) -> Array:
        """The coefficients of the function that is 1 everywhere."""

    def entries(self, x: Sequence[Array]) -> tuple[Array, Array]:
        """The non-zero values and their ascending columns, each ``per_row`` by rows."""


@dataclass(frozen=True)
class Spline:
    """B-splines in one regressor; ``breaks`` holds the boundary and interior knots.

    One mean per value is the linear spline with a knot at every value.
    """

    breaks: Array
    degree: int
    one_mean_per_value: bool = False

    @classmethod
    def at_quantiles(cls, x: Regressor, knots: int, degree: int) -> "Spline":
        if x.n_distinct <= knots + degree + 1:
            return cls.at_values(x)
        return cls(distinct(x.quantiles(np.arange(knots + 2) / (knots + 1))), degree)

    @classmethod
    def at_values(cls, x: Regressor) -> "Spline":
        return cls(x.distinct, 1, one_mean_per_value=True)

    @property
    def size(self) -> int:
        return len(self.breaks) + self.degree - 1

    @cached_property
    def knot_vector(self) -> Array:
        return np.concatenate(
            [[self.breaks[0]] * self.degree, self.breaks, [self.breaks[-1]] * self.degree]
        )

    def entries(self, x: Array) -> tuple[Array, Array]:
        from pyshape.estimators.kernels import spline_entries

        return spline_entries(for_kernel(x), self.knot_vector, self.degree)

    def at(self, points: Array) -> Array:
        """The basis, points by functions."""
        from pyshape.estimators.kernels import scatter

        return scatter(*self.entries(points), self.size).T

    def derivative_at(self, points: Array, order: int) -> Array:
        """A derivative of the basis; at a knot, the one from the right."""
        from scipy.interpolate import BSpline

        return BSpline(self.knot_vector, np.eye(self.size), self.degree)(points, nu=order)

    def coefficients_of(self, coarser: "Spline") -> Array:
        """Write the functions of a nested basis in this one, by interpolation."""
        greville = np.convolve(self.knot_vector[1:-1], [1 / self.degree] * self.degree, "valid")
        return np.linalg.solve(self.at(greville), coarser.at(greville))


@dataclass(frozen=True)
class TensorBasis:
    """Products of one spline per regressor; the last regressor varies fastest."""

    splines: tuple[Spline, ...]

    @cached_property
    def size(self) -> int:
        return math.prod(spline.size for spline in self.splines)

    @property
    def per_row(self) -> int:
        return math.prod(spline.degree + 1 for spline in self.splines)

    @property
    def constant(self) -> Array:
        return np.ones(self.size)

    def entries(self, x: Sequence[Array]) -> tuple[Array, Array]:
        values, columns = self.splines[0].entries(x[0])
        for spline, points in zip(self.splines[1:], x[1:], strict=True):
            more, where = spline.entries(points)
            values = (values[:, None] * more).reshape(-1, len(points))
            columns = (columns[:, None] * spline.size + where).reshape(-1, len(points))
        return values, columns

    @property
    def is_means(self) -> bool:
        """Whether it is one mean per combination of values, and so approximates nothing."""
        return all(spline.one_mean_per_value for spline in self.splines)

    def on(self, grid: Grid) -> Array:
        """The basis at every grid point, points by functions."""
        return reduce(np.kron, [s.at(axis) for s, axis in zip(self.splines, grid, strict=True)])

    def coefficients_of(self, coarser: "TensorBasis") -> Array:
        pairs = zip(self.splines, coarser.splines, strict=True)
        return reduce(np.kron, [fine.coefficients_of(coarse) for fine, coarse in pairs])
