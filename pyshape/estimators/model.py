"""Fit a sieve, and refine it while the data show that it misses the curve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import fdtrc

from pyshape.arrays import Array, Grid
from pyshape.errors import InputError
from pyshape.estimators.basis import TensorBasis
from pyshape.estimators.design import Design
from pyshape.estimators.fit import Fit, fit
from pyshape.estimators.grids import choose_grid
from pyshape.estimators.series import GriddedBasis
from pyshape.estimators.sieve import Sieve
from pyshape.estimators.thin_values import guarded
from pyshape.inputs.domain import AxisRequest
from pyshape.inputs.sample import Sample

_MISFIT_LEVEL = 0.05
_LEVEL_ONCE_ROUGH = 0.3


@dataclass(frozen=True)
class Curve:
    """A sieve, its fit and its grid."""

    sieve: Sieve
    fit: Fit
    basis: TensorBasis
    choose_grid: Callable[[], Grid]
    refined: bool = False
    """Whether knots were added because a coarser spline missed the curve."""

    @cached_property
    def gridded(self) -> GriddedBasis:
        """Made on demand: a spline that is fitted only as a check never needs it."""
        return GriddedBasis(self.basis, self.choose_grid())

    @property
    def settings(self) -> dict[str, Any]:
        def plain(values: tuple[int, ...]) -> int | tuple[int, ...]:
            return values[0] if len(values) == 1 else values

        return {
            "degree": plain(self.sieve.degree),
            "knots": plain(self.sieve.knots),
            "hc": self.fit.hc,
        }


@dataclass(frozen=True)
class Misfit:
    """What a spline with twice the knots finds that a given one does not."""

    finer: Curve
    pvalue: float
    difference: Array
    """The finer fit less the given one, as coefficients of the finer basis."""

    def largest_on(self, grid: Grid) -> float:
        return float(np.abs(self.finer.basis.on(grid) @ self.difference).max())

    @property
    def is_evident(self) -> bool:
        return self.pvalue < _MISFIT_LEVEL


@dataclass(frozen=True)
class SeriesModel:
    """Everything about a series fit except its sieve."""

    sample: Sample
    domain: Sequence[AxisRequest]
    grid_points: int
    hc: int
    absorb: bool = True
    _misfits: dict[Sieve, Misfit | None] = field(default_factory=dict)

    def curve(self, sieve: Sieve) -> Curve:
        """Fit the sieve; an automatic one is refined while it evidently misses the curve."""
        curve = self._fit(sieve)
        if not sieve.automatic:
            return curve
        while curve.sieve.knots[0] and not curve.fit.determines(curve.gridded.values):
            curve = self._fit(replace(sieve, knots=tuple(k - 1 for k in curve.sieve.knots)))
        misfit = self.misfit(curve)
        if not (misfit and misfit.is_evident):
            return curve
        curve = misfit.finer
        # The noise that chose this spline would weigh on a test with it, so go on to about
        # four times the functions. Doubling each of several regressors has done that.
        if len(sieve.knots) == 1 and (misfit := self.misfit(curve)):
            curve = misfit.finer
        # Of a curve known to be rough, a hint that more is missing is enough.
        while (misfit := self.misfit(curve)) and misfit.pvalue < _LEVEL_ONCE_ROUGH:
            curve = misfit.finer
        return replace(curve, refined=True)

    def misfit(self, curve: Curve) -> Misfit | None:
        """A robust F test of the knots that doubling adds; None where none can be added."""
        if curve.sieve not in self._misfits:
            self._misfits[curve.sieve] = self._measure_misfit(curve)
        return self._misfits[curve.sieve]

    def _measure_misfit(self, curve: Curve) -> Misfit | None:
        finer = self._finer(curve)
        if finer is None:
            return None
        basis, solution = finer.basis, finer.fit.solution
        # In these coordinates the coarser fit is an orthogonal projection of the finer.
        nested = solution.unloading @ basis.coefficients_of(curve.basis)
        added = np.linalg.qr(nested, mode="complete")[0][:, nested.shape[1] :]
        excess = added.T @ solution.coordinates[: basis.size, -1]
        covariance = added.T @ finer.fit.score_covariance @ added
        if finer.fit.extra_variances is not None:
            through = solution.unloading.T @ added
            covariance += through.T * finer.fit.extra_variances @ through
        variances, vectors = np.linalg.eigh(covariance)
        noisy = variances > 1e-14 * variances[-1]
        wald = (excess @ vectors)[noisy] ** 2 @ (1 / variances[noisy])
        count, units = len(excess), self.sample.n_units
        if units <= count:
            return None
        pvalue = fdtrc(count, units - count, wald * (units - count) / (count * (units - 1)))
        return Misfit(finer, float(pvalue), solution.loading @ (added @ excess))

    def _finer(self, curve: Curve) -> Curve | None:
        # The range stays as it is, even if the finer fit is one mean per value.
        ranges = zip(self.domain, curve.gridded.grid, strict=True)
        domain = [AxisRequest(r.count, r.points, (axis[0], axis[-1])) for r, axis in ranges]
        sieve = curve.sieve.doubled()
        while sieve.is_affordable(self.sample):
            basis = sieve.basis(self.sample.x)
            if basis.size > curve.basis.size:
                try:
                    finer = self._fit_basis(sieve, basis, domain)
                except InputError:  # The finer spline spans a control, or all of the outcome.
                    return None
                lone = self.sample.cluster and finer.fit.lone_cluster(finer.gridded.values)
                return None if lone or finer.fit.solution.undetermined.size else finer
            if curve.basis.is_means:
                break
            sieve = sieve.doubled()  # The new knots all fell on heaps.
        return None

    def _fit(self, sieve: Sieve) -> Curve:
        return self._fit_basis(sieve, sieve.basis(self.sample.x), self.domain)

    def _fit_basis(self, sieve: Sieve, basis: TensorBasis, domain: Sequence[AxisRequest]) -> Curve:
        means = [spline.one_mean_per_value for spline in basis.splines]
        # A finer spline needs more points to be seen whole.
        points = max(self.grid_points, 2 * basis.size) if len(means) == 1 else self.grid_points
        grid = partial(choose_grid, self.sample.x, domain, means, points)
        design = Design(self.sample, basis, absorb=self.absorb)
        fitted = fit(design, self.hc)
        if basis.is_means and self.hc >= 2:
            fitted = guarded(fitted)
        return Curve(sieve, fitted, basis, grid)
