"""The sandwich covariance, the score bootstrap and the guards that every dependence shares."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyshape.arrays import Array, blocks
from pyshape.dependence.corrections import Corrections
from pyshape.dependence.draws.chi_squared import wald_pvalue, whitening
from pyshape.dependence.draws.multipliers import Draws, gaussian_draws
from pyshape.dependence.influences import Influences
from pyshape.dependence.skewed.tails import Tails, tails_of_rows
from pyshape.errors import PyshapeWarning
from pyshape.inputs.options import Bootstrap
from pyshape.inputs.sample import Sample


class HeavyUnit(NamedTuple):
    """A row or cluster that supplies the share ``leverage`` of some direction of the curve."""

    id: int
    leverage: float
    effects: Array


class Noise(ABC):
    """The error of a fit's coefficients. Its covariance is bread @ `score_covariance` @ bread.T."""

    def __init__(self, influences: Influences, hc: Corrections) -> None:
        self.influences, self.sample, self.hc = influences, influences.sample, hc
        self.power, self.hc1_factor = self._leverage_power(hc), 1.0
        if hc.scales_by_degrees:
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
        if self.influences.added_variances is None:
            return None
        bread = self.influences.bread
        own = np.einsum("ij,ij->i", bread @ self.score_covariance, bread)
        return self.influences.added_variances(self.influences, np.maximum(own, 0))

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

    def draws(self, bootstrap: Bootstrap) -> Draws:
        """Bootstrap deviations of the coefficients."""
        bread = self.influences.bread
        if bootstrap.law == "gaussian":
            sources, root = gaussian_draws(self.score_covariance, bootstrap)
            bread = bread @ root
        else:
            sources = self._score_draws(bootstrap)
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

    @abstractmethod
    def warnings(self, tested: Array) -> list[PyshapeWarning]: ...

    @abstractmethod
    def _sum_scores(self) -> Array: ...

    def _score_draws(self, bootstrap: Bootstrap) -> Array:
        raise NotImplementedError("Only independent units have multipliers of their own.")

    @staticmethod
    def _leverage_power(hc: Corrections) -> float:
        return hc.leverage_power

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
