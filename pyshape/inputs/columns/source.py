"""Find the columns that an argument names or holds, and check that their rows line up."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types
from scipy import sparse

from pyshape.errors import InputError, InputTypeError, suggestion
from pyshape.inputs.columns.column import Column, read_column
from pyshape.inputs.columns.containers import as_frame
from pyshape.limits import MAX_COLUMNS, refuse_above

Named = tuple[str, Any]
_LISTS_OF_COLUMNS = ("x", "controls", "fixed_effects", "cluster", "instruments")


class NotAColumn(str):
    """Text given as `y` or `x` that names no column, and so may be an expression."""


class Source:
    """The user's ``data``, if any, and the length and index of the columns seen so far."""

    def __init__(self, data: Any) -> None:
        if isinstance(data, np.ndarray) and data.dtype.names:
            data = {name: data[name] for name in data.dtype.names}
        frame = as_frame(data)
        if not (data is None or frame is not None or isinstance(data, Mapping)):
            raise InputTypeError(
                "`data` must be a data frame (pandas, polars, Arrow) or a mapping of columns, "
                f"not {type(data).__name__}. Collect a lazy frame first."
            )
        self.data = data if frame is None else frame
        self.names: list[Any] = [] if data is None else _column_names(self.data)
        levels = data.index.names if isinstance(data, pd.DataFrame) else []
        self.index_levels = [name for name in levels if name is not None and name not in self.names]
        self.names += self.index_levels
        self._first_name = ""
        self._rows: int | None = None
        self._index: tuple[str, pd.Index] | None = None
        if frame is not None:
            self._align("data", frame)

    def has(self, name: str) -> bool:
        """Whether a column has this name, which a formula can only spell as text."""
        return name in self.names or name in map(str, self.names)

    def not_found(self, name: Any, argument: str) -> InputError:
        return InputError(
            f"`{argument}` names the column {name!r}, which `data` does not have. "
            + suggestion(name, self.names)
        )

    def one(self, value: Any, argument: str) -> Named:
        columns = self.several(value, argument)
        if len(columns) != 1:
            raise InputError(f"`{argument}` must be one column, but has {len(columns):,}.")
        return columns[0]

    def read(
        self, value: Any, argument: str, reader: Callable[..., Column] = read_column
    ) -> Column:
        name, raw = self.one(value, argument)
        return reader(raw, name)

    def several(self, value: Any, argument: str) -> list[Named]:
        columns = self._split(value, argument)
        for name, column in columns:
            if not isinstance(column, NotAColumn):
                self._align(name, column)
        return columns

    def _split(self, value: Any, argument: str) -> list[Named]:
        is_tuple_name = (
            isinstance(value, tuple) and all(map(np.isscalar, value)) and value in self.names
        )
        frame = as_frame(value)
        if is_tuple_name or not (types.is_list_like(value) or frame is not None):
            return [self._look_up(value, argument)]
        if frame is not None or isinstance(value, Mapping):
            value = value if frame is None else frame
            names = _column_names(value)
            _check_width(len(names), argument)
            return [(str(name), _select(value, name, argument)) for name in names]
        if sparse.issparse(value):
            raise InputTypeError(f"`{argument}` is sparse. Pass dummies as one categorical column.")
        is_words = isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "UO"
        if (is_words or isinstance(value, pd.Index)) and self._lists_names(value, argument):
            value = list(value)
        if isinstance(value, list | tuple):
            return self._split_sequence(value, argument)
        if getattr(value, "ndim", 1) > 1:
            return self._split_matrix(value, argument)
        if not hasattr(value, "__len__"):
            raise InputTypeError(f"`{argument}` must be a column, not {type(value).__name__}.")
        return [_named(value, argument)]

    def _lists_names(self, items: Any, argument: str) -> bool:
        return self.data is not None and argument in _LISTS_OF_COLUMNS and len(items) != self._rows

    def _split_sequence(self, items: list[Any] | tuple[Any, ...], argument: str) -> list[Named]:
        if not items:
            return [] if argument == "controls" else [(argument, items)]
        nested = types.is_list_like(items[0])
        if nested and len(items) == self._rows:
            if len({len(row) if types.is_list_like(row) else -1 for row in items}) > 1:
                raise InputError(f"The rows of `{argument}` have unequal lengths.")
            return self._split_matrix(np.array(items, dtype=object), argument)
        is_name = isinstance(items[0], str) or (not nested and items[0] in self.names)
        few_words = isinstance(items[0], str) and len(items) < min(self._rows or 0, 10)
        if not (nested or few_words or (is_name and self._lists_names(items, argument))):
            return [(argument, items)]
        _check_width(len(items), argument)
        return [
            _named(item, f"{argument}{position}" if len(items) > 1 else argument)
            if types.is_list_like(item)
            else self._look_up(item, argument)
            for position, item in enumerate(items, start=1)
        ]

    def _split_matrix(self, matrix: Any, argument: str) -> list[Named]:
        if matrix.ndim > 2:
            raise InputError(f"`{argument}` has {matrix.ndim} dimensions. Pass rows by columns.")
        matrix = matrix if np.ma.isMaskedArray(matrix) else np.asarray(matrix)
        self._align(argument, matrix)
        width = matrix.shape[1]
        _check_width(width, argument)
        return [
            (f"{argument}{j + 1}" if width > 1 else argument, matrix[:, j]) for j in range(width)
        ]

    def _look_up(self, name: Any, argument: str) -> Named:
        if self.data is None or not isinstance(name, Hashable):
            raise InputTypeError(
                f"`{argument}` is {name!r}, not a column. Pass its values, or pass `data` to "
                "refer to columns by name."
            )
        if name not in self.names:  # A formula spells every name as text.
            name = next((known for known in self.names if str(known) == name), name)
        if name not in self.names:
            if isinstance(name, str) and argument in ("y", "x"):
                return name, NotAColumn(name)
            raise self.not_found(name, argument)
        if name in self.index_levels:
            if self.index_levels.count(name) > 1:
                raise InputError(f"`data` has several index levels named {name!r}. Rename them.")
            return str(name), self.data.index.get_level_values(name)
        return str(name), _select(self.data, name, "data")

    def _align(self, name: str, column: Any) -> None:
        if not hasattr(column, "__len__") or isinstance(column, str):
            raise InputTypeError(f"{name!r} must be a column, not {type(column).__name__}.")
        if self._rows is None:
            self._first_name, self._rows = name, len(column)
        if len(column) != self._rows:
            raise InputError(
                f"The lengths differ: {self._first_name!r} has {self._rows:,} rows and {name!r} "
                f"has {len(column):,}. Every column needs one value per row."
            )
        if isinstance(column, pd.Series | pd.DataFrame):
            first, index = self._index = self._index or (name, column.index)
            if not index.equals(column.index):
                raise InputError(
                    f"The indexes of {first!r} and {name!r} differ, so their rows may not match. "
                    "Align them, or pass plain arrays to match rows by position."
                )


def _column_names(table: Any) -> list[Any]:
    return list(table if isinstance(table, Mapping) else table.columns)


def _select(table: Any, name: Any, argument: str) -> Any:
    column = table[name]
    if isinstance(column, pd.DataFrame):
        raise InputError(f"`{argument}` has several columns named {name!r}. Rename them.")
    return column


def _named(column: Any, fallback: str) -> Named:
    name = getattr(column, "name", None)
    return (fallback if name is None or name == "" else str(name)), column


def _check_width(width: int, argument: str) -> None:
    refuse_above(MAX_COLUMNS, width, f"columns in `{argument}`", "Is it transposed?")
