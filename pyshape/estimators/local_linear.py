"""The kernel estimator: a local linear fit with a Gaussian kernel."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pyshape.arrays import Array, Grid, blocks, grid_shape
from pyshape.errors import InputError
from pyshape.estimators.design import Rows
from pyshape.estimators.fit import Fit
from pyshape.estimators.noise import Estimate, gaussian_draws, score_draws
from pyshape.inputs.options import Bootstrap, per_regressor, positive_number
from pyshape.inputs.sample import Sample
from pyshape.limits import MAX_COLUMNS, check_drawn_values, refuse_above

_FEWEST_NEIGHBOURS = 10
_WIDENING = 1.25


def read_bandwidth(bandwidth: Any, sample: Sample) -> Array | None:
    if len(sample.x) > 2:
        raise InputError("The kernel `estimator` takes one or two regressors. Use the series.")
    if isinstance(bandwidth, str) and bandwidth == "auto":
        return None
    entries = per_regressor(bandwidth, "bandwidth", sample)
    return np.array([positive_number(entry, "bandwidth") for entry in entries])


@dataclass(frozen=True)
class LocalLinear:
    """A smoother of the outcome net of controls.

    The ``pilot`` series fit supplies the controls' coefficients and the residuals.
    """

    pilot: Fit
    grid: Grid
    bandwidth: Array

    @classmethod
    def fitted(cls, pilot: Fit, grid: Grid, bandwidth: Array | None) -> "LocalLinear":
        sample = pilot.design.sample
        points = math.prod(grid_shape(grid))
        refuse_above(MAX_COLUMNS, points, "grid points for the kernel", "Use a coarser `grid`.")
        if bandwidth is not None:
            smoother = cls(pilot, grid, bandwidth)
            if not smoother._has_neighbours(2 * (len(grid) + 1)):
                raise InputError(
                    "`bandwidth` leaves some grid points with too few rows nearby for a local "
                    "line. Widen it, or narrow `region`."
                )
            return smoother
        # The normal reference rule, at the rate n^(-1/(d+3)): its bias vanishes against its noise.
        spread = np.array([x.values.std() for x in sample.x])
        smoother = cls(pilot, grid, 1.06 * spread * sample.nobs ** (-1 / (len(grid) + 3)))
        while not smoother._has_neighbours(min(_FEWEST_NEIGHBOURS, sample.nobs / 3)):
            if (smoother.bandwidth > 10 * spread).any():
                raise InputError("No `bandwidth` gives a local line at every grid point.")
            smoother = cls(pilot, grid, _WIDENING * smoother.bandwidth)
        return smoother

    @property
    def settings(self) -> dict[str, Any]:
        widths = self.bandwidth.tolist()
        return {"bandwidth": widths[0] if len(widths) == 1 else widths, "hc": self.pilot.hc}

    def estimate(self, bootstrap: Bootstrap) -> Estimate:
        design, shape = self.pilot.design, grid_shape(self.grid)
        check_drawn_values(bootstrap.n_boot, math.prod(shape))
        smoothed = sum(
            self._smoother(rows) * design.weights(rows) @ design.controls_and_responses(rows).T
            for rows in self._row_blocks()
        )
        controls, outcome = np.split(smoothed, [-1], axis=1)
        slopes = self.pilot.solution.coefficients[design.basis.size :, 0]
        values = outcome[:, 0] - controls @ slopes + design.response_means[0]
        if bootstrap.law == "gaussian":
            covariance = sum(block @ block.T for _, block in self._scores(controls))
            deviations = gaussian_draws(np.asarray(covariance), bootstrap)
        else:
            deviations = score_draws(self._scores(controls), bootstrap)
        nobs, ranges = design.sample.nobs, [x.high - x.low for x in design.sample.x]
        rate = math.sqrt(nobs * np.prod(self.bandwidth / ranges))
        return Estimate(
            self.grid, values.reshape(shape), deviations.reshape(-1, *shape), rate, nobs
        )

    def _scores(self, smoothed_controls: Array) -> Iterator[tuple[Array, Array]]:
        design = self.pilot.design
        through_controls = smoothed_controls @ self.pilot.solution.whitener[design.basis.size :]
        for units in self.pilot.units():
            direct = self._smoother(units.rows) * np.sqrt(design.weights(units.rows))
            influence = direct.reshape(len(direct), *units.q.shape[1:])
            yield units.ids, units.scores(influence - np.tensordot(through_controls, units.q, 1), 0)

    def _row_blocks(self) -> Iterator[slice]:
        return blocks(self.pilot.design.sample.nobs, math.prod(grid_shape(self.grid)))

    def _local_design(self, rows: Rows) -> tuple[Array, Array]:
        """Kernel weights (points by rows), and each point's regressors: 1 and the offsets."""
        mesh = np.meshgrid(*self.grid, indexing="ij")
        axes = zip(self.pilot.design.sample.x, mesh, self.bandwidth, strict=True)
        offsets = [(x.values[rows] - points.reshape(-1, 1)) / width for x, points, width in axes]
        kernel = np.exp(-0.5 * np.sum(np.square(offsets), axis=0))
        return kernel, np.stack([np.ones_like(kernel), *offsets], axis=1)

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        """Each point's cross products of its regressors, and its sum of squared weights."""
        moments = squares = np.zeros(())
        for rows in self._row_blocks():
            kernel, regressors = self._local_design(rows)
            kernel *= self.pilot.design.weights(rows)
            moments = moments + (regressors * kernel[:, None]) @ regressors.transpose(0, 2, 1)
            squares = squares + np.sum(kernel**2, axis=1)
        return moments, squares

    def _has_neighbours(self, count: float) -> bool:
        moments, squares = self._moments
        eigenvalues = np.linalg.eigvalsh(moments)
        spans_a_line = eigenvalues[:, 0] > 1e-4 * eigenvalues[:, -1]
        return bool((spans_a_line & (moments[:, 0, 0] ** 2 > count * squares)).all())

    @cached_property
    def _intercept_rows(self) -> Array:
        return np.linalg.inv(self._moments[0])[:, :1]

    def _smoother(self, rows: Rows) -> Array:
        """What each row, per unit of its weight, adds to the fit at each point."""
        kernel, regressors = self._local_design(rows)
        return kernel * (self._intercept_rows @ regressors)[:, 0]
