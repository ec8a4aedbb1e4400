"""The kernel estimator: a local linear fit with a Gaussian kernel (Fan and Gijbels, 1996).

At a point a, it is the intercept of least squares on x - a, with weights exp(-|(x - a) / h|² / 2).
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from pyshape.arrays import Array, Grid, Rows, blocks, grid_shape
from pyshape.dependence import noise_of
from pyshape.dependence.influences import Block, Influences
from pyshape.dependence.skewed.parts import Parts
from pyshape.errors import InputError
from pyshape.estimators.fitted import FitOptions, Fitted
from pyshape.estimators.regression.absorbing import Effects
from pyshape.estimators.regression.design import control_count
from pyshape.estimators.regression.fit import Regression
from pyshape.estimators.series import as_series
from pyshape.estimators.splines.grids import empty_regions
from pyshape.estimators.splines.knot_rule import fit_spline
from pyshape.inputs.options import is_auto, per_regressor, positive_number
from pyshape.inputs.sample import Sample
from pyshape.limits import MAX_COLUMNS, refuse_above

_WIDENING = 1.25
_FEWEST_NEIGHBOURS = 10  # A local line on fewer effective rows is far from normal.


def fit_local_linear(sample: Sample, options: FitOptions) -> Fitted:
    """Smooth the outcome net of controls. A series fit supplies their effect and the residuals."""
    if options.degree is not None or not is_auto(options.knots):
        raise InputError("`degree` and `knots` belong to the series `estimator`, not the kernel.")
    if option := sample.model.option:
        raise InputError(f"The kernel `estimator` smooths a mean. With {option}, use the series.")
    if len(sample.x) > 2:
        raise InputError("The kernel `estimator` takes one or two regressors. Use the series.")
    # Dummies are kept where they can be: their HC3 differs a little if a cluster holds a level.
    absorb = sample.allows_approximate_leverage or control_count(sample) > MAX_COLUMNS
    spline = fit_spline(sample, replace(options, absorb=absorb))
    if options.automatic and spline.basis.is_means:  # There is nothing between values to smooth.
        means = as_series(spline)
        return replace(
            means,
            settings={"bandwidth": [0.0] * 2 if sample.x[1:] else 0.0, "hc": options.hc.number},
        )
    pilot, grid, points = spline.regression, spline.grid, len(spline.rows)
    refuse_above(MAX_COLUMNS, points, "grid points for the kernel", "Use a coarser `grid`.")
    smoother = _choose_smoother(sample, grid, options)
    absorber = pilot.design.absorber
    kernel = _Kernel(
        smoother, absorber.fit(smoother, points) if absorber else None, pilot.influences
    )
    values, through_fit = _smooth(pilot, kernel)
    influences = replace(
        pilot.influences,
        bread=np.eye(points),
        block=partial(kernel.block, through_fit),
        width=max(points, pilot.influences.width),
        orthonormal=False,
        added_variances=None,
        quick_covariance=None,
    )
    widths, ranges = smoother.bandwidth.tolist(), [x.high - x.low for x in sample.x]
    return Fitted(
        coefficients=values,
        rows=np.eye(points),
        grid=grid,
        noise=noise_of(influences, options.hc),
        rate=math.sqrt(sample.size * np.prod(smoother.bandwidth / ranges)),
        net_outcome=pilot.net_outcome,
        settings={"bandwidth": widths[0] if len(widths) == 1 else widths, "hc": options.hc.number},
        smoothing=spline,
        parts=Parts(sample) if options.automatic else None,
        dropped_controls=pilot.solution.dropped_controls,
        warnings=[*pilot.solution.warnings, *empty_regions(sample, grid)],
    )


@dataclass(frozen=True)
class _Kernel:
    """The smoother's weights, net of absorbed effects, beside the series fit."""

    smoother: "_Smoother"
    effects: Effects | None
    pilot: Influences

    def direct(self, weights: Array, rows: Rows) -> Array:
        net = self.effects.remove(weights, rows) if self.effects else weights
        return net * np.sqrt(self.pilot.sample.weights_of(rows))

    def block(self, through_fit: Array, rows: Rows) -> Block:
        _, residuals, hat = self.pilot.block(rows)
        return Block(self.direct(self.smoother(rows), rows) - through_fit @ hat, residuals, hat)


def _smooth(pilot: Regression, kernel: _Kernel) -> tuple[Array, Array]:
    """The estimate, and how it errs through the fitted effect of the controls.

    The net outcome is the series curve plus its residuals. So the estimate errs as the smoothed
    curve does, and by the part of the smoother's weights that the series fit does not span.
    """
    sample, design, bread = pilot.sample, pilot.design, pilot.solution.bread
    values = of_basis = spanned = np.zeros(())
    for rows in blocks(sample.nobs, math.prod(grid_shape(kernel.smoother.grid))):
        weights = kernel.smoother(rows)
        weighted = weights * sample.weights_of(rows)
        values = values + weighted @ (pilot.net_outcome(rows) - design.outcome_mean)
        of_basis = of_basis + weighted @ design.plain(rows)[: design.basis.size].T
        spanned = spanned + kernel.direct(weights, rows) @ kernel.pilot.block(rows).hat.T
    spanned[:, : bread.shape[1]] -= of_basis @ bread
    return values + design.outcome_mean, spanned


def _choose_smoother(sample: Sample, grid: Grid, options: FitOptions) -> "_Smoother":
    if not is_auto(options.bandwidth):
        entries = per_regressor(options.bandwidth, "bandwidth", sample)
        widths = [positive_number(entry, "bandwidth") for entry in entries]
        smoother = _Smoother(sample, grid, np.array(widths))
        if not smoother.has_neighbours(2 * (len(grid) + 1)):
            raise InputError(
                "`bandwidth` leaves some grid points with too few rows nearby for a local "
                "line. Widen it, or narrow `region`."
            )
        return smoother
    # Silverman's rule, at the rate n^(-1/(d+3)): its bias vanishes against its noise.
    spread = np.array([x.spread for x in sample.x])
    smoother = _Smoother(sample, grid, 1.06 * spread * sample.size ** (-1 / (len(grid) + 3)))
    while not smoother.has_neighbours(min(_FEWEST_NEIGHBOURS, sample.size / 3)):
        if (smoother.bandwidth > 10 * spread).any():
            raise InputError("No `bandwidth` gives a local line at every grid point.")
        smoother = _Smoother(sample, grid, _WIDENING * smoother.bandwidth)
    return smoother


@dataclass(frozen=True)
class _Smoother:
    sample: Sample
    grid: Grid
    bandwidth: Array

    def _local_design(self, rows: Rows) -> tuple[Array, Array]:
        """Kernel weights (points by rows), and each point's regressors: 1 and the offsets."""
        mesh = np.meshgrid(*self.grid, indexing="ij")
        axes = zip(self.sample.x, mesh, self.bandwidth, strict=True)
        offsets = [(x.values[rows] - points.reshape(-1, 1)) / width for x, points, width in axes]
        kernel = np.exp(-0.5 * np.sum(np.square(offsets), axis=0))
        return kernel, np.stack([np.ones_like(kernel), *offsets], axis=1)

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        """Each point's cross products of its regressors, and its sum of squared weights."""
        moments = squares = np.zeros(())
        for rows in blocks(self.sample.nobs, math.prod(grid_shape(self.grid))):
            kernel, regressors = self._local_design(rows)
            kernel *= self.sample.weights_of(rows)
            moments = moments + (regressors * kernel[:, None]) @ regressors.transpose(0, 2, 1)
            squares = squares + kernel**2 @ (1 / self.sample.counts_of(rows))
        return moments, squares

    def has_neighbours(self, count: float) -> bool:
        moments, squares = self._moments
        eigenvalues = np.linalg.eigvalsh(moments)
        spans_a_line = eigenvalues[:, 0] > 1e-4 * eigenvalues[:, -1]
        return bool((spans_a_line & (moments[:, 0, 0] ** 2 > count * squares)).all())

    @cached_property
    def _intercept_rows(self) -> Array:
        return np.linalg.inv(self._moments[0])[:, :1]

    def __call__(self, rows: Rows) -> Array:
        """What each row, per unit of its weight, adds to the fit at each point."""
        kernel, regressors = self._local_design(rows)
        return kernel * (self._intercept_rows @ regressors)[:, 0]
