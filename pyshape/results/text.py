"""A result in plain words, for the terminal, a notebook and R."""

import html
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pyshape.errors import and_list
from pyshape.results.record import Findings, Record

Report = tuple[str, list[tuple[str, str]]]  # A summary's heading, and its labelled rows.

_TITLES = {
    "shape_test": "Shape test (Fang, 2021)",
    "wald_test": "Shape test of a given estimate (Fang, 2021)",
    "clr_test": "Intersection-bounds shape test (Chernozhukov, Lee and Rosen, 2013)",
    "chetverikov_test": "Monotonicity test (Chetverikov, 2019)",
    "multiscale_test": "Multiscale shape test",
    "density_test": "Multiscale test of the shape of a density",
}
_DECIDERS = {
    "multiscale": "Shape test (multiscale)",
    "moments": "Shape test (on the instruments' moments)",
}
_SIGNED = {
    "level": {-1: "is negative"},
    "slope": {1: "rises", -1: "falls"},
    "curvature": {1: "bends upward", -1: "bends downward"},
}
_BEST_CASES = {
    "monotone": " That counts against the direction that fits best.",
    **dict.fromkeys(
        ["quasiconvex", "quasiconcave", "unimodal"],
        " That counts against the place of the turn that fits best.",
    ),
}
_FAILURES = {
    "nonnegative": "is negative",
    "increasing": "falls",
    "decreasing": "rises",
    "convex": "bends downward",
    "concave": "bends upward",
}
_TRIMMED = ", trimmed to the central part of the data; `region` changes it"
_WIDTH, _LABEL_WIDTH = 88, 17
_MOST_INTERVALS, _MOST_NAMES = 4, 12


class Summary(str):
    """Text that prints as it reads, and displays as a table in a notebook."""

    heading: str
    rows: list[tuple[str, str]]

    @classmethod
    def from_rows(cls, heading: str, rows: list[tuple[str, str]]) -> "Summary":
        lines = [
            textwrap.fill(
                text,
                _WIDTH,
                initial_indent=label.ljust(_LABEL_WIDTH),
                subsequent_indent=" " * _LABEL_WIDTH,
                break_on_hyphens=False,
                break_long_words=False,
            )
            for label, text in rows
        ]
        summary = cls("\n".join([heading, "=" * len(heading), *lines]))
        summary.heading, summary.rows = heading, rows
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        cell = 'style="text-align:left;vertical-align:top"'
        body = "".join(
            f"<tr><th {cell}>{label}</th><td {cell}>{html.escape(text)}</td></tr>"
            for label, text in self.rows
        )
        # The classes stop notebooks from reading dollar signs in names as mathematics.
        table = '<table class="tex2jax_ignore mathjax_ignore">'
        return f"{table}<caption {cell}><b>{self.heading}</b></caption>{body}</table>"


def report(result: Record) -> Report:
    return _DECIDERS.get(result.decided_by) or _TITLES[result.test], [
        ("Hypothesis", result.hypothesis),
        ("Range tested", show_ranges(result, result.region) + (_TRIMMED if result.trimmed else "")),
        ("Verdict", _verdict(result)),
        *([("Decided by", result.grounds)] if result.grounds else []),
        ("Worst violation", _violation(result)),
        *(("Fails", text) for text in _intervals(result)),
        *(("At most", text) for text in _bound(result)),
        ("Statistic", _statistic(result)),
    ]


def closing_rows(result: Findings) -> list[tuple[str, str]]:
    """What every summary says of the data and the settings."""
    rows = [("Rows", _rows(result))]
    if result.controls:
        rows.append(("Controls", _controls(result)))
    if result.fixed_effects:
        sets = (f"{name} ({facts})" for name, facts in result.fixed_effects)
        rows.append(("Fixed effects", ", ".join(sets)))
    if result.first_stage:
        rows.append(("Instruments", _first_stage(result.first_stage)))
    settings = (f"{name}={_setting(value)}" for name, value in result.settings.items())
    rows.append(("Settings", ", ".join(settings)))
    return rows + [("Note", n) for n in result.notes] + [("Warning", w) for w in result.warnings]


def format_pvalue(pvalue: float) -> str:
    if pvalue < 1e-15:  # No approximation holds so far out, and rounding would print 0.
        return "under 1e-15"
    return f"{pvalue:.3f}" if pvalue >= 0.1 else f"{pvalue:.3g}"


def at_level(alpha: float, pvalue: float) -> str:
    return f"at the {100 * alpha:g}% level (p = {format_pvalue(pvalue)})"


def floor_remark(pvalue: float, draws: int) -> str:
    """A bootstrap p-value is k / (draws + 1). This remarks on k = 1."""
    is_least = pvalue * (draws + 1) < 1.5
    return f" No smaller p-value is possible with {draws:,} draws." if is_least else ""


def _verdict(result: Record) -> str:
    evidence = at_level(result.alpha, result.pvalue)
    if result.reject:
        floor = floor_remark(result.pvalue, len(result.draws))
        return f"Rejected {evidence}: the data contradict this shape.{floor}"
    return (
        f"Not rejected {evidence}. That is no proof of the shape: a violation may be too small "
        "to detect."
    )


def show_point(result: Findings, axis: int, value: float) -> str:
    low, high = result.region[axis]
    return result.x_axes[axis].show(value, high - low)


def show_ranges(result: Findings, ranges: Sequence[Sequence[float]]) -> str:
    return and_list(
        f"{result.x_axes[axis].name} from {show_point(result, axis, low)} to "
        f"{show_point(result, axis, high)}"
        for axis, (low, high) in enumerate(ranges)
    )


def curve_name(result: Findings) -> str:
    return result.y_name if result.estimand == "mean" else f"{result.estimand} of {result.y_name}"


def show_subject(result: Findings) -> str:
    held = ", holding the controls fixed" if result.controls else ""
    return (
        f"The {result.estimand} of {result.y_name}, for {show_ranges(result, result.region)}{held}."
    )


def _violation(result: Record) -> str:
    violation = result.violation
    if violation is None:
        shown = "cell means have" if result.decided_by == "multiscale" else "estimate has"
        return f"None: the {shown} the shape on this range."
    size = _size(violation.size)
    if violation.window:
        place = f"For {show_ranges(result, violation.window)}"
    else:
        place = "At " + ", ".join(
            f"{result.x_axes[axis].name} = {show_point(result, axis, value)}"
            for axis, value in enumerate(violation.location)
        )
    if violation.measure == "gap":
        return f"{place}, the estimate is {size} away from the shape-restricted one."
    if violation.measure not in ("above", "below"):
        is_timed = any(axis.kind in ("date", "duration") for axis in result.x_axes)
        unit = " (with time in days)" if is_timed or result.y_unit else ""
        if not violation.sign:  # It was stored by a release that did not record the sign.
            return f"{place}, the {violation.measure} has the wrong sign, and size {size}{unit}."
        course = _SIGNED[violation.measure.split()[0]][violation.sign]
        best = _BEST_CASES.get(result.shape, "")
        value = f"-{size}" if violation.sign < 0 else size
        return f"{place}, the estimate {course}: its {violation.measure} is {value}{unit}." + best
    return (
        f"{place}, the fitted {curve_name(result)} lies {_with_unit(result, size)} "
        f"{violation.measure} the shape-restricted fit.{_largest_reversal(result)}"
    )


def _largest_reversal(result: Record) -> str:
    """The maximum drawdown: the largest θ(s) - θ(t) over s ≤ t, for an increasing curve."""
    if result.shape not in ("increasing", "decreasing") or result.estimate.ndim > 1:
        return ""
    if result.settings.get("norm") == "studentized":  # The largest may be mere noise.
        return ""
    rising = result.estimate if result.shape == "increasing" else -result.estimate
    end = int(np.argmax(np.maximum.accumulate(rising) - rising))
    start = int(np.argmax(rising[: end + 1]))
    between = " and ".join(show_point(result, 0, result.grid[point]) for point in (start, end))
    amount = _with_unit(result, f"{rising[start] - rising[end]:.3g}")
    return f" It {_FAILURES[result.shape]} by {amount} between {between}."


def _with_unit(result: Record, amount: str) -> str:
    return f"{amount} {result.y_unit}".rstrip()


def headline_intervals(result: Record) -> list[tuple[str, float, float]]:
    """The strongest failing intervals that do not overlap, from left to right."""
    table = result.tables.get("intervals") or {"statistic": ()}
    chosen: list[tuple[str, float, float]] = []
    for row in np.argsort(table["statistic"])[::-1]:
        shape, low, high = table["shape"][row], table["low"][row], table["high"][row]
        if all(kind != shape or high < start or low > end for kind, start, end in chosen):
            chosen.append((shape, low, high))
    return sorted(chosen[:_MOST_INTERVALS], key=lambda interval: interval[1])


def _intervals(result: Record) -> list[str]:
    if "intervals" not in result.tables or not result.reject:
        return []
    claims = [
        f"{curve_name(result)} {_FAILURES[shape]} somewhere between {result.x_axes[0].name} = "
        f"{show_point(result, 0, low)} and {show_point(result, 0, high)}"
        for shape, low, high in headline_intervals(result)
    ]
    confidence = f"{100 * (1 - result.alpha):g}% confidence"
    if not claims:
        return [f"No single interval can be named with {confidence}."]
    jointly = " in all at once" if len(claims) > 1 else ""
    return [f"With {confidence}{jointly}: {'; '.join(claims)}."]


def _bound(result: Record) -> list[str]:
    if result.bound is None or not np.isfinite(result.bound):
        return []
    amount = _with_unit(result, _size(result.bound))
    where, violation = "this range", result.violation
    if result.decided_by == "multiscale" and not result.reject:
        where = "the smooth fit's range, " + show_ranges(result, [result.grid[[0, -1]]])
    if result.shape in ("increasing", "decreasing"):
        claim = f"{_FAILURES[result.shape]} by no more than {amount} anywhere in {where}"
    else:
        claim = f"lies within {amount} of one with the shape throughout {where}"
    text = f"With {100 * (1 - result.alpha):g}% confidence the curve {claim}."
    if violation and violation.measure in ("above", "below") and violation.size > result.bound:
        text += " That one splits the difference, and so comes closer than the restricted fit."
    if result.test != "wald_test":
        text += " A jump, or a feature too narrow for the fit, could go beyond that."
    if not result.reject and result.bound > (rise := float(np.ptp(result.estimate))):
        whole = _with_unit(result, _size(rise))
        text += f" The bound exceeds the whole rise of the fit, {whole}, so the data cannot tell."
    return [text]


def _size(amount: float) -> str:
    return f"{amount:.3g}" if amount < 1000 else f"{amount:.4g}"


def _statistic(result: Record) -> str:
    text = f"{result.statistic:.4g} (critical value {result.critical_value:.4g}"
    if result.kappa is not None and result.decided_by != "moments":
        text += f", kappa {result.kappa:.4g}"
    return text + ")"


def _rows(result: Findings) -> str:
    text = f"{result.nobs:,} used"
    if result.table_rows:
        text += f" (counted in a table of {result.table_rows:,})"
    if len(result.clusters) > 1:
        text += ", clustered by " + and_list(f"{name} ({n:,})" for name, n in result.clusters)
    elif result.n_clusters:
        text += f" in {result.n_clusters:,} clusters"
    if result.periods:
        text += f" over {result.periods[1]:,} periods of {result.periods[0]}"
    text += f"{', weighted' if result.weighted else ''}; {result.n_dropped:,} dropped"
    reasons = ", ".join(f"{why}: {count:,}" for why, count in result.dropped_rows.items())
    return f"{text} ({reasons})" if reasons else text


def _first_stage(stage: Mapping[str, Any]) -> str:
    text = f"{and_list(stage['instruments'])}; first-stage F = {_size(stage['f'])}"
    if not math.isclose(stage["f"], stage["weakest_f"]):
        text += f", and {_size(stage['weakest_f'])} for the curve's weakest function"
    return text


def _controls(result: Findings) -> str:
    entered = [
        f"{name} ({'dropped' if name in result.dropped_controls else form})"
        for name, form in result.control_forms
    ]
    return first_few(entered or result.controls)


def first_few(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {rest:,} more" if rest > 0 else "")


def _setting(value: object) -> str:
    if isinstance(value, tuple) and len(value) == 1:
        return _setting(value[0])
    if isinstance(value, tuple):
        return "(" + ",".join(map(_setting, value)) + ")"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.3g}" if isinstance(value, float) else str(value)
