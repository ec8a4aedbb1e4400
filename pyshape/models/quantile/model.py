"""A conditional quantile (Koenker and Bassett, 1978): P(y ≤ curve + controls) = q."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyshape.arrays import Array, step_quantile
from pyshape.constants import ROWS_PER_CELL
from pyshape.errors import InputError
from pyshape.estimators.fitted import FitOptions
from pyshape.estimators.regression.design import Basis
from pyshape.estimators.regression.fit import Regression
from pyshape.inputs.columns.source import Source
from pyshape.inputs.dataset import Dataset
from pyshape.inputs.model import Model
from pyshape.inputs.options import probability
from pyshape.inputs.sample import Sample
from pyshape.models.incidental import refuse_many_effects
from pyshape.models.quantile.regression import QuantileRegression

_MOST_WORK_FOR_DUMMIES = 200_000_000_000  # Rows times dummies squared: minutes for one test.


@dataclass(frozen=True)
class Quantile(Model):
    q: float = 0.5

    arguments, option = ("quantile",), "`quantile`"

    @classmethod
    def read(cls, given: Mapping[str, Any], source: Source, dataset: Dataset) -> Model:
        if np.ndim(given["quantile"]):
            raise InputError("`quantile` is one number here. `shape_table` takes several.")
        if dataset.counts:
            raise InputError(
                "`quantile` must tell tied rows apart, so it does not go with `counts`. Repeat "
                "each row as often as it is counted."
            )
        return cls(probability(given["quantile"], "quantile"))

    def check(self, sample: Sample) -> None:
        refuse_many_effects(sample)
        # The fit eliminates the largest set of effects, and needs dummies for the others.
        sets, limit = sample.categories, math.isqrt(_MOST_WORK_FOR_DUMMIES // sample.size)
        if (dummies := sum(column.width for column in sets[1:])) > limit:
            raise InputError(
                f"`quantile` takes one large set of fixed effects, here {sets[0].name!r}. The "
                f"others, such as {sets[1].name!r}, add {dummies:,} effects, and on "
                f"{sample.size:,} rows the limit is {limit:,}. Pool their levels, leave out a "
                "set, or test the mean."
            )

    def sides(self, sample: Sample) -> Array:
        return np.outer([self.q, 1 - self.q], np.ones(sample.nobs))

    def regression(
        self, sample: Sample, basis: Basis, options: FitOptions, coarser: Regression | None
    ) -> Regression:
        return QuantileRegression(self.q, sample, basis, options.hc, options.automatic)

    @property
    def centre(self) -> Callable[[Array, Array], float]:
        return lambda values, weights: step_quantile(values, weights, self.q)

    @property
    def estimand(self) -> str:
        return "median" if self.q == 0.5 else f"{self.q:g} quantile"

    @property
    def cell_need(self) -> str:
        return f"{ROWS_PER_CELL} rows on both sides of the {self.estimand}"

    @property
    def settings(self) -> dict[str, Any]:
        return {"quantile": self.q}
