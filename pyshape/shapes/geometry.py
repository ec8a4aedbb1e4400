"""Fang's (2021) functional φ and operator Γ on one grid, by the quickest exact route."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from pyshape.arrays import Array, Grid, grid_shape
from pyshape.errors import InputError
from pyshape.shapes.closed_forms.convex import Hull, LineHulls, hull_of
from pyshape.shapes.closed_forms.isotonic import isotonic
from pyshape.shapes.custom import CustomShape
from pyshape.shapes.norms import Norm, sup_norm
from pyshape.shapes.null import Null
from pyshape.shapes.restrictions.monotone import largest_reversal, monotone_minorant, rearrange
from pyshape.shapes.restrictions.pointwise import Nonnegative
from pyshape.shapes.restrictions.unions import Turn
from pyshape.shapes.solvers.programme import Programme


class Geometry:
    """φ and Γ for a batch: an array with one more axis, in front, than a function has."""

    def __init__(self, null: Null, grid: Grid) -> None:
        self.null, self.shape, self.grid = null, null.shape, grid
        self.norm = Norm(null.p, grid)
        self.lipschitz: float = 1 if null.functional == "distance" else 2
        """φ moves by at most this times a change in the sup norm, for a built-in shape."""
        if self.shape.flat and null.functional == "operator":
            basis = self.shape.flat.basis(grid, self.norm.weights)
            self.lipschitz = 1 + float(np.linalg.norm(basis, axis=1).max())

    def phi(self, batch: Array, floor: float = 0.0) -> Array:
        """min ‖f - h‖ over the shape, or ‖f - Γf‖. Values under ``floor`` may be raised to it."""
        shape, p = self.shape, self.norm.p
        if shape.custom:
            return _own_functional(shape.custom, batch)
        if shape.union:  # This is no convex functional, so no test may be built on it.
            return np.min([member.phi(batch) for member in self._members], axis=0)
        if self.null.pointwise or (shape.flat and (self.null.functional == "operator" or p == 2)):
            return self.norm(batch - self.project(batch))
        if self.null.functional == "operator":
            if p == math.inf:
                return self._hull.largest_gap(batch if shape.curvature > 0 else -batch, floor)
            return self.norm(batch - self.impose(batch))
        if self.null.has_envelope:
            return self._sup_distance(batch, floor)
        return self.norm(batch - self._nearest(batch))

    def impose(self, batch: Array) -> Array:
        """Γ: rearrangement and then the GCM or LCM if these suffice, else the L2 projection."""
        shape = self.shape
        if shape.custom:
            return _own_operator(shape.custom, batch)
        if shape.find(Turn):
            return shape.along_directions(rearrange, batch)
        if not shape.is_basic or (self.null.functional == "distance" and self.norm.p == 2):
            return self.project(batch)
        if any(shape.directions):
            batch = rearrange(batch, shape.directions)
        if shape.curvature:
            batch = shape.curvature * self._hull.minorant(shape.curvature * batch)
        return batch

    def project(self, batch: Array) -> Array:
        if self.shape.flat:
            return self.shape.flat.least_squares(batch, self.grid, self.norm.weights)
        if self.shape.union:
            each = np.array([member.project(batch) for member in self._members])
            best = np.argmin([Norm(2, self.grid)(batch - found) for found in each], axis=0)
            return each[best, np.arange(len(batch))]
        if self.null.pointwise:
            return self.null.pointwise.nearest(batch)
        return self._nearest(batch) if self.null.p == 2 else self._in_l2.project(batch)

    def _nearest(self, batch: Array) -> Array:
        """The nearest member in this norm, by isotonic regression or else by a programme."""
        p, weights = self.null.p, self.norm.weights.reshape(grid_shape(self.grid))
        if self.null.is_isotonic:
            fits = isotonic(batch, self.shape.directions, weights, p)
            return np.maximum(fits, 0) if self.shape.find(Nonnegative) else fits
        if p == 2 and (turn := self.shape.find(Turn)):
            fits_of_parts = [isotonic(batch[:, at], [s], weights[at], p) for at, s in turn.parts]
            return np.hstack(fits_of_parts)
        return self._programme(batch)

    def _sup_distance(self, batch: Array, floor: float) -> Array:
        """½ max(f - m), where m is the greatest member of the cone below f."""
        signed = -batch if self.shape.curvature < 0 else batch  # Concave is convex upside down.
        gaps = self._gap_above(signed, signed, 2 * floor)
        if self.shape.find(Nonnegative):
            return np.maximum(gaps / 2, sup_norm(np.minimum(batch, 0)))
        return gaps / 2

    def _gap_above(self, upper: Array, lower: Array, floor: float = 0.0) -> Array:
        """How far ``lower`` rises above the greatest member of the cone below ``upper``."""
        sign, directions = self.shape.curvature, self.shape.directions
        if self.shape.flat and self.shape.flat.order == 1:
            axes = tuple(range(1, upper.ndim))
            return np.maximum(lower.max(axis=axes) - upper.min(axis=axes), 0)
        if self.shape.flat:  # A line fits between two curves if it does at every three points.
            convex = self._hull.largest_gap(upper, above=lower)
            return np.maximum(convex, self._hull.largest_gap(-lower, above=-upper))
        if turn := self.shape.find(Turn):
            gaps = [largest_reversal(upper[:, at], lower[:, at], [s]) for at, s in turn.parts]
            return np.max(gaps, axis=0)
        if not sign:
            return largest_reversal(upper, lower, directions)
        if any(directions):
            upper = self.shape.along_directions(monotone_minorant, upper, sign)
        return self._hull.largest_gap(upper, floor, above=lower)

    @cached_property
    def _members(self) -> list["Geometry"]:
        members = self.shape.members(self.grid)
        return [Geometry(replace(self.null, shape=member), self.grid) for member in members]

    @cached_property
    def _hull(self) -> Hull | LineHulls:
        return hull_of(self.shape, self.grid)

    @cached_property
    def _programme(self) -> Programme:
        return Programme(self.shape, Norm(self.null.p, self.grid))

    @cached_property
    def _in_l2(self) -> "Geometry":
        return Geometry(Null(self.shape, 2), self.grid)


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
