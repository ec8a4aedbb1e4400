"""The multiscale test on the heights of a histogram, whose noise depends on their size."""

import math
from collections.abc import Iterator

import numpy as np

from pyshape.arrays import Array
from pyshape.constants import TYPICAL_CRITICAL_VALUE
from pyshape.density.histogram import Histogram
from pyshape.dependence.draws.student import student_factor
from pyshape.inference.decision import Decision, critical_value
from pyshape.inference.estimate import Estimate, require_noise
from pyshape.inference.multiscale.ratios import Ratios, handicap
from pyshape.inference.multiscale.test import MultiscaleOutcome, RatioTest
from pyshape.inference.multiscale.windows import Windows, all_windows, minimal, runs, signs_of
from pyshape.inference.wald import Tuning
from pyshape.shapes.restrictions.unions import OneTurnAtMost
from pyshape.shapes.shape import Shape
from pyshape.tolerances import TIE

_STRIDES_PER_RUN = 4
_BUMP_PENALTY = 0.15  # The `handicap` is milder than for a mean: densities fail by narrow bumps.
_OWN_VARIANCE_SHARE = 1 / 3  # See `_toward_the_null`.


def multiscale_on_bins(
    fitted: Histogram, heights: Estimate, shape: Shape, tuning: Tuning, alpha: float
) -> MultiscaleOutcome:
    """For a union of cones, the intersection-union test: the largest of the members' p-values."""
    windows = _windows(fitted, [(1, 1), (1, -1)] if shape.union else signs_of(shape))
    ratios = _ratios(fitted, heights, windows)
    values, worst = ratios.values, ratios.extremes()[0]

    best: tuple[Decision, float, Array] | None = None
    members = _members(shape, windows, len(heights.values))
    for member in sorted(members, key=lambda member: -values[member].min()):
        # No member's draws exceed those of all windows together, which spares testing most.
        if best and best[0].pvalue * (len(worst) + 1) >= 1 + np.sum(worst >= -values[member].min()):
            break
        test = RatioTest(ratios.take(member), tuning)
        decision = test.run(alpha)
        if best is None or decision.pvalue > best[0].pvalue:
            best = decision, test.kappa, member
    assert best is not None
    decision, kappa, member = best

    failing = _against(shape, windows, -values > critical_value(worst, alpha) + TIE)
    each = [minimal(windows, np.flatnonzero(failing & (windows.sign == sign))) for sign in (1, -1)]
    named = np.sort(np.concatenate(each))
    member[named] = True
    return MultiscaleOutcome(
        decision=decision,
        kappa=kappa,
        windows=windows,
        bounds=ratios.bounds,
        derivatives=ratios.derivatives,
        ratios=np.where(member, -values, -math.inf),
        failing=named,
    )


def _windows(fitted: Histogram, signs: list[tuple[int, int]]) -> Windows:
    """All short runs of bins, and some of the long ones, which differ little from the next."""
    every, count = all_windows(fitted, signs), len(fitted.coefficients)
    stops = every.last + 1
    strides = 2 ** np.log2(np.maximum(every.widths // _STRIDES_PER_RUN, 1)).astype(int)
    kept = (every.first % strides == 0) & ((stops % strides == 0) | (stops == count))
    return every.take(kept)


def _ratios(fitted: Histogram, heights: Estimate, windows: Windows) -> Ratios:
    handicaps = handicap(windows.widths, len(heights.values), _BUMP_PENALTY)
    loaded = windows.contrasts @ fitted.rows
    errors = fitted.noise.standard_errors(loaded)
    # Clusters that all hold the same mix of values leave a window no noise, and so no ratio.
    noisy = errors > TIE * np.sqrt(loaded**2 @ fitted.coefficients / heights.size)
    require_noise(noisy.any())
    scales = windows.sign / np.where(noisy, errors * handicaps, math.inf)
    derivatives, z = windows.contrasts @ heights.values, TYPICAL_CRITICAL_VALUE * handicaps
    student = student_factor(np.full(len(z), fitted.degrees_of_freedom), z)
    widening = student * _toward_the_null(fitted, heights.values, windows)
    bounds = np.array([fitted.cells.lows[windows.first], fitted.cells.highs[windows.last]]).T
    values = scales * derivatives / widening
    return Ratios(windows, bounds, derivatives, handicaps, values, scales, heights)


def _toward_the_null(fitted: Histogram, heights: Array, windows: Windows) -> Array:
    """Our own factor for a standard error: √(1/3 + 2/3 V₀ / V), with V₀ the variance under H0.

    A bin that is low by chance has a low variance too. With this mix the t ratio is close to the
    signed root of the likelihood ratio, whose tails are normal even for few rows.
    """
    first, last, (centres,) = windows.first, windows.last, fitted.grid
    level, slope = (runs(fitted, order, first, last).contrasts for order in (0, 1))
    tilt = (windows.order == 2) * (slope @ heights)
    line = (level @ heights)[:, None] + tilt[:, None] * (centres - (level @ centres)[:, None])
    weights = windows.contrasts**2 / fitted.cells.masses * windows.inside
    null = np.sum(weights * np.maximum(line, 0), axis=1) / (weights @ heights)
    return np.sqrt(_OWN_VARIANCE_SHARE + (1 - _OWN_VARIANCE_SHARE) * null)


def _members(shape: Shape, windows: Windows, count: int) -> Iterator[Array]:
    """For each cone of the shape, the windows that it signs."""
    if turn := shape.find(OneTurnAtMost):
        before = windows.sign == turn.sign
        for top in range(count):
            yield np.where(before, windows.last <= top, windows.first >= top)
    elif shape.union:
        yield from (windows.sign == sign for sign in (1, -1))
    else:
        yield np.ones(len(windows.sign), bool)


def _against(shape: Shape, windows: Windows, failing: Array) -> Array:
    """Of the windows that surely rise or fall, those that contradict a union together."""
    if not shape.union:
        return failing
    turn = shape.find(OneTurnAtMost)
    early = windows.sign == (turn.sign if turn else 1)
    if not ((failing & early).any() and (failing & ~early).any()):
        return np.zeros_like(failing)
    if not turn:
        return failing
    first_end = windows.last[failing & early].min()
    last_start = windows.first[failing & ~early].max()
    return failing & np.where(early, windows.last <= last_start + 1, windows.first >= first_end - 1)
