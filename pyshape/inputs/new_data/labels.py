"""Recognise a label again, in any container and after it has been stored."""

from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pyshape.arrays import Array
from pyshape.errors import InputError, suggestion
from pyshape.inputs.columns.column import Column, show_label
from pyshape.inputs.columns.times import days_of_labels, iso_date
from pyshape.inputs.formulas.terms import cells_of

_TEXT = "'"
_MOST_TO_SEARCH = 2_000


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
