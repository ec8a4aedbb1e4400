"""Poisson: E[y] = exposure × exp(curve + controls).

Only that mean is assumed (Gourieroux, Monfort and Trognon, 1984), and fixed effects cause no bias.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyshape.arrays import Array
from pyshape.constants import ROWS_PER_CELL
from pyshape.errors import InputError, PyshapeWarning
from pyshape.inputs.columns.column import Column, as_numbers, read_column, refuse_non_finite
from pyshape.inputs.columns.source import Source
from pyshape.inputs.dataset import Dataset
from pyshape.inputs.model import Model
from pyshape.inputs.sample import Sample
from pyshape.models.glm.family import Terms
from pyshape.models.glm.model import GeneralisedLinear


@dataclass(frozen=True)
class Poisson(GeneralisedLinear):
    exposure: Column | None = None

    family, option, arguments = "poisson", "`family` 'poisson'", ("exposure",)
    highest, at_a_bound = math.inf, "is always 0"
    outcome_rule = "zero or more, but {name} holds {value}."
    cell_need = f"{ROWS_PER_CELL} events (more, if their amounts are very unequal)"

    @classmethod
    def read(cls, given: Mapping[str, Any], source: Source, dataset: Dataset) -> Model:
        if given.get("exposure") is None:
            return cls()
        name, raw = source.one(given["exposure"], "exposure")
        exposure, y = as_numbers(read_column(raw, name)), dataset.y
        if (impossible := (exposure.values < 0) | ((exposure.values == 0) & (y.values > 0))).any():
            row = np.argmax(impossible)
            raise InputError(
                f"`exposure` must be positive, but {exposure.name!r} is {exposure.values[row]:g} "
                f"where {y.name!r} is {y.values[row]:g}. Give the exposure itself, not its log."
            )
        return cls(exposure)

    @property
    def columns(self) -> tuple[Column, ...]:
        return (self.exposure,) if self.exposure else ()

    def column_warnings(self, dataset: Dataset) -> list[PyshapeWarning]:
        return [
            PyshapeWarning(
                f"`exposure` is {column.name!r}, which is named like a log. Unlike an offset, it "
                "must be the exposure itself."
            )
            for column in self.columns
            if re.match(r"(np\.)?(log|ln)(?![a-z])", column.name, re.IGNORECASE)
        ]

    def unusable_rows(self) -> list[tuple[str, Array]]:
        return [("zero exposure", column.values == 0) for column in self.columns]

    def take(self, rows: Array | None, counts: Array | None) -> Model:
        if self.exposure is None:
            return self
        refuse_non_finite(exposure := self.exposure.take(rows))
        return Poisson(exposure)

    def sides(self, sample: Sample) -> Array:
        """A few large amounts can dominate a log mean, so events count by Kish's effective size."""
        sides, y = super().sides(sample), sample.y.values
        if y.any():
            amounts = y / y.max()
            sides[1] *= (sides[1] @ amounts) ** 2 / (sides[1] @ amounts**2) / sides[1].sum()
        return sides

    @property
    def offset(self) -> Array | float:
        return np.log(self.exposure.values) if self.exposure else 0.0

    def link(self, mean: Array) -> Array:
        return np.log(mean)

    def loss(self, y: Array, index: Array) -> Array:
        return np.exp(index) - y * index

    def terms(self, y: Array, index: Array) -> Terms:
        mean = np.exp(index)
        return Terms(y - mean, mean)

    @property
    def estimand(self) -> str:
        return "log rate" if self.exposure else "log mean"

    @property
    def response(self) -> str:
        return f"mean per unit of {self.exposure.name}" if self.exposure else "mean"
