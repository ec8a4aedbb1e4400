"""Solve the regression, by the normal equations where they are accurate and else by QR."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import PyshapeWarning
from pyshape.estimators.regression import collinearity
from pyshape.estimators.regression.design import Design
from pyshape.tolerances import ILL_CONDITIONED


@dataclass(frozen=True)
class Solution:
    """The factors of √W X = Q R. Q is never stored: its rows are ``whitener.T @ block``.

    Q is rotated so that only its first columns move the curve, through the lower triangular
    ``bread``. Seeded draws are then the same however the controls are coded.
    """

    whitener: Array
    """R⁻¹."""
    bread: Array
    coordinates: Array
    """R, and Q'√W y as a last column."""
    coefficients: Array
    """Zero for a dropped column."""
    residual_norm: float
    undetermined: Array
    """Basis coefficients, one vector a column, of the functions that vanish on the data."""
    well_conditioned: bool
    dropped_controls: tuple[str, ...]
    warnings: tuple[PyshapeWarning, ...]


class Factors(NamedTuple):
    kept: list[int]
    coordinates: Array
    inverse: Array
    residual_norm: float
    exact: bool = True


def solve(design: Design) -> Solution:
    size, width = design.basis.size, design.width
    gram = _cross_products(design)
    # Norms before absorption, against which an absorbed column shows as nothing.
    norms = np.sqrt(gram.diagonal() + (design.effects.squares if design.effects else 0))
    # Without controls, factoring from the last column makes the bread lower triangular at once.
    factors = cholesky(gram, norms, backwards=width == size)
    if factors and factors.residual_norm**2 * ILL_CONDITIONED <= norms[-1] ** 2:
        factors = None  # The residual is lost in the rounding of the outcome's squares.
    kept, coordinates, inverse, residual_norm, exact = factors or _householder(design, norms)
    whitener = np.zeros((width, len(kept)))
    whitener[kept] = inverse
    expansions = whitener @ coordinates
    collinearity.refuse_exact_fit(design, residual_norm, norms, expansions[:, width])

    kept_basis = [j for j in kept if j < size]
    lost = sorted(set(range(width)) - set(kept))
    dropped = tuple(design.control_labels[j - size][0] for j in lost if j >= size)
    warnings = collinearity.warnings(
        design, dropped, exact, kept[len(kept_basis) :], coordinates, norms
    )
    undetermined = (expansions[:size, :size] - np.eye(size))[:, [j for j in lost if j < size]]
    if width > size or factors is None:
        rotation, upper = np.linalg.qr(whitener[kept_basis].T, mode="complete")
        rotation[:, : len(kept_basis)] *= np.sign(upper.diagonal())
        whitener, coordinates = whitener @ rotation, rotation.T @ coordinates
    return Solution(
        whitener=whitener,
        bread=whitener[:size, : len(kept_basis)],
        coordinates=coordinates,
        coefficients=expansions[:, width],
        residual_norm=residual_norm,
        undetermined=undetermined,
        well_conditioned=factors is not None,
        dropped_controls=dropped,
        warnings=warnings,
    )


def _cross_products(design: Design) -> Array:
    gram = np.zeros((design.full_width, design.full_width))
    if design.is_sparse:
        for _, banded in design.banded_blocks():
            banded.add_cross_products(gram)
        return gram
    for rows in design.row_blocks():
        block = design.dense(rows)
        gram += block @ block.T
    return gram


def cholesky(gram: Array, norms: Array, backwards: bool = False) -> Factors | None:
    """Factor the normal equations, whose last column is the outcome's, unless they lose digits."""
    order = slice(None, None, -1 if backwards else 1)
    units = np.where(norms > 0, norms, math.inf)
    scaled = gram / units / units[:, None]
    try:
        upper = np.linalg.cholesky(scaled[:-1, :-1][order, order]).T
    except np.linalg.LinAlgError:
        return None
    upper, inverse = upper[order, order], np.linalg.inv(upper)[order, order]
    if not np.vdot(inverse, inverse) <= ILL_CONDITIONED:  # About the condition number.
        return None
    explained = scaled[-1, :-1] @ inverse
    residual_norm = math.sqrt(max(scaled[-1, -1] - explained @ explained, 0)) * norms[-1]
    coordinates = np.column_stack([upper, explained]) * norms
    return Factors(list(range(len(upper))), coordinates, inverse / norms[:-1, None], residual_norm)


def _householder(design: Design, norms: Array) -> Factors:
    triangle = np.zeros((0, design.full_width))
    for rows in design.row_blocks():
        stacked = np.hstack([triangle.T, design.dense(rows)]).T
        triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
    kept, exact = collinearity.independent_columns(design, triangle, norms)
    rotation, upper = np.linalg.qr(triangle[:, kept], mode="complete")
    coordinates, leftover = np.split(rotation.T @ triangle, [len(kept)])
    residual_norm = float(np.linalg.norm(leftover[:, design.width]))
    # On a triangle this is back-substitution. SciPy's would wake a second pool of BLAS threads.
    return Factors(kept, coordinates, np.linalg.inv(upper[: len(kept)]), residual_norm, exact)
