"""What generalised linear models share. The curve is their index, the link of the mean."""

from dataclasses import dataclass
from typing import Any, ClassVar

from pyshape.arrays import Array
from pyshape.errors import InputError
from pyshape.estimators.fitted import FitOptions
from pyshape.estimators.regression.design import Basis
from pyshape.estimators.regression.fit import Regression
from pyshape.inputs.columns.column import Column
from pyshape.inputs.model import Model
from pyshape.inputs.sample import Sample
from pyshape.models.glm.family import Family
from pyshape.models.glm.regression import LikelihoodRegression
from pyshape.models.glm.separation import rows_with_finite_effects


@dataclass(frozen=True)
class GeneralisedLinear(Model, Family):
    has_identity_link, skew_remedy = False, ""
    outcome_rule: ClassVar[str]
    informative_rows = rows_with_finite_effects

    def check(self, sample: Sample) -> None:
        self.check_outcome(sample.y)

    def check_outcome(self, y: Column) -> None:
        if y.kind in ("date", "duration"):
            raise InputError(f"{self.option} needs numbers, but {y.name!r} is a {y.kind}.")
        if len(outside := y.values[(y.values < 0) | (y.values > self.highest)]):
            rule = self.outcome_rule.format(name=repr(y.name), value=f"{outside[0]:g}")
            raise InputError(f"With {self.option} the outcome must be {rule}")

    def sides(self, sample: Sample) -> Array:
        return self.off_bounds(sample.y.values) * sample.counts_of(slice(None)).astype(float)

    def regression(
        self, sample: Sample, basis: Basis, options: FitOptions, coarser: Regression | None
    ) -> Regression:
        return LikelihoodRegression(self, sample, basis, options.hc, coarser)

    @property
    def settings(self) -> dict[str, Any]:
        return {"family": self.family}

    @property
    def notes(self) -> list[str]:
        return [
            f"The shape is that of the {self.estimand}. The {self.response} rises and falls with "
            "it, but may bend differently."
        ]

    @property
    def response(self) -> str:
        """The inverse link of the curve, in words."""
        raise NotImplementedError
