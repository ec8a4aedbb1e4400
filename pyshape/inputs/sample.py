"""The clean data that every estimator starts from."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pyshape.arrays import Array, Rows, distinct
from pyshape.constants import ROWS_PER_HEAPED_VALUE
from pyshape.errors import InputError, PyshapeWarning
from pyshape.inputs import doubts
from pyshape.inputs.columns import Column, as_numbers, read_column, read_labels, refuse_non_finite
from pyshape.inputs.controls import Controls, read_controls
from pyshape.inputs.expressions import Evaluated
from pyshape.inputs.scores import score_outcome, score_regressor
from pyshape.inputs.source import Source
from pyshape.inputs.variables import read_variable
from pyshape.limits import MAX_REGRESSORS, MIN_ROWS, refuse_above


@dataclass(frozen=True)
class Regressor(Column):
    """A numeric regressor. Ordered categories are scored 1, 2, ... and keep their ``levels``."""

    @cached_property
    def sorted(self) -> Array:
        return np.sort(self.values)

    @cached_property
    def n_distinct(self) -> int:
        return 1 + int(np.count_nonzero(self.sorted[1:] != self.sorted[:-1]))

    @cached_property
    def repeats(self) -> Array:
        """The number of rows at each distinct value."""
        return np.diff(self.sorted.searchsorted(self.distinct), append=len(self.values))

    @property
    def is_heaped(self) -> bool:
        return self.n_distinct * ROWS_PER_HEAPED_VALUE <= len(self.values)

    @property
    def is_discrete(self) -> bool:
        """Whether it is a set of values, and not a range: heaped, or with most values repeated."""
        few = 2 * self.n_distinct <= len(self.values)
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
        """Sample quantiles by linear interpolation (R's type 7), read off the sorted values."""
        # Rounding keeps a quantile that falls on a row from landing a hair beside it.
        position = (np.asarray(probabilities) * (len(self.sorted) - 1)).round(9)
        below = self.sorted[position.astype(int)]
        above = self.sorted[np.ceil(position).astype(int)]
        return below + (position % 1) * (above - below)


@dataclass(frozen=True)
class Sample:
    """Complete rows with positive weights. Its arrays may be the caller's: never write to them."""

    y: Column
    x: tuple[Regressor, ...]
    controls: tuple[Column, ...] = ()
    weights: Array | None = None
    cluster: Column | None = None
    kept: Array | None = None
    dropped: dict[str, int] = field(default_factory=dict)
    reading_warnings: tuple[PyshapeWarning, ...] = ()

    @property
    def warnings(self) -> list[PyshapeWarning]:
        """Doubts about the columns themselves, which every test passes on."""
        found = [*self.reading_warnings, *doubts.far_heap(self.y)]
        for x in self.x:
            found += doubts.far_heap(x, x.sorted)
        for control in self.controls:
            found += doubts.lookalikes(control) + doubts.numeric_id(control, self.cluster)
        return found + doubts.lookalikes(self.cluster)

    @property
    def nobs(self) -> int:
        return len(self.y.values)

    @property
    def n_units(self) -> int:
        """The number of independent units: clusters, or else rows."""
        return self.nobs if self.cluster is None else len(self.cluster.levels)

    @cached_property
    def control_means(self) -> list[list[float]]:
        """Each control's mean, or the shares of its levels after the first."""
        return [
            list(self.totals(column)[1:] / self.nobs)
            if column.is_coded
            else [self.mean(column.values[:])]
            for column in self.controls
        ]

    def weights_of(self, rows: Rows) -> Array:
        return np.ones(len(self.y.values[rows])) if self.weights is None else self.weights[rows]

    def mean(self, values: Array) -> float:
        return float(values.sum() if self.weights is None else values @ self.weights) / self.nobs

    def totals(self, coded: Column) -> Array:
        """The weight in each level. Weights average one."""
        return np.bincount(coded.values, self.weights).astype(float)


@dataclass(frozen=True)
class Dataset:
    """The user's columns, read but with every row still in place."""

    y: Column
    x: tuple[Column, ...]
    controls: Controls
    weights: Column | None
    cluster: Column | None
    by: Column | None
    warnings: tuple[PyshapeWarning, ...] = ()

    @property
    def x_names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.x)

    def sample(self, rows: Array | None = None) -> Sample:
        """The usable rows, among those marked in ``rows``."""
        keep, dropped, factors = self._usable(rows)
        nobs = self._length(keep)
        if nobs < MIN_ROWS:
            reasons = "".join(f"; {count:,} dropped for {why}" for why, count in dropped.items())
            raise InputError(
                f"Too few rows: {nobs} can be used{reasons}. At least {MIN_ROWS} are needed."
            )
        y = self.y.take(keep)
        x = tuple(_regressor(column, keep) for column in self.x)
        refuse_non_finite(y)
        controls = self.controls.take(keep, factors)
        found = (*self.warnings, *doubts.lookalikes(self.by if self._group(rows) is None else None))
        return Sample(
            y, x, controls, self._weights(keep), self._cluster(keep), keep, dropped, found
        )

    def count(self, rows: Array | None) -> tuple[int, int]:
        """How many of the marked rows can be used, and how many are dropped."""
        keep, dropped, _ = self._usable(rows)
        return self._length(keep), sum(dropped.values())

    def _length(self, keep: Array | None) -> int:
        return len(self.y.values) if keep is None else int(keep.sum())

    def _usable(
        self, rows: Array | None
    ) -> tuple[Array | None, dict[str, int], dict[str, Evaluated]]:
        """The rows to keep, the count of the others by reason, and the formula's factors."""
        columns = (self.y, *self.x, *self.controls.columns, self.weights, self.cluster)
        faults = [
            (f"missing {column.name}", column.missing)
            for column in columns
            if column is not None and column.missing is not None
        ]
        if self.weights is not None and not self.weights.values.all():
            faults.append(("zero weight", self.weights.values == 0))
        dropped: dict[str, int] = {}
        complete = _drop(rows, faults, dropped)
        if self._length(complete) < MIN_ROWS:
            return complete, dropped, {}
        group = self._group(rows)
        factors = self.controls.evaluate(group, complete)
        gaps = [gap for factor in factors.values() for gap in factor.missing]
        keep = _drop(complete, [(f"missing {name}", absent) for name, absent in gaps], dropped)
        refit = keep is not complete and any(e.is_fitted_to_data for e in self.controls.expressions)
        if refit and self._length(keep) >= MIN_ROWS:
            factors = self.controls.evaluate(group, keep)
        return keep, dropped, factors

    def _group(self, rows: Array | None) -> Array | None:
        """The group of `by` that holds all these rows. A lag reads all of it, and no other."""
        if self.by is None or rows is None:
            return None
        codes = np.unique(self.by.values[rows])
        return self.by.values == codes[0] if len(codes) == 1 else None

    def _weights(self, keep: Array | None) -> Array | None:
        if self.weights is None:
            return None
        weights = self.weights.take(keep)
        refuse_non_finite(weights)
        return weights.values / weights.values.mean()

    def _cluster(self, keep: Array | None) -> Column | None:
        if self.cluster is None:
            return None
        cluster = self.cluster.take(keep)
        if len(cluster.levels) < 2:
            raise InputError(
                f"{cluster.name!r} puts every row in one cluster, which leaves nothing to "
                "estimate the noise from. Cluster at a finer level, or leave `cluster` out."
            )
        return cluster


def _drop(
    keep: Array | None, faults: list[tuple[str, Array]], dropped: dict[str, int]
) -> Array | None:
    """Take the faulty rows out of ``keep``, and count each under its first reason."""
    for reason, fault in faults:
        count = np.count_nonzero(fault if keep is None else fault & keep)
        if count:
            dropped[reason] = dropped.get(reason, 0) + int(count)
            keep = ~fault if keep is None else keep & ~fault
    return keep


def read_dataset(
    y: Any,
    x: Any,
    data: Any = None,
    controls: Any = None,
    weights: Any = None,
    cluster: Any = None,
    by: Any = None,
) -> Dataset:
    source, found = Source(data), list[PyshapeWarning]()

    def labels(value: Any, argument: str) -> Column | None:
        if value is None:
            return None
        name, raw = source.one(value, argument)
        return read_labels(raw, name)

    outcome = read_variable(*source.one(y, "y"), source, "y")
    named = source.several(x, "x")
    refuse_above(MAX_REGRESSORS, len(named), "regressors", "Make the others controls.")
    names = [name for name, _ in named]
    if not names or len(set(names)) < len(names):
        raise InputError(f"`x` needs one to three columns with different names, not {names}.")
    regressors = [read_variable(name, raw, source, "x") for name, raw in named]
    y_column = score_outcome(outcome.column, found)
    x_columns = tuple(score_regressor(regressor.column, found) for regressor in regressors)
    held = read_controls(controls, source, found)
    weight, clusters = _read_weights(weights, source), labels(cluster, "cluster")

    doubts.refuse_total_row([y_column, *x_columns, *held.columns])
    if not isinstance(cluster, range):  # Whoever passes a range knows that it has no repeats.
        found += doubts.clusters_of_one_row(clusters)
    for regressor in regressors:
        found += doubts.terms_in_x(held, regressor.column, regressor.inputs)
    if clusters is not None or len(source.index_levels) > 1:
        unit = str(source.index_levels[0]) if clusters is None else clusters.name
        expressions = [v.expression for v in (outcome, *regressors) if v.expression]
        found += doubts.lags_across_units(expressions + held.expressions, unit)
    return Dataset(y_column, x_columns, held, weight, clusters, labels(by, "by"), tuple(found))


def _read_weights(value: Any, source: Source) -> Column | None:
    if value is None:
        return None
    name, raw = source.one(value, "weights")
    weights = as_numbers(read_column(raw, name))
    negative = weights.values[weights.values < 0]
    if len(negative):
        raise InputError(
            f"{weights.name!r} has {len(negative):,} negative weight(s), such as {negative[0]:g}. "
            "`weights` must be zero or more."
        )
    return weights


def _regressor(column: Column, keep: Array | None) -> Regressor:
    values = column.values if keep is None else column.values[keep]
    refuse_non_finite(Column(column.name, values))
    regressor = Regressor(column.name, values, column.kind, column.levels, None, column.precision)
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
