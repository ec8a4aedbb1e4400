"""A regressor, with its values in order."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from pyshape.arrays import Array, distinct
from pyshape.clock import show_date
from pyshape.constants import ROWS_PER_HEAPED_VALUE
from pyshape.errors import InputError
from pyshape.inputs.columns.column import Column, refuse_non_finite


@dataclass(frozen=True, eq=False)
class Regressor(Column):
    """A numeric regressor. Ordered categories are scored 1, 2, ... and keep their ``levels``.

    Ranks, repeats and quantiles are those of the rows that ``counts`` stands for.
    """

    counts: Array | None = None

    @cached_property
    def sorted(self) -> Array:
        """The stored values, each once whatever its count."""
        return np.sort(self.values)

    @cached_property
    def size(self) -> int:
        return len(self.values) if self.counts is None else int(self.counts.sum())

    @cached_property
    def _ranks(self) -> Array:
        """How many rows come before each of the `sorted` values, and how many there are in all."""
        assert self.counts is not None
        return np.append(0, np.cumsum(self.counts[np.argsort(self.values)]))

    def rank(self, values: Any, side: Literal["left", "right"] = "left") -> Any:
        """How many rows lie below these values, or with ``side="right"`` at or below them."""
        places = self.sorted.searchsorted(values, side)
        return places if self.counts is None else self._ranks[places]

    def name_point(self, value: float) -> str:
        if self.kind == "date":
            return f"{self.name} = {show_date(value).removesuffix(' 00:00:00')}"
        if self.kind == "ordered":
            return f"{self.name} = {self.levels[round(value) - 1]}"
        return f"{self.name} = {value:.6g}"

    def place(self, ranks: Any) -> Any:
        """Where the rows of these ranks stand in `sorted`."""
        return ranks if self.counts is None else self._ranks.searchsorted(ranks, "right") - 1

    def at_rank(self, ranks: Any) -> Array:
        return self.sorted[self.place(ranks)]

    def equal_count_starts(self, start: int, stop: int, count: int) -> Array:
        """The first value in each of ``count`` equal runs of the ranks from start to stop."""
        return self.at_rank(start + (stop - start) * np.arange(count) // count)

    @property
    def spread(self) -> float:
        """The standard deviation, with divisor n."""
        centre = np.average(self.values, weights=self.counts)
        return float(np.sqrt(np.average((self.values - centre) ** 2, weights=self.counts)))

    @cached_property
    def n_distinct(self) -> int:
        return 1 + int(np.count_nonzero(self.sorted[1:] != self.sorted[:-1]))

    @cached_property
    def repeats(self) -> Array:
        """The number of rows at each distinct value."""
        return np.diff(self.rank(self.distinct), append=self.size)

    @property
    def is_heaped(self) -> bool:
        return self.n_distinct * ROWS_PER_HEAPED_VALUE <= self.size

    @property
    def is_discrete(self) -> bool:
        """Our own rule for a set of values, not a range: heaped, or with most values repeated."""
        few = 2 * self.n_distinct <= self.size
        return self.is_heaped or (few and bool(np.median(self.repeats) > 1))

    @cached_property
    def distinct(self) -> Array:
        return distinct(self.sorted)

    @cached_property
    def low(self) -> float:
        return float(self.sorted[0])

    @cached_property
    def high(self) -> float:
        return float(self.sorted[-1])

    def quantiles(self, probabilities: Any) -> Array:
        """R's type 7: x[j] + g (x[j + 1] - x[j]), with x sorted, j + g = p (n - 1), 0 ≤ g < 1."""
        # Rounding keeps a quantile that falls on a row from landing a hair beside it.
        position = (np.asarray(probabilities) * (self.size - 1)).round(9)
        share, whole = np.modf(position)
        ranks = whole.astype(int)
        below, above = self.at_rank(ranks), self.at_rank(ranks + (share > 0))
        return below + share * (above - below)


def take_regressor(column: Column, keep: Array | None, counts: Array | None) -> Regressor:
    values = column.values if keep is None else column.values[keep]
    refuse_non_finite(Column(column.name, values))
    regressor = Regressor(
        column.name, values, column.kind, column.levels, None, column.precision, counts=counts
    )
    if regressor.high - regressor.low <= 4 * column.precision * abs(regressor.high):
        raise InputError(
            f"The regressor {column.name!r} is constant (always {regressor.low:g}) in the rows "
            "used, so there is no curve to test."
        )
    if not 1e-30 < regressor.high - regressor.low < 1e30:
        raise InputError(
            f"The range of {column.name!r} is too small or too large to work with. Rescale it."
        )
    return regressor
