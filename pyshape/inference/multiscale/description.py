"""Rises, falls and bends, and what follows from them, all against one max-|t| critical value."""

from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.decision import Decision, critical_value, decide
from pyshape.inference.estimate import Estimate
from pyshape.inference.multiscale.ratios import Ratios, window_ratios
from pyshape.inference.multiscale.windows import all_windows, minimal
from pyshape.tolerances import TIE

FEATURES = {"rises": (1, 1), "falls": (1, -1), "bends up": (2, 1), "bends down": (2, -1)}
"""The order and the sign of the derivative."""
_RULED_OUT_BY = {
    "constant": tuple(FEATURES),
    "linear": ("bends up", "bends down"),
    "increasing": ("falls",),
    "decreasing": ("rises",),
    "convex": ("bends down",),
    "concave": ("bends up",),
}


@dataclass(frozen=True)
class Description:
    ratios: Ratios
    decisions: dict[str, Decision]
    shortest: dict[str, Array]
    """For each feature, the windows that show it and hold no other such."""
    turns: list[tuple[str, float, float]]
    """Ranges that hold a peak or a trough, from left to right."""


def describe(fitted: CellMeans, means: Estimate, alpha: float) -> Description:
    signs = [(order, 1) for order in (1, 2) if order < len(means.values)]
    ratios = window_ratios(fitted, means, all_windows(fitted, signs))
    draws = np.maximum(*ratios.extremes())
    critical = critical_value(draws, alpha) + TIE
    evidence = {
        feature: np.where(ratios.windows.order == order, sign * ratios.values, 0.0)
        for feature, (order, sign) in FEATURES.items()
    }
    shown = {feature: np.flatnonzero(values > critical) for feature, values in evidence.items()}
    rises, falls = shown["rises"], shown["falls"]
    turns = [("peak", *span) for span in _turns(ratios, rises, falls)]
    turns += [("trough", *span) for span in _turns(ratios, falls, rises)]
    return Description(
        ratios=ratios,
        decisions={
            shape: decide(max(evidence[feature].max() for feature in features), draws, alpha, TIE)
            for shape, features in _RULED_OUT_BY.items()
        },
        shortest={feature: minimal(ratios.windows, found) for feature, found in shown.items()},
        turns=sorted(turns, key=lambda turn: turn[1:]),
    )


def _turns(ratios: Ratios, earlier: Array, later: Array) -> list[tuple[float, float]]:
    """Disjoint ranges, the shortest first, from one kind of window to the other.

    The two may overlap; docs/u-shape.md proves that a turn still lies in their union.
    """
    first, last = ratios.windows.first, ratios.windows.last
    in_order = (first[earlier, None] < first[later]) & (last[earlier, None] < last[later])
    pairs = in_order.nonzero()
    opening, closing = earlier[pairs[0]], later[pairs[1]]
    spans = []
    while len(opening):
        best = np.argmin(last[closing] - first[opening])
        start, end = opening[best], closing[best]
        spans.append((float(ratios.bounds[start, 0]), float(ratios.bounds[end, 1])))
        apart = (last[closing] <= first[start]) | (first[opening] >= last[end])
        opening, closing = opening[apart], closing[apart]
    return spans
