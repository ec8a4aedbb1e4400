"""Two-stage least squares, with every function of the regressor endogenous."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pyshape.arrays import Array, Rows
from pyshape.dependence.corrections import Corrections
from pyshape.dependence.influences import Block, Influences
from pyshape.errors import InputError, listing
from pyshape.estimators.regression.design import Basis
from pyshape.estimators.regression.fit import Regression
from pyshape.inputs.sample import Sample
from pyshape.models.instrumental.first_stage import FirstStage
from pyshape.tolerances import DEPENDENT_CONTROL


class UnidentifiedError(InputError):
    """A fit with fewer functions may still exist."""


class TwoStageRegression(Regression):
    """Least squares plus a correction, in orthonormal X and Z that are net of the controls.

    With Z'X = U Σ V' and the least-squares residuals e, the correction is V Σ⁻¹ U'Z'e. So the
    bread is V Σ⁻¹, and the regressors in the scores are Z U.
    """

    def __init__(self, sample: Sample, basis: Basis, hc: Corrections) -> None:
        super().__init__(sample, basis, hc)
        self.first = first = FirstStage(sample, basis.size, hc)
        rank = self.solution.bread.shape[1]
        projected = first.project(lambda rows: np.vstack(self._block(rows)[:2]))  # Z'[X e]
        # The singular values are the canonical correlations of the two bases.
        self._u, correlations, self._vt = np.linalg.svd(projected[:, :rank], full_matrices=False)
        if (found := int(np.sum(correlations > DEPENDENT_CONTROL))) < rank:
            fix = "Use a lower `degree` or fewer `knots`." if found > 1 else "They must vary more."
            names = listing(z.name for z in first.instruments)
            raise UnidentifiedError(
                f"Beside the controls, the `instruments` {names} identify {found} of the curve's "
                f"{rank} functions, counting the constant. {fix}"
            )
        self._inverse = self._vt.T / correlations
        self._change = self._inverse @ self._u.T @ projected[:, rank]
        self.coefficients = self.coefficients + self.solution.bread @ self._change

    def residuals(self, rows: Rows) -> Array:
        regressors, residuals, _ = self._block(rows)
        return residuals - self._change @ regressors

    @property
    def influences(self) -> Influences:
        influences = super().influences
        if absorbed := influences.absorbed:
            constant, rank = absorbed.constant.copy(), len(self._change)
            constant[:rank] = self._u.T @ self.first.constant
            influences = replace(influences, absorbed=absorbed._replace(constant=constant))
        squares = self.solution.residual_norm**2 + self._change @ self._change
        return replace(
            influences,
            bread=influences.bread @ self._inverse,
            block=self._second_stage_block,
            residual_spread=float(np.sqrt(squares / influences.degrees_of_freedom)),
            added_variances=None,
            quick_covariance=None,
        )

    def _second_stage_block(self, rows: Rows) -> Block:
        regressors = self._u.T @ self.first.influences.block(rows).regressors
        controls = self._block(rows).hat[len(regressors) :]
        return Block(regressors, self.residuals(rows), np.vstack([regressors, controls]))

    def net_outcome(self, rows: Rows) -> Array:
        return self.curve(rows) + self.residuals(rows) / np.sqrt(self.sample.weights_of(rows))

    def strength(self, coefficients: Array) -> float:
        """The first stage's F for the function of x with these basis coefficients."""
        coordinates = self.solution.coordinates[: len(self._change), : len(coefficients)]
        return self._strength_along(coordinates @ coefficients)

    @cached_property
    def weakest_strength(self) -> float:
        """F for the function that the instruments predict worst, as in Cragg and Donald (1993)."""
        return self._strength_along(self._vt[-1])

    def _strength_along(self, direction: Array) -> float:
        constant = self.constant_direction[: len(direction)]
        centred = direction - (direction @ constant) * constant
        return self.first.strength(lambda rows: centred @ self._block(rows).regressors)
