"""Dates and durations as days. `pyshape.clock` turns them back.

The arithmetic is NumPy's, because pandas 2 counts in nanoseconds, which end in 1678 and 2262.
"""

import datetime
import re
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from pyshape.arrays import Array

_EPOCH, _DAY = np.datetime64(0, "s"), np.timedelta64(1, "D")
# The time zone is left out of the group: dates are read by the local clock.
_ISO_DATE = re.compile(
    r"\s*(\d{4}(?:-\d\d|[-/]\d\d[-/]\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?))"
    r"(?:Z|[+-]\d\d:?\d\d)?\s*"
)


def days_of_series(series: pd.Series) -> Array:
    """Days since 1970 by the local clock, or the days that each duration lasts."""
    if isinstance(series.dtype, pd.PeriodDtype):
        return _days(pd.PeriodIndex(series).asfreq("us", "start").asi8.view("datetime64[us]"))
    if series.dtype.kind == "M":
        return _days(pd.DatetimeIndex(series).tz_localize(None).to_numpy())
    return series.to_numpy() / _DAY


def days_of_labels(labels: Sequence[Any]) -> tuple[Array, Literal["date", "duration"]] | None:
    """The same for Python's own objects, or None if they are not all of one such kind."""
    if all(isinstance(label, datetime.date | np.datetime64 | pd.Period) for label in labels):
        return _days(np.array([_local(label) for label in labels], "datetime64[us]")), "date"
    if all(isinstance(label, datetime.timedelta | np.timedelta64) for label in labels):
        return np.array(labels, "timedelta64[us]") / _DAY, "duration"
    if all(isinstance(label, datetime.time) for label in labels):
        first_day = [datetime.datetime.combine(datetime.date(1970, 1, 1), t, None) for t in labels]
        return _days(np.array(first_day, "datetime64[us]")), "duration"
    return None


def iso_date(label: Any) -> Any:
    """The date that text such as "2020-01-31" spells, or else the label itself."""
    match = _ISO_DATE.fullmatch(label) if isinstance(label, str) else None
    try:
        return np.datetime64(match[1].replace("/", "-"), "us") if match else label
    except ValueError:
        return label


def moved_to(zone: str, label: Any) -> Any:
    """A time that states its zone or offset, on the clock of ``zone``; or else the label itself."""
    if isinstance(label, str):
        match = _ISO_DATE.fullmatch(label)
        if not match or not label[match.end(1) :].strip():
            return label
        label = pd.Timestamp(label)
    if not isinstance(label, datetime.datetime) or label.tzinfo is None:
        return label
    return label if str(label.tzinfo) == zone else pd.Timestamp(label).tz_convert(zone)


def _local(moment: Any) -> Any:
    if isinstance(moment, pd.Period):
        return np.datetime64(moment.asfreq("us", "start").ordinal, "us")
    if isinstance(moment, pd.Timestamp):
        return moment.tz_localize(None).to_datetime64()
    return moment.replace(tzinfo=None) if isinstance(moment, datetime.datetime) else moment


def _days(moments: Array) -> Array:
    return (moments - _EPOCH) / _DAY
