"""Read one new column as the kind that a fit had, and tell whether two columns are the same."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyshape.errors import InputError, InputTypeError
from pyshape.inputs.columns.column import Column, as_numbers, read_column, read_labels, relabelled
from pyshape.inputs.columns.containers import in_zone
from pyshape.inputs.columns.source import Source
from pyshape.inputs.columns.times import days_of_labels
from pyshape.inputs.domain import read_time_text
from pyshape.inputs.new_data.labels import label_key

Recipe = Mapping[str, Any]
"""How a fit read a column. See `recipes`."""

TIMES = ("date", "duration")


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
