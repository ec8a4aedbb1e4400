"""Notice a time series among rows that were taken to be independent."""

from collections.abc import Iterator

import numpy as np

from pyshape.arrays import Array, blocks
from pyshape.constants import (
    PLAIN_ALONG_ROWS,
    PLAIN_AUTOCORRELATION,
    RATIO_ALONG_ROWS,
    RATIO_ALONG_TIME,
)
from pyshape.dependence.influences import Influences
from pyshape.errors import PyshapeWarning, SerialCorrelationWarning
from pyshape.inputs.regressor import Regressor
from pyshape.inputs.sample import Sample

_ROWS_CHECKED = 2_000


def autocorrelation(influences: Influences) -> list[PyshapeWarning]:
    for order, rows, ratio, least in _orders(influences.sample):
        if (correlation := _plain_correlation(influences, rows, ratio) or 0) > least:
            return [
                SerialCorrelationWarning(
                    f"In the order of {order}, neighbouring residuals are correlated "
                    f"({correlation:.2f}), but the rows were taken to be independent, so the "
                    "p-value may be far too small. For a time series give `time`; for a panel or "
                    "other groups of rows, `cluster`."
                )
            ]
    return []


def _orders(sample: Sample) -> Iterator[tuple[str, Array, float, float]]:
    """The first rows in each order that may be time's, with the t ratio and size it needs."""
    if sample.counts is not None:
        return
    for x in filter(_may_be_time, sample.x):
        (first,) = (x.values <= x.sorted[:_ROWS_CHECKED][-1]).nonzero()
        yield repr(x.name), first[np.argsort(x.values[first])], RATIO_ALONG_TIME, 0
    # Rows that were sorted by y, if only within groups, resemble their neighbours anyway.
    steps = np.diff(sample.y.values[:_ROWS_CHECKED])
    repeats = (steps == 0) & (np.diff(sample.x[0].values[:_ROWS_CHECKED]) == 0)
    one_way = max(np.mean(steps >= 0), np.mean(steps <= 0))
    if one_way < 0.9 and repeats.mean() < 0.5:
        yield "the rows", np.arange(len(steps) + 1), RATIO_ALONG_ROWS, PLAIN_ALONG_ROWS


def _may_be_time(x: Regressor) -> bool:
    """Whether it has no ties, and is a date or mostly evenly spaced."""
    if x.n_distinct < len(x.values):
        return False
    gaps = np.diff(x.sorted[:_ROWS_CHECKED])
    return x.kind in ("date", "duration") or bool(np.mean(gaps < 1.2 * gaps.min()) > 0.5)


def _plain_correlation(influences: Influences, rows: Array, ratio: float) -> float | None:
    residuals, shared_leverage = np.empty(len(rows)), 0.0
    for part in blocks(len(rows), influences.width):
        _, residuals[part], hat = influences.block(rows[part])
        shared_leverage += float(np.sum(hat[:, 1:] * hat[:, :-1]))
    products, total = residuals[1:] * residuals[:-1], float(residuals @ residuals)
    if not products.any():
        return None
    # The fit itself makes the residuals of independent neighbours a little opposed.
    opposed = shared_leverage / (len(rows) * influences.degrees_of_freedom / influences.sample.size)
    correlation = float(products.sum()) / total + opposed
    error = max(float(np.linalg.norm(products)) / total, len(rows) ** -0.5)
    # A jump that the fit misses correlates a few large residuals; a series, their signs too.
    signs = np.sign(residuals - np.median(residuals))
    of_signs = np.sin(np.pi / 2 * np.mean(signs[1:] * signs[:-1])) + opposed
    is_plain = min(correlation, of_signs) > PLAIN_AUTOCORRELATION
    return min(correlation, 1.0) if is_plain and correlation > ratio * error else None
