"""Warn of data on which the bootstrap cannot be trusted."""

import numpy as np

from pyshape.arrays import Array, Grid, blocks
from pyshape.errors import EmptyRegionWarning, FewClustersWarning, LeverageWarning, PyshapeWarning
from pyshape.estimators.fit import HIGH_LEVERAGE, Fit
from pyshape.inputs.sample import Sample

_FEW_CLUSTERS = 30
_FEW_EFFECTIVE_CLUSTERS = 15
_EXTREME_LEVERAGE = 0.99999
_ROWS_PER_BOX = 25
_MOST_BOXES_PER_AXIS = {1: 10, 2: 6, 3: 4}


def fit_warnings(fit: Fit, tested: Array) -> list[PyshapeWarning]:
    """``tested`` turns basis coefficients into the values that are tested."""
    return [*column_warnings(fit), *_few_clusters(fit.design.sample), *_leverage(fit, tested)]


def column_warnings(fit: Fit) -> list[PyshapeWarning]:
    return [*fit.solution.warnings, *fit.design.sample.warnings]


def _few_clusters(sample: Sample) -> list[PyshapeWarning]:
    if sample.cluster is None:
        return []
    sizes = np.bincount(sample.cluster.values, sample.weights).astype(float)
    effective = sizes.sum() ** 2 / (sizes @ sizes)
    if len(sizes) >= _FEW_CLUSTERS and effective >= _FEW_EFFECTIVE_CLUSTERS:
        return []
    uneven = f" (worth {effective:.0f} of equal size)" if effective < 0.8 * len(sizes) else ""
    return [
        FewClustersWarning(
            f"There are only {len(sizes):,} clusters{uneven}, so the p-value may be too small. "
            "Cluster at a finer level if the design allows it, keep `hc` at 3, and treat a "
            "p-value near `alpha` as inconclusive."
        )
    ]


def _leverage(fit: Fit, tested: Array) -> list[PyshapeWarning]:
    """Warn of a unit that carries half of a tested value, or that the fit cannot miss."""
    sample = fit.design.sample
    for unit, share in fit.shares(tested):
        if share > HIGH_LEVERAGE or unit.leverage > _EXTREME_LEVERAGE:
            if sample.cluster is None:
                place = ", ".join(f"{x.name} = {x.values[unit.id]:.6g}" for x in sample.x)
                culprit = f"The row with {place}"
            else:
                culprit = f"The cluster {str(sample.cluster.levels[unit.id])!r}"
            return [
                LeverageWarning(
                    f"{culprit} has extreme leverage ({unit.leverage:.3f}): it decides part of "
                    "the fit almost alone, so the noise there is poorly estimated. Check it, pool "
                    "rare values, trim extreme weights or outliers, or use fewer `knots`."
                )
            ]
    return []


def empty_regions(sample: Sample, grid: Grid) -> list[PyshapeWarning]:
    """Cut the tested range into boxes, and warn of grid points in a box with no rows."""
    ends = [x.sorted.searchsorted(axis[[0, -1]]) for x, axis in zip(sample.x, grid, strict=True)]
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
    place = ", ".join(f"{x.name} = {at[first]:.6g}" for x, at in zip(sample.x, mesh, strict=True))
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
