"""The result of `describe_shape`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pyshape.arrays import Array
from pyshape.errors import and_list, choice
from pyshape.results.frames import curve_frame, table_frame
from pyshape.results.plots import layers
from pyshape.results.plots.layers import RESTRICTED, VIOLATION, Layer, Plot
from pyshape.results.stored import Stored
from pyshape.results.text import Report, format_pvalue, show_point, show_subject

Stretch = tuple[str, float, float]
_COLOURS = {"rises": RESTRICTED, "falls": VIOLATION, "bends up": "#56B4E9", "bends down": "#CC79A7"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ShapeDescription(Stored):
    """What the data show of a curve's shape. Print it to read it; it cannot be changed.

    With chance 1 - alpha, all of ``intervals``, ``turns`` and the rejections in ``pvalues`` are
    right at once.

    Attributes
    ----------
    intervals : DataFrame
        The shortest ranges, ``low`` to ``high``, somewhere in which the curve has a ``feature``:
        "rises", "falls", "bends up" or "bends down". ``estimate`` is the slope, or the second
        derivative, fitted over the range.
    turns : DataFrame
        Ranges that hold a "peak" or a "trough".
    pvalues : mapping
        For "constant", "linear", "increasing", "decreasing", "convex" and "concave", adjusted
        for making all these statements. `shape_test` has more power against any one of them.
    grid, estimate, band : ndarray
        The centres of the cells, the mean of y in each net of controls, and a uniform band.
    curve : ndarray
        Those means smoothed, for the plot.
    alpha, nobs, n_dropped, n_clusters, controls, settings, region, notes, warnings
        As in `ShapeTestResult`.

    Examples
    --------
    >>> import pyshape
    >>> engel = pyshape.datasets.load_engel()
    >>> found = pyshape.describe_shape("foodexp", "income", data=engel, rng=1)
    >>> set(found.intervals.feature)
    {'rises'}
    """

    __module__ = "pyshape"

    pvalues: Mapping[str, float]
    curve: Array

    @property
    def intervals(self) -> pd.DataFrame:
        return table_frame(self, "intervals")

    @property
    def turns(self) -> pd.DataFrame:
        return table_frame(self, "turns")

    def to_frame(self, kind: str = "intervals") -> pd.DataFrame:
        """The "intervals", the "turns", the "pvalues", or the "curve" with a row per cell."""
        choice(kind, "kind", ["intervals", "turns", "pvalues", "curve"])
        if kind == "pvalues":
            frame = pd.DataFrame(self.pvalues.items(), columns=["shape", "pvalue"])
            return frame.assign(reject=frame.pvalue <= self.alpha)
        if kind == "curve":
            return curve_frame(self, "curve")
        return table_frame(self, kind)

    def _report(self) -> Report:
        def claims(found: list[Stretch], wording: str) -> str:
            return and_list(
                f"{wording.format(feature)} between {show_point(self, 0, low)} and "
                f"{show_point(self, 0, high)}"
                for feature, low, high in found
            )

        found, turns = stretches(self), _features(self, "turns")
        slopes = [stretch for stretch in found if stretch[0] in ("rises", "falls")]
        bends = [stretch for stretch in found if stretch not in slopes]
        no_turn = "No peak or trough can be shown."
        if {feature for feature, _, _ in slopes} == {"rises", "falls"}:
            no_turn = "It turns, but the data do not show whether at a peak or a trough."
        shapes: dict[bool, list[str]] = {True: [], False: []}
        for shape, pvalue in self.pvalues.items():
            shapes[pvalue <= self.alpha].append(f"{shape} (p = {format_pvalue(pvalue)})")
        return "Shape of the curve", [
            ("Curve", show_subject(self)),
            ("Slope", f"It {claims(slopes, '{}')}." if slopes else "No rise or fall can be shown."),
            ("Bends", f"It {claims(bends, '{}')}." if bends else "No bend can be shown."),
            ("Turns", f"It has {claims(turns, 'a {}')}." if turns else no_turn),
            ("Ruled out", ", ".join(shapes[True]) or "no shape"),
            ("Not ruled out", ", ".join(shapes[False]) or "no shape"),
            (
                "Confidence",
                f"{100 * (1 - self.alpha):g}% for all of this at once. Each feature occurs "
                "somewhere in its range, not necessarily throughout. What is not shown may still "
                "be there.",
            ),
        ]

    def _plot(self, kind: str) -> Plot:
        found, bars = stretches(self), list[Layer]()
        heights = np.ma.masked_invalid([*self.band, self.estimate])
        # Each feature has a lane of bars under the data.
        for feature, colour in _COLOURS.items():
            if ends := [stretch[1:] for stretch in found if stretch[0] == feature]:
                (low, high), label = np.transpose(ends), f"{feature.capitalize()} in here"
                y = heights.min() - 0.045 * (2 + len(bars)) * heights.ptp()
                bars.append(Layer("bars", label, colour, low, [y] * len(low), right=high, size=5))
        curve = "it" if self.family == "gaussian" else f"the {self.estimand} curve"
        claim = f"Where {curve} rises, falls and bends"
        claim = claim if found else "No rise, fall or bend can be shown"
        title = f"{claim}, with {100 * (1 - self.alpha):g}% confidence"
        return layers.curve_plot(self, title, layers.smoothed_cells(self, self.curve) + bars)


def _features(result: ShapeDescription, name: str) -> list[Stretch]:
    table = result.tables[name]
    return list(zip(table["feature"], table["low"], table["high"], strict=True))


def stretches(result: ShapeDescription) -> list[Stretch]:
    """The intervals, with those of one feature joined where they overlap."""
    joined: list[Stretch] = []
    for feature, low, high in sorted(_features(result, "intervals")):
        if joined and joined[-1][0] == feature and low <= joined[-1][2]:
            low = joined.pop()[1]
        joined.append((feature, low, high))
    return sorted(joined, key=lambda stretch: stretch[1:])
