"""The histogram of a test of a density. R's `histogram_layers` follows the same rules."""

import numpy as np
from matplotlib.axes import Axes

from pyshape.arrays import Array
from pyshape.results.plots.drawing import FIT, RESTRICTED, band_label, label_curve
from pyshape.results.record import Record
from pyshape.results.text import headline_intervals

_TOWERING = 10  # Times the median height. Such a bin would flatten all others.


def draw_histogram(result: Record, ax: Axes, curve: Array, label: str) -> None:
    table, heights = result.tables["histogram"], result.estimate
    edges = np.append(table["low"], table["high"][-1])
    label_curve(result, ax)
    steps, (lower, upper) = edges.repeat(2)[1:-1], result.band.repeat(2, axis=1)
    ax.fill_between(steps, lower, upper, color=FIT, alpha=0.15, lw=0, label=band_label(result))
    ax.plot(steps, heights.repeat(2), color=FIT, linewidth=1.2, label="Histogram")
    if heights.max() > _TOWERING * np.median(heights):
        ax.set_yscale("log")
        curve = np.where(curve < lower.min(), np.nan, curve)
    else:
        ax.set_ylim(bottom=0)
    ax.plot(result.grid, curve, "--", color=RESTRICTED, label=label)
    low, high = _in_view(result, edges)
    ax.set_xlim(low - (high - low) / 50, high + (high - low) / 50)


def _in_view(result: Record, edges: Array) -> tuple[float, float]:
    """The central 90% of the rows, twice as far again on each side, and where the shape fails."""
    rows = np.cumsum(result.tables["histogram"]["rows"])
    low, high = np.interp([0.05 * rows[-1], 0.95 * rows[-1]], np.append(0, rows), edges)
    near = edges[(edges >= low - 2 * (high - low)) & (edges <= high + 2 * (high - low))]
    shown = np.append(near, [interval[1:] for interval in headline_intervals(result)])
    return shown.min(), shown.max()
