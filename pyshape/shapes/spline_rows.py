"""Inequalities on a spline's coefficients that give it a shape everywhere, not just on a grid.

A spline has any direction, curvature along an axis or number of turns that its coefficients have,
when they are placed at the Greville abscissae (variation diminution; de Boor, 2001). The converse
fails, but by less and less as knots are inserted.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
from scipy.interpolate import BSpline

from pyshape.arrays import Array
from pyshape.shapes.restrictions.base import scaled_rows
from pyshape.shapes.restrictions.curvature import Curvature
from pyshape.shapes.shape import Shape

_FINE_PIECES = {1: 64, 2: 12}
"""About how many pieces each axis is cut into, by the number of regressors."""
_SIDES = 16  # Of the pyramid in `_hessian_rows`.
_ROUNDING = 1e-11


def spline_rows(shape: Shape, breaks: Sequence[Array], degrees: Sequence[int]) -> Iterator[Array]:
    """For each cone of the shape, a matrix with ``matrix @ coefficients >= 0``."""
    units = [(points - points[0]) / np.ptp(points) for points in breaks]
    finer = [_refined(*axis, _FINE_PIECES[len(units)]) for axis in zip(units, degrees, strict=True)]
    grid, to_fine = tuple(places for places, _ in finer), reduce(np.kron, [m for _, m in finer])
    for member in shape.members(grid):
        rows = member.rows(grid) @ to_fine
        rows = rows[np.abs(rows).max(axis=1) > _ROUNDING]  # The others hold for every such spline.
        if len(grid) > 1 and (joint := member.find(Curvature)):
            rows = np.vstack([rows, joint.sign * _hessian_rows(units, degrees)])
        yield scaled_rows(rows)


def _basis(breaks: Array, degree: int) -> BSpline:
    return BSpline(np.pad(breaks, degree, mode="edge"), np.eye(len(breaks) + degree - 1), degree)


def _refined(breaks: Array, degree: int, pieces: int) -> tuple[Array, Array]:
    """Knot insertion: the new Greville abscissae, and the map to the new coefficients."""
    if degree == 1:
        return breaks, np.eye(len(breaks))
    cuts = math.ceil(pieces / (len(breaks) - 1))
    steps = np.arange((len(breaks) - 1) * cuts + 1) / cuts
    fine = _basis(np.interp(steps, np.arange(len(breaks)), breaks), degree)
    places = np.convolve(fine.t[1:-1], np.ones(degree), "valid") / degree
    return places, np.linalg.solve(fine(places), _basis(breaks, degree)(places))


def _hessian_rows(breaks: Sequence[Array], degrees: Sequence[int]) -> Array:
    """On each patch the Hessian is an average of its Bernstein coefficients, so restrict those.

    The positive semidefinite matrices form a circular cone, in which a pyramid is inscribed.
    """
    first, second = (_bernstein(*axis) for axis in zip(breaks, degrees, strict=True))
    xx, xz, zz = (np.kron(first[2 - j], second[j]) for j in range(3))
    angles = np.pi * (2 * np.arange(_SIDES) + 1) / _SIDES
    height = math.cos(math.pi / _SIDES) * (xx + zz)
    return np.vstack([height - math.cos(a) * (xx - zz) - 2 * math.sin(a) * xz for a in angles])


def _bernstein(breaks: Array, degree: int) -> list[Array]:
    """The Bernstein coefficients, piece by piece, of the basis and its first two derivatives."""
    nodes = (np.arange(degree + 1) + 0.5) / (degree + 1)
    from_values = np.linalg.inv(_basis(np.array([0.0, 1.0]), degree)(nodes))
    points, basis = breaks[:-1, None] + np.diff(breaks)[:, None] * nodes, _basis(breaks, degree)
    return [np.vstack(from_values @ basis(points, nu=order)) for order in range(3)]
