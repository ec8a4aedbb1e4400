"""Logit, probit and Poisson fits.

At the maximum, the working regression of `Scoring` has the fit's coefficients and its sandwich.
"""

import math
from dataclasses import replace

import numpy as np

from pyshape.arrays import Rows
from pyshape.dependence.corrections import Corrections
from pyshape.dependence.influences import Block, Influences
from pyshape.estimators.regression.design import Basis
from pyshape.estimators.regression.fit import Regression
from pyshape.estimators.regression.stored_design import StoredDesign
from pyshape.inputs.sample import Sample
from pyshape.models.glm.family import Family
from pyshape.models.glm.scoring import Scoring
from pyshape.models.glm.separation import refuse_separating_controls

_UNSETTLED_INDEX = 1.0  # With a larger standard error, a fitted chance may be off threefold.


class LikelihoodRegression(Regression):
    def __init__(
        self,
        family: Family,
        sample: Sample,
        basis: Basis,
        hc: Corrections,
        coarser: Regression | None,
    ) -> None:
        if coarser is None:
            refuse_separating_controls(family, sample)
        self.family, scoring = family, Scoring(family, sample, basis, hc)
        index, terms = scoring.maximise(coarser.index if coarser else None)
        super().__init__(scoring.working_sample(index, terms), basis, hc)
        self.index = index
        self.sample, degrees = sample, super().influences.degrees_of_freedom
        # The working residuals' s.d., √(φ / mean information). The dispersion φ is a ratio of sums,
        # (n / df) Σ score² / Σ information, which one surprising event cannot dominate.
        squares = sample.mean(terms.score**2) * sample.size / degrees
        self._spread = math.sqrt(squares) / sample.mean(terms.information)
        self._needs_guard = hc.is_guarded and not self._is_settled(scoring.held)
        self._factors, self.notes = sample.once(family.dispersion)

    @property
    def influences(self) -> Influences:
        plain = replace(
            super().influences,
            residual_spread=self._spread,
            working_weights=self.design.sample.weights,
            residuals=self.raw_residuals if math.isinf(self.family.highest) else None,
        )
        if self._factors is not None:
            spread = self._spread * math.sqrt(self.sample.mean(self._factors))
            plain = replace(plain, residual_spread=spread)
        elif not self._needs_guard:
            return plain
        return replace(plain, block=self._adjusted_block, quick_covariance=None)

    def _is_settled(self, held: StoredDesign | None) -> bool:
        """Whether it is quick to see that the guard on the residuals would change none."""
        if held is None:
            return False
        largest = held.transformed(self.solution.whitener).squared_lengths.max()
        return bool(self._spread**2 * largest <= _UNSETTLED_INDEX**2)

    def _adjusted_block(self, rows: Rows) -> Block:
        """Residuals times the root of any overdispersion, after a guard of our own.

        Where there are no events the index can sink far, and take the residuals with it. So rows at
        a bound whose index has a large standard error get at least a typical residual.
        """
        regressors, residuals, hat = self._block(rows)
        if self._needs_guard:
            weights, y = self.design.sample.weights_of(rows), self.sample.y.values[rows]
            variances = self._spread**2 * np.einsum("km,km->m", hat, hat) / weights
            at_bound = ~self.family.off_bounds(y).all(axis=0)
            least = self._spread * np.sqrt(self.sample.weights_of(rows))
            guarded = np.copysign(np.maximum(np.abs(residuals), least), residuals)
            residuals = np.where(at_bound & (variances > _UNSETTLED_INDEX**2), guarded, residuals)
        if self._factors is not None:
            residuals = residuals * np.sqrt(self._factors[rows])
        return Block(regressors, residuals, hat)
