"""The numbers that stand for an outcome or a regressor that comes as labels."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyshape.arrays import Array
from pyshape.errors import InputTypeError, PyshapeWarning
from pyshape.inputs.columns.column import Column, as_numbers, relabelled, show_label
from pyshape.inputs.columns.times import days_of_labels, iso_date

_NO_AND_YES = {"no": 0, "n": 0, "false": 0, "f": 0, "yes": 1, "y": 1, "true": 1, "t": 1}
_UNKNOWN_LABEL = re.compile(
    r"\W*(refus\w+|(do ?n.?t|do not) know|dk|no (answer|response)|n/a|missing|unknown"
    r"|(not |in)applicable|not (asked|stated))\W*",
    re.IGNORECASE,
)
_OTHER_DATE = re.compile(r"\s*\d{1,4}([-/. ])\w{1,9}\1\d{1,4}\b.*")


def score_outcome(column: Column, found: list[PyshapeWarning]) -> Column:
    """Numbers; or for two labels the indicator of "yes", or else of the second category."""
    if not column.is_coded or not np.isnan(label_numbers(column.levels)).any():
        return as_numbers(column)
    used = np.unique(column.values[column.values >= 0])
    answers = [_NO_AND_YES.get(str(level).strip().casefold()) for level in column.levels]
    if {answers[code] for code in used} == {0, 1}:
        ones = np.array(answers) == 1
    elif len(used) == 2 and column.kind != "text":
        ones = np.arange(len(answers)) == used[1]
    elif (numbers := _partly_labelled(column, found)) is not None:
        return relabelled(column, numbers)
    else:
        indicator = f"{column.name} == {column.levels[used[-1]]!r}" if len(used) else ""
        return as_numbers(column, f" For the chance of one label, write y={indicator!r}.")
    name = f"{column.name} = {show_label(column.levels[np.argmax(ones)])}"
    return relabelled(replace(column, name=name), ones, "boolean")


def score_regressor(column: Column, found: list[PyshapeWarning]) -> Column:
    """Numbers and dates stay what they are, and other ordered labels become their ranks."""
    if not column.is_coded:
        return column
    if column.kind != "ordered":
        return _dates(column) or as_numbers(column, " A regressor may also be an ordered category.")
    numbers = label_numbers(column.levels)
    if not np.isnan(numbers).any() and (np.diff(numbers) > 0).all():
        return relabelled(column, numbers)
    if (partly := _partly_labelled(column, found)) is not None:
        return relabelled(column, partly)
    found += _order_warnings(column)
    return replace(column, values=column.values + 1.0)


def _order_warnings(column: Column) -> list[PyshapeWarning]:
    labels = [str(level) for level in column.levels]
    stated = np.array([_stated_number(label) for label in labels])
    used = [labels[code] for code in np.unique(column.values[column.values >= 0])]
    if unknown := next(filter(_UNKNOWN_LABEL.fullmatch, used), None):
        problem = (
            f"ranks the level {unknown!r} among the others. If it is no answer, set it to missing"
        )
    elif labels == sorted(labels) and (np.diff(stated) < 0).any() and np.isfinite(stated).all():
        fall = int(np.argmax(np.diff(stated) < 0))
        problem = (
            f"is ordered by the alphabet, with {labels[fall]!r} before {labels[fall + 1]!r}. "
            "Pass the numbers, or put the levels in order"
        )
    else:
        return []
    return [PyshapeWarning(f"{column.name!r} {problem}.")]


def label_numbers(labels: tuple[Any, ...]) -> Array:
    """The number that each label is, or NaN."""
    text = pd.Series(labels, dtype=object).map(str)
    return pd.to_numeric(text, errors="coerce").to_numpy(dtype=float, copy=True)


def _dates(column: Column) -> Column | None:
    moments = [iso_date(level) for level in column.levels]
    if moments and (times := days_of_labels(moments)):
        return relabelled(column, *times)
    unread = [str(moment) for moment in moments if not isinstance(moment, np.datetime64)]
    if unread and (len(unread) < len(moments) / 2 or all(map(_OTHER_DATE.fullmatch, unread))):
        raise InputTypeError(
            f"{column.name!r} holds dates as text, and {unread[0]!r} is not year-month-day. "
            "Convert the column to dates, stating its format."
        )
    return None


def _partly_labelled(column: Column, found: list[PyshapeWarning]) -> Array | None:
    """The values of a number with a few value labels, which hide the values that they label.

    A label counts as the number that it states, or else continues its neighbours' spacing.
    None if the labels are no such thing, or if ranks serve as well.
    """
    numbers = label_numbers(column.levels)
    plain = np.flatnonzero(~np.isnan(numbers))
    if column.kind != "ordered" or len(plain) < max(2, len(numbers) / 2):
        return None
    if not (np.diff(numbers[plain]) > 0).all():
        return None
    guessed = []
    for position in np.flatnonzero(np.isnan(numbers)):
        numbers[position] = _stated_number(str(column.levels[position]))
        if np.isnan(numbers[position]) or not (np.diff(numbers[~np.isnan(numbers)]) > 0).all():
            numbers[position] = np.nan
            guessed.append(position)
    numbers[guessed] = _interpolated(numbers, np.array(guessed, dtype=int))
    all_text = all(isinstance(level, str) for level in column.levels)
    if np.allclose(np.diff(numbers), numbers[1] - numbers[0]) and (
        all_text or (numbers[0], numbers[1]) == (1, 2)
    ):
        return None
    if guessed:
        taken = ", ".join(f"{column.levels[j]!r} as {numbers[j]:g}" for j in guessed)
        found.append(
            PyshapeWarning(
                f"{column.name!r} holds numbers, but labels hide some of them. Going by their "
                f"neighbours, the test takes {taken}. Pass the numbers themselves (in pandas, "
                "read the file with `convert_categoricals=False`), with codes for unknown values "
                "set to missing."
            )
        )
    return numbers


def _stated_number(label: str) -> float:
    if label.strip().casefold() in ("none", "zero"):
        return 0.0
    stated = re.findall(r"-?\d+(?:\.\d+)?", label)
    return float(stated[0]) if len(stated) == 1 else np.nan


def _interpolated(numbers: Array, positions: Array) -> Array:
    """Values on the line through the two nearest known ones, on either side if there are any."""
    known = np.flatnonzero(~np.isnan(numbers))
    after = np.clip(known.searchsorted(positions), 1, len(known) - 1)
    left, right = known[after - 1], known[after]
    return numbers[left] + (positions - left) * (numbers[right] - numbers[left]) / (right - left)
