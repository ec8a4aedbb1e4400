"""Pose a batch of programmes for the compiled methods, and prove their answers."""

import math

import numpy as np

from pyshape.arrays import Array
from pyshape.shapes.closed_forms.convex import Hull
from pyshape.shapes.kernels.compiling import on_all_cores
from pyshape.shapes.kernels.constraints import Constraints, Convexity
from pyshape.shapes.kernels.dual_simplex import dual_simplex
from pyshape.shapes.kernels.goldfarb_idnani import goldfarb_idnani
from pyshape.shapes.norms import Norm
from pyshape.tolerances import FEASIBLE

_TIE_BREAK = 1e-10  # The perturbation of the costs.
_STEPS_PER_ROW = 20
_CELLS_PER_THREAD = 200_000


class ActiveSet:
    """The nearest h with ``matrix @ h >= 0``, and with ``sign * h`` convex if there is a hull."""

    def __init__(self, matrix: Array, norm: Norm, hull: Hull | None, sign: int) -> None:
        self.matrix, self.norm, size = matrix, norm, len(norm.weights)
        # In these units the L2 norm is Euclidean.
        self.units = (size * norm.weights) ** -0.5 if norm.p == 2 else np.ones(size)
        self.convex = Convexity(hull.points, hull.shape, float(sign), self.units) if hull else None
        cone = matrix * self.units
        cone /= np.linalg.norm(cone, axis=1, keepdims=True)
        own, lower, upper = _rows_of_norm(norm)
        listed = np.vstack([own, np.pad(cone, [(0, 0), (0, own.shape[1] - size)])])
        cuts = np.full(2 * size, len(hull.shape) + 2) if hull else np.empty(0, int)
        places, columns = np.nonzero(listed)
        self.A = Constraints(
            indptr=np.cumsum([0, *np.count_nonzero(listed, axis=1), *cuts]).astype(np.uint64),
            indices=np.pad(columns, (0, cuts.sum())).astype(np.uint64),
            data=np.pad(listed[places, columns], (0, cuts.sum())),
            first_checked=size if norm.p == math.inf else 0,
            first_of_cone=len(own),
            first_cut=len(listed),
            abandoned=np.zeros(1, bool),
        )
        others = (0, len(listed) + len(cuts) - len(lower))
        self.lower, self.upper = (
            np.pad(lower, others),
            np.pad(upper, others, constant_values=np.inf),
        )
        self.width = own.shape[1]

    def __call__(self, batch: Array) -> Array:
        """For flattened functions of order one. One whose answer is not proved gets NaN."""
        size, starts = batch.shape[1], batch / self.units
        points, certificates = np.zeros((2, len(batch), self.width))
        points[:, :size] = starts
        self.A.abandoned.fill(False)
        on_all_cores(
            lambda part: self._solve(points[part], certificates[part]),
            len(batch),
            _CELLS_PER_THREAD // size**2,
            abandon=lambda: self.A.abandoned.fill(True),
        )
        found = batch + (points[:, :size] - starts) * self.units
        found[~self._is_nearest(batch, found, certificates[:, :size] / self.units)] = np.nan
        return found

    def _solve(self, points: Array, certificates: Array) -> None:
        # Each thread writes cuts of its own.
        A = self.A._replace(indices=self.A.indices.copy(), data=self.A.data.copy())
        steps = _STEPS_PER_ROW * len(self.lower)
        if self.norm.p == 2:
            goldfarb_idnani(A, self.convex, steps, points, certificates)
            return
        b = np.zeros((len(points), len(self.lower)))
        values = points[:, : len(self.units)]
        own = points if self.norm.p == 1 else np.hstack([points, values, -values])
        b[:, : A.first_of_cone] = own
        dual_simplex(A, self.convex, steps, b, self.lower, self.upper, points, certificates)

    def _is_nearest(self, batch: Array, found: Array, certificates: Array) -> Array:
        """Weak duality: a certificate c has c'h ≥ 0 on the cone, so distance ≥ -c'f / ‖c‖*."""
        p, weights = self.norm.p, self.norm.weights
        dual = Norm({1: math.inf, 2: 2, math.inf: 1}[p], self.norm.grid)
        with np.errstate(invalid="ignore", over="ignore"):  # Failures may hold anything.
            lengths = np.maximum(dual(certificates / weights), np.finfo(float).tiny)
            least = np.maximum(-np.sum(certificates * batch, axis=1) / lengths, 0)
            within = (found @ self.matrix.T >= -FEASIBLE / 10).all(axis=1)
            finite = np.isfinite(found).all(axis=1)
            return finite & within & (self.norm(found - batch) <= least + FEASIBLE)


def _rows_of_norm(norm: Norm) -> tuple[Array, Array, Array]:
    """The rows that measure the distance, and the bounds on the multipliers of the first ones.

    The sup norm has one more coordinate, t ≥ |h - f|. Perturbed costs keep the simplex method from
    stalling at degenerate bases.
    """
    size = len(norm.weights)
    if norm.p == 2:
        return np.empty((0, size)), np.empty(0), np.empty(0)
    perturbation = _TIE_BREAK * np.random.default_rng(0).uniform(1, 2, size)
    if norm.p == 1:
        costs = norm.weights * (1 + perturbation)
        return np.eye(size), -costs, costs
    box = np.column_stack([np.vstack([np.eye(size), -np.eye(size)]), np.ones(2 * size)])
    costs = perturbation / size
    return np.vstack([np.eye(size + 1), box]), np.append(-costs, -1), np.append(costs, np.inf)
