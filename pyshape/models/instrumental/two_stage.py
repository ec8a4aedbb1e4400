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
from pyshape.inputs.columns.regressor import Regressor
from pyshape.inputs.sample import Sample
from pyshape.models.instrumental.first_stage import FirstStage
from pyshape.tolerances import DEPENDENT_CONTROL


class UnidentifiedError(InputError):
    """A fit with fewer functions may still exist."""


class TwoStageRegression(Regression):
    """In orthonormal coordinates net of the controls, it is a small correction of least squares."""

    def __init__(
        self, sample: Sample, instruments: tuple[Regressor, ...], basis: Basis, hc: Corrections
    ) -> None:
        super().__init__(sample, basis, hc)
        self.first = first = FirstStage(sample, instruments, basis.size, hc)
        rank = self.solution.bread.shape[1]
        projected = first.project(self._functions_and_residuals)
        # The singular values are the canonical correlations of the two bases.
        self._turn, correlations, self._canonical = np.linalg.svd(
            projected[:, :rank], full_matrices=False
        )
        if (found := int(np.sum(correlations > DEPENDENT_CONTROL))) < rank:
            raise UnidentifiedError(
                f"Beside the controls, the `instruments` "
                f"{listing(z.name for z in instruments)} identify {found} of the curve's "
                f"{rank} functions, counting the constant. "
                + (
                    "Use a lower `degree` or fewer `knots`."
                    if found > 1
                    else "They must vary more."
                )
            )
        self._inverse = self._canonical.T / correlations
        self._change = self._inverse @ self._turn.T @ projected[:, rank]
        self.coefficients = self.coefficients + self.solution.bread @ self._change

    def _functions_and_residuals(self, rows: Rows) -> Array:
        return np.vstack(self._block(rows)[:2])

    def residuals(self, rows: Rows) -> Array:
        effects, residuals, _ = self._block(rows)
        return residuals - self._change @ effects

    @property
    def influences(self) -> Influences:
        influences = super().influences
        if absorbed := influences.absorbed:
            constant, rank = absorbed.constant.copy(), len(self._change)
            constant[:rank] = self._turn.T @ self.first.constant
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
        effects = self._turn.T @ self.first.influences.block(rows).effects
        controls = self._block(rows).hat[len(effects) :]
        return Block(effects, self.residuals(rows), np.vstack([effects, controls]))

    def net_outcome(self, rows: Rows) -> Array:
        return self.curve(rows) + self.residuals(rows) / np.sqrt(self.sample.weights_of(rows))

    def strength(self, coefficients: Array) -> float:
        """The first stage's F for the function of x with these basis coefficients."""
        coordinates = self.solution.coordinates[: len(self._change), : len(coefficients)]
        return self._strength_along(coordinates @ coefficients)

    @cached_property
    def weakest_strength(self) -> float:
        """For the function that the instruments predict worst, as in Cragg and Donald's test."""
        return self._strength_along(self._canonical[-1])

    def _strength_along(self, direction: Array) -> float:
        constant = self.constant_direction[: len(direction)]
        centred = direction - (direction @ constant) * constant
        return self.first.strength(lambda rows: centred @ self._block(rows).effects)
