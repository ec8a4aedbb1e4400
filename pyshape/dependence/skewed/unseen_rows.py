"""Allow for skewed noise: every finding must survive one row that the sample may lack.

A part of the data that happens to lack its rare large row has a low mean and a low variance at
once, and so passes for a feature of the curve. Its neighbours show how large such a row can be.
This is our own heuristic.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyshape.arrays import Array, blocks
from pyshape.dependence.influences import Influences
from pyshape.dependence.skewed.parts import Parts
from pyshape.dependence.skewed.tails import LOPSIDED

_ROW_IN_ERRORS = 2  # The row would move the estimate, as well as raise its variance.


class UnseenRows(NamedTuple):
    """The rows that the sample may lack, one along the first axis of each field."""

    parts: Array
    """The part in which each would lie."""
    moves: Array
    """How far it would move that part's mean."""
    shifts: Array
    """How far it would move each coefficient of the fit."""


def unseen_rows(influences: Influences, parts: Parts | None) -> UnseenRows:
    """There are none without ``parts``."""
    none = UnseenRows(np.empty(0, int), np.empty(0), np.empty((0, len(influences.bread))))
    if parts is None:
        return none
    above, below = _extremes(influences, parts)
    sizes = _excess(above, below, parts) - _excess(below, above, parts)
    (lacking,) = sizes.nonzero()
    if not len(lacking):
        return none
    masses, regressors = np.zeros(parts.count), np.zeros((parts.count, influences.bread.shape[1]))
    for rows in blocks(influences.sample.nobs, influences.width):
        weights, labels = influences.weights_of(rows), parts.labels[rows]
        masses += np.bincount(labels, weights, parts.count)
        members = np.sqrt(weights), (labels, np.arange(len(labels)))
        totals = sparse.coo_array(members, (parts.count, len(labels)))
        regressors += totals @ influences.block(rows).regressors.T
    moves = sizes[lacking] / masses[lacking]
    return UnseenRows(lacking, moves, moves[:, None] * regressors[lacking] @ influences.bread.T)


def widened(errors: Array | float, shifts: Array) -> Array:
    """√(errors² + (2 shift)²), for the largest positive shift that any unseen row makes."""
    return np.hypot(errors, _ROW_IN_ERRORS * shifts.max(axis=0, initial=0))


def _excess(near_side: Array, far_side: Array, parts: Parts) -> Array:
    """The largest error near each part, less its own largest or what symmetry would explain."""
    largest, opposite = ((parts.neighbours * side).max(axis=1) for side in (near_side, far_side))
    return np.maximum(largest - np.maximum(near_side, LOPSIDED * opposite), 0)


def _extremes(influences: Influences, parts: Parts) -> Array:
    """In each part, the largest positive and negative weighted errors of a row or cluster."""
    extremes = np.zeros((2, parts.count))
    for labels, totals in _unit_totals(influences, parts):
        np.maximum.at(extremes[0], labels, totals)
        np.maximum.at(extremes[1], labels, -totals)
    return extremes


def _unit_totals(influences: Influences, parts: Parts) -> Iterator[tuple[Array, Array]]:
    sample = influences.sample
    if not sample.groupings:
        for rows, errors in influences.weighted_residuals():
            yield parts.labels[rows], errors / sample.counts_of(rows)
        return
    errors = np.concatenate([errors for _, errors in influences.weighted_residuals()])
    for grouping in sample.groupings:
        table = sparse.csr_array((errors, (grouping.values, parts.labels)))
        yield table.indices, table.data
