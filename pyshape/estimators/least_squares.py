"""Solve the regression, and find the columns that it cannot tell apart."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import CollinearityWarning, InputError, PyshapeWarning, listing
from pyshape.estimators.design import Design
from pyshape.inputs.sample import Regressor

# Normal equations lose as many digits as their condition number has.
_ILL_CONDITIONED = 1e6
_BASIS_TOLERANCE = 1e-10
_CONTROL_TOLERANCE = 1e-7
_NEARLY_A_FUNCTION = 0.01


@dataclass(frozen=True)
class Solution:
    """Least squares in orthonormal coordinates: ``q = whitener.T @ block`` for any block.

    Only the first coordinates move the basis coefficients, through ``loading``.
    """

    whitener: Array
    loading: Array
    coordinates: Array
    """Every column of the design, responses included, projected on the coordinates."""
    coefficients: Array
    """Columns of the design by responses; zero for a dropped column."""
    residual_norms: Array
    undetermined: Array
    """Basis coefficients, one vector a column, of the functions that vanish on the data."""
    well_conditioned: bool
    dropped_controls: tuple[str, ...]
    warnings: tuple[PyshapeWarning, ...]

    @cached_property
    def canonical(self) -> Array:
        """Turns those coordinates to ones that do not depend on how the controls are coded."""
        if self.well_conditioned:  # The same rotation, more cheaply.
            return self.unloading @ np.linalg.cholesky(self.loading @ self.loading.T)
        return _turn(self.loading[self.loading.any(axis=1)])

    @property
    def unloading(self) -> Array:
        """The inverse of ``loading``, if no basis function is undetermined."""
        return self.coordinates[: len(self.loading), : len(self.loading)]


class _Factors(NamedTuple):
    kept: list[int]
    coordinates: Array
    inverse: Array
    residual_norms: Array


def solve(design: Design) -> Solution:
    size, width = design.basis.size, design.width
    gram = _cross_products(design)
    norms = _column_norms(design, gram)
    factors = _cholesky(gram, norms, width)
    kept, coordinates, inverse, residual_norms = factors or _householder(design, norms)
    whitener = inverse
    if len(kept) < width:
        whitener = np.zeros((width, len(kept)))
        whitener[kept] = inverse
    expansions = whitener @ coordinates
    _refuse_exact_fit(design, residual_norms, norms, expansions[:, width:])

    kept_basis = [j for j in kept if j < size]
    lost = sorted(set(range(width)) - set(kept))
    dropped = tuple(design.control_labels[j - size][0] for j in lost if j >= size)
    warnings = _collinearity(design, dropped, kept[len(kept_basis) :], coordinates, norms)
    undetermined = np.empty((size, 0))
    if lost_basis := [j for j in lost if j < size]:
        undetermined = (expansions[:size, :size] - np.eye(size))[:, lost_basis]
    if len(kept) > len(kept_basis):
        turn = _turn(whitener[kept_basis])
        whitener, coordinates = whitener @ turn, turn.T @ coordinates
    return Solution(
        whitener=whitener,
        loading=whitener[:size, : len(kept_basis)],
        coordinates=coordinates,
        coefficients=expansions[:, width:],
        residual_norms=residual_norms,
        undetermined=undetermined,
        well_conditioned=factors is not None,
        dropped_controls=dropped,
        warnings=warnings,
    )


def _turn(rows: Array) -> Array:
    """The rotation that makes independent rows lower triangular, with a positive diagonal."""
    turn, upper = np.linalg.qr(rows.T, mode="complete")
    turn[:, : len(rows)] *= np.sign(upper.diagonal())
    return turn


def symmetric(upper: Array) -> Array:
    return upper + np.triu(upper, 1).T


def _invert_upper(triangle: Array) -> Array:
    # On an upper triangle this is back-substitution. SciPy's routine would wake a second
    # pool of BLAS threads, which fights NumPy's and triples the time of a small test.
    return np.linalg.inv(triangle)


def _cross_products(design: Design) -> Array:
    from pyshape.estimators.kernels import add_cross_products

    gram = np.zeros((design.full_width, design.full_width))
    if design.is_sparse:
        for cells in design.cell_blocks():
            add_cross_products(*cells, gram)
        return symmetric(gram)
    for rows in design.row_blocks():
        block = design.dense(rows)
        gram += block @ block.T
    return gram


def _column_norms(design: Design, gram: Array) -> Array:
    """Norms before absorption, against which an absorbed column shows as nothing."""
    squares = gram.diagonal()
    if design.level_weights is not None:
        squares = squares + design.level_weights @ design.level_shifts**2
    return np.sqrt(squares)


def _cholesky(gram: Array, norms: Array, width: int) -> _Factors | None:
    """Factor the normal equations, unless that would cost accuracy."""
    if not norms.all():
        return None
    scaled = gram / norms / norms[:, None]
    try:
        upper = np.linalg.cholesky(scaled[:width, :width]).T
    except np.linalg.LinAlgError:
        return None
    inverse = _invert_upper(upper)
    # The sum of squares is the trace of the inverse cross products: within a factor of the
    # width, their condition number.
    if np.vdot(inverse, inverse) > _ILL_CONDITIONED:
        return None
    coordinates = inverse.T @ scaled[:width]
    unexplained = scaled.diagonal()[width:] - (coordinates[:, width:] ** 2).sum(axis=0)
    if unexplained.min() < 1 / _ILL_CONDITIONED:
        return None
    residual_norms = np.sqrt(unexplained) * norms[width:]
    return _Factors(
        list(range(width)), coordinates * norms, inverse / norms[:width, None], residual_norms
    )


def _householder(design: Design, norms: Array) -> _Factors:
    triangle = np.zeros((0, design.full_width))
    for rows in design.row_blocks():
        stacked = np.hstack([triangle.T, design.dense(rows)]).T
        triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
    kept = _independent_columns(design, triangle, norms)
    rotation, upper = np.linalg.qr(triangle[:, kept], mode="complete")
    coordinates, leftover = np.split(rotation.T @ triangle, [len(kept)])
    residual_norms = np.linalg.norm(leftover[:, design.width :], axis=0)
    return _Factors(kept, coordinates, _invert_upper(upper[: len(kept)]), residual_norms)


class _Span:
    """A growing orthonormal set, for asking whether a vector adds a direction."""

    def __init__(self, dimension: int) -> None:
        self.vectors = np.zeros((dimension, dimension))
        self.count = 0

    def add(self, vector: Array, tolerance: float) -> bool:
        known = self.vectors[: self.count]
        for _ in range(2):  # The second pass removes the rounding of the first.
            vector = vector - known @ vector @ known
        length = np.linalg.norm(vector)
        if length <= tolerance or self.count == len(self.vectors):
            return False
        self.vectors[self.count] = vector / length
        self.count += 1
        return True


def _independent_columns(design: Design, triangle: Array, norms: Array) -> list[int]:
    size = design.basis.size
    everything, controls_alone = _Span(len(triangle)), _Span(len(triangle))
    kept = [j for j in range(size) if everything.add(triangle[:, j], _BASIS_TOLERANCE * norms[j])]
    controls_alone.add(triangle[:, :size] @ design.basis.constant, 0.0)
    rounding = _control_rounding(design, norms)
    relative = max(_CONTROL_TOLERANCE, *(_relative_rounding(x) for x in design.sample.x))
    for j, (name, _) in enumerate(design.control_labels):
        norm = norms[size + j]
        tolerance = max(relative * norm, 4 * rounding[j])
        if not controls_alone.add(triangle[:, size + j], tolerance):
            continue
        # A later control is no more exact than those that it is compared with.
        relative = min(tolerance / norm, 1e-4)
        if not everything.add(triangle[:, size + j], tolerance):
            raise InputError(
                f"The control {name!r}, alone or with the controls before it, reproduces "
                f"{_regressors(design)} or a function of it, so the curve cannot be told apart "
                "from the control's effect. Remove it from the controls."
            )
        kept.append(size + j)
    return kept


def _relative_rounding(x: Regressor) -> float:
    return 4 * x.precision * max(abs(x.low), abs(x.high)) / (x.high - x.low)


def _control_rounding(design: Design, norms: Array) -> Array:
    """The norm of the rounding error with which each control column is stored."""
    precision = np.array([column.precision for _, column in design.control_labels])
    level = np.abs(design.control_means) * np.sqrt(design.sample.nobs)
    return precision * (level + norms[design.basis.size : design.width])


def _regressors(design: Design) -> str:
    return "the regressor " + " or ".join(repr(x.name) for x in design.sample.x)


def _refuse_exact_fit(design: Design, residuals: Array, norms: Array, slopes: Array) -> None:
    sample, spread = design.sample, norms[design.width :]
    level = np.abs(design.response_means) * np.sqrt(sample.nobs)
    relative = 1e-11 + 4 * sample.y.precision + sum(_relative_rounding(x) for x in sample.x)
    rounding = 4 * sample.y.precision * level + relative * spread
    if design.controls:
        rounding += 4 * _control_rounding(design, norms) @ np.abs(slopes[design.basis.size :])
    if (residuals <= rounding).any():
        raise InputError(
            f"{sample.y.name!r} is constant, or the fit reproduces it exactly, up to rounding. "
            "With no noise there is nothing to test: check the outcome and the controls. "
            "`operators.distance` measures the shape of a known function."
        )


def _collinearity(
    design: Design, dropped: tuple[str, ...], kept: list[int], coordinates: Array, norms: Array
) -> tuple[PyshapeWarning, ...]:
    found = []
    if dropped:
        found.append(
            CollinearityWarning(
                f"Dropped as constant or collinear with other controls: {listing(dropped)}. "
                "The test is unaffected; remove them to silence this."
            )
        )
    if not kept or design.absorbed is not None:
        return tuple(found)
    beyond_basis = np.linalg.norm(coordinates[len(coordinates) - len(kept) :, kept], axis=0)
    close = np.array(kept, dtype=int)[beyond_basis < _NEARLY_A_FUNCTION * norms[kept]]
    if len(close):
        names = [design.control_labels[j - design.basis.size][0] for j in close]
        found.append(
            CollinearityWarning(
                f"The control {listing(names)} is almost a function of {_regressors(design)}, so "
                "the curve is barely identified. If it was computed from the regressor, remove it."
            )
        )
    return tuple(found)
