"""The sandwich covariance, the score bootstrap and the guards that every dependence shares."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from pyshape.arrays import Array, Rows, blocks
from pyshape.constants import HIGH_LEVERAGE
from pyshape.dependence.draws.chi_squared import wald_pvalue, whitening
from pyshape.dependence.draws.multipliers import Draws, gaussian_draws, score_draws
from pyshape.dependence.influences import Block, Influences
from pyshape.dependence.skewed.tails import Tails, tails_of_rows
from pyshape.dependence.skewed.thin_values import missing_variances
from pyshape.errors import LeverageWarning, PyshapeWarning
from pyshape.inputs.options import Bootstrap
from pyshape.inputs.sample import Sample
from pyshape.tolerances import EXTREME_LEVERAGE

Groups: TypeAlias = Iterator[tuple[Array, Rows]]


class HeavyUnit(NamedTuple):
    """A row or cluster that supplies the share ``leverage`` of some direction of the curve."""

    id: int
    leverage: float
    effects: Array


class Noise(ABC):
    """The error of a fit's coefficients. A subclass says which rows form independent units."""

    powers = (0.0, 0.0, 0.5, 1.0)
    """For each `hc`, the power of (1 - leverage) by which residuals are divided."""

    def __init__(self, influences: Influences, hc: int) -> None:
        self.influences, self.sample, self.hc = influences, influences.sample, hc
        self.power, self.hc1_factor = self.powers[hc], 1.0
        if hc == 1:
            self.hc1_factor = hc1_factor(influences, self.n_units)
        self.heavy_units: list[HeavyUnit] = []
        self.settings: dict[str, float] = {}
        """The tuning that it chose for itself."""
        self.score_covariance = self._sum_scores()
        if influences.known_surplus is not None:
            self.score_covariance = positive_part(self.score_covariance + influences.known_surplus)

    @cached_property
    def extra_variances(self) -> Array | None:
        """Independent noise added to each coefficient, where residuals cannot be trusted."""
        if not self.influences.one_per_value or self.hc < 2:
            return None
        bread = self.influences.bread
        own = np.einsum("ij,ij->i", bread @ self.score_covariance, bread)
        return missing_variances(self.influences, np.maximum(own, 0))

    @cached_property
    def tails(self) -> Tails | None:
        """None where the model bounds the noise."""
        return None if self.influences.errors is None else tails_of_rows(self.influences)

    @property
    def n_units(self) -> int:
        """The covariance is known as well as from so many independent units."""
        return self.sample.n_units

    @staticmethod
    @abstractmethod
    def suits(sample: Sample) -> bool: ...

    @abstractmethod
    def describe(self, unit: int) -> str: ...

    def overlaps(self, cell: Array) -> Array:
        """For every two cells of rows, the sum over independent units of their weights in each.

        Of several groupings, the one in which they overlap most counts.
        """
        if self.sample.weights is None and not self.sample.groupings:
            return np.diag(np.bincount(cell).astype(float))
        weights = self.sample.weights_of(slice(None))
        if not self.sample.groupings:
            return np.diag(np.bincount(cell, weights**2 / self.sample.counts_of(slice(None))))
        by_unit = (sparse.csr_array((weights, (by.values, cell))) for by in self.sample.groupings)
        return np.max([(table.T @ table).toarray() for table in by_unit], axis=0)

    @abstractmethod
    def _groups(self) -> Groups:
        """Units of one size, a few at a time: their ids and their rows."""

    @abstractmethod
    def _corrected(self, block: Block, rows: Rows, leverage: Array) -> Array:
        """Residuals, units by rows, enlarged for the leverage of each unit."""

    def units(self, groups: Groups | None = None) -> Iterator[tuple[Array, Block, Array]]:
        """Ids, blocks whose rows are split by unit and corrected, and each unit's leverage."""
        for ids, rows in self._groups() if groups is None else groups:
            block, leverage = self._split(ids, rows)
            residuals = self._corrected(block, rows, leverage) if self.power else block.residuals
            yield ids, Block(block.effects, residuals * self.hc1_factor, block.hat), leverage

    def draws(self, bootstrap: Bootstrap) -> Draws:
        """Bootstrap deviations of the coefficients."""
        bread = self.influences.bread
        if bootstrap.law == "gaussian":
            sources, root = gaussian_draws(self.score_covariance, bootstrap)
            bread = bread @ root
        else:
            scores = ((ids, _scores(block)) for ids, block, _ in self.units())
            sources = score_draws(scores, bootstrap)
        if self.extra_variances is None:
            return Draws(sources, bread)
        generator = np.random.default_rng([bootstrap.side_seed, 1])
        extra = generator.standard_normal((len(sources), len(bread)))
        spreads = np.diag(np.sqrt(self.extra_variances))
        return Draws(np.hstack([sources, extra]), np.hstack([bread, spreads]))

    def covariance(self, contrasts: Array) -> Array:
        loaded = contrasts @ self.influences.bread
        covariance = loaded @ self.score_covariance @ loaded.T
        if self.extra_variances is None:
            return covariance
        return covariance + contrasts * self.extra_variances @ contrasts.T

    def standard_errors(self, contrasts: Array) -> Array:
        loaded = contrasts @ self.influences.bread
        variances = np.einsum("ij,ij->i", loaded @ self.score_covariance, loaded)
        if self.extra_variances is not None:
            variances += contrasts**2 @ self.extra_variances
        return np.sqrt(np.maximum(variances, 0))

    def even_errors(self, contrasts: Array) -> Array:
        """The standard errors if all rows were independent, with a variance of one."""
        loaded = contrasts @ self.influences.bread
        return np.sqrt(np.einsum("ij,ij->i", loaded @ self._effect_products, loaded))

    def cautious_errors(self, contrasts: Array) -> Array:
        """Standard errors to divide by: never below what one variance for all rows gives.

        Where few rows decide a value, its own standard error is often too small by chance.
        """
        even = self.influences.residual_spread * self.even_errors(contrasts)
        return np.maximum(self.standard_errors(contrasts), even)

    def joint_pvalue(self, contrasts: Array, estimates: Array) -> float:
        """A robust F test that all these contrasts are zero."""
        ratios = whitening(self.covariance(contrasts)) @ estimates
        return wald_pvalue(ratios @ ratios, len(contrasts), self.n_units)

    def obstacle(self, tested: Array) -> str | None:
        """Why the noise of the ``tested`` contrasts cannot be estimated, if it cannot."""
        return None

    def warnings(self, tested: Array) -> list[PyshapeWarning]:
        """Warn of a unit that carries half of a tested value, or that the fit cannot miss."""
        for unit, share in self._shares(tested):
            if share > HIGH_LEVERAGE or unit.leverage > EXTREME_LEVERAGE:
                return [
                    LeverageWarning(
                        f"The {self.describe(unit.id)} has extreme leverage ({unit.leverage:.3f}): "
                        "it decides part of the fit almost alone, so the noise there is poorly "
                        "estimated. Check it, pool rare values, trim extreme weights or outliers, "
                        "or for a spline use fewer `knots`."
                    )
                ]
        return []

    def _block(self, rows: Rows) -> Block:
        return self.influences.block(rows)

    def _split(self, ids: Array, rows: Rows) -> tuple[Block, Array]:
        """The block with its rows split by unit, and each unit's leverage."""
        parts = self._block(rows)
        block = Block(*(part.reshape(*part.shape[:-1], len(ids), -1) for part in parts))
        return block, np.einsum("kum,kum->u", block.hat, block.hat)

    def _sum_scores(self) -> Array:
        return self._sum_over(self._groups())

    def _sum_over(self, groups: Groups) -> Array:
        covariance = np.zeros((self.influences.bread.shape[1],) * 2)
        for ids, block, leverage in self.units(groups):
            scores = _scores(block)
            covariance += scores @ scores.T
            self._note_heavy_units(ids, block, leverage)
        return covariance

    def _note_heavy_units(self, ids: Array, block: Block, leverage: Array) -> None:
        if leverage.max() > HIGH_LEVERAGE:
            self.heavy_units += _heavy(ids, block, self.influences.curve_rank)

    def _shares(self, tested: Array) -> Iterator[tuple[HeavyUnit, float]]:
        """For each heavy unit, the most that it supplies of any one of the contrasts."""
        if self.heavy_units:
            loaded = tested @ self.influences.bread
            totals = np.maximum(np.sum(loaded @ self._effect_products * loaded, axis=1), 1e-300)
            for unit in sorted(self.heavy_units, key=lambda unit: -unit.leverage):
                yield unit, float(np.max(np.sum((loaded @ unit.effects) ** 2, axis=1) / totals))

    @cached_property
    def _effect_products(self) -> Array:
        if self.influences.orthonormal:
            return np.eye(self.influences.bread.shape[1])
        parts = blocks(self.sample.nobs, self.influences.width)
        effects = (self.influences.block(rows).effects for rows in parts)
        return np.asarray(sum(block @ block.T for block in effects))


def hc1_factor(influences: Influences, units: int) -> float:
    rows, left = influences.sample.size, influences.degrees_of_freedom
    return math.sqrt(units / (units - 1) * (rows - 1) / left)


def positive_part(covariance: Array) -> Array:
    """The nearest covariance matrix: negative eigenvalues are set to zero."""
    variances, vectors = np.linalg.eigh(covariance)
    return covariance if variances[0] >= 0 else (vectors * np.maximum(variances, 0)) @ vectors.T


def _scores(block: Block) -> Array:
    if block.residuals.shape[1] == 1:
        return block.effects[:, :, 0] * block.residuals[:, 0]
    return np.einsum("kum,um->ku", block.effects, block.residuals)


def _heavy(ids: Array, block: Block, curve_rank: int) -> list[HeavyUnit]:
    curve = block.hat[:curve_rank].transpose(1, 0, 2)
    (suspects,) = (np.einsum("ukm,ukm->u", curve, curve) > HIGH_LEVERAGE).nonzero()
    lengths = np.linalg.svd(curve[suspects], compute_uv=False)
    return [
        HeavyUnit(int(ids[unit]), float(leverage), block.effects[:, unit].copy())
        for unit, leverage in zip(suspects, lengths[:, 0] ** 2, strict=True)
        if leverage > HIGH_LEVERAGE
    ]
