"""Which feature of the outcome the curve describes, and what that asks of the outcome."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyshape.arrays import Array, distinct
from pyshape.constants import MANY_CONTROLS
from pyshape.errors import InputError, PyshapeWarning
from pyshape.inputs.columns.column import Column
from pyshape.inputs.columns.regressor import Regressor

INDEXES = {"gaussian": "mean", "logit": "log-odds", "probit": "probit index", "poisson": "log mean"}

_MOST_EFFECTS_PER_ERROR = 5  # In simulations, a bias first showed in the test's size at about 7.
_MOST_WORK_FOR_DUMMIES = 200_000_000_000  # Rows times dummies squared: minutes for one test.


@dataclass(frozen=True)
class Model:
    """The mean of y by default; else the index of a family, or a quantile."""

    family: str = "gaussian"
    quantile: float | None = None

    @property
    def has_link(self) -> bool:
        return self.family != "gaussian"

    @property
    def is_binomial(self) -> bool:
        return self.family in ("logit", "probit")

    @property
    def is_mean(self) -> bool:
        return not self.has_link and self.quantile is None

    @property
    def estimand(self) -> str:
        if self.quantile is None:
            return INDEXES[self.family]
        return "median" if self.quantile == 0.5 else f"{self.quantile:g} quantile"

    @property
    def settings(self) -> dict[str, Any]:
        if self.is_mean:
            return {}
        return {"family": self.family} if self.has_link else {"quantile": self.quantile}

    @property
    def option(self) -> str:
        """As a message names it."""
        return f"`family` {self.family!r}" if self.has_link else "`quantile`"

    def pulls(self, y: Array) -> Array:
        """How much each row can pull the fit down (first row) and up (second).

        A fit is only as good as the weaker side: a thousand rows with five events say little.
        """
        if self.quantile is not None:
            return np.outer([self.quantile, 1 - self.quantile], np.ones(len(y)))
        everywhere = np.ones(len(y), bool)
        return np.array(
            [y < 1 if self.is_binomial else everywhere, y > 0 if self.has_link else everywhere]
        )

    def one_sided_levels(self, y: Array, codes: Array) -> Array:
        """For each level, whether y never leaves a bound in it, so that its effect is infinite."""
        return np.min([np.bincount(codes, side) for side in self.pulls(y)], axis=0) == 0

    def check_outcome(self, y: Column) -> None:
        if self.is_mean:
            return
        if self.has_link and y.kind in ("date", "duration"):
            raise InputError(f"{self.option} needs numbers, but {y.name!r} is a {y.kind}.")
        top = 1 if self.is_binomial else math.inf
        outside = y.values[(y.values < 0) | (y.values > top)]
        if self.has_link and len(outside):
            needs = "0 or 1, or a share between them" if self.is_binomial else "zero or more"
            raise InputError(
                f"With {self.option} the outcome must be {needs}, but {y.name!r} holds "
                f"{outside[0]:g}." + " For a count of successes, give `trials`." * self.is_binomial
            )

    def check_effects(self, controls: Sequence[Column], x: Sequence[Regressor]) -> None:
        """Only a mean and a Poisson fit are free of the incidental parameter problem."""
        coded = [column for column in controls if column.is_coded]
        if self.is_mean or self.family == "poisson" or not coded:
            return
        for effects, size, where in _effects_by_range(coded, x):
            # A range may hold more than its share by chance.
            if effects <= max(MANY_CONTROLS * size, math.sqrt(size)) * (2 if where else 1):
                continue
            largest = max(coded, key=lambda column: len(column.levels))
            raise InputError(
                f"{self.option} cannot take {effects:,} fixed effects, such as those of "
                f"{largest.name!r}, on {size:,} rows{where}: with over one for every "
                f"{1 / MANY_CONTROLS:g} rows, their noise biases the curve. Test the mean, use "
                "`family` 'poisson', or control for the groups' averages and give the groups as "
                "`cluster`."
            )
        if self.quantile is not None:
            _check_dummies(coded, x[0].size)

    def effects_warnings(
        self, controls: Sequence[Column], x: Sequence[Regressor], weights: Array
    ) -> list[PyshapeWarning]:
        """Warn where the bias of a quantile with many effects may rival its standard error.

        In shares of the rows, L effects bias the curve in proportion to L / n, while its standard
        error is in proportion to √(q (1 - q) / n). So their ratio grows with L / √(n q (1 - q)).
        """
        coded = [column for column in controls if column.is_coded]
        if self.quantile is None or not coded:
            return []
        worth = weights.mean() ** 2 / np.mean(weights**2)  # Unequal weights act like fewer rows.
        for effects, size, where in _effects_by_range(coded, x):
            error = math.sqrt(worth * size * self.quantile * (1 - self.quantile))
            if effects > _MOST_EFFECTS_PER_ERROR * error:
                return [
                    PyshapeWarning(
                        f"With {effects:,} fixed effects on {size:,} rows{where}, the "
                        f"{self.estimand} may be biased by more than its noise. If the spread or "
                        "the skew of the outcome changes along the curve, or `hc` is 0 or 1, the "
                        "p-value may be far too small. Confirm a finding on the mean, or control "
                        "for the groups' averages and give the groups as `cluster`."
                    )
                ]
        return []


def _check_dummies(coded: Sequence[Column], rows: int) -> None:
    """A quantile fit eliminates the largest set of effects, and needs dummies for the others."""
    first, *further = sorted(coded, key=lambda column: -len(column.levels))
    dummies = sum(len(column.levels) - 1 for column in further)
    if dummies > (limit := math.isqrt(_MOST_WORK_FOR_DUMMIES // rows)):
        raise InputError(
            f"`quantile` takes one large set of fixed effects, here {first.name!r}. The others, "
            f"such as {further[0].name!r}, add {dummies:,} effects, and on {rows:,} rows the limit "
            f"is {limit:,}. Pool their levels, leave out a set, or test the mean."
        )


def _effects_by_range(
    coded: Sequence[Column], regressors: Sequence[Regressor]
) -> Iterator[tuple[int, int, str]]:
    """The effects that bear on all of x, and on each half, quarter and so on; its rows; its place.

    Small groups bias the curve where they lie, however large the groups elsewhere are.
    """
    yield sum(len(column.levels) - 1 for column in coded), regressors[0].size, ""
    for x in regressors:
        counts = np.ones(len(x.values)) if x.counts is None else x.counts
        shares = sum(counts / np.bincount(c.values, counts)[c.values] for c in coded)
        for parts in (2, 4, 8, 16, 32):
            lows = distinct(x.equal_count_starts(0, x.size, parts))
            part = lows[1:].searchsorted(x.values, "right")
            effects, sizes = np.bincount(part, shares), np.bincount(part, counts)
            for low, count, size in zip(lows, effects, sizes, strict=True):
                yield round(count), int(size), f" from {x.name_point(low)} on"
