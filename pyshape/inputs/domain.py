"""Read `grid` and `region`: where the shape is tested, and which rows that leaves."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from pyshape.arrays import Array, Grid, between
from pyshape.clock import show_date
from pyshape.errors import InputError, suggestion
from pyshape.inputs.columns.column import as_numbers, read_column
from pyshape.inputs.columns.regressor import Regressor
from pyshape.inputs.columns.scores import label_numbers
from pyshape.inputs.columns.times import days_of_labels, iso_date
from pyshape.inputs.dataset import Dataset
from pyshape.inputs.options import Bootstrap, finite_array, is_number, one_each, whole_number
from pyshape.inputs.sample import Sample
from pyshape.limits import MAX_GRID_POINTS, MAX_REGRESSORS, refuse_above

# A rounded `region` may pass the data by this share of their range. More suggests wrong units.
_REGION_OVERHANG = 0.1


@dataclass(frozen=True)
class AxisRequest:
    """What the user fixed on one axis; the estimator chooses the rest."""

    count: int | None = None
    points: Array | None = None
    bounds: tuple[float, float] | None = None


def read_domain(grid: Any, region: Any, x: tuple[Regressor, ...]) -> tuple[AxisRequest, ...]:
    names = [regressor.name for regressor in x]
    grids = one_each(grid, "grid", names, nested=True)
    regions = one_each(region, "region", names, nested=True)
    sizes = [
        len(g) if is_list_like(g) else int(g) if is_number(g) and 0 < g < 1e18 else 1 for g in grids
    ]
    check_grid_size(math.prod(sizes))
    return tuple(_read_axis(*request) for request in zip(grids, regions, x, strict=True))


def check_grid_size(points: int) -> None:
    refuse_above(MAX_GRID_POINTS, points, "grid points", "Use a coarser `grid`.")


def _read_axis(grid: Any, region: Any, x: Regressor) -> AxisRequest:
    bounds = None if region is None else _read_bounds(region, x)
    if grid is None:
        return AxisRequest(bounds=bounds)
    if not is_list_like(grid):
        return AxisRequest(count=whole_number(grid, "grid", 2), bounds=bounds)
    points = _inside_data(_increasing_points(_on_scale(grid, "grid", x)), "grid", x)
    if bounds is not None:
        points = between(points, bounds)
        if len(points) < 2:
            raise InputError(f"Fewer than two points of `grid` lie in `region` for {x.name!r}.")
    return AxisRequest(points=points, bounds=bounds)


def _read_bounds(region: Any, x: Regressor) -> tuple[float, float]:
    if not is_list_like(region) or len(region) != 2 or any(map(is_list_like, region)):
        raise InputError(f"`region` needs a pair (low, high) for {x.name!r}, not {region!r}.")
    is_open = [
        pd.isna(end) or (is_number(end) and end == infinity)
        for end, infinity in zip(region, (-math.inf, math.inf), strict=True)
    ]
    ends = np.array([x.low, x.high])
    if given := [end for end, left_open in zip(region, is_open, strict=True) if not left_open]:
        ends[~np.array(is_open)] = _on_scale(given, "region", x)
    if not any(is_open) and not ends[0] < ends[1]:
        raise InputError(f"`region` for {x.name!r} must run from low to high, not {region!r}.")
    low, high = _inside_data(ends, "region", x, _REGION_OVERHANG)
    if not low < high:
        raise _outside_data(ends, "region", x)
    return float(low), float(high)


def _on_scale(values: Any, name: str, x: Regressor) -> Array:
    """Numbers on the regressor's scale, from numbers, times or the labels of its levels."""
    values = list(values)
    if any(is_list_like(value) for value in values):
        raise InputError(f"`{name}` for {x.name!r} must be a flat sequence of values.")
    if x.kind == "ordered":
        return _ranks(values, name, x)
    if x.kind in ("date", "duration"):
        values = [read_time_text(v, name, x.kind) if isinstance(v, str) else v for v in values]
        if times := days_of_labels(values):
            return finite_array(times[0], name)
    points = finite_array(as_numbers(read_column(values, name)).values, name)
    if x.kind == "date":
        refuse_years(points, name, x.name, (x.low, x.high))
    return points


def _ranks(values: list[Any], name: str, x: Regressor) -> Array:
    """Numbers are ranks, unless they are labels or the labels are mostly numbers."""
    numbers = label_numbers(x.levels)
    is_numbered = np.count_nonzero(~np.isnan(numbers)) >= len(numbers) / 2
    ranks = dict(zip(numbers, count(1.0))) if is_numbered else {}
    ranks |= dict(zip(x.levels, count(1.0)))
    unknown = [value for value in values if value not in ranks]
    if not unknown:
        return np.array([ranks[value] for value in values])
    if all(map(is_number, values)) and not (is_numbered and numbers[1] != 2):
        return finite_array(values, name)
    raise InputError(
        f"`{name}`: {x.name!r} has no level {unknown[0]!r}. {suggestion(unknown[0], x.levels)}"
    )


def read_time_text(text: str, name: str, kind: str) -> Any:
    try:
        if kind == "duration":
            return pd.Timedelta(text)
        date = iso_date(text)
        return pd.to_datetime(text, format="ISO8601") if isinstance(date, str) else date
    except ValueError:
        form = "dates as year-month-day" if kind == "date" else "durations as '90 min' or '2 days'"
        raise InputError(f"`{name}` cannot be {text!r}. Write {form}.") from None


def refuse_years(points: Array, name: str, regressor: str, span: tuple[float, float]) -> None:
    """Numbers count as days since 1970, as in a result; but 2015 is more likely a year."""
    first, last = 1970 + np.array(span) / 365.25
    if len(points) and (points > first - 50).all() and (points < last + 50).all():
        raise InputError(
            f"{regressor!r} holds dates, but `{name}` seems to hold years. Write dates, such as "
            f"'{points[0]:04.0f}-01-01' and '{points[-1]:04.0f}-12-31'."
        )


def _inside_data(points: Array, name: str, x: Regressor, overhang: float = 0.0) -> Array:
    margin = 4 * x.precision * max(abs(x.low), abs(x.high)) + overhang * (x.high - x.low)
    if points[0] < x.low - margin or points[-1] > x.high + margin:
        raise _outside_data(points, name, x)
    return np.clip(points, x.low, x.high)


def _outside_data(points: Array, name: str, x: Regressor) -> InputError:
    unit = " days" if x.kind == "duration" else ""
    low, high, first, last = (
        show_date(end) if x.kind == "date" else f"{end:.10g}{unit}"
        for end in (x.low, x.high, points[0], points[-1])
    )
    return InputError(
        f"`{name}` runs from {first} to {last}, outside the data: {x.name!r} runs from {low} "
        f"to {high}. Keep it within that range"
        + (", or give None for an end that is open." if name == "region" else ".")
    )


def _increasing_points(points: Array, least: int = 2) -> Array:
    if points.ndim != 1 or len(points) < least or not (np.diff(points) > 0).all():
        raise InputError(
            f"Each axis of `grid` needs at least {least} points, strictly increasing: "
            "sort them and remove repeats."
        )
    return points


def read_grid(grid: Any, least: int = 2) -> tuple[tuple[str, ...], Grid]:
    """The names and points of a grid that comes with values on it, not with data."""
    if isinstance(grid, dict):
        names, axes = [str(name) for name in grid], list(grid.values())
    elif not is_list_like(grid) or not len(grid):
        raise InputError(f"`grid` must hold the points themselves, not {grid!r}.")
    else:
        axes = list(grid) if is_list_like(next(iter(grid))) else [grid]
        names = ["x"] if len(axes) == 1 else [f"x{j + 1}" for j in range(len(axes))]
    refuse_above(MAX_REGRESSORS, len(axes), "axes in `grid`", "Give one array of points per axis.")
    points = tuple(_increasing_points(finite_array(axis, "grid"), least) for axis in axes)
    check_grid_size(math.prod(len(axis) for axis in points))
    return tuple(names), points


def within_region(dataset: Dataset, sample: Sample, domain: Sequence[AxisRequest]) -> Sample:
    if not any(axis.bounds for axis in domain):
        return sample
    inside: Array = np.ones(len(dataset.y.values), bool) if sample.kept is None else sample.kept
    for x, axis in zip(dataset.x, domain, strict=True):
        if axis.bounds:
            inside = inside & (x.values >= axis.bounds[0]) & (x.values <= axis.bounds[1])
    if not (outside := sample.size - dataset.size(inside)):
        return sample
    try:
        part = dataset.sample(inside)
    except InputError as error:
        raise InputError(f"Only the rows within `region` are used, so widen it. {error}") from None
    dropped = (
        Counter(sample.dropped) + Counter({"outside the region": outside}) + Counter(part.dropped)
    )
    return replace(part, dropped=dict(dropped), is_confined=True)


def for_subsample(bootstrap: Bootstrap, whole: Sample, part: Sample) -> Bootstrap:
    """The user's own multipliers, for the rows or clusters that are left."""
    if bootstrap.supplied is None or part is whole or part.kept is None:
        return bootstrap
    if whole.cluster is None or part.cluster is None:
        units = part.kept if whole.kept is None else part.kept[whole.kept]
    else:
        left = set(part.cluster.levels)
        units = np.array([level in left for level in whole.cluster.levels])
    return replace(bootstrap, supplied=bootstrap.supplied[:, units])
