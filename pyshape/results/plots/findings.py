"""Plots of a description, of a test for a U, and of a fit."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from pyshape.results.plots import drawing
from pyshape.results.plots.drawing import DATA, FIT, RESTRICTED, VIOLATION

_LANES = {"rises": RESTRICTED, "falls": VIOLATION, "bends up": "#56B4E9", "bends down": "#CC79A7"}
_LANE_HEIGHT = 0.04


def plot_description(
    result: Any, title: str, stretches: Sequence[tuple[str, float, float]], ax: Axes | None
) -> Axes:
    ax = _cell_means(result, ax)
    shown = [feature for feature in _LANES if any(feature == found for found, _, _ in stretches)]
    bottom, top = ax.get_ylim()
    step = _LANE_HEIGHT * (top - bottom)
    for lane, feature in enumerate(shown, start=1):
        lows, highs = zip(*(ends for found, *ends in stretches if found == feature), strict=True)
        heights, label = [bottom - lane * step] * len(lows), f"{feature.capitalize()} in here"
        ax.hlines(heights, lows, highs, color=_LANES[feature], linewidth=5, label=label)
    ax.set_ylim(bottom - (len(shown) + 1) * step, top)
    return drawing.finish(ax, title)


def plot_turn(result: Any, title: str, turn: Sequence[float] | None, ax: Axes | None) -> Axes:
    ax = _cell_means(result, ax)
    if turn:
        point, low, high = turn
        ax.axvline(point, color=RESTRICTED, linestyle="--", label="Turning point")
        label = f"Its {100 * (1 - result.alpha):g}% interval"
        ax.axvspan(low, high, color=RESTRICTED, alpha=0.12, linewidth=0, label=label)
    return drawing.finish(ax, title)


def plot_fit(result: Any, title: str, ax: Axes | None) -> Axes:
    ax = drawing.axes_or_new(ax)
    if len(result.x_axes) > 1:
        drawing.draw_map(result, ax, result.estimate, drawing.y_label(result), result.data_shares)
    else:
        drawing.label_curve(result, ax)
        drawing.draw_data_and_band(result, ax)
        ax.plot(result.grid, result.estimate, color=FIT, label="Fit with the shape")
    return drawing.finish(ax, title)


def _cell_means(result: Any, ax: Axes | None) -> Axes:
    ax = drawing.axes_or_new(ax)
    drawing.label_curve(result, ax)
    ax.plot(result.grid, result.estimate, "o", color=DATA, markersize=3.5, label="Binned data")
    ax.vlines(result.grid, *result.band, color="0.8", zorder=1, label=drawing.band_label(result))
    ax.plot(result.grid, result.curve, color=FIT, label="Smoothed")
    return ax
