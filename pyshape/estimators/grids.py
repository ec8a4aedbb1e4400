"""Choose the points at which a curve is tested."""

import math
from collections.abc import Sequence

import numpy as np

from pyshape.arrays import Array, Grid, between
from pyshape.errors import InputError
from pyshape.inputs.domain import AxisRequest, check_grid_size
from pyshape.inputs.sample import Regressor

DEFAULT_POINTS = {1: 40, 2: 17, 3: 9}
COARSE_POINTS = {1: 40, 2: 9, 3: 5}
"""Points per axis where each draw costs a call to a solver."""


def choose_grid(
    x: Sequence[Regressor],
    requests: Sequence[AxisRequest],
    one_mean_per_value: Sequence[bool],
    points: int,
) -> Grid:
    trim = 0.05 if len(x) == 1 else 0.10
    grid = tuple(
        _observed_values(regressor, request) if means else _axis(regressor, request, points, trim)
        for regressor, request, means in zip(x, requests, one_mean_per_value, strict=True)
    )
    check_grid_size(math.prod(map(len, grid)))
    return grid


def _axis(x: Regressor, request: AxisRequest, points: int, trim: float) -> Array:
    if request.points is not None:
        return request.points
    low, high = request.bounds or x.quantiles([trim, 1 - trim])
    if low == high:  # One heap covers the whole trimmed range.
        low, high = np.quantile(x.distinct, [trim, 1 - trim])
    if request.count is None and x.n_distinct <= min(2.5 * points, len(x.values) / 5):
        # Between the values of a discrete regressor the spline is only interpolation.
        inside = between(x.distinct, (low, high))
        if len(inside) >= 3:
            return inside
        if request.bounds is None:
            return x.distinct
    count = request.count or points
    axis = low + (high - low) / (count - 1) * np.arange(count)
    axis[-1] = high
    return axis


def _observed_values(x: Regressor, request: AxisRequest) -> Array:
    values = x.distinct if request.bounds is None else between(x.distinct, request.bounds)
    if request.points is not None:
        values = between(values, (request.points[0], request.points[-1]))
        if np.isin(request.points, values).all():
            return request.points
    if len(values) < 2:
        raise InputError(
            f"{x.name!r} takes only {x.n_distinct} values, and fewer than two lie in the range "
            "asked for. Widen `region` or `grid`."
        )
    return values
