"""The result of `u_shape_test`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pyshape.arrays import Array
from pyshape.errors import choice
from pyshape.results import text
from pyshape.results.frames import curve_frame, table_frame
from pyshape.results.plots.layers import RESTRICTED, Layer, Plot, curve_plot, smoothed_cells
from pyshape.results.stored import Stored
from pyshape.results.text import Report, format_pvalue, show_point

_WORDS = {"u": "a U", "inverted-u": "an inverted U", "either": "a U or an inverted U"}
_TURNS = {"u": "trough", "inverted-u": "peak"}
_COURSES = {"u": "falls and later rises", "inverted-u": "rises and later falls"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UShapeResult(Stored):
    """The evidence for a U or an inverted U. Print it to read it; it cannot be changed.

    Attributes
    ----------
    shape : str
        What was looked for: "either", "u" or "inverted-u".
    direction : str
        "u" or "inverted-u": the one asked for, or the better supported of the two.
    pvalue : float
    reject : bool
        Whether the data show that shape; always equal to ``pvalue <= alpha``.
    turning_point : float
        Where the smoothed curve is lowest, or highest. Dates are days since 1970.
    turning_interval : (float, float)
        If the curve turns once, this holds the turn with chance 1 - alpha. It may reach an end
        of the range.
    arms : DataFrame
        The strongest window at each end, with its slope.
    quadratic : mapping or None
        The test of Lind and Mehlum (2010), valid only for a quadratic: its ``direction`` and
        ``turning_point``, its ``pvalue`` with this test's kind of standard errors, and its
        ``classical_pvalue`` for independent rows of equal variance.
    grid, estimate, band, curve
        As in `ShapeDescription`.
    alpha, nobs, n_dropped, n_clusters, controls, settings, region, notes, warnings
        As in `ShapeTestResult`.

    Examples
    --------
    >>> import pyshape
    >>> engel = pyshape.datasets.load_engel()
    >>> pyshape.u_shape_test("foodexp", "income", "inverted-u", data=engel, rng=1).reject
    False
    """

    __module__ = "pyshape"

    shape: str
    direction: str
    pvalue: float
    reject: bool
    turning_point: float
    turning_interval: tuple[float, float]
    quadratic: Mapping[str, Any] | None
    curve: Array

    @property
    def arms(self) -> pd.DataFrame:
        return table_frame(self, "arms")

    def _report(self) -> Report:
        return f"Test for {_WORDS[self.shape]}", [
            ("Curve", text.show_subject(self)),
            ("Verdict", _verdict(self)),
            ("Turning point", _turning_point(self)),
            ("Quadratic", _quadratic(self)),
        ]

    def to_frame(self, kind: str = "test") -> pd.DataFrame:
        """The test as one row, or with ``kind="curve"`` a row per cell."""
        choice(kind, "kind", ["test", "curve"])
        if kind == "curve":
            return curve_frame(self, "curve")
        row = {name: getattr(self, name) for name in ("shape", "direction", "pvalue", "reject")}
        points = self.x_axes[0].restore([self.turning_point, *self.turning_interval])
        row |= zip(("turning_point", "turning_low", "turning_high"), points, strict=True)
        row |= {name: getattr(self, name) for name in ("alpha", "nobs", "n_dropped")}
        return pd.DataFrame([row])

    def _plot(self, kind: str) -> Plot:
        shown, (low, high) = smoothed_cells(self, self.curve), self.turning_interval
        if self.reject:
            label = f"Its {100 * (1 - self.alpha):g}% interval"
            shown += [
                Layer("rule", "Turning point", RESTRICTED, self.turning_point, dash="dashed"),
                Layer("spans", label, RESTRICTED, [low], right=[high], alpha=0.12),
            ]
        return curve_plot(self, _headline(self), shown)


def _headline(result: UShapeResult) -> str:
    claim = f"No evidence of {_WORDS[result.shape]}"
    if result.reject:
        claim = f"Evidence of {_WORDS[result.direction]}"
    return f"{claim} {text.at_level(result.alpha, result.pvalue)}"


def _verdict(result: UShapeResult) -> str:
    headline = _headline(result)
    if not result.reject:
        return f"{headline}. That does not rule one out: an arm may be too weak to detect."
    floor = text.floor_remark(result.pvalue, result.settings["n_boot"])
    return f"{headline}: the curve {_COURSES[result.direction]}.{floor}"


def _turning_point(result: UShapeResult) -> str:
    point, low, high = (
        show_point(result, 0, value) for value in (result.turning_point, *result.turning_interval)
    )
    turn = _TURNS[result.direction]
    where = f"between {low} and {high} with {100 * (1 - result.alpha):g}% confidence"
    if set(result.turning_interval) & set(result.region[0]):
        where += ", which reaches the end of the range"
    if result.reject:
        return f"The {turn} is near {point}. If the curve turns only once, it does so {where}."
    return f"None is shown. If the curve has one {_TURNS.get(result.shape, 'turn')}, it is {where}."


def _quadratic(result: UShapeResult) -> str:
    if (found := result.quadratic) is None:
        return "It cannot be fitted to these data."
    (low, high), point = result.region[0], found["turning_point"]
    where = f"at {show_point(result, 0, point)}" if low <= point <= high else "outside the range"
    return (
        f"For comparison, and valid only if the curve is a quadratic: a "
        f"{_TURNS[found['direction']]} {where}, with a p-value of {format_pvalue(found['pvalue'])} "
        f"({format_pvalue(found['classical_pvalue'])} with classical errors)."
    )
