"""Plots of a test of a shape."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from pyshape.arrays import Array
from pyshape.results.frames import check_kind
from pyshape.results.plots.drawing import (
    DATA,
    FIT,
    LITERAL,
    RESTRICTED,
    VIOLATION,
    axes_or_new,
    draw_data_and_band,
    draw_map,
    finish,
    label_axis,
    label_curve,
    legend_below,
    y_label,
)
from pyshape.results.plots.histogram import draw_histogram
from pyshape.results.record import Record
from pyshape.results.text import format_pvalue, headline_intervals


def plot(result: Record, kind: str, ax: Axes | None) -> Axes:
    check_kind(kind, ["fit", "bootstrap"])
    if kind == "fit" and len(result.x_axes) > 1:
        return _maps(result, ax)
    ax = axes_or_new(ax)
    (_curve if kind == "fit" else _bootstrap)(result, ax)
    return finish(ax, _title(result))


def _title(result: Record) -> str:
    verdict = "rejected" if result.reject else "not rejected"
    return (
        f"H0: {result.shape.replace('+', ' and ')}; {verdict} (p = {format_pvalue(result.pvalue)})"
    )


def _with_shape(result: Record) -> tuple[Array, str]:
    """The curve to set beside the estimate, and its name."""
    if result.nearest is None:
        return result.restricted, "Shape-restricted fit"
    return result.nearest, "Nearest with the shape"


def _gaps(result: Record) -> Array:
    gaps = result.estimate - _with_shape(result)[0]
    return gaps if gaps.ndim == len(result.x_axes) else np.linalg.norm(gaps, axis=(-2, -1))


def _curve(result: Record, ax: Axes) -> None:
    x = result.grid
    if result.estimate.ndim > 1:
        label_axis(ax.xaxis, result.x_axes[0], x)
        ax.plot(x, _gaps(result), "o-", color=VIOLATION, label="Distance from the restriction")
        return
    if "histogram" in result.tables:
        draw_histogram(result, ax, *_with_shape(result))
        _mark_failures(result, ax)
        return
    label_curve(result, ax)
    draw_data_and_band(result, ax)
    cells = result.test == "multiscale_test" or "cells" in result.tables
    marker = "o" if cells or (result.bins is None and len(x) <= 25) else None
    label = "Cell means" if cells else "Estimate"
    ax.plot(x, result.estimate, color=FIT, marker=marker, markersize=3.5, label=label)
    curve, label = _with_shape(result)
    ax.plot(x, curve, "--", color=RESTRICTED, label=label)
    _mark_failures(result, ax)


def _mark_failures(result: Record, ax: Axes) -> None:
    spans = [(low, high) for _, low, high in headline_intervals(result)]
    label = "The shape fails in here"
    violation = result.violation
    if not spans and violation and violation.window:
        spans, label = [violation.window[0]], "Worst violation"
    for number, span in enumerate(spans):
        ax.axvspan(*span, color=VIOLATION, alpha=0.12, linewidth=0, label="_" * number + label)
    if violation and not spans:
        (at,), shaped = violation.location, _with_shape(result)[0]
        # The summary measures a gap from the test's own curve with the shape.
        if violation.measure in ("above", "below") and (shaped != result.restricted).any():
            shaped, label = result.restricted, "Shape-restricted fit"
            ax.plot(result.grid, shaped, ":", color=VIOLATION, linewidth=1, label=label)
        ends = [np.interp(at, result.grid, curve) for curve in (result.estimate, shaped)]
        ax.plot([at, at], ends, color=VIOLATION, linewidth=2)
        ax.plot(at, ends[0], "D", color=VIOLATION, markersize=5, label="Worst violation")


def _maps(result: Record, ax: Axes | None) -> Axes:
    estimate, gaps, shares, title = (
        result.estimate,
        _gaps(result),
        result.data_shares,
        _title(result),
    )
    if len(result.x_axes) == 3:
        third = result.grid[2]
        at = result.violation.location[2] if result.violation else np.median(third)
        layer = int(np.argmin(np.abs(third - at)))
        estimate, gaps = estimate[:, :, layer], gaps[:, :, layer]
        shares = None if shares is None else shares[:, :, layer]
        shown = result.x_axes[2].show(third[layer], np.ptp(third))
        title += f"; slice at {result.x_axes[2].name} = {shown}"
    panels = [(estimate, y_label(result), False)] * (estimate.ndim == 2)
    panels.append((gaps, "Estimate minus fit with the shape", True))
    if ax is None:
        size = (4.9 * len(panels), 4.6)
        figure, axes = plt.subplots(1, len(panels), figsize=size, layout="constrained")
        figure.suptitle(title, fontsize="medium", **LITERAL)
    else:
        axes = np.array([ax])
        ax.set_title(title, loc="left", fontsize="medium", **LITERAL)
    for target, (values, label, signed) in zip(np.ravel(axes), panels, strict=False):
        draw_map(result, target, values, label, shares, signed)
        _mark_worst_point(result, target)
        legend_below(target)
    return np.ravel(axes)[0]


def _mark_worst_point(result: Record, ax: Axes) -> None:
    if result.violation is None:
        return
    style: dict[str, Any] = {"color": VIOLATION, "markeredgecolor": "white", "clip_on": False}
    ax.plot(*result.violation.location[:2], "D", markersize=8, label="Worst violation", **style)
    if result.violation.window:
        (left, right), (bottom, top) = result.violation.window
        box = Rectangle((left, bottom), right - left, top - bottom, fill=False, color=VIOLATION)
        ax.add_artist(box)


def _bootstrap(result: Record, ax: Axes) -> None:
    ax.hist(result.draws, bins=40, color=FIT, alpha=0.5, label="Bootstrap draws")
    if np.isfinite(result.critical_value):
        label = f"{100 * result.alpha:g}% critical value"
        ax.axvline(result.critical_value, color=DATA, linestyle="--", label=label)
    ax.axvline(result.statistic, color=VIOLATION, linewidth=2, label="Statistic")
    ax.set(xlabel="Statistic", ylabel="Draws")
