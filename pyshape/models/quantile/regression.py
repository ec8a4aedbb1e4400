"""Quantile regression, with Powell's (1991) sandwich, which lets the spread of y vary.

For weights w, residuals e, and a kernel estimate f of each row's density at zero:

    bread = (Σ w f x x')⁻¹,  meat = Σ w² [q (1 - q) + ψ² ((1 - h)^-2p - 1)] x x'.

Here ψ = q - 1{e < 0}, p is `leverage_power`, and the leverage h counts as 0 for rows on the fit.
Dependent rows add the cross products of their scores w ψ x to the meat.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from pyshape.arrays import Array, Rows, kish_size
from pyshape.constants import HIGH_LEVERAGE
from pyshape.dependence.corrections import Corrections
from pyshape.dependence.influences import Block, Influences
from pyshape.dependence.noise import positive_part
from pyshape.errors import InputError, PyshapeWarning
from pyshape.estimators.cells import Cells, cell_of
from pyshape.estimators.regression.absorbing import Absorber
from pyshape.estimators.regression.design import Basis
from pyshape.estimators.regression.fit import Regression
from pyshape.estimators.regression.stored_design import StoredDesign
from pyshape.inputs.columns.column import Column
from pyshape.inputs.sample import Sample
from pyshape.models.incidental import effects_by_range
from pyshape.models.quantile.gaps import GAP_DEPTH, AboutMean, about_mean, density_caps_if_gap
from pyshape.models.quantile.interior_point import minimise
from pyshape.models.quantile.residual_density import (
    from_far_side,
    greatest_density,
    hall_sheather_band,
    local_densities,
    neighbouring_rows,
    pooled_densities,
)
from pyshape.models.quantile.ties import censoring_warnings, refuse_heavy_ties, without_ties
from pyshape.models.quantile.with_effects import DesignWithEffects, Partialled

_THIN_ROWS_PER_COLUMN = 2  # With fewer on its thin side, a quantile fit follows the extremes.
_ON_THE_FIT = 1e-6  # A residual under this share of the median one counts as zero.
_NO_DENSITY = 1e-10  # A level's density, against the median. Below it, the bread is all rounding.
_MOST_LEVELS_AS_DUMMIES = 200  # So few cost little, and let a large sample merge its far rows.
_FEW_LEVELS = 50  # With more in a set, the density needs `from_far_side`.
_MOST_EFFECTS_PER_ERROR = 5  # In simulations, a bias first showed in the test's size above this.


class QuantileRegression(Regression):
    """The least-squares fit checks the columns, and gives the start and the leverage."""

    def __init__(
        self, quantile: float, sample: Sample, basis: Basis, hc: Corrections, automatic: bool
    ) -> None:
        self.quantile = quantile
        self._groups, untied, mean_residuals = sample.once(_prepare, quantile)
        super().__init__(untied or sample, basis, hc)
        self.sample, whitener, absorber = sample, self.solution.whitener, self.design.absorber
        _check_room(sample, whitener.shape[1] + (absorber.rank if absorber else 0))
        self._window = hall_sheather_band(quantile, sample.size)
        self.warnings += censoring_warnings(sample, self._window, self._groups)
        self.warnings += sample.once(_bias_warnings, quantile)
        if untied:
            self.notes.append(
                f"{sample.y.name} has many ties, so each value was spread evenly over the gap "
                "around it, as if it had been rounded."
            )
        self._weights = sample.weights_of(slice(None))
        self._held, self._effects = StoredDesign.orthonormal(self.design, whitener), None
        if absorber:
            self._effects = DesignWithEffects(self._held, absorber.sets[0].values, self._weights)
        change, self._residuals = self._minimise()
        self.coefficients = self.coefficients + change
        # The fit passes through as many rows as it has columns.
        sizes = np.abs(self._residuals)
        self._is_off = sizes > _ON_THE_FIT * np.median(sizes)
        self._densities = self._kernel_densities()
        caps = mean_residuals and density_caps_if_gap(
            mean_residuals, quantile, sample.size / basis.size
        )
        if caps is not None:
            self._allow_for_gap(caps)
        if automatic and hc.is_guarded:
            self._allow_for_humps(basis)

    def _choose_absorber(self, basis: Basis) -> Absorber | None:
        """Only one set of effects can be eliminated from the solver's steps: the largest."""
        largest = _largest_set(self.sample, _MOST_LEVELS_AS_DUMMIES)
        return self.sample.once(Absorber, (largest,), True) if largest else None

    def _minimise(self) -> tuple[Array, Array]:
        """How far the curve's coefficients are from those of least squares, and the residuals."""
        held, effects, basis = self._held, self._effects, self.design.basis
        outcome = self.design.sample.y.values - self.design.outcome_mean
        plain = outcome - held.times(self.solution.coordinates[:, -1])
        if effects:
            plain -= (effects.totals(self._weights * plain) / effects.level_weights)[effects.codes]
        change = minimise(effects or held, plain, self._weights, self.quantile)
        of_curve = self.solution.whitener[: basis.size] @ change[: held.width]
        if effects:  # The curve is shown at their mean.
            mean = np.average(change[held.width :], weights=effects.level_weights)
            of_curve += mean * basis.constant
        return of_curve, plain - (effects or held).times(change)

    @cached_property
    def _scores(self) -> Array:
        """ψ. A row on the fit is on neither side, so we give it ±√(q (1 - q)), alternately."""
        scores, on = self.quantile - (self._residuals < 0), np.flatnonzero(~self._is_off)
        signs = np.empty(len(on))
        signs[np.argsort(self.sample.x[0].values[on])] = (-1.0) ** np.arange(len(on))
        scores[on] = signs * math.sqrt(self.quantile * (1 - self.quantile))
        return scores

    def _kernel_densities(self) -> Array:
        residuals, is_off = self._residuals, self._is_off
        if not self.hc.is_guarded:
            return pooled_densities(residuals, self._window)
        if any(is_off[rows].sum() < len(rows) / 2 for rows in self._groups):
            raise InputError(
                f"The {self.sample.model.estimand} passes through most rows of some range, "
                "so its noise cannot be estimated. Use fewer `knots`, or narrow `region`."
            )
        if largest := _largest_set(self.sample, _FEW_LEVELS):
            residuals = from_far_side(residuals * is_off, largest.values)
        weights, window = self._weights, self._window
        return local_densities(residuals, weights, window, self._groups, is_off, self._one_minus_h)

    def _mean_density(self, rows: Array) -> float:
        return float(np.average(self._densities[rows], weights=self._weights[rows]))

    def _allow_for_gap(self, caps: Array) -> None:
        """Lower each group's density to its cap. Mere heaps make small gaps, and no warning."""
        kept = caps / np.maximum(caps, [self._mean_density(rows) for rows in self._groups])
        done = ""
        if self.hc.is_guarded:
            done = "The errors were widened, but only roughly. "
            for rows, share in zip(self._groups, kept, strict=True):
                self._densities[rows] *= share
        if np.median(kept) < 1 / GAP_DEPTH:
            self.warnings.append(
                PyshapeWarning(
                    f"{self.sample.y.name!r} has a gap between two humps near its "
                    f"{self.sample.model.estimand}, which can jump across it by chance. "
                    f"{done}Prefer the mean, or a `quantile` far from the gap."
                )
            )

    def _allow_for_humps(self, basis: Basis) -> None:
        """Our own cap: a local quantile may land on a mode of y, and so look too precise."""
        groups = self._groups
        if isinstance(basis, Cells):
            cell = cell_of(self.sample.x[0].values, basis.lows)
            groups = np.split(np.argsort(cell), np.bincount(cell).cumsum()[:-1])
        for rows in groups:
            cap = greatest_density(self._residuals[rows], self._weights[rows], self.quantile)
            if (density := self._mean_density(rows)) > cap:
                self._densities[rows] *= cap / density

    @property
    def influences(self) -> Influences:
        variance = self.quantile * (1 - self.quantile)
        jacobian = self._columns.cross_products(self._weights * self._densities)
        # This swaps each ψ² in the sum of `Noise` for q (1 - q), and keeps its leverage term.
        adjustment = self._columns.cross_products(self._weights**2 * (variance - self._scores**2))
        if self.sample.is_weighted and self.hc.is_guarded:
            # Weights may depend on y. The variance q (1 - q) is then only a floor.
            adjustment = positive_part(adjustment)
        to_curve = self.solution.whitener[: len(self.coefficients)]
        if isinstance(self._columns, Partialled):
            to_curve = to_curve @ self._columns.transform
        try:
            bread = np.linalg.solve(jacobian, to_curve.T).T
        except np.linalg.LinAlgError:
            raise InputError(
                f"The spread of {self.sample.y.name!r} differs too much between ranges for the "
                f"noise of its {self.sample.model.estimand} to be estimated. Take logs, or narrow "
                "`region`."
            ) from None
        return replace(
            super().influences,
            bread=bread,
            block=self._scored_block,
            residual_spread=math.sqrt(variance),
            quick_covariance=self._meat_of_light_rows,
            meat_adjustment=adjustment,
            residuals=None,
        )

    @cached_property
    def _columns(self) -> StoredDesign | Partialled:
        """The x of the sandwich, in orthonormal coordinates."""
        if self._effects is None:
            return self._held
        weights = self._weights * self._densities
        of_levels = self._effects.totals(weights) / self._effects.level_weights
        if of_levels.min() < _NO_DENSITY * np.median(of_levels):
            raise InputError(
                f"In some group of the fixed effects, no value of {self.sample.y.name!r} is near "
                f"the {self.sample.model.estimand}, so its noise cannot be estimated. "
                + ("Pool that group with another." if self.hc.is_guarded else "Use `hc=3`.")
            )
        return Partialled(self._effects, weights)

    @cached_property
    def _one_minus_h(self) -> Array:
        return np.abs(1 - self._weights * (self._effects or self._held).squared_lengths)

    @cached_property
    def _weighted_scores(self) -> Array:
        # A row on the fit needs no correction for leverage, so this cancels the one to come.
        shrunk = np.where(self._is_off, 1, self._one_minus_h**self.hc.leverage_power)
        return self._scores * shrunk * np.sqrt(self._weights)

    def _scored_block(self, rows: Rows) -> Block:
        regressors = hat = self._block(rows).hat
        if isinstance(self._columns, Partialled):
            regressors = self._columns.block(hat, rows)
        return Block(regressors, self._weighted_scores[rows], hat)

    def _meat_of_light_rows(self, power: float) -> tuple[Array, Array]:
        is_heavy = self._one_minus_h < 1 - HIGH_LEVERAGE
        corrected = self._weighted_scores / np.where(is_heavy, 1, self._one_minus_h) ** power
        covariance = self._columns.cross_products(self._weights * corrected**2 * ~is_heavy)
        return covariance, is_heavy.nonzero()[0]

    def net_outcome(self, rows: Rows) -> Array:
        return self.curve(rows) + self._residuals[rows]


def _largest_set(sample: Sample, above: int) -> Column | None:
    """The set of effects with the most levels, if they are more than ``above``."""
    return next((column for column in sample.categories if len(column.levels) > above), None)


def _prepare(
    sample: Sample, quantile: float
) -> tuple[list[Array], Sample | None, AboutMean | None]:
    """Groups of neighbouring rows, the sample with any ties spread out, and its residuals."""
    groups = neighbouring_rows(sample)
    refuse_heavy_ties(sample, quantile, groups)
    spread = without_ties(sample)
    untied = None if spread is None else replace(sample, y=replace(sample.y, values=spread))
    return groups, untied, about_mean(untied or sample, groups)


def _bias_warnings(sample: Sample, q: float) -> list[PyshapeWarning]:
    """Our own rule for when the bias from many effects may rival the standard error.

    In shares of the rows, L effects bias the curve in proportion to L / n, while its standard
    error is in proportion to √(q (1 - q) / n). So their ratio grows with L / √(n q (1 - q)).
    """
    efficiency = kish_size(sample.weights_of(slice(None))) / sample.nobs
    for effects, size, where in effects_by_range(sample):
        if effects > _MOST_EFFECTS_PER_ERROR * math.sqrt(efficiency * size * q * (1 - q)):
            return [
                PyshapeWarning(
                    f"With {effects:,} fixed effects on {size:,} rows{where}, the "
                    f"{sample.model.estimand} may be biased by more than its noise. If the spread "
                    "or the skew of the outcome changes along the curve, or `hc` is 0 or 1, the "
                    "p-value may be far too small. Confirm a finding on the mean, or control for "
                    "the groups' averages and give the groups as `cluster`."
                )
            ]
    return []


def _check_room(sample: Sample, columns: int) -> None:
    if sample.effective_size < _THIN_ROWS_PER_COLUMN * columns:
        raise InputError(
            f"Too few rows for the {sample.model.estimand}: about {sample.effective_size:.0f} lie "
            f"on its thin side, for {columns} coefficients. Choose a `quantile` nearer 0.5, or "
            "use fewer `knots`, controls or `fixed_effects`."
        )
