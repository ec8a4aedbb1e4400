"""What a plot shows, apart from how it is drawn. Matplotlib, base R and ggplot2 all draw from it.

Saved R results hold these records, so a field or a form may be added, but not changed.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pyshape.arrays import Array
from pyshape.results.record import Findings

# Okabe and Ito's colours, with line styles that survive printing in grey.
FIT, RESTRICTED, VIOLATION, DATA = "#0072B2", "#009E73", "#D55E00", "#595959"


@dataclass(frozen=True)
class Layer:
    """Marks of one kind, with one entry in the legend unless the ``label`` is empty.

    Points, rings, a diamond and a line lie at (x, y). A ribbon and whiskers reach from y to
    ``top``, and bars from x to ``right``. So do spans, which like a rule have the full height.
    """

    form: Literal[
        "points", "rings", "diamond", "line", "ribbon", "whiskers", "bars", "spans", "rule"
    ]
    label: str
    colour: str
    x: Any
    y: Any = None
    top: Any = None
    right: Any = None
    size: Any = 1.5  # A line's width or a mark's diameter, in points. Rings have one each.
    alpha: float = 1.0
    dash: Literal["solid", "dashed", "dotted"] = "solid"
    marked: bool = False  # Whether a line has a dot at each point.
    is_estimate: bool = False  # Whether R's `col`, `lty` and `lwd` restyle it.


@dataclass(frozen=True)
class Surface:
    """Values over two regressors. Signed ones get a palette that diverges from zero."""

    label: str
    x: Array
    y: Array
    values: Array
    signed: bool = False


@dataclass(frozen=True)
class Plot:
    """Layers in one panel, or on top of each surface. An axis with no label is a regressor's."""

    title: str
    layers: list[Layer]
    y_label: str = ""
    x_label: str = ""
    surfaces: tuple[Surface, ...] = ()
    x_limits: Array | None = None
    y_scale: Literal["linear", "from zero", "log"] = "linear"


def y_label(result: Findings) -> str:
    return f"{result.y_name} ({result.y_unit})" if result.y_unit else result.y_name


def curve_plot(result: Findings, title: str, layers: list[Layer]) -> Plot:
    return Plot(title, layers, y_label(result) + (", net of controls" if result.controls else ""))


def band_label(result: Findings) -> str:
    return f"{100 * (1 - result.alpha):g}% uniform band"


def band(result: Findings, x: Array, sides: Array) -> Layer:
    lower, upper = sides
    return Layer("ribbon", band_label(result), FIT, x, lower, upper, alpha=0.15, is_estimate=True)


def fitted_curve(result: Findings, label: str, marked: bool = False) -> list[Layer]:
    x = result.grid
    line = Layer("line", label, FIT, x, result.estimate, marked=marked, is_estimate=True)
    data = [] if result.bins is None else [_binned_data(*result.bins)]
    return [*data, band(result, x, result.band), line]


def smoothed_cells(result: Findings, curve: Array) -> list[Layer]:
    return [
        Layer("whiskers", band_label(result), "#CCCCCC", result.grid, *result.band),
        _binned_data(result.grid, result.estimate),
        Layer("line", "Smoothed", FIT, result.grid, curve, is_estimate=True),
    ]


def _binned_data(x: Array, y: Array) -> Layer:
    return Layer("points", "Binned data", DATA, x, y, size=3.5)


def data_rings(grid: tuple[Array, ...], shares: Array | None) -> list[Layer]:
    """A ring at each grid point, whose area grows with the share of the data that is nearest."""
    if shares is None or not shares.any():
        return []
    across, up = shares.nonzero()
    sizes = np.sqrt(2 + 28 * shares[across, up] / shares.max())
    return [Layer("rings", "Where the data lie", DATA, grid[0][across], grid[1][up], size=sizes)]
