"""The result of `describe_shape`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from pyshape.arrays import Array
from pyshape.errors import and_list
from pyshape.results.frames import check_kind, curve_frame, range_frame
from pyshape.results.plots.scales import Scale, on_scale
from pyshape.results.stored import Stored
from pyshape.results.text import Summary, closing_rows, format_pvalue, show_point, show_subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Stretch = tuple[str, float, float]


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
    _arrays = (*Stored._arrays, "curve")

    pvalues: Mapping[str, float]
    curve: Array

    @property
    def intervals(self) -> pd.DataFrame:
        return range_frame(self, "intervals")

    @property
    def turns(self) -> pd.DataFrame:
        return range_frame(self, "turns")

    @property
    def _title(self) -> str:
        shown = self.tables["intervals"]["feature"]
        curve = "it" if self.family == "gaussian" else f"the {self.estimand} curve"
        claim = f"Where {curve} rises, falls and bends"
        claim = claim if shown else "No rise, fall or bend can be shown"
        return f"{claim}, with {100 * (1 - self.alpha):g}% confidence"

    def summary(self) -> Summary:
        """The result in words: a string that also displays as a table in a notebook."""
        return Summary.from_rows("Shape of the curve", _report(self))

    def to_frame(self, kind: str = "intervals") -> pd.DataFrame:
        """The "intervals", the "turns", the "pvalues", or the "curve" with a row per cell."""
        check_kind(kind, ["intervals", "turns", "pvalues", "curve"])
        if kind == "pvalues":
            frame = pd.DataFrame(self.pvalues.items(), columns=["shape", "pvalue"])
            return frame.assign(reject=frame.pvalue <= self.alpha)
        if kind == "curve":
            return curve_frame(self, {"curve": self.curve})
        return range_frame(self, kind)

    def plot(self, *, scale: Scale = "index", ax: "Axes | None" = None) -> "Axes":
        """Plot the cell means and the curve, above bars for the stretches, and return the axes.

        With a ``family``, ``scale="response"`` shows probabilities or counts.
        """
        from pyshape.results.plots.findings import plot_description

        return plot_description(on_scale(self, scale), self._title, stretches(self), ax)


def stretches(result: ShapeDescription) -> list[Stretch]:
    """The intervals, with those of one feature joined where they overlap."""
    table = result.tables["intervals"]
    joined: list[Stretch] = []
    for feature, low, high in sorted(
        zip(table["feature"], table["low"], table["high"], strict=True)
    ):
        if joined and joined[-1][0] == feature and low <= joined[-1][2]:
            low = joined.pop()[1]
        joined.append((feature, low, high))
    return sorted(joined, key=lambda stretch: stretch[1:])


def _report(result: ShapeDescription) -> list[tuple[str, str]]:
    def claims(found: list[Stretch], wording: str) -> str:
        return and_list(
            f"{wording.format(feature)} between {show_point(result, 0, low)} and "
            f"{show_point(result, 0, high)}"
            for feature, low, high in found
        )

    found, table = stretches(result), result.tables["turns"]
    slopes = [stretch for stretch in found if stretch[0] in ("rises", "falls")]
    bends = [stretch for stretch in found if stretch not in slopes]
    turns = list(zip(table["feature"], table["low"], table["high"], strict=True))
    no_turn = "No peak or trough can be shown."
    if {feature for feature, _, _ in slopes} == {"rises", "falls"}:
        no_turn = "It turns, but the data do not show whether at a peak or a trough."
    shapes: dict[bool, list[str]] = {True: [], False: []}
    for shape, pvalue in result.pvalues.items():
        shapes[pvalue <= result.alpha].append(f"{shape} (p = {format_pvalue(pvalue)})")
    return [
        ("Curve", show_subject(result)),
        ("Slope", f"It {claims(slopes, '{}')}." if slopes else "No rise or fall can be shown."),
        ("Bends", f"It {claims(bends, '{}')}." if bends else "No bend can be shown."),
        ("Turns", f"It has {claims(turns, 'a {}')}." if turns else no_turn),
        ("Ruled out", ", ".join(shapes[True]) or "no shape"),
        ("Not ruled out", ", ".join(shapes[False]) or "no shape"),
        (
            "Confidence",
            f"{100 * (1 - result.alpha):g}% for all of this at once. Each feature occurs somewhere "
            "in its range, not necessarily throughout. What is not shown may still be there.",
        ),
        *closing_rows(result),
    ]
