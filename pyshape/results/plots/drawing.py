"""Draw a `Plot` with Matplotlib. Names from the data stay text, never mathematics."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis as PlotAxis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import AutoLocator
from matplotlib.transforms import ScaledTranslation

from pyshape.arrays import Array
from pyshape.clock import duration_unit
from pyshape.results.parts import Axis
from pyshape.results.plots.layers import Layer, Plot, Surface
from pyshape.results.record import Findings

_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_INCHES_FOR_LABELS, _INCHES_FOR_LEGEND = 0.5, 0.45


def draw(plot: Plot, result: Findings, ax: Axes | None) -> Axes:
    """Given axes have room for the first surface only."""
    if ax is None and len(plot.surfaces) > 1:
        figure, panels = plt.subplots(1, 2, figsize=(9.8, 4.6), layout="constrained")
        figure.suptitle(plot.title, fontsize="medium", **_LITERAL)
    else:
        panels = [ax or plt.subplots(figsize=(6.4, 4.6), layout="constrained")[1]]
        panels[0].set_title(plot.title, loc="left", fontsize="medium", **_LITERAL)
    for number, panel in enumerate(panels):
        if plot.surfaces:
            _draw_surface(panel, plot.surfaces[number], result)
        for layer in plot.layers:
            _draw_layer(panel, layer)
        if not plot.surfaces:
            _set_axes(panel, plot, result)
        _legend_below(panel)
    return panels[0]


def _draw_layer(ax: Axes, layer: Layer) -> None:
    x, y, size = layer.x, layer.y, layer.size
    ink: dict[str, Any] = {"color": layer.colour, "alpha": layer.alpha, "label": layer.label}
    stroke: dict[str, Any] = ink | {"linestyle": layer.dash, "linewidth": size}
    match layer.form:
        case "points":
            ax.plot(x, y, "o", markersize=size, **ink)
        case "rings":
            ax.scatter(x, y, size**2, facecolor="white", linewidth=0.5, **ink)
        case "diamond":
            ax.plot(x, y, "D", markersize=size, markeredgecolor="white", clip_on=False, **ink)
        case "line":
            ax.plot(x, y, marker="o" if layer.marked else None, markersize=3.5, **stroke)
        case "ribbon":
            ax.fill_between(x, y, layer.top, linewidth=0, **ink)
        case "whiskers":
            ax.vlines(x, y, layer.top, zorder=1, **stroke)
        case "bars":
            ax.hlines(y, x, layer.right, **stroke)
        case "rule":
            ax.axvline(x, **stroke)
        case "spans":
            for span in zip(x, layer.right, strict=True):
                ax.axvspan(*span, linewidth=0, **ink)
                ink["label"] = ""


def _set_axes(ax: Axes, plot: Plot, result: Findings) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_ylabel(plot.y_label, **_LITERAL)
    if plot.x_label:
        ax.set_xlabel(plot.x_label)
    else:
        _label_axis(ax.xaxis, result.x_axes[0], result.grid)
    if plot.x_limits is not None:
        ax.set_xlim(plot.x_limits + np.ptp(plot.x_limits) * np.array([-0.02, 0.02]))
    if plot.y_scale == "log":
        ax.set_yscale("log")
    elif plot.y_scale == "from zero":
        ax.set_ylim(bottom=0)


def _draw_surface(ax: Axes, surface: Surface, result: Findings) -> None:
    x, y, values = surface.x, surface.y, surface.values.T
    if surface.signed:
        reach = float(np.abs(values).max()) or 1.0
        image: Any = ax.pcolormesh(x, y, values, cmap="RdBu_r", vmin=-reach, vmax=reach)
    elif min(values.shape) > 1:
        image = ax.contourf(x, y, values, levels=12, cmap="viridis")
    else:
        image = ax.pcolormesh(x, y, values, cmap="viridis")
    ax.figure.colorbar(image, ax=ax).set_label(surface.label, **_LITERAL)
    _label_axis(ax.xaxis, result.x_axes[0], x)
    _label_axis(ax.yaxis, result.x_axes[1], y)
    ax.set(xlim=image.sticky_edges.x or None, ylim=image.sticky_edges.y or None)


def _legend_below(ax: Axes) -> None:
    """Under the axis labels, where it can cover nothing."""
    if not ax.get_legend_handles_labels()[0]:
        return
    figure: Any = ax.figure
    box = ax.get_position()
    width, height = figure.bbox.size / figure.dpi
    if figure.figure.get_layout_engine() is None and ax.get_legend() is None:
        room = min(_INCHES_FOR_LEGEND / height, box.height / 3)
        ax.set_position((box.x0, box.y0 + room, box.width, box.height - room))
        ax.set_in_layout(True)
    below = ax.transAxes + ScaledTranslation(0, -_INCHES_FOR_LABELS, figure.dpi_scale_trans)
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=3 if box.width * width > 4.5 else 2,
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        columnspacing=1,
    )


class _ScaledLocator(AutoLocator):
    """Ticks at round numbers of hours, minutes or seconds, on an axis of days."""

    def __init__(self, per_day: int) -> None:
        super().__init__()
        self.per_day = per_day

    def tick_values(self, vmin: float, vmax: float) -> Any:
        ticks = super().tick_values(vmin * self.per_day, vmax * self.per_day)
        return np.divide(ticks, self.per_day)


def _label_axis(target: PlotAxis, axis: Axis, points: Array) -> None:
    target.set_label_text(axis.name, **_LITERAL)
    if axis.kind == "ordered":
        ticks = np.unique(np.round(points))[:: 1 + len(points) // 15]
        target.set_ticks(ticks, [axis.show(tick, 1) for tick in ticks], **_LITERAL)
    elif axis.kind == "date":
        target.set_major_locator(locator := AutoDateLocator())
        target.set_major_formatter(ConciseDateFormatter(locator))
    elif axis.kind == "duration":
        unit, per_day = duration_unit(np.ptp(points))
        target.set_label_text(f"{axis.name} ({unit})", **_LITERAL)
        target.set_major_locator(_ScaledLocator(per_day))
        target.set_major_formatter(lambda days, _: f"{days * per_day:g}")
