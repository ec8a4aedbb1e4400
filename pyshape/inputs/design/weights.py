"""Read `weights` and `counts`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pyshape.errors import InputError, PyshapeWarning
from pyshape.inputs.columns.column import Column, as_numbers
from pyshape.inputs.columns.source import Source

_FEW_ROWS, _MOST_ROWS_OF_A_TABLE = 200, 5_000
_MAX_COUNTED_ROWS = 10**12


def read_weights(value: Any, source: Source) -> Column | None:
    if value is None:
        return None
    weights = as_numbers(source.read(value, "weights"))
    negative = weights.values[weights.values < 0]
    if len(negative):
        raise InputError(
            f"{weights.name!r} has {len(negative):,} negative weight(s), such as {negative[0]:g}. "
            "`weights` must be zero or more."
        )
    return weights


def read_counts(value: Any, source: Source, argument: str = "counts") -> Column | None:
    if value is None:
        return None
    counts = as_numbers(source.read(value, argument))
    name, known = counts.name, counts.values[~np.isnan(counts.values)]
    bad = known[(known < 0) | np.isinf(known) | (known != np.floor(known))]
    if len(bad):
        raise InputError(
            f"`{argument}` must be whole numbers, zero or more, but {name!r} holds {bad[0]:g}. "
            "Sampling or precision weights go in `weights`."
        )
    if known.sum() > _MAX_COUNTED_ROWS:
        raise InputError(
            f"`{argument}` adds up to over {_MAX_COUNTED_ROWS:,} rows. Check {name!r}."
        )
    return counts


def counts_as_weights(weights: Column, y: Column, x: Sequence[Column]) -> list[PyshapeWarning]:
    """Our own check for frequencies given as weights: whole numbers, on a table of y by x."""
    rows = len(weights.values)
    if rows > _MOST_ROWS_OF_A_TABLE:
        return []
    known = weights.values[np.isfinite(weights.values)]
    if known.sum() < 2 * rows or (known % 1).any() or known.min() == known.max():
        return []
    table = np.column_stack([column.values for column in (y, *x)])
    if any(2 * len(np.unique(column)) > rows for column in table.T):
        return []
    if rows > _FEW_ROWS and len(np.unique(table, axis=0)) < rows:
        return []
    return [
        PyshapeWarning(
            f"The weights {weights.name!r} are whole numbers, on what looks like a table. As "
            f"`weights` they leave {rows:,} observations. If each row stands for so many "
            f"identical ones, {known.sum():,.0f} in all, pass them as `counts`."
        )
    ]
