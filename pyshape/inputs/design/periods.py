"""Read `time`: which rows share a period, and how far apart the periods are."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyshape.arrays import Array
from pyshape.clock import show_date
from pyshape.constants import FEW_PERIODS
from pyshape.errors import FewClustersWarning, InputError, PyshapeWarning
from pyshape.inputs.checks.calendar_codes import calendar_codes
from pyshape.inputs.columns.column import Column, read_column, refuse_non_finite, show_label
from pyshape.inputs.columns.scores import score_regressor
from pyshape.inputs.columns.source import Source

_LONGEST_GAP = 10**6  # In periods.
_FAR_APART = 10  # Gaps that differ by this factor are on different scales of time.
_IRREGULAR = 3  # Upper over lower quartile of the gaps. Times of a Poisson process have 4.8.
_GAPS_PER_PERIOD = 3  # Irregular times are binned this many median gaps wide, so few are empty.
_MIN_PERIODS = 10


@dataclass(frozen=True, eq=False)
class Periods(Column):
    """Codes of the distinct times, in order."""

    steps: Array = field(kw_only=True)
    """Each period's place on an even scale, on which neighbours with no gap are 1 apart."""
    is_dated: bool = False
    n_stamps: int = 0
    """The distinct times given, which are more than the periods if some were joined."""
    warnings: tuple[PyshapeWarning, ...] = ()

    def show(self, period: int) -> str:
        level = self.levels[period]
        return show_date(level) if self.is_dated else show_label(level)


def read_time(value: Any, source: Source, found: list[PyshapeWarning]) -> Column | None:
    if value is None:
        return None
    name, raw = source.one(value, "time")
    try:
        return score_regressor(read_column(raw, name), found)
    except InputError as error:
        raise InputError(f"`time` needs numbers, dates or ordered categories. {error}") from None


def take_periods(column: Column, keep: Array | None) -> Periods:
    values = column.values if keep is None else column.values[keep]
    refuse_non_finite(Column(column.name, values))
    stamps, codes = np.unique(values, return_inverse=True)
    if len(stamps) < _MIN_PERIODS:
        raise InputError(
            f"`time` needs at least {_MIN_PERIODS} periods, but {column.name!r} has {len(stamps)}. "
            "In a short panel, give the units as `cluster`, and let effects of the periods take "
            "the common shocks."
        )
    miscoded = calendar_codes(replace(column, values=stamps), "`time`")
    places = stamps if miscoded else _period_of_each(stamps, column.kind == "date")
    times, firsts, periods = np.unique(places, return_index=True, return_inverse=True)
    # One step is the lower quartile of the gaps, which breaks in the record do not move.
    # Rounding makes months and quarters of unequal length count alike.
    gaps = np.diff(times)
    steps = np.clip(np.round(gaps / np.quantile(gaps, 0.25, method="lower")), 1, _LONGEST_GAP)
    shown = stamps[firsts]
    labels = [column.levels[int(t) - 1] for t in shown] if column.is_coded else shown.tolist()
    return Periods(
        column.name,
        periods[codes],
        "category",
        tuple(labels),
        steps=np.append(0, np.cumsum(steps)).astype(np.int64),
        is_dated=column.kind == "date",
        n_stamps=len(stamps),
        warnings=tuple(miscoded or _few_bursts(times)),
    )


def _period_of_each(stamps: Array, are_dates: bool) -> Array:
    """The time at which each stamp's period begins.

    Our own heuristic joins close stamps, by burst, day or equal bin. Left apart, they make a shock
    last many periods, which the HAC covariance underestimates. Joining allows for more dependence.
    """
    times = _by_bursts(stamps)
    distinct = np.unique(times)
    if are_dates and FEW_PERIODS <= len(np.unique(np.floor(distinct))) <= len(distinct) / 2:
        return np.floor(times)
    short, typical, long = np.quantile(np.diff(distinct), [0.25, 0.5, 0.75])
    width = _GAPS_PER_PERIOD * typical
    even = times[0] + width * np.floor((times - times[0]) / width + 1e-9)
    return even if long > _IRREGULAR * short and len(np.unique(even)) >= FEW_PERIODS else times


def _by_bursts(stamps: Array) -> Array:
    """Each stamp, or the first of its burst if they come in bursts."""
    gaps = np.diff(stamps)
    # The length-weighted median gap, without the few longest, which are breaks in the record.
    usual = np.sort(gaps)[: 1 - _MIN_PERIODS]
    typical = usual[usual.cumsum().searchsorted(usual.sum() / 2)] if len(usual) else 0.0
    if _FAR_APART * np.quantile(gaps, 0.25, method="lower") >= typical:
        return stamps
    is_first = np.append(True, gaps > typical / 4)
    return stamps[is_first][is_first.cumsum() - 1]


def _few_bursts(times: Array) -> list[PyshapeWarning]:
    gaps = np.diff(times)
    if _FAR_APART * np.median(gaps) * len(gaps) > gaps.sum():
        return []
    count = 1 + np.count_nonzero(gaps > gaps.sum() / (_FAR_APART * _MIN_PERIODS))
    return [
        FewClustersWarning(
            f"The values of `time` come in only {count} bursts, far apart. A shock that lasts for "
            "a whole burst cannot be allowed for, so the p-value may be far too small."
        )
    ]
