"""Logit and probit: P(y = 1) = F(curve + controls), with F logistic or normal."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import log_ndtr, logit, ndtri

from pyshape.arrays import Array, distinct
from pyshape.constants import ROWS_PER_CELL
from pyshape.errors import InputError
from pyshape.inputs.columns.column import Column
from pyshape.inputs.columns.source import Source
from pyshape.inputs.dataset import Dataset
from pyshape.inputs.design.weights import read_counts
from pyshape.inputs.model import Model
from pyshape.inputs.sample import Sample
from pyshape.models.glm.family import Dispersion, Terms
from pyshape.models.glm.model import GeneralisedLinear
from pyshape.models.glm.trials_dispersion import dispersion_of_trials
from pyshape.models.incidental import refuse_many_effects


@dataclass(frozen=True)
class Binomial(GeneralisedLinear):
    trials: Column | None = None
    origins: Array | None = None
    """With ``trials``, the user's row whose successes or failures each row stands for."""

    arguments, highest, at_a_bound = ("trials",), 1, "never varies"
    outcome_rule = (
        "0 or 1, or a share between them, but {name} holds {value}. For a count of successes, "
        "give `trials`."
    )
    response, cell_need = "probability", f"{ROWS_PER_CELL} events and as many non-events"

    @classmethod
    def read(cls, given: Mapping[str, Any], source: Source, dataset: Dataset) -> Model:
        if (trials := read_counts(given.get("trials"), source, "trials")) is None:
            return cls()
        if dataset.counts:
            raise InputError("`trials` already counts the rows. Multiply it, and y, by `counts`.")
        y = dataset.y
        wrong = (y.values < 0) | (y.values > trials.values) | (y.values > np.floor(y.values))
        if wrong.any():
            row = np.argmax(wrong)
            raise InputError(
                f"With `trials`, {y.name!r} must count successes, from 0 to {trials.name!r}, but "
                f"it is {y.values[row]:g} of {trials.values[row]:g}. For a share, give the trials "
                "as `weights`."
            )
        return cls(trials)

    @property
    def counts(self) -> Column | None:
        return self.trials

    def expand(self, keep: Array | None, y: Column) -> tuple[Array, Column, Array] | None:
        """A row for the successes, and one for the failures."""
        if self.trials is None:
            return None
        rows = np.arange(len(y.values)) if keep is None else np.flatnonzero(keep)
        wins = y.values[rows]
        counts = np.column_stack([wins, self.trials.values[rows] - wins]).astype(np.int64)
        origin, side = counts.nonzero()
        return rows[origin], replace(y.take(None), values=1.0 - side), counts[origin, side]

    def take(self, rows: Array | None, counts: Array | None) -> Model:
        return self if self.trials is None else replace(self, origins=rows)

    def check(self, sample: Sample) -> None:
        super().check(sample)
        refuse_many_effects(sample)

    def dispersion(self, sample: Sample) -> Dispersion:
        if self.origins is None or sample.groupings:  # Clusters and periods allow for it already.
            return super().dispersion(sample)
        return dispersion_of_trials(self, sample, self.origins)

    @property
    def table_rows(self) -> int | None:
        return None if self.origins is None else len(distinct(self.origins))


class Logit(Binomial):
    family, option, estimand = "logit", "`family` 'logit'", "log-odds"

    def link(self, mean: Array) -> Array:
        return logit(mean)

    def loss(self, y: Array, index: Array) -> Array:
        return np.logaddexp(0, index) - y * index

    def terms(self, y: Array, index: Array) -> Terms:
        odds = np.exp(np.clip(index, -700, 700))
        rest = 1 / (1 + odds)
        chance = odds * rest
        return Terms(y * rest - (1 - y) * chance, chance * rest)


class Probit(Binomial):
    family, option, estimand = "probit", "`family` 'probit'", "probit index"

    def link(self, mean: Array) -> Array:
        return ndtri(mean)

    def loss(self, y: Array, index: Array) -> Array:
        return -y * log_ndtr(index) - (1 - y) * log_ndtr(-index)

    def terms(self, y: Array, index: Array) -> Terms:
        log_pdf = -(index**2 + math.log(2 * math.pi)) / 2
        # The inverse Mills ratios φ / Φ and φ / (1 - Φ).
        up, down = np.exp(log_pdf - log_ndtr(index)), np.exp(log_pdf - log_ndtr(-index))
        return Terms(y * up - (1 - y) * down, up * down)
