"""Read the user's columns, and take from them the rows that can be used."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import InputError, PyshapeWarning
from pyshape.inputs.checks import suspect_columns
from pyshape.inputs.columns.column import Column, missing_rows, read_labels, refuse_non_finite
from pyshape.inputs.columns.regressor import take_regressor
from pyshape.inputs.columns.scores import score_outcome, score_regressor
from pyshape.inputs.columns.source import Source
from pyshape.inputs.columns.variables import read_variable
from pyshape.inputs.design.groups import (
    needed_sets,
    read_clusters,
    read_fixed_effects,
    reuse,
    take_cluster,
)
from pyshape.inputs.design.periods import read_time, take_periods
from pyshape.inputs.design.weights import counts_as_weights, read_counts, read_weights
from pyshape.inputs.formulas.controls import Controls, read_controls
from pyshape.inputs.formulas.expressions import Evaluated
from pyshape.inputs.model import Model
from pyshape.inputs.sample import Sample
from pyshape.limits import MAX_REGRESSORS, MIN_ROWS, refuse_above


@dataclass(frozen=True)
class Dataset:
    """The user's columns, read but with every row still in place."""

    y: Column
    x: tuple[Column, ...]
    controls: Controls
    weights: Column | None
    counts: Column | None
    clusters: tuple[Column, ...]
    fixed_effects: tuple[Column, ...] = ()
    time: Column | None = None
    by: Column | None = None
    warnings: tuple[PyshapeWarning, ...] = ()
    model: Model = field(default_factory=Model)

    def sample(self, rows: Array | None = None) -> Sample:
        """The usable rows, among those marked in ``rows``."""
        keep, dropped, factors = self._usable(rows)
        nobs = self.size(keep)
        if nobs < MIN_ROWS:
            reasons = "".join(f"; {count:,} dropped for {why}" for why, count in dropped.items())
            raise InputError(
                f"Too few rows: {nobs} can be used{reasons}. At least {MIN_ROWS} are needed."
            )
        taken, y, counts = self.outcome(keep)
        x = tuple(take_regressor(column, taken, counts) for column in self.x)
        refuse_non_finite(y)
        effects = tuple(column.take(taken) for column in self.fixed_effects)
        controls = self.controls.take(taken, factors) + needed_sets(effects, nobs)
        found = (*self.warnings, *self._lookalikes(rows, effects))
        clusters = [take_cluster(column, taken) for column in self.clusters]
        sample = Sample(
            y,
            x,
            controls,
            self._weights(taken, counts),
            kept=keep,
            dropped=dropped,
            reading_warnings=found,
            cluster=clusters[0] if clusters else None,
            second_cluster=clusters[1] if clusters[1:] else None,
            time=None if self.time is None else take_periods(self.time, taken),
            counts=counts,
            fixed_effects=effects,
            model=self.model.take(taken, counts),
        )
        sample.model.check(sample)
        return sample

    def _lookalikes(self, rows: Array | None, kept: tuple[Column, ...]) -> list[PyshapeWarning]:
        """Misspelt labels that a sample cannot see: in `by`, and in fixed effects' dropped rows."""
        found = suspect_columns.lookalikes(self.by) if self._group(rows) is None else []
        for column, left in zip(self.fixed_effects, kept, strict=True):
            if len(left.levels) < len(column.levels) and not suspect_columns.lookalikes(left):
                present = np.ones(len(column.values), bool) if rows is None else rows
                known = present if column.missing is None else present & ~column.missing
                found += suspect_columns.lookalikes(column.take(known))
        return found

    def outcome(self, keep: Array | None) -> tuple[Array | None, Column, Array | None]:
        """The rows to take, with their outcomes and their counts."""
        if expanded := self.model.expand(keep, self.y):
            return expanded
        counts = None if self.counts is None else self.counts.take(keep).values.astype(np.int64)
        return keep, self.y.take(keep), counts

    def count(self, rows: Array | None) -> tuple[int, int]:
        """How many of the marked rows can be used, and how many are dropped."""
        keep, dropped, _ = self._usable(rows)
        return self.size(keep), sum(dropped.values())

    def size(self, keep: Array | None) -> int:
        """How many rows the marked ones stand for. One whose count is missing stands for one."""
        if self.counts is not None:
            return int(np.nan_to_num(self.counts.take(keep).values, nan=1).sum())
        return len(self.y.values) if keep is None else int(keep.sum())

    def _usable(
        self, rows: Array | None
    ) -> tuple[Array | None, dict[str, int], dict[str, Evaluated]]:
        """The rows to keep, the count of the others by reason, and the formula's factors."""
        columns = [self.y, *self.x, *self.controls.columns, self.weights, self.counts]
        columns += [*self.fixed_effects, *self.clusters, self.time, *self.model.columns]
        faults = [(f"missing {name}", absent) for name, absent in missing_rows(columns)]
        if self.weights is not None and not self.weights.values.all():
            faults.append(("zero weight", self.weights.values == 0))
        faults += self.model.unusable_rows()
        dropped: dict[str, int] = {}
        rows_left = rows
        if self.counts is not None and not self.counts.values.all():  # A zero count is no row.
            rows_left = (self.counts.values != 0) & (True if rows is None else rows)
        complete = self.drop(rows_left, faults, dropped)
        if self.size(complete) < MIN_ROWS:
            return complete, dropped, {}
        group = self._group(rows)
        factors = self.controls.evaluate(group, complete)
        gaps = [gap for factor in factors.values() for gap in factor.missing]
        keep = self.drop(complete, [(f"missing {name}", absent) for name, absent in gaps], dropped)
        keep = self.model.informative_rows(self, keep, dropped)
        refit = keep is not complete and any(e.is_fitted_to_data for e in self.controls.expressions)
        if refit and self.size(keep) >= MIN_ROWS:
            factors = self.controls.evaluate(group, keep)
        return keep, dropped, factors

    def _group(self, rows: Array | None) -> Array | None:
        """The group of `by` that holds all these rows. A lag reads all of it, and no other."""
        if self.by is None or rows is None:
            return None
        codes = np.unique(self.by.values[rows])
        return self.by.values == codes[0] if len(codes) == 1 else None

    def _weights(self, keep: Array | None, counts: Array | None) -> Array | None:
        if self.weights is None:
            return None if counts is None else counts.astype(float)
        weights = refuse_non_finite(self.weights.take(keep)).values
        relative = weights / np.average(weights, weights=counts)
        return relative if counts is None else relative * counts

    def drop(
        self, keep: Array | None, faults: list[tuple[str, Array]], dropped: dict[str, int]
    ) -> Array | None:
        """Take the faulty rows out of ``keep``, and count each under its first reason."""
        for reason, fault in faults:
            if count := self.size(fault if keep is None else fault & keep):
                dropped[reason] = dropped.get(reason, 0) + count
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
    counts: Any = None,
    time: Any = None,
    fixed_effects: Any = None,
    model: type[Model] = Model,
    of_model: Mapping[str, Any] | None = None,
) -> Dataset:
    source, found = Source(data), list[PyshapeWarning]()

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
    weight, clusters = read_weights(weights, source), read_clusters(cluster, source)
    effects = read_fixed_effects(fixed_effects, source, len(y_column.values))
    clusters = tuple(reuse(column, effects) for column in clusters)
    times = read_time(time, source, found)
    if times and len(clusters) > 1:
        raise InputError(
            "`time` already allows for shocks that rows of a period share, and goes with one "
            "column of `cluster`: the units of the panel."
        )
    groups = None if by is None else source.read(by, "by", read_labels)
    repeats = read_counts(counts, source)
    dataset = Dataset(y_column, x_columns, held, weight, repeats, clusters, effects, times, groups)
    chosen = model.read(of_model or {}, source, dataset)
    repeats, found = chosen.counts or repeats, chosen.column_warnings(dataset) + found

    suspect_columns.refuse_total_row([y_column, *x_columns, *held.columns])
    # A `range` asks for clusters of one row on purpose.
    for column in () if isinstance(cluster, range) or repeats else clusters:
        found += suspect_columns.clusters_of_one_row(column)
    if weight and not (repeats or clusters or times):
        found += counts_as_weights(weight, y_column, x_columns)
    for regressor in regressors:
        found += suspect_columns.terms_in_x(held, regressor.column, regressor.inputs)
    if (units := clusters or effects) or len(source.index_levels) > 1:
        unit = units[0].name if units else str(source.index_levels[0])
        expressions = [v.expression for v in (outcome, *regressors) if v.expression]
        found += suspect_columns.lags_across_units(expressions + held.expressions, unit)
    return replace(dataset, counts=repeats, model=chosen, warnings=tuple(found))
