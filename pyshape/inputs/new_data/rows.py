"""Find the columns in whatever holds the new points."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from pyshape.errors import InputError, InputTypeError, listing
from pyshape.inputs.columns.containers import as_frame, as_series, in_zone, time_zone
from pyshape.inputs.columns.source import Source
from pyshape.inputs.new_data.values import Recipe


class NewRows:
    """The ``wanted`` columns of a table or of labelled rows, or else the regressors' values."""

    def __init__(self, x: Any, recipes: Sequence[Recipe], wanted: Sequence[str]) -> None:
        regressors = [recipe["name"] for recipe in recipes]
        table = _as_table(x, regressors, wanted)
        if table is None or isinstance(x, list | tuple):
            for column in x[: len(wanted)] if isinstance(x, list | tuple) else [x]:
                _refuse_raw_input(getattr(column, "name", None), recipes)
        self.is_labelled = table is not None
        source = Source(_by_position(x, regressors) if table is None else table)
        self.names = [str(name) for name in source.names]
        if isinstance(source.data, Mapping):
            source = Source(_broadcast(source.data, wanted))
        self._source = source

    def has(self, name: str) -> bool:
        return self._source.has(name)

    def column(self, name: str) -> Any:
        return self._source.one(name, "x")[1]


def _as_table(x: Any, regressors: Sequence[str], wanted: Sequence[str]) -> Any:
    """Something that `Source` takes, or None if the values have no names."""
    if isinstance(x, Mapping) or as_frame(x) is not None:
        return x
    if isinstance(x, np.ndarray) and x.dtype.names:
        return np.atleast_1d(x)
    if hasattr(x, "collect"):
        raise InputTypeError("`x` is a lazy frame. Collect it first.")
    if isinstance(x, pd.MultiIndex) and set(map(str, x.names)) & set(wanted):
        return pd.DataFrame(index=x)
    is_one_point = isinstance(x, pd.Series) and len(regressors) > 1
    if row := _labelled_row(x, wanted, is_one_point and not isinstance(x.index, pd.RangeIndex)):
        return {name: [value] for name, value in row.items()}
    if isinstance(x, list | tuple) and x and (is_list_like(x[0]) or isinstance(x[0], np.void)):
        return _from_items(x, wanted)
    return None


def _from_items(items: Sequence[Any], wanted: Sequence[str]) -> Any:
    """A list of labelled rows, or of named columns."""
    rows = [_labelled_row(item, wanted, isinstance(item, Mapping)) for item in items]
    if labelled := [row for row in rows if row is not None]:
        names = list(dict.fromkeys(name for row in labelled for name in row))
        needed = [name for name in names if name in wanted]
        if any(row is None or not row.keys() >= set(needed) for row in rows):
            raise InputError(f"Some rows of `x` lack the labels {listing(needed)}. Label them all.")
        return {name: [row.get(name) for row in labelled] for name in names}
    given = [getattr(item, "name", None) for item in items]
    if not any(isinstance(name, str) and name in wanted for name in given):
        # Other labels give way to positions only if the regressors had no names to match.
        has_labels = isinstance(items[0], np.void) or hasattr(items[0], "_fields")
        has_labels |= isinstance(items[0], pd.Series) and items[0].index.dtype.kind == "O"
        return {} if has_labels and list(wanted[:2]) != ["x1", "x2"] else None
    if len(set(given)) < len(given):
        raise InputError(f"The columns of `x` need different names, not {listing(given)}.")
    return dict(zip(given, items, strict=True))


def _labelled_row(row: Any, wanted: Sequence[str], is_row: bool) -> dict[str, Any] | None:
    """The values by their labels, if it ``is_row`` for sure or one of them is ``wanted``."""
    values: Iterable[Any]
    if isinstance(row, Mapping):
        labels, values = list(row), row.values()
    elif isinstance(row, pd.Series) and (is_row or row.index.dtype.kind == "O"):
        labels, values = list(row.index), row
    elif isinstance(row, np.void) and row.dtype.names:
        labels, values = list(row.dtype.names), [row[name] for name in row.dtype.names]
    elif isinstance(row, tuple) and hasattr(row, "_fields"):
        labels, values = list(row._fields), row
    else:
        return None
    labels = [str(label) for label in labels]
    used = [label for label in labels if label in wanted]
    if len(set(used)) < len(used):
        raise InputError(f"A row of `x` repeats a label, among {listing(used)}. Rename them.")
    return dict(zip(labels, values, strict=True)) if used or is_row else None


def _refuse_raw_input(name: Any, recipes: Sequence[Recipe]) -> None:
    """Both `size` and `np.log(size)` give a Series named "size", so the name cannot tell."""
    for recipe in recipes:
        regressor, inputs = recipe["name"], [part["name"] for part in recipe.get("inputs", ())]
        if "zone" not in recipe:  # An earlier release kept only the text.
            inputs = re.findall(r"[^\W\d][\w.]*", regressor)
        if str(name) in inputs and name != regressor:
            raise InputError(
                f"The regressor is {regressor!r}, but `x` is a column named {name!r}, which may "
                f"hold either. Pass a data frame with the column {name!r}, or the values of "
                f"{regressor!r} as a plain array."
            )


def _by_position(x: Any, regressors: Sequence[str]) -> dict[str, Any]:
    if is_list_like(x) and (not hasattr(x, "__len__") or isinstance(x, set | frozenset)):
        raise InputTypeError(f"`x` must hold its points in order, which {type(x).__name__} cannot.")
    is_nested = isinstance(x, list | tuple) and any(map(is_list_like, x))
    if len(regressors) == 1 and not is_nested and getattr(x, "ndim", 1) < 2:
        return {regressors[0]: list(map(_item, x)) if isinstance(x, list) else x}
    wrong = InputError(f"`x` needs a row for each point, and a column for {listing(regressors)}.")
    try:
        rows = np.atleast_2d(x if isinstance(x, np.ndarray) else np.array(x, dtype=object))
    except ValueError:
        raise wrong from None
    if rows.shape[1:] != (len(regressors),) or (is_nested and is_list_like(rows[0, 0])):
        raise wrong
    rows = rows if np.ma.isMaskedArray(rows) else np.asarray(rows)
    return dict(zip(regressors, rows.T, strict=True))


def _broadcast(table: Mapping[Any, Any], wanted: Sequence[str]) -> dict[str, Any]:
    """The wanted columns, where a single value stands for all the rows."""
    columns = {
        str(name): column if is_list_like(column) else [_item(column)]
        for name, column in table.items()
        if str(name) in wanted
    }
    lengths = {len(column) for column in columns.values() if hasattr(column, "__len__")} - {1}
    if len(lengths) > 1:
        raise InputError("The columns of `x` differ in length.")
    for length in lengths:
        for name, column in columns.items():
            if hasattr(column, "__len__") and len(column) == 1:
                columns[name] = _repeated(column, name, length)
    return columns


def _repeated(column: Any, name: str, length: int) -> Any:
    if zone := time_zone(column):  # `as_series` may keep only the clock.
        moments = as_series(in_zone(column, name, "UTC"), name)
        moments = moments if moments.dt.tz else moments.dt.tz_localize("UTC")
        return moments.dt.tz_convert(zone).array.repeat(length)
    return as_series(column, name).array.repeat(length)


def _item(value: Any) -> Any:
    return value[()] if isinstance(value, np.ndarray) else value
