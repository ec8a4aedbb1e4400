"""Read one new column as the kind that a fit had, and recognise its labels and values again."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pyshape.arrays import Array
from pyshape.errors import InputError, InputTypeError, suggestion
from pyshape.inputs.columns.column import (
    Column,
    as_numbers,
    read_column,
    read_labels,
    relabelled,
    show_label,
)
from pyshape.inputs.columns.containers import in_zone
from pyshape.inputs.columns.source import Source
from pyshape.inputs.columns.times import days_of_labels, iso_date
from pyshape.inputs.domain import read_time_text
from pyshape.inputs.formulas.terms import cells_of

Recipe = Mapping[str, Any]
"""How a fit read a column. See `recipes`."""

TIMES = ("date", "duration")
_TEXT = "'"
_MOST_TO_SEARCH = 2_000


def read_new(raw: Any, recipe: Recipe, reader: Callable[..., Column] = read_column) -> Column:
    """The column under the fit's name, with its times on the fit's clock."""
    return reader(in_zone(raw, recipe["name"], recipe.get("zone", "")), recipe["name"])


def read_as_fitted(raw: Any, recipe: Recipe) -> Column:
    """Labels, numbers, dates or durations, whichever the fit had."""
    if recipe["kind"] in ("ordered", "category", "text"):
        return read_new(raw, recipe, read_labels)
    return as_kind(read_new(raw, recipe), recipe["kind"])


def as_kind(column: Column, kind: str) -> Column:
    if column.is_coded:
        column = _times_of_labels(column, kind) if kind in TIMES else as_numbers(column)
    is_other = column.kind != kind and (kind in TIMES or column.kind in TIMES)
    if is_other and not np.isnan(column.values).all():
        wanted = kind if kind in TIMES else "number"
        raise InputTypeError(f"The values of {column.name!r} in `x` must be {wanted}s.")
    return column


def _times_of_labels(column: Column, kind: str) -> Column:
    """Text is read as in `grid` and `region`."""
    wrong = f"The values of {column.name!r} in `x` must be {kind}s."
    try:
        labels = [
            read_time_text(label, "x", kind) if isinstance(label, str) else label
            for label in column.levels
        ]
    except InputError as error:
        raise InputTypeError(f"{wrong} {error}") from None
    if not labels:
        return relabelled(column, [])
    if any(label is pd.NaT for label in labels) or not (times := days_of_labels(labels)):
        raise InputTypeError(wrong)
    return relabelled(column, *times)


def digest_of(columns: Sequence[Column]) -> str:
    """The same for the same values in the same order, whatever held them."""
    digest = hashlib.sha256()
    for column in columns:
        values = column.values
        if column.is_coded:
            values, codes = pd.factorize(values)
            keys = [label_key(column.levels[code]) if code >= 0 else None for code in codes]
            digest.update(repr(keys).encode())
        digest.update(np.where(np.isnan(values), np.nan, values + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()


def differs_from_data(column: Column, source: Source) -> bool:
    """Whether it was passed as values, under the name of a column that holds others."""
    if not source.has(column.name):
        return False
    try:
        namesake = source.read(column.name, "data", read_labels if column.is_coded else read_column)
    except InputError:  # The fit did not use it, and so need not fail.
        return True
    return not same_values(column, namesake)


def same_values(first: Column, second: Column) -> bool:
    if first.is_coded != second.is_coded:
        labels, numbers = (first, second) if first.is_coded else (second, first)
        try:
            first, second = as_kind(labels, numbers.kind), numbers
        except InputError:
            return False
    if first.levels == second.levels and np.array_equal(first.values, second.values, True):
        return True
    return first.is_coded and digest_of([first]) == digest_of([second])


def label_key(label: Any) -> str:
    """Text that is the same for equal labels: for 1 and 1.0, but not for "1"."""
    if isinstance(label, str):
        return _TEXT + label
    if type(label) is int:
        return str(label)
    if isinstance(label, Real | Decimal | np.bool_) and not isinstance(label, np.timedelta64):
        number: Any = label
        return str(int(number)) if float(number).is_integer() else repr(float(number))
    if isinstance(label, tuple):
        return repr([label_key(part) for part in label])
    if isinstance(label, pd.Interval):
        return f"{label_key(label.left)} to {label_key(label.right)}, closed {label.closed}"
    if times := days_of_labels([label]):
        # When the clocks go back, an hour comes twice.
        return f"{times[1]} {float(times[0][0])!r}" + " again" * getattr(label, "fold", 0)
    return f"{type(label).__name__} {label}"


def codes_among(column: Column, keys: Sequence[str], rows: Array) -> Array:
    """Each row's place among ``keys``, or NaN if it is missing or not among ``rows``."""
    places = {key: place for place, key in enumerate(keys)}
    codes = np.full(len(column.levels) + 1, np.nan)
    for code in np.unique(column.values[rows & (column.values >= 0)]):
        label = column.levels[code]
        key = label_key(label)
        place = places.get(key if key in places else label_key(iso_date(label)))
        if place is None:
            raise _unseen(column.name, label, keys)
        codes[code] = place
    return np.where(rows, codes[column.values], np.nan)


def find_cells(seen: Sequence[Sequence[int]], codes: Sequence[Array], length: int) -> Array:
    """Each row's place among the cells that were ``seen``, or -1."""
    count = len(seen[0]) if seen else 1
    stacked = [np.concatenate([old, new]) for old, new in zip(seen, codes, strict=True)]
    cells, first_rows = cells_of(stacked, count + length)
    places = first_rows[cells[count:]]
    return np.where(places < count, places, -1)


def _unseen(name: str, label: Any, keys: Sequence[str]) -> InputError:
    shown, known = show_label(label), [key.removeprefix(_TEXT) for key in keys]
    hint = ""
    if shown in known:
        hint = f"It is {'text here, but not' if isinstance(label, str) else 'text'} in the fit."
    elif len(keys) <= _MOST_TO_SEARCH and all(key.startswith(_TEXT) for key in keys):
        hint = suggestion(shown, known)
    return InputError(
        f"{name!r} has no level {shown!r} in the rows that were fitted, so the fit says nothing "
        f"of it. {hint}".strip()
    )
