"""Read `grid` and `region`: where the shape is tested."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from pyshape.arrays import Array, Grid, between
from pyshape.errors import InputError, suggestion
from pyshape.inputs.columns import as_numbers, read_column
from pyshape.inputs.options import finite_array, is_number, one_each, whole_number
from pyshape.inputs.sample import Regressor
from pyshape.limits import MAX_GRID_POINTS, MAX_REGRESSORS, refuse_above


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
    points = _inside_data(increasing_points(_on_scale(grid, "grid", x)), "grid", x)
    if bounds is not None:
        points = between(points, bounds)
        if len(points) < 2:
            raise InputError(f"Fewer than two points of `grid` lie in `region` for {x.name!r}.")
    return AxisRequest(points=points)


def _read_bounds(region: Any, x: Regressor) -> tuple[float, float]:
    if not is_list_like(region) or len(region) != 2:
        raise InputError(f"`region` needs a pair (low, high) for {x.name!r}, not {region!r}.")
    low, high = _on_scale(region, "region", x)
    if not low < high:
        raise InputError(f"`region` for {x.name!r} must run from low to high, not {region!r}.")
    low, high = _inside_data(np.array([low, high]), "region", x)
    return float(low), float(high)


def _on_scale(values: Any, name: str, x: Regressor) -> Array:
    """Numbers on the regressor's scale, from numbers, dates or the labels of its levels."""
    values = list(values)
    if x.kind == "ordered" and not all(is_number(v) and v not in x.levels for v in values):
        for value in values:
            if value not in x.levels:
                raise InputError(
                    f"`{name}`: {x.name!r} has no level {value!r}. {suggestion(value, x.levels)}"
                )
        return np.array([x.levels.index(value) + 1.0 for value in values])
    if x.kind == "date" and all(isinstance(value, str) for value in values):
        try:
            values = list(pd.to_datetime(values, format="ISO8601"))
        except ValueError:
            raise InputError(f"Write the dates in `{name}` as year-month-day.") from None
    if any(is_list_like(value) for value in values):
        raise InputError(f"`{name}` for {x.name!r} must be a flat sequence of values.")
    return finite_array(as_numbers(read_column(values, name)).values, name)


def _inside_data(points: Array, name: str, x: Regressor) -> Array:
    rounding = 4 * x.precision * max(abs(x.low), abs(x.high))
    if points[0] < x.low - rounding or points[-1] > x.high + rounding:
        low, high, first, last = (
            f"{pd.Timestamp(round(end * 86400), unit='s')}" if x.kind == "date" else f"{end:.10g}"
            for end in (x.low, x.high, points[0], points[-1])
        )
        raise InputError(
            f"`{name}` runs from {first} to {last}, outside the data: {x.name!r} runs from {low} "
            f"to {high}. Keep it within that range."
        )
    return np.clip(points, x.low, x.high)


def increasing_points(points: Array, least: int = 2) -> Array:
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
    points = tuple(increasing_points(finite_array(axis, "grid"), least) for axis in axes)
    check_grid_size(math.prod(len(axis) for axis in points))
    return tuple(names), points
