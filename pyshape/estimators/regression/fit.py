"""A least-squares fit on a basis and the controls, with each row's influence on it."""

import math
from functools import cached_property

import numpy as np

from pyshape.arrays import Array, Rows
from pyshape.constants import HIGH_LEVERAGE
from pyshape.dependence import noise_of
from pyshape.dependence.corrections import Corrections
from pyshape.dependence.influences import Absorbed, Block, Influences, Levels
from pyshape.dependence.noise import Noise
from pyshape.dependence.skewed.thin_values import missing_variances
from pyshape.errors import InputError, PyshapeWarning, and_list
from pyshape.estimators.fitted import FitOptions
from pyshape.estimators.regression.absorbing import Absorber
from pyshape.estimators.regression.design import Basis, Design, choose_absorber
from pyshape.estimators.regression.least_squares import solve
from pyshape.inputs.sample import Sample


class SeparationError(InputError):
    """The curve is infinite somewhere. A fit with fewer knots may still exist."""


class Regression:
    """Weighted least squares. Other models build on it, and replace what differs.

    They fit ``design.sample``, whose y may be a working response. ``sample`` is the user's.
    """

    index: Array | None = None
    """Each row's fitted index, if an iterative fit can start from it."""

    def __init__(self, sample: Sample, basis: Basis, hc: Corrections, absorb: bool = True) -> None:
        self.sample, self.hc = sample, hc
        self.design = Design(sample, basis, self._choose_absorber(basis) if absorb else None)
        absorber = self.design.absorber
        self._further_in_hat = bool(
            absorber and absorber.sets[1:] and absorber.has_exact_leverage and hc.leverage_power
        )
        self.solution = solve(self.design)
        level = self.design.outcome_mean * basis.constant
        self.coefficients = self.solution.coefficients[: basis.size] + level
        """The curve's basis coefficients, at the means of the controls."""
        self.notes: list[str] = []
        self.warnings: list[PyshapeWarning] = [*self.solution.warnings]

    def _choose_absorber(self, basis: Basis) -> Absorber | None:
        return choose_absorber(self.sample, basis.size, self.hc)

    @property
    def influences(self) -> Influences:
        design, solution, absorbed = self.design, self.solution, None
        df = self.sample.size - solution.whitener.shape[1]
        if absorber := design.absorber:
            unit = self.constant_direction
            sets = list(map(Levels, absorber.sets, absorber.level_weights))
            if self._further_in_hat:
                unit, sets = np.pad(unit, (0, absorber.rank - len(sets[0].weights) + 1)), sets[:1]
            absorbed = Absorbed(sets, unit)
            df -= absorber.rank
        sparse = design.is_sparse and solution.well_conditioned and self.sample.counts is None
        has_floor = design.basis.is_means and self.hc.is_guarded
        return Influences(
            self.sample,
            solution.bread,
            self._block,
            width=min(design.width + 1, 64),
            curve_rank=solution.bread.shape[1],
            degrees_of_freedom=df,
            residual_spread=solution.residual_norm / math.sqrt(df),
            absorbed=absorbed,
            orthonormal=True,
            added_variances=missing_variances if has_floor else None,
            quick_covariance=self._sparse_covariance if sparse else None,
            residuals=self.raw_residuals,
        )

    @property
    def constant_direction(self) -> Array:
        """The unit vector of the constant, in the fit's orthonormal coordinates."""
        basis = self.design.basis
        constant = self.solution.coordinates[:, : basis.size] @ basis.constant
        return constant / np.linalg.norm(constant)

    @cached_property
    def noise(self) -> Noise:
        return noise_of(self.influences, self.hc)

    def determines(self, contrasts: Array) -> bool:
        """Whether the contrasts are estimable: orthogonal to the null space of the design."""
        free = self.solution.undetermined
        if not free.size:
            return True
        scale = np.abs(contrasts).max() * np.abs(free).max(axis=0, initial=0)
        return bool((np.abs(contrasts @ free) <= 1e-7 * scale).all())

    def require_determined(self, contrasts: Array) -> None:
        if self.determines(contrasts):
            return
        absorber, absorbed = self.design.absorber, ""
        if absorber:
            sets = and_list(repr(column.name) for column in absorber.sets)
            absorbed = (
                f"the control or fixed effect {sets} reproduces the regressor or its trend, or "
            )
        names = and_list(repr(x.name) for x in self.sample.x)
        raise InputError(
            f"The data do not determine the curve over the tested range of {names}: "
            + absorbed
            + "the regressors are collinear or leave part of the range empty. Remove such a "
            "control, or for a spline use fewer `knots`, a lower `degree` or a smaller `region`."
        )

    def net_outcome(self, rows: Rows) -> Array:
        """The outcome less the fitted effect of the centred controls."""
        outcome = self.design.sample.y.values[rows]
        return outcome - self.control_effects(rows) if self.sample.controls else outcome

    def curve(self, rows: Rows) -> Array:
        """The fitted curve at these rows."""
        values, columns = self.design.basis.entries([x.values[rows] for x in self.sample.x])
        return np.einsum("km,km->m", values, self.coefficients[columns])

    def raw_residuals(self, rows: Rows) -> Array:
        """The residuals, without their weights."""
        return self.net_outcome(rows) - self.curve(rows)

    def control_effects(self, rows: Rows) -> Array:
        """What the centred controls add to the curve at these rows."""
        design = self.design
        slopes = self.solution.coefficients[design.basis.size :]
        effects = slopes @ design.controls_and_outcome(rows)[:-1]
        for codes, values in self._fixed_effects:
            effects += values[codes[rows]]
        return effects

    @cached_property
    def _fixed_effects(self) -> list[tuple[Array, Array]]:
        """For each absorbed set, the rows' levels and the levels' effects."""
        found = self.design.effects
        pairs = zip(found.sets, found.values, strict=True) if found else ()
        return [(column.values, values @ self._to_residual) for column, values in pairs]

    @cached_property
    def _to_residual(self) -> Array:
        return np.concatenate([-self.solution.coefficients, [1.0]])

    def _block(self, rows: Rows) -> Block:
        """Do not write to it: a sample that fits in one block is worked through once."""
        return self._whole if self.design.is_whole(rows) else self._new_block(rows)

    @cached_property
    def _whole(self) -> Block:
        return self._new_block(slice(0, self.sample.nobs))

    def _new_block(self, rows: Rows) -> Block:
        columns, solution = self.design.dense(rows), self.solution
        hat = solution.whitener.T @ columns[:-1]
        residuals = columns[-1] - solution.coordinates[:, -1] @ hat
        if self._further_in_hat and self.design.absorber:
            hat = np.vstack([hat, self.design.absorber.further_hat(rows)])
        return Block(hat[: solution.bread.shape[1]], residuals, hat)

    def _sparse_covariance(self, power: float) -> tuple[Array, Array]:
        """The meat Σ z z' e² / (1 - h)^(2 power), and the rows whose leverage h keeps them out."""
        whitener = np.vstack([self.solution.whitener, np.zeros(self.design.width)])
        inverse, heavy = whitener @ whitener.T, []
        meat = np.zeros_like(inverse)
        for rows, banded in self.design.banded_blocks():
            leverage, residuals = banded.forms(inverse, self._to_residual)
            is_heavy = leverage > HIGH_LEVERAGE
            leverage[is_heavy] = residuals[is_heavy] = 0
            heavy.append(rows.start + banded.order[is_heavy])
            banded.add_cross_products(meat, residuals / (1 - leverage) ** power)
        curve = whitener[:, : self.design.basis.size]
        return curve.T @ meat @ curve, np.sort(np.concatenate(heavy))


def regress(
    sample: Sample, basis: Basis, options: FitOptions, coarser: Regression | None = None
) -> Regression:
    """Fit the sample's model on the basis and the controls."""
    own = sample.model.regression(sample, basis, options, coarser)
    return own or Regression(sample, basis, options.hc, options.absorb)
