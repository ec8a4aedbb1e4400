"""Pose a batch of programmes for the compiled methods, and prove their answers."""

import math

import numpy as np

from pyshape.arrays import Array
from pyshape.shapes.closed_forms.convex import Hull
from pyshape.shapes.kernels.compiling import on_all_cores
from pyshape.shapes.kernels.least_squares import least_squares
from pyshape.shapes.kernels.rows import Bend, Rows
from pyshape.shapes.kernels.simplex import simplex
from pyshape.shapes.norms import Norm
from pyshape.tolerances import FEASIBLE, TIE_BREAK

_STEPS_PER_ROW = 20
_CELLS_PER_THREAD = 200_000


class ActiveSet:
    """The nearest h with ``matrix @ h >= 0``, and with ``sign * h`` convex if there is a hull."""

    def __init__(self, matrix: Array, norm: Norm, hull: Hull | None, sign: int) -> None:
        self.matrix, self.norm, size = matrix, norm, len(norm.weights)
        # In these units the L2 norm is Euclidean.
        self.units = (size * norm.weights) ** -0.5 if norm.p == 2 else np.ones(size)
        self.bend = Bend(hull.points, hull.shape, float(sign), self.units) if hull else None
        cone = matrix * self.units
        cone /= np.linalg.norm(cone, axis=1, keepdims=True)
        own, lows, highs = _rows_of_norm(norm)
        listed = np.vstack([own, np.pad(cone, [(0, 0), (0, own.shape[1] - size)])])
        cuts = np.full(2 * size, len(hull.shape) + 2) if hull else np.empty(0, int)
        places, columns = np.nonzero(listed)
        self.rows = Rows(
            starts=np.cumsum([0, *np.count_nonzero(listed, axis=1), *cuts]).astype(np.uint64),
            columns=np.pad(columns, (0, cuts.sum())).astype(np.uint64),
            entries=np.pad(listed[places, columns], (0, cuts.sum())),
            first_checked=size if norm.p == math.inf else 0,
            first_of_cone=len(own),
            first_cut=len(listed),
            abandoned=np.zeros(1, bool),
        )
        others = (0, len(listed) + len(cuts) - len(lows))
        self.lows, self.highs = np.pad(lows, others), np.pad(highs, others, constant_values=np.inf)
        self.width = own.shape[1]

    def __call__(self, batch: Array) -> Array:
        """For flattened functions of order one. One whose answer is not proved gets NaN."""
        size, starts = batch.shape[1], batch / self.units
        points, pulls = np.zeros((2, len(batch), self.width))
        points[:, :size] = starts
        self.rows.abandoned.fill(False)
        on_all_cores(
            lambda part: self._solve(points[part], pulls[part]),
            len(batch),
            _CELLS_PER_THREAD // size**2,
            abandon=lambda: self.rows.abandoned.fill(True),
        )
        found = batch + (points[:, :size] - starts) * self.units
        found[~self._is_nearest(batch, found, pulls[:, :size] / self.units)] = np.nan
        return found

    def _solve(self, points: Array, pulls: Array) -> None:
        # Each thread writes cuts of its own.
        rows = self.rows._replace(
            columns=self.rows.columns.copy(), entries=self.rows.entries.copy()
        )
        most_steps = _STEPS_PER_ROW * len(self.lows)
        if self.norm.p == 2:
            least_squares(rows, self.bend, most_steps, points, pulls)
            return
        limits = np.zeros((len(points), len(self.lows)))
        values = points[:, : len(self.units)]
        own = points if self.norm.p == 1 else np.hstack([points, values, -values])
        limits[:, : rows.first_of_cone] = own
        simplex(rows, self.bend, most_steps, limits, self.lows, self.highs, points, pulls)

    def _is_nearest(self, batch: Array, found: Array, pulls: Array) -> Array:
        """Every member has ``pull @ h >= 0``, so none is nearer than that half-space."""
        p, weights = self.norm.p, self.norm.weights
        dual = Norm({1: math.inf, 2: 2, math.inf: 1}[p], self.norm.grid)
        with np.errstate(invalid="ignore", over="ignore"):  # Failures may hold anything.
            lengths = np.maximum(dual(pulls / weights), np.finfo(float).tiny)
            least = np.maximum(-np.sum(pulls * batch, axis=1) / lengths, 0)
            within = (found @ self.matrix.T >= -FEASIBLE / 10).all(axis=1)
            finite = np.isfinite(found).all(axis=1)
            return finite & within & (self.norm(found - batch) <= least + FEASIBLE)


def _rows_of_norm(norm: Norm) -> tuple[Array, Array, Array]:
    """The rows that measure the distance, and the bounds on the multipliers of the first ones.

    The sup norm has one more coordinate, which is at least every change. Costs that differ
    slightly from point to point keep the simplex method from stalling on ties.
    """
    size = len(norm.weights)
    if norm.p == 2:
        return np.empty((0, size)), np.empty(0), np.empty(0)
    slight = TIE_BREAK * np.random.default_rng(0).uniform(1, 2, size)
    if norm.p == 1:
        costs = norm.weights * (1 + slight)
        return np.eye(size), -costs, costs
    box = np.column_stack([np.vstack([np.eye(size), -np.eye(size)]), np.ones(2 * size)])
    costs = slight / size
    return np.vstack([np.eye(size + 1), box]), np.append(-costs, -1), np.append(costs, np.inf)
