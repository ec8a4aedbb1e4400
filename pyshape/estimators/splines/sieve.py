"""The degree and the number of knots of a spline fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyshape.errors import InputError, choice
from pyshape.estimators.regression.design import control_count
from pyshape.estimators.splines.basis import Spline, TensorBasis
from pyshape.inputs.columns.regressor import Regressor
from pyshape.inputs.options import per_regressor, whole_number
from pyshape.inputs.sample import Sample
from pyshape.limits import MAX_COLUMNS, MAX_DEGREE

_ROWS_PER_FUNCTION = 6  # With fewer, residuals say too little about the noise.
_MOST_FUNCTIONS = 600  # Beyond this a fit is slow, and gains little.
_MOST_LEVELS_AS_MEANS = 50  # Scores of ordered labels are arbitrary, so they are not smoothed.


@dataclass(frozen=True)
class Sieve:
    """Degree and interior knots for each regressor, as asked for, before ties remove any."""

    degree: tuple[int, ...]
    knots: tuple[int, ...]
    automatic: bool = False

    def size(self, x: Sequence[Regressor]) -> int:
        axes = zip(x, self.knots, self.degree, strict=True)
        return math.prod(min(r.n_distinct, knots + degree + 1) for r, knots, degree in axes)

    def basis(self, x: Sequence[Regressor]) -> TensorBasis:
        return TensorBasis(
            tuple(
                Spline.at_values(regressor)
                if regressor.kind == "ordered" and regressor.n_distinct <= _MOST_LEVELS_AS_MEANS
                else Spline.at_quantiles(regressor, min(knots, regressor.n_distinct), degree)
                for regressor, knots, degree in zip(x, self.knots, self.degree, strict=True)
            )
        )

    def is_affordable(self, sample: Sample) -> bool:
        """Whether an automatic choice may go this far."""
        rows = sample.effective_size * (1 - control_count(sample) / sample.size)
        return self.size(sample.x) <= min(round(rows) / _ROWS_PER_FUNCTION, _MOST_FUNCTIONS)

    def refinements(self, sample: Sample) -> Iterator["Sieve"]:
        """Ever finer sieves, each with a knot between every two of the last, so that they nest."""
        sieve, (x, *others) = self, sample.x
        # Replicates give their own estimate of the noise, so a few values can have a mean each.
        few = not others and x.n_distinct <= _MOST_LEVELS_AS_MEANS and x.repeats.min() > 1
        while sieve.size(sample.x) < math.prod(regressor.n_distinct for regressor in sample.x):
            sieve = Sieve(self.degree, tuple(2 * k + 1 for k in sieve.knots), self.automatic)
            if sieve.is_affordable(sample) or (few and sieve.size(sample.x) == x.n_distinct):
                yield sieve


def read_sieve(degree: Any, knots: Any, sample: Sample) -> Sieve:
    dimension = len(sample.x)
    default = 3 if dimension == 1 else 2
    degrees = tuple(
        whole_number(default if entry is None else entry, "degree", 1, MAX_DEGREE)
        for entry in per_regressor(degree, "degree", sample)
    )
    if isinstance(knots, str):
        choice(knots, "knots", ["auto"])
        return _starting_sieve(degrees, sample)
    if (
        dimension == 1
        and isinstance(knots, list | tuple | np.ndarray)
        and np.size(np.array(knots, object)) > 1
    ):
        raise InputError("`knots` is the number of interior knots, not their positions.")
    counts = per_regressor(knots, "knots", sample)
    return Sieve(degrees, tuple(whole_number(count, "knots", 0, MAX_COLUMNS) for count in counts))


def _starting_sieve(degree: tuple[int, ...], sample: Sample) -> Sieve:
    """Knots grow like n^(1/5) with one regressor, and more slowly with several."""
    dimension = len(degree)
    count = int(sample.size ** (1 / (4 + dimension)) + 1e-9) - (0 if dimension == 1 else 2)
    sieve = Sieve(degree, (max(count, 0),) * dimension, automatic=True)
    while sieve.knots[0] and not sieve.is_affordable(sample):
        sieve = replace(sieve, knots=(sieve.knots[0] - 1,) * dimension)
    # A small experiment cannot show that a spline misses the curve, so each value gets its mean.
    finer = next(sieve.refinements(sample), sieve)
    return sieve if finer.is_affordable(sample) else finer
