"""Read `time`: which rows share a period, and how far apart the periods are."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyshape.arrays import Array
from pyshape.clock import show_date
from pyshape.errors import InputError, PyshapeWarning
from pyshape.inputs.columns import Column, read_column, refuse_non_finite, show_label
from pyshape.inputs.scores import score_regressor
from pyshape.inputs.source import Source
from pyshape.limits import MIN_PERIODS

_LONGEST_GAP = 10**6
# Dates typed as numbers: what the year is multiplied by, and the largest remainder.
_DATE_CODES = {10: 4, 100: 53, 10_000: 1231}


@dataclass(frozen=True)
class Periods(Column):
    """Codes of the distinct times, in order."""

    steps: Array = field(kw_only=True)
    """Each period's place on an even scale, on which neighbours with no gap are 1 apart."""
    is_dated: bool = False

    def show(self, period: int) -> str:
        level = self.levels[period]
        return show_date(level) if self.is_dated else show_label(level)


def read_time(value: Any, source: Source, found: list[PyshapeWarning]) -> Column | None:
    if value is None:
        return None
    name, raw = source.one(value, "time")
    try:
        column = score_regressor(read_column(raw, name), found)
    except InputError as error:
        raise InputError(f"`time` needs numbers, dates or ordered categories. {error}") from None
    if column.kind == "number" and _are_date_codes(column.values[np.isfinite(column.values)]):
        found.append(
            PyshapeWarning(
                f"{name!r} seems to hold dates written as numbers, such as "
                f"{np.nanmax(column.values):.0f}, so each new year counts as a long gap in "
                "`time`. Convert it to dates, or number the periods one by one."
            )
        )
    return column


def _are_date_codes(values: Array) -> bool:
    for scale, largest in _DATE_CODES.items():
        if len(values) and 1000 * scale < values.min() and values.max() < 2200 * scale:
            years, rest = np.divmod(values, scale)
            return bool(np.ptp(years) and rest.min() >= 1 and rest.max() <= largest)
    return False


def take_periods(column: Column, keep: Array | None) -> Periods:
    values = column.values if keep is None else column.values[keep]
    refuse_non_finite(Column(column.name, values))
    times, codes = np.unique(values, return_inverse=True)
    if len(times) < MIN_PERIODS:
        raise InputError(
            f"`time` needs at least {MIN_PERIODS} periods, but {column.name!r} has {len(times)}. "
            "In a short panel, give the units as `cluster`, and let effects of the periods take "
            "the common shocks."
        )
    # Rounding makes months and quarters even; the lower quartile ignores the gaps.
    gaps = np.diff(times)
    steps = np.clip(np.round(gaps / np.quantile(gaps, 0.25, method="lower")), 1, _LONGEST_GAP)
    labels = [column.levels[int(t) - 1] for t in times] if column.is_coded else times.tolist()
    return Periods(
        column.name,
        codes,
        "category",
        tuple(labels),
        steps=np.append(0, np.cumsum(steps)).astype(np.int64),
        is_dated=column.kind == "date",
    )
