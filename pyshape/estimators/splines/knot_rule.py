"""Fit a sieve, and double its knots while a robust F test shows that it misses the curve.

The rule is our own. It guards against smoothing bias, which would pass for a violation.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.errors import InputError
from pyshape.estimators.fitted import FitOptions
from pyshape.estimators.regression.fit import Regression, SeparationError, regress
from pyshape.estimators.splines.basis import TensorBasis
from pyshape.estimators.splines.grids import choose_grid, spans_a_gap
from pyshape.estimators.splines.sieve import Sieve, read_sieve
from pyshape.inputs.sample import Sample

_MISFIT_LEVEL = 0.05  # Refining costs power on smooth curves, so it needs evidence.
_MISFIT_LEVEL_ONCE_ROUGH = 0.3  # Of a curve known to be rough, a hint is enough.
_NO_POLYNOMIAL_LEVEL = 0.01  # A fit is taken to ripple only on clear evidence of bends.


class Misfit(NamedTuple):
    """What a spline with more knots finds that a given one does not."""

    finer: "SplineFit"
    pvalue: float


class SplineFit:
    """One sieve's regression. All else is made on demand: most fits serve only as a check."""

    def __init__(
        self,
        sample: Sample,
        sieve: Sieve,
        options: FitOptions,
        coarser: "SplineFit | None" = None,
        basis: TensorBasis | None = None,
    ) -> None:
        """It keeps the range of a ``coarser`` fit that it refines, even as one mean per value."""
        self.sample, self.sieve, self.options = sample, sieve, options
        self.basis, self.refined = basis or sieve.basis(sample.x), coarser is not None
        self._refines = coarser.grid if coarser else None
        start = coarser.regression if coarser else None
        self.regression: Regression = regress(sample, self.basis, options, start)

    @cached_property
    def grid(self) -> Grid:
        options = self.options
        if self._refines:
            axes = zip(options.domain, self._refines, strict=True)
            domain = [replace(request, bounds=(axis[0], axis[-1])) for request, axis in axes]
            options = replace(options, domain=domain)
        return choose_grid(self.sample.x, self.basis, options)

    @cached_property
    def rows(self) -> Array:
        return self.basis.on(self.grid)

    @cached_property
    def may_ripple(self) -> bool:
        """Whether the fit may overshoot around a kink, a jump or a gap in x."""
        if self.refined or spans_a_gap(self.sample.x, self.grid):
            return True
        if self.misfit is None or self.misfit.pvalue < _MISFIT_LEVEL:
            return True
        polynomial = replace(self.sieve, knots=(0,) * len(self.grid)).basis(self.sample.x)
        bends = self._excess_over(polynomial) if polynomial.size < self.basis.size else None
        return bends is not None and bends.pvalue < _NO_POLYNOMIAL_LEVEL

    def finer_values(self) -> Array | None:
        finer = self.misfit.finer if self.misfit else None
        return finer.basis.on(self.grid) @ finer.regression.coefficients if finer else None

    @cached_property
    def misfit(self) -> Misfit | None:
        """What doubling the knots adds; None where none can be added."""
        finer = self._finer()
        return None if finer is None else finer._excess_over(self.basis)

    def _excess_over(self, coarser: TensorBasis) -> Misfit | None:
        """A robust F test of the functions that this basis has beyond one nested in it."""
        size, fit = self.basis.size, self.regression
        # Orthonormal coordinates keep the contrasts that vanish on the coarser basis well scaled.
        to_coordinates = fit.solution.coordinates[:size, :size]
        nested = to_coordinates @ self.basis.coefficients_of(coarser)
        beyond = np.linalg.qr(nested, mode="complete").Q[:, coarser.size :]
        contrasts = beyond.T @ to_coordinates
        if fit.noise.n_units <= len(contrasts):
            return None
        excess = contrasts @ (fit.coefficients - fit.coefficients.sum() / size)
        return Misfit(self, fit.noise.joint_pvalue(contrasts, excess))

    def _finer(self) -> "SplineFit | None":
        sample = self.sample
        for sieve in () if self.basis.is_means else self.sieve.refinements(sample):
            basis = sieve.basis(sample.x)
            if basis.size > self.basis.size:  # Ties in x can merge all the new knots with old.
                try:
                    finer = SplineFit(sample, sieve, self.options, self, basis)
                    noise = finer.regression.noise
                except InputError:  # It spans a control, the outcome, or nearly all the periods.
                    return None
                lone = noise.heavy_units and noise.obstacle(finer.rows)
                return None if lone or finer.regression.solution.undetermined.size else finer
        return None


def fit_spline(sample: Sample, options: FitOptions) -> SplineFit:
    sieve = read_sieve(options.degree, options.knots, sample)
    if not sieve.automatic:
        return SplineFit(sample, sieve, options)
    fit = _finest_determined(sample, sieve, options)
    if fit.misfit is None or fit.misfit.pvalue >= _MISFIT_LEVEL:
        return fit
    fit = fit.misfit.finer
    # The noise that chose this spline would weigh on a test with it, so go on to about
    # four times the functions. Doubling each of several regressors has done that.
    if len(sample.x) == 1 and fit.misfit:
        fit = fit.misfit.finer
    while fit.misfit and fit.misfit.pvalue < _MISFIT_LEVEL_ONCE_ROUGH:
        fit = fit.misfit.finer
    return fit


def _finest_determined(sample: Sample, sieve: Sieve, options: FitOptions) -> SplineFit:
    """Take knots away while the data leave the curve undetermined, or infinite."""
    while sieve.knots[0]:
        with suppress(SeparationError):
            fit = SplineFit(sample, sieve, options)
            if fit.regression.determines(fit.rows):
                return fit
        sieve = replace(sieve, knots=tuple(count - 1 for count in sieve.knots))
    return SplineFit(sample, sieve, options)
