"""Our own guard against a gap in the distribution of y near a quantile.

A fitted value may jump across it, and then takes the density of the hump where it lands for its
own. Its residuals move with it, so the gap shows only in those about a smooth mean.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from pyshape.arrays import Array
from pyshape.dependence.corrections import HC
from pyshape.errors import InputError
from pyshape.estimators.regression.fit import Regression
from pyshape.estimators.splines.sieve import read_sieve
from pyshape.inputs.sample import Sample
from pyshape.models.quantile.residual_density import ROWS_PER_SPREAD

GAP_DEPTH = 1.5  # A shallower valley in the density of y does a quantile no harm.
_GAP_RATIO = 6  # A valley with a smaller t ratio may be chance, among so many places.
_WINSORISED = 0.025  # With this share clipped at each end, heavy tails leave a mean steady.


class AboutMean(NamedTuple):
    ordered: Array
    """The residuals, each over its group's spread."""
    spreads: Array


def about_mean(sample: Sample, groups: list[Array]) -> AboutMean | None:
    y, clipped = sample.y.values, np.empty(sample.nobs)
    for rows in groups:
        clipped[rows] = np.clip(y[rows], *np.quantile(y[rows], [_WINSORISED, 1 - _WINSORISED]))
    basis = read_sieve(None, "auto", sample).basis(sample.x)
    try:
        fit = Regression(replace(sample, y=replace(sample.y, values=clipped)), basis, HC[0])
    except InputError:  # The user's own, smaller spline may still be fitted.
        return None
    residuals = (
        y - clipped + np.concatenate([fit.raw_residuals(rows) for rows in fit.design.row_blocks()])
    )
    spreads = np.array([np.quantile(np.abs(residuals[rows]), 0.75) for rows in groups])
    standardised = [residuals[rows] / spread for rows, spread in zip(groups, spreads, strict=True)]
    return AboutMean(np.sort(np.concatenate(standardised)), spreads)


def density_caps_if_gap(found: AboutMean, quantile: float, rows_per_value: float) -> Array | None:
    """Caps on each group's density, if spacings within 3 s.e. of logit q show a valley."""
    ordered, error = found.ordered, 1 / math.sqrt(rows_per_value * quantile * (1 - quantile))
    shares = expit(logit(quantile) + error * np.array([-3, -2, -1, 1, 2, 3]))
    reach = len(ordered) * shares
    run = max(ROWS_PER_SPREAD, round((reach[3] - reach[2]) / 4))
    # A hump far out of reach, such as a top code, makes no gap that matters.
    first, last = len(ordered) * expit(logit(quantile) + error * np.array([-6, 6]))
    starts = np.arange(max(int(first) - run, 0), min(int(last), len(ordered) - run), run // 2)
    widths = ordered[starts + run] - ordered[starts]  # Spacings, of ``run`` rows each.
    # With a single hump, no run is much wider than some run on each side of it.
    beside = np.maximum(np.minimum.accumulate(widths), np.minimum.accumulate(widths[::-1])[::-1])
    is_gap = widths > beside * max(GAP_DEPTH, math.exp(_GAP_RATIO / math.sqrt(run)))
    if not (is_gap & (starts + run > reach[0]) & (starts < reach[-1])).any():
        return None
    centre, *reached = np.quantile(ordered, [quantile, *shares])
    return 1 / (found.spreads * np.max((reached - centre) / (shares - quantile)))
