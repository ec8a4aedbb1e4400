"""Plots of a result. Names from the data are drawn as they are, never as mathematics."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis as PlotAxis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.patches import Rectangle
from matplotlib.ticker import AutoLocator

from pyshape.arrays import Array
from pyshape.clock import duration_unit
from pyshape.errors import InputError, suggestion
from pyshape.results.parts import Axis
from pyshape.results.record import Record
from pyshape.results.text import format_pvalue, headline_intervals

# Okabe and Ito's colours, with line styles that survive printing in grey.
_FIT, _RESTRICTED, _VIOLATION, _DATA = "#0072B2", "#009E73", "#D55E00", "0.35"
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def plot(result: Record, kind: str, ax: Axes | None) -> Axes:
    if kind not in ("fit", "bootstrap"):
        raise InputError(f"`kind` cannot be {kind!r}. {suggestion(kind, ['fit', 'bootstrap'])}")
    if kind == "fit" and len(result.x_axes) > 1:
        return _maps(result, ax)
    if ax is None:
        _, ax = plt.subplots(figsize=(6.4, 4.2), layout="constrained")
    (_curve if kind == "fit" else _bootstrap)(result, ax)
    ax.set_title(_title(result), loc="left", fontsize="medium", **_LITERAL)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(edgecolor="none", framealpha=0.9, fontsize="small")
    return ax


def _title(result: Record) -> str:
    verdict = "rejected" if result.reject else "not rejected"
    return (
        f"H0: {result.shape.replace('+', ' and ')}; {verdict} (p = {format_pvalue(result.pvalue)})"
    )


class _ScaledLocator(AutoLocator):
    """Ticks at round numbers of hours, minutes or seconds, on an axis of days."""

    def __init__(self, per_day: int) -> None:
        super().__init__()
        self.per_day = per_day

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return np.divide(
            super().tick_values(vmin * self.per_day, vmax * self.per_day), self.per_day
        )


def _label(target: PlotAxis, axis: Axis, points: Array) -> None:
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


def _y_label(result: Record) -> str:
    return f"{result.y_name} ({result.y_unit})" if result.y_unit else result.y_name


def _gaps(result: Record) -> Array:
    gaps = result.estimate - result.restricted
    return gaps if gaps.ndim == len(result.x_axes) else np.linalg.norm(gaps, axis=(-2, -1))


def _curve(result: Record, ax: Axes) -> None:
    x = result.grid
    _label(ax.xaxis, result.x_axes[0], x)
    if result.estimate.ndim > 1:
        ax.plot(x, _gaps(result), "o-", color=_VIOLATION, label="Distance from the restriction")
        return
    ax.set_ylabel(_y_label(result) + ", net of controls" * bool(result.controls), **_LITERAL)
    if result.bins is not None:
        ax.plot(*result.bins, "o", color=_DATA, markersize=3.5, label="Binned data")
    band = f"{100 * (1 - result.alpha):g}% uniform band"
    ax.fill_between(x, *result.band, color=_FIT, alpha=0.15, linewidth=0, label=band)
    cells = result.test == "multiscale_test"
    marker = "o" if cells or (result.bins is None and len(x) <= 25) else None
    label = "Cell means" if cells else "Estimate"
    ax.plot(x, result.estimate, color=_FIT, marker=marker, markersize=3.5, label=label)
    ax.plot(x, result.restricted, "--", color=_RESTRICTED, label="Shape-restricted fit")
    _mark_failures(result, ax)


def _mark_failures(result: Record, ax: Axes) -> None:
    spans = [(low, high) for _, low, high in headline_intervals(result)]
    label = "The shape fails in here"
    violation = result.violation
    if not spans and violation and violation.window:
        spans, label = [violation.window[0]], "Worst violation"
    for number, span in enumerate(spans):
        ax.axvspan(*span, color=_VIOLATION, alpha=0.12, linewidth=0, label="_" * number + label)
    if violation and not spans:
        (at,) = violation.location
        ends = [np.interp(at, result.grid, curve) for curve in (result.estimate, result.restricted)]
        ax.plot([at, at], ends, color=_VIOLATION, linewidth=2)
        ax.plot(at, ends[0], "D", color=_VIOLATION, markersize=5, label="Worst violation")


def _maps(result: Record, ax: Axes | None) -> Axes:
    estimate, gaps, title = result.estimate, _gaps(result), _title(result)
    if len(result.x_axes) == 3:
        third = result.grid[2]
        at = result.violation.location[2] if result.violation else np.median(third)
        layer = int(np.argmin(np.abs(third - at)))
        estimate, gaps = estimate[:, :, layer], gaps[:, :, layer]
        shown = result.x_axes[2].show(third[layer], np.ptp(third))
        title += f"; slice at {result.x_axes[2].name} = {shown}"
    panels: list[tuple[Array, str, str, float | None]] = []
    if estimate.ndim == 2:
        panels.append((estimate, _y_label(result), "viridis", None))
    reach = float(np.abs(gaps).max()) or 1.0
    panels.append((gaps, "Estimate minus shape-restricted fit", "RdBu_r", reach))
    if ax is None:
        size = (4.9 * len(panels), 4.2)
        figure, axes = plt.subplots(1, len(panels), figsize=size, layout="constrained")
        figure.suptitle(title, fontsize="medium", **_LITERAL)
    else:
        axes = np.array([ax])
        ax.set_title(title, loc="left", fontsize="medium", **_LITERAL)
    for target, panel in zip(np.ravel(axes), panels, strict=False):
        _map(result, target, *panel)
    return np.ravel(axes)[0]


def _map(
    result: Record, ax: Axes, values: Array, label: str, colours: str, reach: float | None
) -> None:
    x, y = result.grid[:2]
    if reach is None and min(values.shape) > 1:
        image: Any = ax.contourf(x, y, values.T, levels=12, cmap=colours)
    else:
        image = ax.pcolormesh(x, y, values.T, cmap=colours, vmin=reach and -reach, vmax=reach)
    ax.figure.colorbar(image, ax=ax).set_label(label, **_LITERAL)
    _label(ax.xaxis, result.x_axes[0], x)
    _label(ax.yaxis, result.x_axes[1], y)
    if result.violation is None:
        return
    style: dict[str, Any] = {"color": _VIOLATION, "markeredgecolor": "white", "clip_on": False}
    ax.plot(*result.violation.location[:2], "D", markersize=8, label="Worst violation", **style)
    if result.violation.window:
        (left, right), (bottom, top) = result.violation.window
        box = Rectangle((left, bottom), right - left, top - bottom, fill=False, color=_VIOLATION)
        ax.add_artist(box)
    ax.legend(fontsize="small")


def _bootstrap(result: Record, ax: Axes) -> None:
    ax.hist(result.draws, bins=40, color=_FIT, alpha=0.5, label="Bootstrap draws")
    if np.isfinite(result.critical_value):
        label = f"{100 * result.alpha:g}% critical value"
        ax.axvline(result.critical_value, color=_DATA, linestyle="--", label=label)
    ax.axvline(result.statistic, color=_VIOLATION, linewidth=2, label="Statistic")
    ax.set(xlabel="Statistic", ylabel="Draws")
