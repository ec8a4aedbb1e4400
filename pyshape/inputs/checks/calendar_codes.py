"""Notice dates that were typed as numbers, such as 201912, 2019.4 or 31122021.

Such a code leaps at each new year, or is not even in the order of time. Our own heuristic takes a
column for one if all its values are dates in one layout, chance would hardly give that, and they
are not proportional to the times that they stand for.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import PyshapeWarning
from pyshape.inputs.columns.column import Column

# Years, quarters, months, weeks, days of the month and of the year (J), hours, minutes and seconds.
_LAYOUTS = (
    *("YYYYQ", "YYYYMM", "YYYYWW", "YYYYJJJ", "YYYYMMDD", "YYMMDD"),
    *("YYYYMMDDHH", "YYYYMMDDHHmm", "YYYYMMDDHHmmss"),
    *("YYYY.Q", "YYYY.MM", "YYYY.WW", "YYYY.MMDD", "Q.YYYY", "MM.YYYY"),
    *("QYYYY", "MMYYYY", "DDMMYYYY", "MMDDYYYY"),
)
_RANGES = {
    **{"YYYY": (1500, 2199), "YY": (0, 99), "Q": (1, 4), "MM": (1, 12), "WW": (1, 53)},
    **{"DD": (1, 31), "JJJ": (1, 366), "HH": (0, 23), "mm": (0, 59), "ss": (0, 59)},
}
_PER_YEAR = {"Q": 4, "MM": 12, "WW": 52, "JJJ": 365, "DD": 372, "HH": 372 * 24}
_PER_YEAR |= {"mm": 60 * _PER_YEAR["HH"], "ss": 3600 * _PER_YEAR["HH"]}
_CHANCE = 1e-4  # The highest probability that random digits would all pass for dates.
_PROPORTIONAL = 0.1  # Months of unequal length make steps differ by less than this.
_FIRST_LOOK = 16  # Rows that are tried before the whole column is sorted.


class _Field(NamedTuple):
    name: str
    divisor: int
    is_first: bool

    def of(self, codes: Array) -> Array:
        return codes // self.divisor % (np.inf if self.is_first else 10 ** len(self.name))

    def formula(self, code: str, divide: str, modulo: str) -> str:
        text = code if self.divisor == 1 else f"{code} {divide} {self.divisor}"
        return text if self.is_first else f"{text} {modulo} {10 ** len(self.name)}"


def calendar_codes(column: Column, role: str) -> list[PyshapeWarning]:
    """``role`` says what the distances between its values are used for."""
    first = float(column.values[0])
    if column.kind != "number" or abs(round(first, 4) - first) > 4 * column.precision * abs(first):
        return []
    if not (layouts := [name for name in _LAYOUTS if _read(column, name, _FIRST_LOOK)]):
        return []
    column = replace(column, values=np.unique(column.values))
    steps = {name: _steps_in_time(column, name) for name in layouts}
    readings = {name: found for name, found in steps.items() if found is not None}
    if not readings:
        return []
    # Day and month can often change places. The more regular series is the likelier reading.
    layout = min(readings, key=lambda name: np.std(readings[name]) / np.mean(readings[name]))
    century = " Add 100 to the years after 1999." if "YYYY" not in layout else ""
    return [
        PyshapeWarning(
            f"{column.name!r} seems to hold dates written as numbers ({layout}), such as "
            f"{column.values[-1]:.14g}. These are not spaced like the dates, which distorts "
            f"{role}. If the layout is right, convert such a column t with "
            f"{_conversion(layout, 'Python')} in Python, or {_conversion(layout, 'R')} in R."
            + century
        )
    ]


def _fields(layout: str) -> Iterator[_Field]:
    digits = layout.replace(".", "")
    for letter in dict.fromkeys(digits):
        after = len(digits) - digits.rindex(letter) - 1
        yield _Field(letter * digits.count(letter), 10**after, letter == digits[0])


def _scale(layout: str) -> int:
    return 10 ** len(layout.partition(".")[2])


def _read(column: Column, layout: str, count: int | None = None) -> dict[str, Array] | None:
    """Each field's values in the first ``count`` rows, or None unless all are possible."""
    scaled, precision = column.values[:count] * _scale(layout), column.precision
    codes = np.round(scaled)
    if (np.abs(scaled - codes) > 4 * precision * np.abs(scaled)).any():
        return None
    parts = {field.name: field.of(codes) for field in _fields(layout)}
    for name, part in parts.items():
        if part.min() < _RANGES[name][0] or part.max() > _RANGES[name][1]:
            return None
    return parts


def _steps_in_time(column: Column, layout: str) -> Array | None:
    """The gaps between the dates, in years, if the sorted values are a code in this layout."""
    if (parts := _read(column, layout)) is None:
        return None
    # The leading field is no evidence. Random digits put each other in range with a known chance.
    _, *later = parts
    share = np.prod([(np.ptp(_RANGES[name]) + 1) / 10 ** len(name) for name in later])
    if len(column.values) * np.log(share) > np.log(_CHANCE):
        return None
    years = np.sum([part / _PER_YEAR.get(name, 1) for name, part in parts.items()], axis=0)
    rates = np.diff(years) / np.diff(column.values)
    return np.diff(np.sort(years)) if np.ptp(rates) > _PROPORTIONAL * np.abs(rates).max() else None


def _conversion(layout: str, language: str) -> str:
    """Code that gives dates, or years with their fractions."""
    divide, modulo = ("//", "%") if language == "Python" else ("%/%", "%%")
    code = "t" if _scale(layout) == 1 else f"round(t * {_scale(layout)})"
    parts = {field.name: field.formula(code, divide, modulo) for field in _fields(layout)}
    year = parts.pop("YYYY", None) or f"1900 + {parts.pop('YY')}"
    if "DD" not in parts:
        ((name, part),) = parts.items()
        return f"{year} + ({part} - 1) / {_PER_YEAR[name]}"
    units = {"MM": "month", "DD": "day", "HH": "hour", "mm": "minute", "ss": "second"}
    if language == "R":
        units |= {"mm": "min", "ss": "sec"}
    given = ", ".join([f"year={year}", *(f"{units[name]}={part}" for name, part in parts.items())])
    return f"pd.to_datetime(dict({given}))" if language == "Python" else f"ISOdate({given})"
