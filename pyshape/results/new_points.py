"""Read the points at which to evaluate a fit, in the terms of its regressors."""

from collections.abc import Mapping, Sequence
from typing import Any

import narwhals.stable.v1 as nw
import numpy as np
import pandas as pd

from pyshape.arrays import Array
from pyshape.errors import InputError, InputTypeError, listing, suggestion
from pyshape.results.parts import Axis


def read_points(x: Any, axes: Sequence[Axis]) -> Array:
    """One row for each point, and one column for each regressor; NaN where a value is missing."""
    names = [axis.name for axis in axes]
    if isinstance(x, pd.Series) and (len(axes) > 1 or names[0] in x.index):
        x = x if isinstance(x.index, pd.RangeIndex) else x.to_dict()  # One point, by its labels.
    if not isinstance(x, pd.DataFrame):
        x = nw.from_native(x, eager_only=True, pass_through=True)
    if isinstance(x, Mapping | pd.DataFrame | nw.DataFrame):
        keys = {str(key): key for key in (x if isinstance(x, Mapping) else x.columns)}
        if absent := [name for name in names if name not in keys]:
            raise InputError(
                f"`x` has no column {listing(absent)}. Add it under that name, or pass the values "
                "themselves."
            )
        columns = [x[keys[name]] for name in names]
    elif len(axes) == 1 and np.ndim(x) < 2:
        columns = [x]
    else:
        rows = np.atleast_2d(x if isinstance(x, np.ndarray) else np.array(x, dtype=object))
        if rows.shape[1:] != (len(axes),):
            raise InputError(f"`x` needs a row for each point, and a column for {listing(names)}.")
        columns = list(rows.T)
    numbers = [_numbers(column, axis) for column, axis in zip(columns, axes, strict=True)]
    if len({len(column) for column in numbers} - {1}) > 1:
        raise InputError("The columns of `x` differ in length.")
    return np.column_stack(np.broadcast_arrays(*numbers))


def _numbers(column: Any, axis: Axis) -> Array:
    if isinstance(column, nw.Series):
        column = column.to_list()
    values = pd.Series(column if np.ndim(column) else [column]).infer_objects()
    if axis.kind == "ordered":
        return _ranks(values, axis)
    timed = axis.kind in ("date", "duration")
    try:
        if timed and values.dtype.kind not in "iuf":  # Numbers are days, as in `grid`.
            return _days(values, axis.kind)
        if values.dtype.kind in "mM":
            raise TypeError
        return values.astype(float).to_numpy()
    except (TypeError, ValueError):
        kind = axis.kind if timed else "number"
        raise InputTypeError(f"The values of {axis.name!r} in `x` must be {kind}s.") from None


def _days(values: pd.Series, kind: str) -> Array:
    if kind == "duration":
        return (pd.to_timedelta(values) / pd.Timedelta(days=1)).to_numpy()
    if isinstance(values.dtype, pd.PeriodDtype):
        raise InputError("Give periods as days since 1970, as in `grid`.")
    clock = pd.to_datetime(values, format="ISO8601").dt.tz_localize(None).to_numpy()
    return (clock - np.datetime64(0, "s")) / np.timedelta64(1, "D")


def _ranks(values: pd.Series, axis: Axis) -> Array:
    ranks = {level: float(rank) for rank, level in enumerate(axis.levels, start=1)}
    labels = [None if pd.isna(value) else str(value) for value in values]
    for label in labels:
        if label is not None and label not in ranks:
            raise InputError(f"{axis.name!r} has no level {label!r}. {suggestion(label, ranks)}")
    return np.array([np.nan if label is None else ranks[label] for label in labels])
