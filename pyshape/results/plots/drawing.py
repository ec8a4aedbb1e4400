"""What all plots share. Names from the data are drawn as they are, never as mathematics."""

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
from pyshape.results.record import Findings

# Okabe and Ito's colours, with line styles that survive printing in grey.
FIT, RESTRICTED, VIOLATION, DATA = "#0072B2", "#009E73", "#D55E00", "0.35"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_INCHES_FOR_LABELS, _INCHES_FOR_LEGEND = 0.5, 0.45


def axes_or_new(ax: Axes | None) -> Axes:
    return plt.subplots(figsize=(6.4, 4.6), layout="constrained")[1] if ax is None else ax


def finish(ax: Axes, title: str) -> Axes:
    ax.set_title(title, loc="left", fontsize="medium", **LITERAL)
    ax.spines[["top", "right"]].set_visible(False)
    legend_below(ax)
    return ax


def legend_below(ax: Axes) -> None:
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


def y_label(result: Findings) -> str:
    return f"{result.y_name} ({result.y_unit})" if result.y_unit else result.y_name


def label_curve(result: Findings, ax: Axes) -> None:
    label_axis(ax.xaxis, result.x_axes[0], result.grid)
    ax.set_ylabel(y_label(result) + ", net of controls" * bool(result.controls), **LITERAL)


def band_label(result: Findings) -> str:
    return f"{100 * (1 - result.alpha):g}% uniform band"


def draw_data_and_band(result: Findings, ax: Axes) -> None:
    if result.bins is not None:
        ax.plot(*result.bins, "o", color=DATA, markersize=3.5, label="Binned data")
    label = band_label(result)
    ax.fill_between(result.grid, *result.band, color=FIT, alpha=0.15, linewidth=0, label=label)


def draw_map(
    result: Findings,
    ax: Axes,
    values: Array,
    label: str,
    shares: Array | None,
    signed: bool = False,
) -> None:
    """Values over the first two regressors, with a key, and a dot for each share of the data."""
    x, y = result.grid[:2]
    if signed:
        reach = float(np.abs(values).max()) or 1.0
        image: Any = ax.pcolormesh(x, y, values.T, cmap="RdBu_r", vmin=-reach, vmax=reach)
    elif min(values.shape) > 1:
        image = ax.contourf(x, y, values.T, levels=12, cmap="viridis")
    else:
        image = ax.pcolormesh(x, y, values.T, cmap="viridis")
    ax.figure.colorbar(image, ax=ax).set_label(label, **LITERAL)
    label_axis(ax.xaxis, result.x_axes[0], x)
    label_axis(ax.yaxis, result.x_axes[1], y)
    if shares is not None and shares.any():
        across, up = shares.nonzero()
        areas = 2 + 28 * shares[across, up] / shares.max()
        style: dict[str, Any] = {"color": "white", "edgecolor": "0.2", "linewidth": 0.5}
        ax.scatter(x[across], y[up], areas, label="Where the data lie", **style)
        ax.set(xlim=image.sticky_edges.x or None, ylim=image.sticky_edges.y or None)


class _ScaledLocator(AutoLocator):
    """Ticks at round numbers of hours, minutes or seconds, on an axis of days."""

    def __init__(self, per_day: int) -> None:
        super().__init__()
        self.per_day = per_day

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return np.divide(
            super().tick_values(vmin * self.per_day, vmax * self.per_day), self.per_day
        )


def label_axis(target: PlotAxis, axis: Axis, points: Array) -> None:
    target.set_label_text(axis.name, **LITERAL)
    if axis.kind == "ordered":
        ticks = np.unique(np.round(points))[:: 1 + len(points) // 15]
        target.set_ticks(ticks, [axis.show(tick, 1) for tick in ticks], **LITERAL)
    elif axis.kind == "date":
        target.set_major_locator(locator := AutoDateLocator())
        target.set_major_formatter(ConciseDateFormatter(locator))
    elif axis.kind == "duration":
        unit, per_day = duration_unit(np.ptp(points))
        target.set_label_text(f"{axis.name} ({unit})", **LITERAL)
        target.set_major_locator(_ScaledLocator(per_day))
        target.set_major_formatter(lambda days, _: f"{days * per_day:g}")
