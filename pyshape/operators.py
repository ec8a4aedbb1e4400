"""Impose a shape on values on a grid, or measure how far they are from it.

Every function takes ``values`` with one array axis per axis of the grid, and one more in
front for a batch. ``grid`` holds the increasing points: one array, a list of up to three,
or a mapping from names to them. Without it the points are evenly spaced and ``values`` is one
function, so a batch needs a ``grid``.
"""

from __future__ import annotations  # So `help` shows the types by name.

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pyshape.arrays import Array, grid_shape
from pyshape.assembly.types import Points, ShapeLike
from pyshape.errors import InputError
from pyshape.inputs.domain import read_grid
from pyshape.inputs.options import finite_array
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import read_null
from pyshape.shapes.restrictions.pointwise import Slutsky
from pyshape.shapes.shape import read_shape, restricts_matrices

__all__ = ["distance", "gcm", "lcm", "project", "rearrange"]


def rearrange(
    values: ArrayLike, shape: ShapeLike = "increasing", *, grid: Points | None = None
) -> Array:
    """Make values monotone by sorting along each axis, averaged over the orders of the axes.

    Parameters
    ----------
    values : array_like
    shape : "increasing", "decreasing" or mapping
        A mapping gives a direction by axis name or position, and leaves the others free.
    grid : array_like or list of them, optional
        Only says which axes are the function's: sorting ignores the spacing.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> rearrange([2, 1, 3])
    array([1., 2., 3.])
    """
    geometry, array = _read(values, shape, grid)
    if geometry.shape.curvature or not geometry.shape.is_basic:
        raise InputError("`rearrange` imposes only directions. Use `gcm`, `lcm` or `project`.")
    return _apply(Geometry.impose, geometry, array)


def gcm(values: ArrayLike, *, grid: Points | None = None) -> Array:
    """The greatest convex minorant: the highest jointly convex function below the values.

    Parameters
    ----------
    values : array_like
    grid : array_like or list of them, optional

    Returns
    -------
    ndarray

    Examples
    --------
    >>> gcm([0, 3, 4], grid=[0, 1, 4])
    array([0., 1., 4.])
    """
    return _apply(Geometry.impose, *_read(values, "convex", grid))


def lcm(values: ArrayLike, *, grid: Points | None = None) -> Array:
    """The least concave majorant: the lowest jointly concave function above the values.

    Parameters
    ----------
    values : array_like
    grid : array_like or list of them, optional

    Returns
    -------
    ndarray

    Examples
    --------
    >>> lcm([1, 0, 3])
    array([1., 2., 3.])
    """
    return _apply(Geometry.impose, *_read(values, "concave", grid))


def project(values: ArrayLike, shape: ShapeLike, *, grid: Points | None = None) -> Array:
    """The nearest function with the shape, in the L2 norm by the trapezoid rule.

    Parameters
    ----------
    values : array_like
    shape : str, mapping, Cone or list of them
        As in `wald_test`.
    grid : array_like or list of them, optional

    Returns
    -------
    ndarray

    Examples
    --------
    >>> project([0, 3, 1, 4], "increasing")
    array([0., 2., 2., 4.])
    """
    return _apply(Geometry.project, *_read(values, shape, grid))


def distance(
    values: ArrayLike,
    shape: ShapeLike,
    *,
    grid: Points | None = None,
    norm: Literal["sup"] | float = "sup",
) -> Any:
    """The distance to the nearest function with the shape.

    Parameters
    ----------
    values : array_like
    shape : str, mapping, Cone or list of them
        As in `wald_test`.
    grid : array_like or list of them, optional
    norm : {"sup", 1, 2}
        An L^p norm averages over the grid by the trapezoid rule.

    Returns
    -------
    float, or ndarray for a batch

    Examples
    --------
    >>> distance([0, 3, 1, 4], "increasing")
    1.0
    """
    distances = _apply(Geometry.phi, *_read(values, shape, grid, norm))
    return distances if distances.ndim else float(distances)


def _apply(method: Callable[[Geometry, Array], Array], geometry: Geometry, array: Array) -> Array:
    is_batch = array.ndim > len(geometry.grid) + (2 if geometry.shape.find(Slutsky) else 0)
    result = method(geometry, array) if is_batch else method(geometry, array[None])[0]
    return result + 0.0  # Adding turns -0 into 0.


def _read(values: ArrayLike, spec: Any, grid: Any, norm: Any = "sup") -> tuple[Geometry, Array]:
    array = finite_array(values, "values")
    matrix_axes = 2 if restricts_matrices(spec) else 0
    points = array.shape[: array.ndim - matrix_axes]
    if not array.size or not points or len(set(array.shape[len(points) :])) > 1:
        raise InputError(f"`values` of dimensions {array.shape} are not a function on a grid.")
    names, axes = read_grid([np.arange(count) for count in points] if grid is None else grid, 1)
    if grid_shape(axes) not in (points, points[1:]):
        raise InputError(
            f"`values` has dimensions {array.shape}, but `grid` has {grid_shape(axes)} points. "
            "A batch has one more axis, in front."
        )
    if norm in ("auto", "studentized"):
        raise InputError(f"`norm` cannot be {norm!r}: plain values have no standard errors.")
    shape = read_shape(spec, names)
    if shape.custom:
        raise InputError("A custom shape brings its own functions. Call them directly.")
    return Geometry(read_null(shape, norm, "distance"), axes), array
