"""The layers of the plots of a test of a shape."""

from dataclasses import replace

import numpy as np

from pyshape.arrays import Array
from pyshape.results.plots import layers
from pyshape.results.plots.layers import DATA, FIT, RESTRICTED, VIOLATION, Layer, Plot, Surface
from pyshape.results.record import Record
from pyshape.results.text import format_pvalue, headline_intervals, show_point

_TOWERING = 10  # A bin of so many times the median height would flatten the rest: use a log scale.


def fit_plot(result: Record) -> Plot:
    if len(result.x_axes) > 1:
        return _maps(result)
    if "histogram" in result.tables:
        return _histogram(result)
    if result.estimate.ndim > 1:
        label, gaps = "Distance from the restriction", _gaps(result)
        line = Layer("line", label, VIOLATION, result.grid, gaps, marked=True, is_estimate=True)
        return Plot(_title(result), [line], label)
    cells = result.test == "multiscale_test" or "cells" in result.tables
    marked = cells or (result.bins is None and len(result.grid) <= 25)
    fit = layers.fitted_curve(result, "Cell means" if cells else "Estimate", marked)
    shown = [*fit, _with_shape(result), *_failures(result)]
    return layers.curve_plot(result, _title(result), shown)


def bootstrap_plot(result: Record) -> Plot:
    draws = result.draws[np.isfinite(result.draws)]
    counts, edges = np.histogram(draws, 1 if np.allclose(draws, draws[:1], atol=0) else 40)
    x, top = edges.repeat(2)[1:-1], counts.repeat(2)
    shown = [Layer("ribbon", "Bootstrap draws", FIT, x, 0 * top, top, alpha=0.5, is_estimate=True)]
    if np.isfinite(result.critical_value):
        label = f"{100 * result.alpha:g}% critical value"
        shown.append(Layer("rule", label, DATA, result.critical_value, dash="dashed"))
    shown.append(Layer("rule", "Statistic", VIOLATION, result.statistic, size=2))
    return Plot(_title(result), shown, "Draws", "Statistic", y_scale="from zero")


def _title(result: Record) -> str:
    shape, verdict = result.shape.replace("+", " and "), "" if result.reject else "not "
    return f"H0: {shape}; {verdict}rejected (p = {format_pvalue(result.pvalue)})"


def _with_shape(result: Record) -> Layer:
    """The curve with the shape that is set beside the estimate."""
    label, curve = "Nearest with the shape", result.nearest
    if curve is None:
        label, curve = "Shape-restricted fit", result.restricted
    return Layer("line", label, RESTRICTED, result.grid, curve, dash="dashed")


def _gaps(result: Record) -> Array:
    """The estimate less the curve with the shape; for matrices, the Frobenius norm of that."""
    gaps = result.estimate - _with_shape(result).y
    return gaps if gaps.ndim == len(result.x_axes) else np.linalg.norm(gaps, axis=(-2, -1))


def _failures(result: Record) -> list[Layer]:
    violation, label = result.violation, "The shape fails in here"
    spans = [(low, high) for _, low, high in headline_intervals(result)]
    if not spans and violation and violation.window:
        spans, label = [violation.window[0]], "Worst violation"
    if spans:
        low, high = np.transpose(spans)
        return [Layer("spans", label, VIOLATION, low, right=high, alpha=0.12)]
    if not violation:
        return []
    x, (at,), shaped, shown = result.grid, violation.location, _with_shape(result).y, []
    # The summary measures a gap from the test's own curve with the shape.
    if violation.measure in ("above", "below") and (shaped != result.restricted).any():
        shaped, label = result.restricted, "Shape-restricted fit"
        shown.append(Layer("line", label, VIOLATION, x, shaped, size=1, dash="dotted"))
    ends = np.array([np.interp(at, x, curve) for curve in (result.estimate, shaped)])
    shown.append(Layer("line", "", VIOLATION, np.array([at, at]), ends, size=2))
    return [*shown, _worst_point(at, ends[0])]


def _worst_point(x: float, y: float) -> Layer:
    return Layer("diamond", "Worst violation", VIOLATION, x, y, size=7)


def _histogram(result: Record) -> Plot:
    table, heights, shaped = result.tables["histogram"], result.estimate, _with_shape(result)
    edges = np.append(table["low"], table["high"][-1])
    steps = edges.repeat(2)[1:-1]
    if is_log := heights.max() > _TOWERING * np.median(heights):
        shaped = replace(shaped, y=np.where(shaped.y < result.band[0].min(), np.nan, shaped.y))
    shown = [
        layers.band(result, steps, result.band.repeat(2, axis=1)),
        Layer("line", "Histogram", FIT, steps, heights.repeat(2), size=1.2, is_estimate=True),
        shaped,
    ]
    plot = layers.curve_plot(result, _title(result), shown + _failures(result))
    return replace(plot, x_limits=_in_view(result, edges), y_scale="log" if is_log else "from zero")


def _in_view(result: Record, edges: Array) -> Array:
    """The central 90% of the rows, twice as far again on each side, and where the shape fails."""
    rows = np.cumsum(result.tables["histogram"]["rows"])
    low, high = np.interp([0.05 * rows[-1], 0.95 * rows[-1]], np.append(0, rows), edges)
    near = edges[(edges >= low - 2 * (high - low)) & (edges <= high + 2 * (high - low))]
    shown = np.append(near, [interval[1:] for interval in headline_intervals(result)])
    return np.array([shown.min(), shown.max()])


def _maps(result: Record) -> Plot:
    """With three regressors, a slice through the worst violation."""
    estimate, gaps, shares = result.estimate, _gaps(result), result.data_shares
    title, violation, (x, y) = _title(result), result.violation, result.grid[:2]
    if len(result.x_axes) == 3:
        third = result.grid[2]
        at = np.argmin(np.abs(third - (violation.location[2] if violation else np.median(third))))
        estimate, gaps = estimate[:, :, at], gaps[:, :, at]
        shares = None if shares is None else shares[:, :, at]
        title += f"; slice at {result.x_axes[2].name} = {show_point(result, 2, third[at])}"
    surfaces = [Surface(layers.y_label(result), x, y, estimate)] if estimate.ndim == 2 else []
    surfaces.append(Surface("Estimate minus fit with the shape", x, y, gaps, signed=True))
    shown = layers.data_rings(result.grid, shares)
    if violation:
        shown.append(_worst_point(*violation.location[:2]))
    if violation and violation.window:
        across, up = np.array(violation.window)
        outline = across[[0, 1, 1, 0, 0]], up[[0, 0, 1, 1, 0]]
        shown.append(Layer("line", "", VIOLATION, *outline, size=1))
    return Plot(title, shown, surfaces=tuple(surfaces))
