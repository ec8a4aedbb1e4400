"""Our own check for a time series among rows that were taken to be independent."""

import math
from collections.abc import Iterator

import numpy as np

from pyshape.arrays import Rows, blocks
from pyshape.dependence.influences import Influences
from pyshape.errors import PyshapeWarning, SerialCorrelationWarning
from pyshape.inputs.columns.regressor import Regressor
from pyshape.inputs.sample import Sample

_ROWS_CHECKED = 2_000
_LEAST_CORRELATION = 0.15  # From here on, ignoring it understates a variance by a quarter.
_LEAST_ALONG_ROWS = 0.25  # A survey sorted by place shows less than this, and is no series.
_RATIO_ALONG_TIME = 3.2  # The t ratio of autocorrelation that chance passes once in 1,500 tries.
_RATIO_ALONG_ROWS = 4.5  # Most rows are in no order of time, so their order needs more evidence.


def autocorrelation(influences: Influences) -> list[PyshapeWarning]:
    for order, rows, ratio, least in _orders(influences.sample):
        if (correlation := _clear_correlation(influences, rows, ratio)) > least:
            return [
                SerialCorrelationWarning(
                    f"In the order of {order}, neighbouring residuals are correlated "
                    f"({correlation:.2f}), but the rows were taken to be independent, so the "
                    "p-value may be far too small. For a time series give `time`; for a panel or "
                    "other groups of rows, `cluster`."
                )
            ]
    return []


def _orders(sample: Sample) -> Iterator[tuple[str, Rows, float, float]]:
    """The first rows in each order that may be time's, with the t ratio and size it needs."""
    if sample.counts is not None:
        return
    for x in filter(_may_be_time, sample.x):
        if np.array_equal(x.values, sample.y.values):  # A density: x is its own outcome.
            continue
        (first,) = (x.values <= x.sorted[:_ROWS_CHECKED][-1]).nonzero()
        yield repr(x.name), first[np.argsort(x.values[first])], _RATIO_ALONG_TIME, 0
    # Rows that were sorted by y, if only within groups, resemble their neighbours anyway.
    y, along = sample.y.values[:_ROWS_CHECKED], sample.x[0].values[:_ROWS_CHECKED]
    repeats = np.count_nonzero((y[1:] == y[:-1]) & (along[1:] == along[:-1]))
    one_way = max(np.count_nonzero(y[1:] >= y[:-1]), np.count_nonzero(y[1:] <= y[:-1]))
    if one_way / (len(y) - 1) < 0.9 and repeats / (len(y) - 1) < 0.5:
        yield "the rows", slice(0, len(y)), _RATIO_ALONG_ROWS, _LEAST_ALONG_ROWS


def _may_be_time(x: Regressor) -> bool:
    """Whether it has no ties, and is a date or mostly evenly spaced."""
    if x.n_distinct < len(x.values):
        return False
    first = x.sorted[:_ROWS_CHECKED]
    gaps = first[1:] - first[:-1]
    is_even = 2 * np.count_nonzero(gaps < 1.2 * gaps.min()) > len(gaps)
    return x.kind in ("date", "duration") or bool(is_even)


def _clear_correlation(influences: Influences, rows: Rows, ratio: float) -> float:
    """The residuals' first autocorrelation, or zero unless it is large and its t over ``ratio``."""
    count = rows.stop if isinstance(rows, slice) else len(rows)
    residuals, shared_leverage = np.empty(count), 0.0
    for part in blocks(count, influences.width):
        # Rows in their own order are asked for as a slice, for which a fit may have the block.
        _, residuals[part], hat = influences.block(part if isinstance(rows, slice) else rows[part])
        shared_leverage += float((hat[:, None, 1:] @ hat[:, :-1, None]).sum())
    products, total = residuals[1:] * residuals[:-1], float(residuals @ residuals)
    if not (spread := math.sqrt(products @ products)):
        return 0.0
    # With independent errors, neighbouring residuals have the covariance -σ² H(i, i + 1).
    bias = shared_leverage / (count * influences.degrees_of_freedom / influences.sample.size)
    correlation = float(products.sum()) / total + bias
    if correlation <= max(ratio * max(spread / total, count**-0.5), _LEAST_CORRELATION):
        return 0.0
    # A jump that the fit misses correlates a few large residuals; a series, their signs too.
    # For normal pairs, ρ = sin(π/2 × the mean product of the signs).
    signs = np.sign(residuals - np.median(residuals))
    of_signs = np.sin(np.pi / 2 * np.mean(signs[1:] * signs[:-1])) + bias
    return min(correlation, 1.0) if of_signs > _LEAST_CORRELATION else 0.0
