"""A shape's functional φ and operator Γ on one grid, by the quickest exact route."""

import math
from functools import cached_property

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.errors import InputError, suggestion
from pyshape.shapes.convex import Hull
from pyshape.shapes.custom import CustomShape
from pyshape.shapes.monotone import largest_reversal, monotone_minorant, rearrange
from pyshape.shapes.norms import Norm, sup_norm
from pyshape.shapes.projection import Projection, is_isotonic
from pyshape.shapes.shape import Shape

_NOT_CONVEX = (
    "The gap between a function and its rearrangement is not a convex functional, so a test "
    "built on it is not valid. Use the distance functional, the default for this shape."
)


def resolve_functional(shape: Shape, p: float, functional: str) -> str:
    """Settle "auto", and refuse what would not give a valid test."""
    if functional == "rearrangement" or (functional == "operator" and shape.is_monotone):
        raise InputError(_NOT_CONVEX)
    choices = ("auto", "distance", "operator")
    if not isinstance(functional, str) or functional not in choices:
        raise InputError(
            f"`functional` cannot be {functional!r}. {suggestion(functional, choices)}"
        )
    if shape.custom:
        if functional != "auto":
            raise InputError("A custom shape brings its own functional. Leave `functional` out.")
        return "custom"
    has_operator = shape.is_basic and not shape.is_monotone
    if functional == "operator" and not has_operator:
        raise InputError("The operator `functional` exists only for 'convex' and for 'concave'.")
    if has_operator and functional != "distance":
        return "operator"
    if p not in (1, 2, math.inf):
        raise InputError(f"The distance functional takes the `norm` 'sup', 1 or 2, not {p:g}.")
    return "distance"


def _is_pointwise(shape: Shape) -> bool:
    """Whether the shape restricts each grid point on its own."""
    return not (shape.is_monotone or shape.curvature or shape.modularity or shape.cones)


def needs_solver(shape: Shape, p: float, functional: str) -> bool:
    """Whether φ costs a linear or quadratic programme for each draw."""
    closed_form = _is_pointwise(shape) or (p == math.inf and shape.has_envelope)
    return functional == "distance" and not (closed_form or is_isotonic(shape, p))


class Geometry:
    """φ and Γ for a batch: an array with one more axis, in front, than a function has."""

    def __init__(self, shape: Shape, grid: Grid, p: float, functional: str) -> None:
        self.shape, self.grid, self.functional = shape, grid, functional
        self.norm = Norm(p, grid)
        self.needs_solver = needs_solver(shape, p, functional)
        self.lipschitz = 1 if functional == "distance" else 2
        """φ moves by at most this times a change in the sup norm, for a built-in shape."""

    def phi(self, batch: Array, floor: float = 0.0) -> Array:
        """How far each function is from the shape. Values under ``floor`` may be raised to it."""
        shape, p = self.shape, self.norm.p
        if shape.custom:
            return _own_functional(shape.custom, batch)
        if self.functional == "operator":
            if p == math.inf:
                return self._hull.largest_gap(batch if shape.curvature > 0 else -batch, floor)
            return self.norm(batch - self.impose(batch))
        if _is_pointwise(shape):
            return self.norm(batch - self.project(batch) if shape.slutsky else np.minimum(batch, 0))
        if p == math.inf and shape.has_envelope:
            return self._sup_distance(batch, floor)
        return self.norm(batch - self._nearest(batch))

    def impose(self, batch: Array) -> Array:
        """Γ: the named operators where they impose the shape, and else the L2 projection."""
        shape = self.shape
        if shape.custom:
            return _own_operator(shape.custom, batch)
        if not shape.is_basic or (self.functional == "distance" and self.norm.p == 2):
            return self.project(batch)
        if shape.is_monotone:
            batch = rearrange(batch, shape.directions)
        if shape.curvature:
            batch = shape.curvature * self._hull.minorant(shape.curvature * batch)
        return batch

    def project(self, batch: Array) -> Array:
        if self.shape.slutsky:
            return _negative_semidefinite(batch)
        if _is_pointwise(self.shape):
            return np.maximum(batch, 0)
        return self._projection(batch)

    def _sup_distance(self, batch: Array, floor: float) -> Array:
        """Half the largest gap above the greatest member of the cone below the function."""
        sign = self.shape.curvature
        if sign:
            signed = sign * batch  # Concave is convex upside down.
            below = monotone_minorant(signed, [sign * way for way in self.shape.directions])
            gaps = self._hull.largest_gap(below, 2 * floor, above=signed)
        else:
            gaps = largest_reversal(batch, self.shape.directions)
        if self.shape.nonnegative:
            return np.maximum(gaps / 2, sup_norm(np.minimum(batch, 0)))
        return gaps / 2

    @cached_property
    def _hull(self) -> Hull:
        return Hull(self.grid)

    @cached_property
    def _nearest(self) -> Projection:
        return Projection(self.shape, self.grid, self.norm.p)

    @cached_property
    def _projection(self) -> Projection:
        return Projection(self.shape, self.grid, 2)


def _negative_semidefinite(matrices: Array) -> Array:
    symmetric = (matrices + matrices.swapaxes(-1, -2)) / 2
    eigenvalues, vectors = np.linalg.eigh(symmetric)
    excess = vectors * np.maximum(eigenvalues, 0)[..., None, :]
    return symmetric - excess @ vectors.swapaxes(-1, -2)


def _own_functional(custom: CustomShape, batch: Array) -> Array:
    results = [np.asarray(custom.functional(values.copy()), dtype=float) for values in batch]
    for result in results:
        if result.size != 1 or not 0 <= result.item() < math.inf:
            raise InputError(
                f"The custom `functional` must return one finite number, zero or more: {result}."
            )
    return np.array([result.item() for result in results])


def _own_operator(custom: CustomShape, batch: Array) -> Array:
    results = [np.asarray(custom.operator(values.copy()), dtype=float) for values in batch]
    if any(result.shape != batch.shape[1:] or not np.isfinite(result).all() for result in results):
        raise InputError(
            f"The custom `operator` must return finite values of dimensions {batch.shape[1:]}."
        )
    return np.array(results)
