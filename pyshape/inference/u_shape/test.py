"""Evidence for a peak (``sign`` 1) or a trough (-1), from windows anchored at the two ends.

A curve without a peak has no rising window that starts at the left end, or else no falling one
that stops at the right end. Our intersection-union test rejects both; see docs/u-shape.md.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.decision import Decision, decide
from pyshape.inference.estimate import Estimate
from pyshape.inference.multiscale.ratios import Ratios, window_ratios
from pyshape.inference.multiscale.windows import runs
from pyshape.tolerances import TIE

# The true t ratios of the overall bend over which the worst case is taken.
_TRUE_BENDS = np.r_[-np.inf, np.linspace(-4, 4, 17), np.inf]
_ROOM_FOR_OTHER_ARM = 3  # An arm that leaves the other one c cells is handicapped like 3c cells.
_CLEAR_BEND = 1.5  # With this t ratio for the overall bend, the data have chosen a direction.


@dataclass(frozen=True)
class UOutcome:
    sign: int
    decision: Decision
    """That of the weaker arm."""
    ratios: Ratios
    arms: list[int]
    """The strongest window at each end."""


def u_shape(fitted: CellMeans, means: Estimate, signs: Sequence[int], alpha: float) -> UOutcome:
    ratios = _anchored(fitted, means)
    ends = np.flatnonzero(ratios.windows.first == 0), np.flatnonzero(ratios.windows.first)
    errors = [ratios.draws(windows) for windows in ends]
    # Moment selection (Andrews and Soares, 2010): draws fall by the excess of -t over √(log n).
    threshold = math.sqrt(math.log(means.size)) / ratios.handicaps

    def largest(end: int, slope: int) -> tuple[int, Array]:
        """The strongest window of this slope at this end, and draws of its ratio."""
        values = slope * ratios.values[ends[end]]
        draws = slope * errors[end] + np.minimum(values + threshold[ends[end]], 0)[:, None]
        return int(ends[end][values.argmax()]), draws.max(axis=0)

    found = {(end, slope): largest(end, slope) for end in (0, 1) for slope in (1, -1)}
    bend = _bend(fitted, means) if len(signs) > 1 else None
    outcomes = []
    for sign in signs:
        arms, decisions = [], []
        for end, slope in enumerate((sign, -sign)):
            window, draws = found[end, slope]
            statistic = float(slope * ratios.values[window])
            if bend is not None:
                # For "either", in place of doubling p, the statistic is t - penalty(bend). Its law
                # is that of the larger end, each penalised, at each quantile's worst true bend.
                statistic -= float(_penalty(-sign * bend.values[0]))
                bend_draws = _TRUE_BENDS[:, None] - sign * bend.draws(slice(1))
                rival = found[1 - end, slope][1]
                larger = np.maximum(draws - _penalty(bend_draws), rival - _penalty(-bend_draws))
                draws = np.sort(larger, axis=1).max(axis=0)
            arms.append(window)
            decisions.append(decide(statistic, draws, alpha, TIE))
        outcomes.append(UOutcome(sign, max(decisions, key=_weakness), ratios, arms))
    return min(outcomes, key=lambda outcome: _weakness(outcome.decision))


def _weakness(decision: Decision) -> tuple[float, float]:
    return decision.pvalue, -decision.statistic


def _anchored(fitted: CellMeans, means: Estimate) -> Ratios:
    """All windows that hold one end of the range, but not both."""
    count = len(means.values)
    inner = np.arange(1, count - 1)
    first, last = np.r_[0 * inner, inner], np.r_[inner, 0 * inner + count - 1]
    windows = runs(fitted, 1, first, last)
    room = _ROOM_FOR_OTHER_ARM * (count + 1 - windows.widths)
    return window_ratios(fitted, means, windows, np.minimum(windows.widths, room))


def _bend(fitted: CellMeans, means: Estimate) -> Ratios:
    whole = runs(fitted, 2, np.array([0]), np.array([len(means.values) - 1]))
    return window_ratios(fitted, means, whole)


def _penalty(bend: Array) -> Array:
    """From 1 down to 0, as the t ratio of the overall bend comes to favour this U."""
    return np.clip(_CLEAR_BEND - bend, 0, 1)
