"""Residuals corrected for leverage (HC0 to HC3), for rows and for clusters."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array, blocks
from pyshape.estimators.design import Design, Rows
from pyshape.estimators.least_squares import Solution

POWERS = (0.0, 0.0, 0.5, 1.0)
"""For each ``hc``, the power of (1 - leverage) by which residuals are divided."""
_FITTED_EXACTLY = 1e-9


@dataclass(frozen=True)
class Units:
    """A block of independent units of one size: single rows, or whole clusters."""

    ids: Array
    rows: Rows
    q: Array
    """Orthonormal coordinates: coordinates by units by rows of the unit."""
    residuals: Array
    """Corrected, and scaled by the root weights: responses by units by rows of the unit."""

    leverage: Array
    """Each unit's squared coordinates, summed."""

    def scores(self, influence: Array, response: int) -> Array:
        """Each unit's sum of ``influence`` times residual."""
        residuals = self.residuals[response]
        if residuals.shape[1] == 1:
            return influence[:, :, 0] * residuals[:, 0]
        return np.einsum("kum,um->ku", influence, residuals)


def degrees_of_freedom(design: Design, solution: Solution) -> int:
    return design.sample.nobs - solution.whitener.shape[1] - design.n_absorbed


def hc1_factor(design: Design, solution: Solution, hc: int) -> float:
    if hc != 1:
        return 1.0
    nobs, units = design.sample.nobs, design.sample.n_units
    return float(np.sqrt(units / (units - 1) * (nobs - 1) / degrees_of_freedom(design, solution)))


def units(design: Design, solution: Solution, hc: int) -> Iterator[Units]:
    width, factor = design.width, hc1_factor(design, solution, hc)
    for ids, rows in _unit_blocks(design):
        block = design.dense(rows)
        q = solution.whitener.T @ block[:width]
        residuals = block[width:] - solution.coordinates[:, width:].T @ q
        q, residuals = (
            q.reshape(len(q), len(ids), -1),
            residuals.reshape(len(residuals), len(ids), -1),
        )
        block_of_units = Units(ids, rows, q, residuals, np.einsum("kum,kum->u", q, q))
        if POWERS[hc]:
            residuals = _corrected(design, solution, block_of_units, POWERS[hc])
        yield Units(ids, rows, q, residuals * factor, block_of_units.leverage)


def _unit_blocks(design: Design) -> Iterator[tuple[Array, Rows]]:
    cluster = design.sample.cluster
    if cluster is None:
        for rows in design.row_blocks():
            yield np.arange(rows.start, rows.stop), rows
        return
    sizes = np.bincount(cluster.values)
    order = np.argsort(cluster.values, kind="stable")
    starts = np.cumsum(sizes) - sizes
    for size in np.unique(sizes):
        ids = np.flatnonzero(sizes == size)
        for part in blocks(len(ids), size * design.full_width):
            yield ids[part], order[starts[ids[part], None] + np.arange(size)].ravel()


def _corrected(design: Design, solution: Solution, plain: Units, power: float) -> Array:
    rows, q, residuals = plain.rows, plain.q, plain.residuals
    if q.shape[2] == 1:
        return _corrected_rows(design, solution, plain, power)
    if design.absorbed is None:
        return _corrected_clusters(q, residuals, power)
    # The absorbed levels span the constant, so it must not be counted twice.
    constant = solution.coordinates[:, : design.basis.size] @ design.basis.constant
    q = q - np.multiply.outer(constant, np.tensordot(constant, q, 1)) / (constant @ constant)
    q, residuals = (_without_level_leverage(design, rows, part) for part in (q, residuals))
    return _without_level_leverage(design, rows, _corrected_clusters(q, residuals, power))


def _corrected_rows(design: Design, solution: Solution, plain: Units, power: float) -> Array:
    rows, residuals, slack = plain.rows, plain.residuals, 1 - plain.leverage[:, None]
    if design.absorbed is not None and design.level_weights is not None:
        # The row's level takes the place of the constant.
        extra = 1 / design.level_weights[design.absorbed.values[rows]] - 1 / design.sample.nobs
        slack -= (design.weights(rows) * extra)[:, None]
    if slack.min() >= _FITTED_EXACTLY:
        return residuals / slack**power
    corrected = residuals * _inverse_power(slack, power)
    # A row that is fitted exactly says nothing of its noise; zero would be the worst guess.
    exact = slack[:, 0] < _FITTED_EXACTLY
    typical = solution.residual_norms / np.sqrt(degrees_of_freedom(design, solution))
    corrected[:, exact, 0] = np.outer(typical, np.sqrt(design.weights(rows)[exact]))
    return corrected


def _inverse_power(slack: Array, power: float) -> Array:
    return (slack >= _FITTED_EXACTLY) / np.maximum(slack, _FITTED_EXACTLY) ** power


def _corrected_clusters(q: Array, residuals: Array, power: float) -> Array:
    """(I - H)^-power times the residuals, with H the cluster's block of the hat matrix."""
    z, e = q.transpose(1, 2, 0), residuals.transpose(1, 2, 0)
    zt = z.transpose(0, 2, 1)
    # H = z z' shares its non-zero eigenvalues with z'z, so decompose the smaller.
    if z.shape[1] <= z.shape[2]:
        leverage, vectors = np.linalg.eigh(z @ zt)
        gain = _inverse_power(1 - leverage, power) - 1
    else:
        leverage, vectors = np.linalg.eigh(zt @ z)
        leverage = np.maximum(leverage, 1e-9)
        gain, vectors = (_inverse_power(1 - leverage, power) - 1) / leverage, z @ vectors
    return (e + vectors @ (gain[..., None] * (vectors.transpose(0, 2, 1) @ e))).transpose(2, 0, 1)


def _without_level_leverage(design: Design, rows: Rows, values: Array) -> Array:
    """(I - D)^-1/2 times ``values``, with D the absorbed levels' part of each cluster's H.

    D has one eigenvector for each level in the cluster, whose eigenvalue is the share of the
    level's weight that the cluster holds.
    """
    assert design.absorbed is not None and design.level_weights is not None
    count, (_, n_units, size) = len(design.level_weights), values.shape
    keys = np.repeat(np.arange(n_units), size) * count + design.absorbed.values[rows]
    pairs, pair = np.unique(keys, return_inverse=True)
    weights = design.weights(rows)
    totals, roots = np.bincount(pair, weights), np.sqrt(weights)
    gain = (_inverse_power(1 - totals / design.level_weights[pairs % count], 0.5) - 1) / totals
    flat = values.reshape(len(values), -1)
    along = np.array([np.bincount(pair, roots * row) for row in flat])
    return (flat + (gain * along)[:, pair] * roots).reshape(values.shape)
