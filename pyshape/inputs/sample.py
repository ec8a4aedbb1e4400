"""The clean data that every estimator starts from."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pyshape.arrays import Array, Rows
from pyshape.errors import PyshapeWarning
from pyshape.inputs.checks import suspect_columns as doubts
from pyshape.inputs.checks.calendar_codes import calendar_codes
from pyshape.inputs.checks.lagged_outcome import lagged_outcome
from pyshape.inputs.columns.column import Column
from pyshape.inputs.columns.regressor import Regressor
from pyshape.inputs.design.periods import Periods
from pyshape.inputs.model import Model

T = TypeVar("T")


@dataclass(frozen=True)
class Sample:
    """Complete rows with positive weights. Its arrays may be the caller's: never write to them."""

    y: Column
    x: tuple[Regressor, ...]
    controls: tuple[Column, ...] = ()
    """All that is held fixed. That includes `fixed_effects`, but not a set that is redundant."""
    weights: Array | None = None
    """Each row's weight times its count. They add up to `size`."""
    cluster: Column | None = None
    kept: Array | None = None
    dropped: dict[str, int] = field(default_factory=dict)
    reading_warnings: tuple[PyshapeWarning, ...] = ()
    second_cluster: Column | None = None
    time: Periods | None = None
    counts: Array | None = None
    """How many identical rows each stands for."""
    fixed_effects: tuple[Column, ...] = ()
    model: Model = field(default_factory=Model)
    exposure: Column | None = None
    instruments: tuple[Regressor, ...] = ()
    origins: Array | None = None
    """With `trials`, the user's row whose successes or failures each row stands for."""
    shared: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)
    """Work that serves every fit on this sample."""

    @property
    def warnings(self) -> list[PyshapeWarning]:
        """Doubts about the columns themselves, which every test passes on."""
        found = [*self.reading_warnings, *doubts.far_heap(self.y, None, self.counts)]
        for x in (*self.x, *self.instruments):
            found += doubts.far_heap(x, x.sorted, self.counts)
        found += self.time.warnings if self.time else []
        for x in self.x:
            found += calendar_codes(x, "the curve")
        numeric = [*self.x, *(c for c in self.controls if not c.is_coded)]
        found += lagged_outcome(self.y, numeric, [c for c in self.controls if c.is_coded])
        for control in self.controls:
            found += doubts.lookalikes(control) + doubts.numeric_id(control, self.cluster)
        return found + doubts.lookalikes(self.cluster) + doubts.lookalikes(self.second_cluster)

    @cached_property
    def nobs(self) -> int:
        """The number of rows that are stored."""
        return len(self.y.values)

    @property
    def size(self) -> int:
        """The number of rows that they stand for, which is the n of every formula."""
        return self.x[0].size

    @property
    def estimand(self) -> str:
        """What the curve is of, as in "the mean of y"."""
        if self.instruments:
            return "instrumented mean"
        return "log rate" if self.exposure else self.model.estimand

    @cached_property
    def pulls(self) -> Array:
        """The model's, times the counts. Under a log link, unequal amounts are worth fewer."""
        y = self.y.values
        pulls = self.model.pulls(y) * self.counts_of(slice(None)).astype(float)
        if self.model.family == "poisson" and y.any():
            amounts = y / y.max()
            pulls[1] *= (pulls[1] @ amounts) ** 2 / (pulls[1] @ amounts**2) / pulls[1].sum()
        return pulls

    @cached_property
    def effective_size(self) -> float:
        """`size`; but only the rarer outcome under a link, and the thin side of a quantile."""
        return self.size if self.model.is_mean else float(self.pulls.sum(axis=1).min())

    @property
    def is_weighted(self) -> bool:
        """Whether there are weights beyond the counts."""
        if self.counts is None or self.weights is None:
            return self.weights is not None
        return not np.array_equal(self.weights, self.counts)

    def is_fixed_effect(self, control: Column) -> bool:
        return any(control is column for column in self.fixed_effects)

    @property
    def allows_approximate_leverage(self) -> bool:
        """Without these options, leverage is exact wherever dummies could be fitted."""
        return bool(self.fixed_effects or self.second_cluster or self.time)

    @property
    def clusters(self) -> list[Column]:
        return [column for column in (self.cluster, self.second_cluster) if column is not None]

    @property
    def groupings(self) -> list[Column]:
        """The columns within whose groups errors may be correlated."""
        return self.clusters if self.time is None else [*self.clusters, self.time]

    @cached_property
    def n_units(self) -> int:
        """The number of independent units: the groups of the coarsest grouping, or else rows."""
        return min((len(column.levels) for column in self.groupings), default=self.size)

    @cached_property
    def control_means(self) -> list[list[float]]:
        """Each control's mean, or the shares of its levels after the first."""
        return [
            list(self.totals(column)[1:] / self.size)
            if column.is_coded
            else [self.mean(column.values[:])]
            for column in self.controls
        ]

    def once(self, work: Callable[["Sample"], T]) -> T:
        """``work(self)``, done only for the first fit that asks."""
        if work not in self.shared:
            self.shared[work] = work(self)
        return self.shared[work]

    def weights_of(self, rows: Rows) -> Array:
        return np.ones(len(self.y.values[rows])) if self.weights is None else self.weights[rows]

    def counts_of(self, rows: Rows) -> Array:
        return np.ones(len(self.y.values[rows])) if self.counts is None else self.counts[rows]

    def mean(self, values: Array) -> float:
        return float(values.sum() if self.weights is None else values @ self.weights) / self.size

    def totals(self, coded: Column) -> Array:
        """The weight in each level."""
        return np.bincount(coded.values, self.weights).astype(float)
