"""The sandwich covariance, the score bootstrap and the guards that every dependence shares."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyshape.arrays import Array, blocks
from pyshape.dependence.corrections import Corrections
from pyshape.dependence.draws.multipliers import Draws, gaussian_draws
from pyshape.dependence.draws.student import wald_pvalue, whitening
from pyshape.dependence.influences import Influences
from pyshape.dependence.skewed.tails import Tails, tails_of_rows
from pyshape.errors import PyshapeWarning
from pyshape.inputs.options import Bootstrap
from pyshape.inputs.sample import Sample


class HeavyUnit(NamedTuple):
    """A row or cluster that supplies the share ``leverage`` of some direction of the curve."""

    id: int
    leverage: float
    regressors: Array


class Noise(ABC):
    """The sandwich bread @ meat @ bread.T (White, 1980)."""

    _leverage_discount = 0.0  # The part of `leverage_power` that another correction stands in for.

    def __init__(self, influences: Influences, hc: Corrections) -> None:
        self.influences, self.sample, self.hc = influences, influences.sample, hc
        self.power = max(hc.leverage_power - self._leverage_discount, 0.0)
        self.hc1_factor = 1.0
        if hc.scales_by_degrees:
            units, rows, left = self.n_units, self.sample.size, influences.degrees_of_freedom
            self.hc1_factor = math.sqrt(units / (units - 1) * (rows - 1) / left)
        self.heavy_units: list[HeavyUnit] = []
        self.settings: dict[str, float] = {}
        """The tuning that it chose for itself."""
        self.meat = self._build_meat()
        if influences.meat_adjustment is not None:
            self.meat = positive_part(self.meat + influences.meat_adjustment)

    @cached_property
    def extra_variances(self) -> Array | None:
        """Independent noise added to each coefficient, where residuals cannot be trusted."""
        if self.influences.added_variances is None:
            return None
        own = sandwich_diagonal(self.influences.bread, self.meat)
        return self.influences.added_variances(self.influences, np.maximum(own, 0))

    @cached_property
    def tails(self) -> Tails | None:
        """None where the model bounds the noise."""
        return None if self.influences.residuals is None else tails_of_rows(self.influences)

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
            sources, root = gaussian_draws(self.meat, bootstrap)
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
        bread = contrasts @ self.influences.bread
        covariance = bread @ self.meat @ bread.T
        if self.extra_variances is None:
            return covariance
        return covariance + contrasts * self.extra_variances @ contrasts.T

    def standard_errors(self, contrasts: Array) -> Array:
        variances = sandwich_diagonal(contrasts @ self.influences.bread, self.meat)
        if self.extra_variances is not None:
            variances += contrasts**2 @ self.extra_variances
        return np.sqrt(np.maximum(variances, 0))

    def homoskedastic_errors(self, contrasts: Array) -> Array:
        """The standard errors if all rows were independent, with a variance of one."""
        return np.sqrt(sandwich_diagonal(contrasts @ self.influences.bread, self._gram))

    def cautious_errors(self, contrasts: Array) -> Array:
        """The larger of the robust and the homoskedastic standard errors, to divide by.

        Our own guard: where few rows decide a value, the robust one is often too small by chance.
        """
        even = self.influences.residual_spread * self.homoskedastic_errors(contrasts)
        return np.maximum(self.standard_errors(contrasts), even)

    def joint_pvalue(self, contrasts: Array, estimates: Array) -> float:
        """The Wald test that all these contrasts are zero."""
        ratios = whitening(self.covariance(contrasts)) @ estimates
        return wald_pvalue(ratios @ ratios, len(contrasts), self.n_units)

    def obstacle(self, tested: Array) -> str | None:
        """Why the noise of the ``tested`` contrasts cannot be estimated, if it cannot."""
        return None

    @abstractmethod
    def warnings(self, tested: Array) -> list[PyshapeWarning]: ...

    @abstractmethod
    def _build_meat(self) -> Array: ...

    def _score_draws(self, bootstrap: Bootstrap) -> Array:
        raise NotImplementedError("Only independent units have multipliers of their own.")

    @cached_property
    def _gram(self) -> Array:
        """Σ x x', the meat for independent errors of variance one."""
        if self.influences.orthonormal:
            return np.eye(self.influences.bread.shape[1])
        parts = blocks(self.sample.nobs, self.influences.width)
        regressors = (self.influences.block(rows).regressors for rows in parts)
        return np.asarray(sum(x @ x.T for x in regressors))


def sandwich_diagonal(bread: Array, meat: Array) -> Array:
    return np.einsum("ij,ij->i", bread @ meat, bread)


def positive_part(covariance: Array) -> Array:
    """The nearest covariance matrix: negative eigenvalues are set to zero."""
    variances, vectors = np.linalg.eigh(covariance)
    return covariance if variances[0] >= 0 else (vectors * np.maximum(variances, 0)) @ vectors.T
