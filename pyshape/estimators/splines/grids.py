"""Choose the points at which a curve is tested, and warn of those far from any row."""

import math
from collections.abc import Sequence

import numpy as np

from pyshape.arrays import Array, Grid, between, blocks
from pyshape.constants import TRIM
from pyshape.errors import EmptyRegionWarning, InputError, PyshapeWarning
from pyshape.estimators.fitted import FitOptions
from pyshape.estimators.splines.basis import TensorBasis
from pyshape.inputs.columns.regressor import Regressor
from pyshape.inputs.domain import AxisRequest, check_grid_size
from pyshape.inputs.sample import Sample

_MOST_BOXES_PER_AXIS = {1: 10, 2: 6, 3: 4}
_GRID_POINTS = {1: 40, 2: 17, 3: 9}  # Per axis: several for each piece of the spline.
_SOLVER_GRID_POINTS = {1: 40, 2: 9, 3: 5}  # Fewer where each draw costs a programme.
_WIDE_GAP = 0.2  # Of the range. No data show what a fit does across it, so it may ripple.
_ROWS_PER_BOX = 25  # A box that should hold this many rows is not empty by chance.


def choose_grid(x: Sequence[Regressor], basis: TensorBasis, options: FitOptions) -> Grid:
    points, trim = (_SOLVER_GRID_POINTS if options.coarse else _GRID_POINTS)[len(x)], TRIM[len(x)]
    if len(x) == 1:  # A finer spline needs more points to be seen whole.
        points = max(points, 2 * basis.size)
    given = not options.automatic
    grid = tuple(
        _observed_values(r, request)
        if s.one_mean_per_value
        else _axis(r, request, points, trim, given)
        for r, request, s in zip(x, options.domain, basis.splines, strict=True)
    )
    check_grid_size(math.prod(map(len, grid)))
    return grid


def _axis(x: Regressor, request: AxisRequest, points: int, trim: float, given: bool) -> Array:
    if request.points is not None:
        return request.points
    low, high = request.bounds or x.quantiles([trim, 1 - trim])
    if low == high:  # One heap covers the whole trimmed range.
        low, high = np.quantile(x.distinct, [trim, 1 - trim])
    # Between the values of a discrete regressor a smooth fit is only interpolation, so it is tested
    # at those values. A user who sets the smoothing gets an even grid, unless x is heaped.
    if x.n_distinct <= 2.5 * points and (
        x.is_heaped and not request.count if given else x.is_discrete
    ):
        values = between(x.distinct, (low, high))
        if len(values) < 3 and request.bounds is None:
            values = x.distinct
        if len(values) >= 3 or not given:
            count = min(request.count or len(values), len(values))
            return _enough(x, values[np.linspace(0, len(values) - 1, count).round().astype(int)])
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
    return _enough(x, values)


def _enough(x: Regressor, values: Array) -> Array:
    if len(values) < 2:
        raise InputError(
            f"{x.name!r} takes only {x.n_distinct} values, and fewer than two lie in the range "
            "asked for. Widen `region` or `grid`."
        )
    return values


def spans_a_gap(x: Sequence[Regressor], grid: Grid) -> bool:
    """Whether some point lies far from every value of its regressor."""
    for regressor, axis in zip(x, grid, strict=True):
        reach = _WIDE_GAP / 2 * (axis[-1] - axis[0])
        first, last = regressor.sorted.searchsorted([axis - reach, axis + reach])
        if (first == last).any():
            return True
    return False


def empty_regions(sample: Sample, grid: Grid) -> list[PyshapeWarning]:
    """Cut the tested range into boxes, and warn of grid points in a box with no rows."""
    ends = [x.rank(axis[[0, -1]]) for x, axis in zip(sample.x, grid, strict=True)]
    per_axis = int((min(stop - start for start, stop in ends) / _ROWS_PER_BOX) ** (1 / len(grid)))
    count = min(max(per_axis, 2), _MOST_BOXES_PER_AXIS[len(grid)])
    occupied = np.zeros((count + 2,) * len(grid), bool)
    for rows in blocks(sample.nobs, 8):
        pairs = zip(sample.x, grid, strict=True)
        occupied[tuple(_boxes(x.values[rows], axis, count) for x, axis in pairs)] = True
        if occupied[(slice(1, -1),) * len(grid)].all():
            return []
    empty = ~occupied[np.ix_(*(_boxes(axis, axis, count) for axis in grid))].ravel()
    if not empty.any():
        return []
    mesh = [points.ravel() for points in np.meshgrid(*grid, indexing="ij")]
    first = np.flatnonzero(empty)[0]
    place = ", ".join(x.name_point(at[first]) for x, at in zip(sample.x, mesh, strict=True))
    return [
        EmptyRegionWarning(
            f"{empty.sum():,} of {len(empty):,} grid points, such as {place}, lie where there are "
            "no data, so the fit there is extrapolated. Narrow `region` to where the rows are"
            + (" (correlated regressors leave the corners empty)." if len(grid) > 1 else ".")
        )
    ]


def _boxes(values: Array, axis: Array, count: int) -> Array:
    """1 to ``count`` within the axis's range, and 0 or ``count`` + 1 outside it."""
    position = (values - axis[0]) * (count * (1 - 1e-12) / (axis[-1] - axis[0])) + 1
    return np.minimum(np.maximum(position, 0), count + 1).astype(int)
