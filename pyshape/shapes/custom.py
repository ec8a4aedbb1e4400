"""Shapes that users define."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse

from pyshape.arrays import Array, Grid, from_fortran, grid_shape
from pyshape.errors import InputError, InputTypeError
from pyshape.limits import MAX_DRAWN_VALUES, refuse_above
from pyshape.shapes.restrictions.base import Restriction


class Cone(Restriction):
    """The functions ``h`` on a grid with ``matrix @ h >= 0``.

    Pass it as ``shape``, alone or in a list with named shapes.

    Parameters
    ----------
    matrix : array_like or sparse matrix
        One row per inequality and one column per grid point.
    name : str, optional
        What to call the shape in summaries.
    order : {"C", "F"}
        With several axes, whether the last or the first varies fastest along the columns.

    Examples
    --------
    No value exceeds the first:

    >>> import pyshape
    >>> first_is_largest = pyshape.Cone([[1, -1, 0], [1, 0, -1]])
    >>> round(pyshape.operators.distance([1, 0, 2], first_is_largest), 6)
    0.5
    """

    def __init__(
        self, matrix: Any, name: str = "in the given cone", order: Literal["C", "F"] = "C"
    ) -> None:
        if order not in ("C", "F"):
            raise InputError(f"The `order` of a cone must be 'C' or 'F', not {order!r}.")
        if sparse.issparse(matrix):
            cells = math.prod(matrix.shape)
            refuse_above(MAX_DRAWN_VALUES, cells, "cells in a cone's `matrix`", "Use fewer points.")
        try:
            rows = matrix.toarray() if sparse.issparse(matrix) else matrix
            rows = np.atleast_2d(np.array(rows, dtype=float))
        except (TypeError, ValueError):
            raise InputTypeError("The `matrix` of a cone must be an array of numbers.") from None
        if rows.ndim != 2 or not np.isfinite(rows).all() or not rows.any():
            raise InputError("The `matrix` of a cone must be two-dimensional, finite and not zero.")
        self.matrix: Array = rows
        self.name, self.order = str(name), order

    def rows(self, grid: Grid) -> Iterator[Array]:
        columns, shape = self.matrix.shape[1], grid_shape(grid)
        if columns != math.prod(shape):
            raise InputError(
                f"The cone's `matrix` has {columns:,} columns, but the grid has "
                f"{math.prod(shape):,} points. It needs one column per point; set `grid` to match."
            )
        yield self.matrix if self.order == "C" else self.matrix[:, from_fortran(shape)]

    def __repr__(self) -> str:
        return f"Cone(<{len(self.matrix)} inequalities>, name={self.name!r})"


@dataclass(frozen=True)
class CustomShape(Restriction):
    """A shape given by your own functional φ and operator Γ.

    Both are called with one function's values, an array with one axis per axis of the grid.

    Parameters
    ----------
    functional : callable
        φ: returns a number, zero exactly when the values have the shape and positive
        otherwise. The test is valid only if φ is convex, positively homogeneous and
        Lipschitz. The first two are spot-checked on the draws.
    operator : callable
        Γ: returns values that have the shape, and returns such values unchanged.
    name : str, optional
        What to call the shape in summaries.

    Examples
    --------
    >>> import numpy as np, pyshape
    >>> flat = pyshape.CustomShape(np.ptp, lambda h: np.full_like(h, h.mean()), name="constant")
    >>> pyshape.wald_test([0, 1, 2], flat, grid=[1, 2, 3], cov=np.eye(3) / 100, nobs=100).reject
    True
    """

    functional: Callable[[Array], float]
    operator: Callable[[Array], Array]
    name: str = "of the given shape"
    stands_alone = True

    def __post_init__(self) -> None:
        if not (callable(self.functional) and callable(self.operator)):
            raise InputTypeError("`functional` and `operator` must both be functions.")
