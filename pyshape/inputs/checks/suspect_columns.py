"""Signs in the columns that the model is not the one that was meant. All are our own heuristics."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyshape.arrays import Array, distinct
from pyshape.clock import show_date
from pyshape.errors import CollinearityWarning, InputError, PyshapeWarning
from pyshape.inputs.columns.column import Column, show_label
from pyshape.inputs.formulas.controls import Controls
from pyshape.inputs.formulas.expressions import Expression

# The last word of a name such as "firm_id" or "StateCode"; or the whole name of a kind of group.
_ID_WORDS = {"id", "code", "fips", "zip", "zipcode", "postcode", "naics", "sic", "gvkey", "permno"}
_GROUPS = "state|country|county|region|province|district|village|firm|industry|occupation|subject"
_ID_NAME = re.compile(rf"({_GROUPS})(id|code|fips?)?|(hh|person|school|case)id")
# Surveys write an unknown value as 9, 99, 998, 9999.9, 77, 888 and the like.
_CODE = re.compile(r"9|9+[6-9](\.9+)?|77+|88+")
_MOST_CODES = 3
_FEWEST_IN_HEAP, _FEWEST_IN_LONG_CODE = 5, 2
_FEWEST_OTHER_VALUES = 10
_TOTAL_TOLERANCE = 1e-4
_LAG_ROWS = 2_000  # About so many rows are searched for a lagged outcome.
# A lag's share of matches with the outcome (gaps spoil some), and its lead over another unit's.
_NEARLY_ALL, _BEYOND_CHANCE = 0.8, 0.4


def lookalikes(column: Column | None) -> list[PyshapeWarning]:
    """Warn of two labels that differ only in type, case, spacing, Unicode form or a final stop."""
    if column is None or not any(isinstance(label, str) for label in column.levels):
        return []
    seen: dict[str, Any] = {}
    for label in column.levels:
        text = unicodedata.normalize("NFKC", label if isinstance(label, str) else show_label(label))
        spaced = " ".join(text.casefold().split())
        plain = "".join(filter(str.isprintable, spaced)).rstrip(".")
        if seen.setdefault(plain, label) != label:
            return [
                PyshapeWarning(
                    f"{column.name!r} has the labels {seen[plain]!r} and {label!r}, which count as "
                    "different groups. If they are the same, spell them alike."
                )
            ]
    return []


def clusters_of_one_row(cluster: Column | None) -> list[PyshapeWarning]:
    if cluster is None or len(cluster.levels) < len(cluster.values):
        return []
    return [
        PyshapeWarning(
            f"{cluster.name!r} differs in every row, so nothing is clustered. Give `cluster` the "
            "column or index level that names the groups, or leave it out."
        )
    ]


def numeric_id(control: Column, cluster: Column | None) -> list[PyshapeWarning]:
    """Warn of a control that names groups, by its name or by matching the clusters."""
    if control.kind != "number" or control.term or "(" in control.name:
        return []
    values, words = control.values, re.findall("[A-Z]?[a-z]+|[A-Z]+", control.name) or [""]
    if cluster is not None and _are_labels_of(values, cluster):
        reason = "names the clusters"
    elif words[-1].lower() in _ID_WORDS or _ID_NAME.fullmatch("".join(words).lower()):
        reason = "seems to name groups"
    else:
        return []
    is_inner = (values > values.min()) & (values < values.max())
    if not is_inner.any() or (values % 1).any():  # A line through two values loses nothing.
        return []
    return [
        PyshapeWarning(
            f"The control {control.name!r} {reason}, but it is a number, so it enters as one "
            f"straight line. For fixed effects make it categorical: C({control.name}) in a Python "
            f"formula, factor({control.name}) in R; or there move it past a second bar, "
            f"y ~ x | controls | {control.name}. For the line, write I({control.name})."
        )
    ]


def _are_labels_of(values: Array, cluster: Column) -> bool:
    """Whether the values are the clusters' own labels, or number the clusters one by one."""
    by_cluster = np.empty(len(cluster.levels))
    by_cluster[cluster.values] = values
    if not np.array_equal(by_cluster[cluster.values], values):
        return False
    if (np.diff(np.sort(by_cluster)) == 1).all():
        return True
    pairs = zip(by_cluster.tolist(), cluster.levels, strict=True)
    return all(level in (value, f"{value:.0f}") for value, level in pairs)


def far_heap(
    column: Column, ordered: Array | None = None, counts: Array | None = None
) -> list[PyshapeWarning]:
    """Warn of a likely code for "missing": ties far from the rest. ``ordered`` is sorted values."""
    if column.kind not in ("number", "date"):
        return []
    if counts is not None:
        ordered = np.sort(column.values)
    elif ordered is None:
        raw = column.values
        ends = [np.count_nonzero(raw == raw[row]) for row in (raw.argmin(), raw.argmax())]
        if max(ends) == 1 or sum(ends) >= len(raw):
            return []
        ordered = np.sort(raw)
    if counts is None and ordered[0] < ordered[1] and ordered[-2] < ordered[-1]:
        return []
    values = distinct(ordered)
    for from_outside in (values, values[::-1]):
        outer, far_end = from_outside[: _MOST_CODES + 1].tolist(), float(from_outside[-1])
        for count in range(1, min(_MOST_CODES, len(values) - 2) + 1):
            if abs(outer[count - 1] - outer[count]) < abs(far_end - outer[count]) / 4:
                continue
            heap, rest = from_outside[:count], from_outside[count:]
            rows = int(np.sum(ordered.searchsorted(heap, "right") - ordered.searchsorted(heap)))
            if counts is not None:
                rows = int(counts[np.isin(column.values, heap)].sum())
            if _is_far_heap(heap, rows, rest, column.kind):
                return [_heap_warning(column, heap, rows, rest)]
    return []


def _is_far_heap(heap: Array, rows: int, rest: Array, kind: str) -> bool:
    """The gap to the heap must dwarf all others, since doses and long tails have wide gaps too."""
    gap, spread = abs(heap[-1] - rest[0]), abs(rest[-1] - rest[0])
    is_negative = heap.max() < 0 <= min(rest[0], rest[-1]) and not (heap % 1).any()
    if gap <= (3 if gap > spread or is_negative else 8) * np.abs(np.diff(rest)).max():
        return False
    is_code = all(_CODE.fullmatch(f"{abs(value):.12g}") for value in heap)
    if kind == "number" and is_code and np.abs(heap).min() > 9:
        return rows >= (_FEWEST_IN_LONG_CODE if gap > spread else _FEWEST_IN_HEAP)
    if kind == "number" and (is_code or is_negative):
        return rows >= _FEWEST_IN_HEAP and gap > spread / 2
    # A heap at zero is usually real: no work, no dose, no spending.
    far = 5 * spread if kind == "number" and heap[0] == 0 else spread
    return rows >= _FEWEST_IN_HEAP * len(heap) and len(rest) >= _FEWEST_OTHER_VALUES and gap > far


def _heap_warning(column: Column, heap: Array, rows: int, rest: Array) -> PyshapeWarning:
    def show(value: float) -> str:
        return show_date(value, with_time=False) if column.kind == "date" else f"{value:.10g}"

    return PyshapeWarning(
        f"{column.name!r} is {' or '.join(map(show, np.sort(heap)))} in {rows:,} rows, far from "
        f"its other values, which run from {show(rest.min())} to {show(rest.max())}. If that is "
        "a code for an unknown value, set it to missing."
    )


def refuse_total_row(columns: Sequence[Column]) -> None:
    """Refuse a row that holds the sum of the others in two columns, as a spreadsheet's may."""
    numeric = [column for column in columns if column.kind == "number"]
    if len(numeric) < 2 or len(numeric[0].values) < 5:
        return
    summed: dict[int, list[str]] = {}
    for column in numeric:
        values = column.values if column.missing is None else np.nan_to_num(column.values)
        with np.errstate(all="ignore"):
            half = float(values.sum()) / 2
        for row in {0, len(values) - 1, int(values.argmax())}:
            is_total = abs(float(values[row]) - half) < _TOTAL_TOLERANCE * abs(half)
            if is_total and len(np.unique(values)) > 3:  # Dummies add up by chance.
                summed.setdefault(row, []).append(column.name)
    for row, names in summed.items():
        if len(names) > 1:  # One column may match by chance, as doubling doses do.
            raise InputError(
                f"Row {row + 1:,} of the data holds the total of the other rows, in {names[0]!r} "
                f"and {names[1]!r}. It is no observation: remove it."
            )


def terms_in_x(controls: Controls, x: Column, x_inputs: set[str]) -> list[PyshapeWarning]:
    """Warn of a term computed from a regressor, which is made from the columns ``x_inputs``."""
    for term in controls.terms:
        inputs: dict[str, Column] = {}
        for factor in (controls.factors[name] for name in term):
            if isinstance(factor, Column):
                inputs[factor.name] = factor
            elif factor.follows_its_row:
                inputs |= factor.inputs
        is_x = (np.array_equal(c.values, x.values, equal_nan=True) for c in inputs.values())
        if not ((x_inputs and x_inputs <= inputs.keys()) or any(is_x)):
            continue
        start = f"The control {':'.join(term)!r} involves the regressor {x.name!r}"
        if len(inputs) <= max(len(x_inputs), 1):
            return [
                CollinearityWarning(
                    f"{start}. A function, or almost a function, of the regressor takes over part "
                    "of the curve, and that part is not tested. Remove it unless you mean that."
                )
            ]
        return [
            PyshapeWarning(
                f"{start}, so the curve is tested only where the term's other variables are zero "
                "or at their first level. Remove the term; to let the curve vary, make the other "
                "variable a second regressor, or test its groups with `by` in `shape_table`."
            )
        ]
    return []


def lags_across_units(expressions: Sequence[Expression], unit: str) -> list[PyshapeWarning]:
    return [
        PyshapeWarning(
            f"{expression.text!r} reads the rows before it, even those of another {unit}. Within "
            f"each {unit}, a lag of z is I(z.groupby({unit}).shift())."
        )
        for expression in expressions
        if expression.reads_neighbours and not expression.is_grouped
    ]


def lagged_outcome(y: Column, candidates: list[Column], sets: list[Column]) -> list[PyshapeWarning]:
    """Warn of a lag of y, found by its values, beside effects of the units (Nickell 1981)."""
    for units in sets:
        count = len(units.levels)
        # With N units of T rows the bias is about √(N / T) standard errors. Skip it below 1/2.
        if 4 * count < len(y.values) / count:
            continue
        rows = np.flatnonzero(units.values < max(count * _LAG_ROWS // len(y.values), 1))
        rows = rows[np.argsort(units.values[rows], kind="stable")]
        for column in candidates:
            if _is_lag(column.values[rows], y.values[rows], units.values[rows]):
                return [
                    PyshapeWarning(
                        f"{column.name!r} holds {y.name!r} of another period. Beside effects of "
                        f"{units.name!r} that biases the fit, the more so the fewer the periods, "
                        "and the p-value may be far too small. Leave out the lag or the effects, "
                        "or give `wald_test` an estimate made for dynamic panels."
                    )
                ]
    return []


def _is_lag(values: Array, y: Array, units: Array) -> bool:
    """The rows are sorted by unit."""
    (moved,) = (values != y).nonzero()
    known = set(zip(units.tolist(), y.tolist(), strict=True))

    def share_found(among: Array) -> float:
        pairs = zip(among.tolist(), values[moved].tolist(), strict=True)
        return sum(pair in known for pair in pairs) / max(len(moved), 1)

    # In any order of the rows, a unit's lags are its own outcomes, but for its first periods.
    own, by_chance = share_found(units[moved]), share_found(units[moved] + 1)
    if own > _NEARLY_ALL * (1 - (units[-1] + 1) / len(y)) and own - by_chance > _BEYOND_CHANCE:
        return 2 * len(moved) > len(y)
    # Outcomes with few values recur by chance, so only their order can tell.
    for step in (1, -1):
        others = (moved - step) % len(y)
        beside = units[others] == units[moved]
        if beside.sum() >= 30 and np.mean((values[moved] == y[others])[beside]) > _NEARLY_ALL:
            return True
    return False
