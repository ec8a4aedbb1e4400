"""The clean data that every estimator starts from."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pyshape.arrays import Array, Rows
from pyshape.errors import PyshapeWarning
from pyshape.inputs.checks.calendar_codes import calendar_codes
from pyshape.inputs.checks.suspect_columns import far_heap, lagged_outcome, lookalikes, numeric_id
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
    is_confined: bool = False
    """Whether `region` left some rows out."""
    centred_at: list[list[float]] | None = None
    """`control_means` to use in place of its own, as when it has a GLM's working weights."""
    _done: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def warnings(self) -> list[PyshapeWarning]:
        """Those about the columns themselves, which every test passes on."""
        found = [*self.reading_warnings, *far_heap(self.y, None, self.counts)]
        for x in self.x:
            found += far_heap(x, x.sorted, self.counts)
        found += self.time.warnings if self.time else []
        for x in self.x:
            found += calendar_codes(x, "the curve")
        numeric = [*self.x, *(c for c in self.controls if not c.is_coded)]
        found += lagged_outcome(self.y, numeric, [c for c in self.controls if c.is_coded])
        for control in self.controls:
            found += lookalikes(control) + numeric_id(control, self.cluster)
        return found + lookalikes(self.cluster) + lookalikes(self.second_cluster)

    @cached_property
    def nobs(self) -> int:
        """The number of rows that are stored."""
        return len(self.y.values)

    @property
    def size(self) -> int:
        """The number of rows that they stand for, which is the n of every formula."""
        return self.x[0].size

    @cached_property
    def sides(self) -> Array | None:
        return self.model.sides(self)

    @cached_property
    def effective_size(self) -> float:
        """`size`, or the rows on the thinner of the model's `sides`, such as the events."""
        return self.size if self.sides is None else float(self.sides.sum(axis=1).min())

    @cached_property
    def categories(self) -> list[Column]:
        """The categorical controls and fixed effects, those with the most levels first."""
        return sorted((c for c in self.controls if c.is_coded), key=lambda c: -len(c.levels))

    @property
    def is_weighted(self) -> bool:
        """Whether there are weights beyond the counts."""
        if self.counts is None or self.weights is None:
            return self.weights is not None
        return not np.array_equal(self.weights, self.counts)

    @property
    def allows_approximate_leverage(self) -> bool:
        """Exact leverage is too slow for large panels, which are what these options are for."""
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
        return self.centred_at or [
            list(self.totals(column)[1:] / self.size)
            if column.is_coded
            else [self.mean(column.values[:])]
            for column in self.controls
        ]

    def once(self, work: Callable[..., T], *arguments: Hashable) -> T:
        """``work(self, *arguments)``, done only for the first fit that asks."""
        # A model holds arrays, which have no hash, so its methods go by their names.
        if (key := (work.__module__, work.__qualname__, *arguments)) not in self._done:
            self._done[key] = work(self, *arguments)
        return self._done[key]

    def weights_of(self, rows: Rows) -> Array:
        return np.ones(len(self.y.values[rows])) if self.weights is None else self.weights[rows]

    def counts_of(self, rows: Rows) -> Array:
        return np.ones(len(self.y.values[rows])) if self.counts is None else self.counts[rows]

    def mean(self, values: Array) -> float:
        return float(values.sum() if self.weights is None else values @ self.weights) / self.size

    def totals(self, coded: Column) -> Array:
        """The weight in each level."""
        return np.bincount(coded.values, self.weights).astype(float)
