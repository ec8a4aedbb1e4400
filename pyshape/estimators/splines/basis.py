"""B-spline bases and their tensor products."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from pyshape.arrays import Array, Grid, distinct, divided_differences, locate, scatter
from pyshape.errors import InputError
from pyshape.inputs.columns.regressor import Regressor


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
        if not knots:
            return cls(np.array([x.low, x.high]), degree)
        return cls(distinct(x.quantiles(np.arange(knots + 2) / (knots + 1))), degree)

    @classmethod
    def at_values(cls, x: Regressor) -> "Spline":
        return cls(x.distinct, 1, one_mean_per_value=True)

    @property
    def size(self) -> int:
        return len(self.breaks) + self.degree - 1

    @cached_property
    def knot_vector(self) -> Array:
        return self.breaks.take(np.arange(-self.degree, self.size + 1), mode="clip")

    def entries(self, x: Array) -> tuple[Array, Array]:
        """The degree + 1 B-splines that are not zero at each x, and their columns.

        This is de Boor's (1978) recursion, BSPLVB. SciPy's is several times slower on many rows.
        """
        degree, knots = self.degree, self.knot_vector
        interval = locate(x, self.breaks[1:-1])
        right = [knots[degree + 1 + j :].take(interval) - x for j in range(degree)]
        left = [x - knots[degree - j :].take(interval) for j in range(degree)]
        values = np.ones((degree + 1, len(x)))
        for order in range(1, degree + 1):
            carried = 0.0
            for j in range(order):
                share = values[j] / (right[j] + left[order - 1 - j])
                values[j] = carried + right[j] * share
                carried = left[order - 1 - j] * share
            values[order] = carried
        return values, interval + np.arange(degree + 1)[:, None]

    def at(self, points: Array) -> Array:
        """The basis, points by functions."""
        return scatter(*self.entries(points), self.size).T

    def derivative_at(self, points: Array, order: int) -> Array:
        """A derivative of the basis; at a knot, the one from the right."""
        from scipy.interpolate import BSpline

        if self.one_mean_per_value:  # Means have none, but their differences have its sign.
            rows = divided_differences(self.at(points), points, order)
            return np.pad(rows, [(order // 2, order - order // 2), (0, 0)], mode="edge")
        if order > self.degree:
            raise InputError(
                f"A spline of degree {self.degree} is too rough for this shape: it has no "
                f"derivative of order {order}. Use a `degree` of at least {order}."
            )
        return BSpline(self.knot_vector, np.eye(self.size), self.degree)(points, nu=order)

    def coefficients_of(self, coarser: "Spline") -> Array:
        """Write the functions of a nested basis in this one, by interpolation."""
        greville = np.correlate(self.knot_vector[1:-1], [1 / self.degree] * self.degree)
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
        return all(spline.one_mean_per_value for spline in self.splines)

    def on(self, grid: Grid) -> Array:
        """The basis at every grid point, points by functions."""
        return reduce(np.kron, [s.at(axis) for s, axis in zip(self.splines, grid, strict=True)])

    def derivative_on(self, grid: Grid, orders: Sequence[int]) -> Array:
        axes = zip(self.splines, grid, orders, strict=True)
        return reduce(np.kron, [spline.derivative_at(axis, order) for spline, axis, order in axes])

    def coefficients_of(self, coarser: "TensorBasis") -> Array:
        pairs = zip(self.splines, coarser.splines, strict=True)
        return reduce(np.kron, [fine.coefficients_of(coarse) for fine, coarse in pairs])
