"""Read one column of any library into numbers or category codes, with its missing rows."""

import datetime
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import compress
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from pyshape.arrays import Array
from pyshape.errors import InputError, InputTypeError
from pyshape.inputs.columns.containers import as_series, time_zone
from pyshape.inputs.columns.times import days_of_labels, days_of_series

Kind = Literal["number", "boolean", "date", "duration", "ordered", "category", "text"]

_DOUBLE_PRECISION = float(np.finfo(np.float64).eps)
_NUMBER_AS_TEXT = re.compile(
    r"\s*[-+−(]?\s*[$€£¥]?\s*[-+−]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?\s*[%$€£¥)]?-?\s*"
)


@dataclass(frozen=True, eq=False)
class Column:
    """Doubles (days, for dates and durations), or codes into ``levels``."""

    name: str
    values: Array
    kind: Kind = "number"
    levels: tuple[Any, ...] = ()
    missing: Array | None = None
    precision: float = _DOUBLE_PRECISION
    term: str = ""
    """The term of a formula that it belongs to. An interaction's values can only be indexed."""
    parts: tuple[tuple[str, int], ...] = ()
    """If it is built from factors: the name of each, and which of its columns is used."""
    zone: str = ""
    """The time zone whose clock its times were read by."""

    @property
    def is_coded(self) -> bool:
        return self.kind in ("ordered", "category", "text")

    @property
    def width(self) -> int:
        """Its columns in a regression: the first level of a category has no dummy."""
        return len(self.levels) - 1 if self.is_coded else 1

    def take(self, keep: Array | None) -> "Column":
        """The kept rows, none of them missing, without the levels that they do not use."""
        values = self.values if keep is None else self.values[keep]
        if not self.is_coded:
            return replace(self, values=values, missing=None)
        used = np.bincount(values, minlength=len(self.levels)) > 0
        levels = tuple(compress(self.levels, used.tolist()))
        codes = values if used.all() else (np.cumsum(used) - 1)[values]
        return replace(self, values=codes, levels=levels, missing=None)


def read_column(raw: Any, name: str) -> Column:
    if type(raw) is np.ndarray and raw.ndim == 1 and raw.dtype.kind in "biuf":
        return _numbers(name, raw)
    series = as_series(raw, name)
    dtype = series.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        kind: Kind = "ordered" if dtype.ordered else "category"
        return _coded(name, series.cat.codes.to_numpy(), dtype.categories, kind, raw)
    if dtype.kind in "mM" or isinstance(dtype, pd.PeriodDtype):
        days = _numbers(name, days_of_series(series))
        zone = time_zone(series) or time_zone(raw)
        return replace(days, kind="duration" if dtype.kind == "m" else "date", zone=zone)
    if dtype.kind == "c":
        raise InputTypeError(f"{name!r} holds complex numbers. Pass real ones.")
    if dtype.kind in "biuf":
        return _numbers(name, series)
    return _objects(name, series)


def read_labels(raw: Any, name: str) -> Column:
    """Read a column whose values only name groups, in sorted order where they have one."""
    series = as_series(raw, name)
    try:
        codes, levels = pd.factorize(series, sort=True)
    except TypeError:
        codes, levels = pd.factorize(series.map(repr, na_action="ignore"), sort=True)
    return _coded(name, codes, levels, "category", raw)


def _coded(name: str, codes: Array, levels: Any, kind: Kind, raw: Any) -> Column:
    missing, levels = codes < 0, tuple(levels)
    zone = time_zone(raw, levels) if levels and isinstance(levels[0], datetime.datetime) else ""
    return Column(name, codes, kind, levels, missing if missing.any() else None, zone=zone)


def _numbers(name: str, series: pd.Series | Array) -> Column:
    stored = getattr(series.dtype, "numpy_dtype", series.dtype)
    precision = _DOUBLE_PRECISION
    if isinstance(stored, np.dtype) and stored.kind == "f" and stored.itemsize < 8:
        precision = float(np.finfo(stored).eps)
    if isinstance(series, np.ndarray) or isinstance(series.dtype, np.dtype):
        values = np.asarray(series, dtype=np.float64)
    else:
        values = series.to_numpy(dtype=np.float64, na_value=np.nan)
    kind: Kind = "boolean" if series.dtype.kind == "b" else "number"
    missing = np.isnan(values)
    return Column(name, values, kind, (), missing if missing.any() else None, precision)


def _objects(name: str, series: pd.Series) -> Column:
    column = read_labels(series, name)
    levels = column.levels
    if all(isinstance(level, Real | Decimal | np.bool_) for level in levels):
        is_logical = levels and all(isinstance(level, bool | np.bool_) for level in levels)
        return relabelled(column, levels, "boolean" if is_logical else "number")
    if times := days_of_labels(levels):
        return relabelled(column, *times)
    return replace(column, kind="text")


def relabelled(column: Column, numbers: Any, kind: Kind = "number") -> Column:
    """The column with one number in place of each level."""
    values = np.append(np.asarray(numbers, dtype=np.float64), np.nan)[column.values]
    return Column(column.name, values, kind, missing=column.missing, zone=column.zone)


def as_numbers(column: Column, other_remedy: str = "") -> Column:
    """A column that must be numeric: categories pass only if their labels are numbers."""
    if not column.is_coded:
        return column
    words = [level for level in column.levels if not isinstance(level, Real | Decimal | np.bool_)]
    if not words:
        return relabelled(column, column.levels)
    if column.kind == "text":
        refuse_numbers_as_text(column)
    raise InputTypeError(
        f"{column.name!r} holds text or categories, such as {str(words[0])!r}, where numbers are "
        f"needed. Convert it to numbers.{other_remedy}"
    )


def refuse_numbers_as_text(column: Column, other_remedy: str = "") -> None:
    """Refuse a column in which most labels, or most rows, look like numbers."""
    labels = [str(level) for level in column.levels]
    numeric = np.array([_NUMBER_AS_TEXT.fullmatch(label) is not None for label in labels])
    if not numeric.any():
        return
    if numeric.mean() <= 0.5 and numeric[column.values[column.values >= 0]].mean() <= 0.5:
        return
    # Show the value that most likely stopped the column from being read as numbers.
    odd = [label for label in labels if not re.fullmatch(r"-?\d+(\.\d+)?", label)]
    if totals := [label for label in odd if re.match(r"\s*(grand )?(total|sum)", label, re.I)]:
        raise InputTypeError(
            f"{column.name!r} holds numbers stored as text, because of the row {totals[0]!r}. That "
            "is no observation: remove it, and convert the column to numbers."
        )
    raise InputTypeError(
        f"{column.name!r} holds numbers stored as text, such as {(odd or labels)[0]!r}. Convert it "
        "to numbers: check the decimal mark, the thousands separator and the codes for missing "
        f"values where the file is read.{other_remedy}"
    )


def show_label(level: object) -> str:
    """A group's label as the user wrote it: 570, even where a missing value made it 570.0."""
    if isinstance(level, tuple):
        return ", ".join(map(show_label, level))
    if isinstance(level, datetime.datetime):
        return str(level).removesuffix(" 00:00:00")
    return str(level).removesuffix(".0") if isinstance(level, float | np.floating) else str(level)


def missing_rows(columns: Iterable[Column | None]) -> list[tuple[str, Array]]:
    """The name and the missing rows of each column that has any."""
    return [(c.name, c.missing) for c in columns if c is not None and c.missing is not None]


def refuse_non_finite(column: Column) -> Column:
    with np.errstate(over="ignore", invalid="ignore"):
        if column.is_coded or math.isfinite(column.values @ column.values):
            return column
    bad = np.count_nonzero(~np.isfinite(column.values))
    if not bad:
        raise InputError(f"{column.name!r} holds values too large to square. Rescale it.")
    raise InputError(
        f"{column.name!r} has {bad:,} infinite or undefined value(s), as the log of zero gives. "
        "Remove those rows, or set them to missing to have them dropped."
    )
