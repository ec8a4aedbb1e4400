"""Allow for rows of `trials` that vary more than independent trials would.

In the model of Williams (1982), any two trials of a row have the correlation ρ, so the variance of
a row of n trials is 1 + (n - 1) ρ times the binomial one. ρ brings Pearson's statistic down to its
degrees of freedom. It is judged once, on a small spline: added knots would take it for the curve.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyshape.arrays import Array
from pyshape.dependence.student import student_quantile
from pyshape.errors import InputError
from pyshape.estimators.models.scoring import Scoring
from pyshape.estimators.regression.fit import Regression
from pyshape.estimators.splines.sieve import read_sieve
from pyshape.inputs.sample import Sample

_ROWS_PER_FUNCTION = 3
_FEWEST_DEGREES = 4
_CRITICAL_VALUE = 3.0  # That of the tests, at which Student's t is matched to the normal.
_ASSUMED = (
    "The trials are assumed to be independent: the rows are too few to tell more variation than "
    "that from the curve. If they vary more, the p-value is too small."
)


class Dispersion(NamedTuple):
    factors: Array | None
    """What multiplies the variance of each of the sample's rows."""
    notes: list[str]


class _Pearson(NamedTuple):
    squares: Array
    """Those of the residuals of the user's rows."""
    degrees: int


def dispersion_of_trials(sample: Sample) -> Dispersion:
    """Clusters and `time` hold a row's trials together already."""
    if sample.origins is None or sample.groupings:
        return Dispersion(None, [])
    rows = np.unique(sample.origins, return_inverse=True)[1]
    trials = np.bincount(rows, sample.counts)
    if trials.max() == 1:
        return Dispersion(None, [])
    # Doses often span decades, and are then easier to follow by their ranks.
    ranks = tuple(replace(x, values=1.0 * x.distinct.searchsorted(x.values)) for x in sample.x)
    fits = [fit for x in (sample.x, ranks) if (fit := _pearson(replace(sample, x=x), rows))]
    if not fits:
        return Dispersion(None, [_ASSUMED])
    squares, degrees = min(fits, key=lambda fit: fit.squares.sum() / fit.degrees)
    if squares.sum() <= degrees:  # A test would miss mild cases, which still spoil the p-value.
        return Dispersion(None, [])
    factors = 1 + (trials - 1) * _correlation(squares, trials, degrees)
    note = (
        f"The rows vary {squares.sum() / degrees:.3g} times as much as independent `trials` would. "
        "The errors allow for that."
    )
    student = float(student_quantile(_CRITICAL_VALUE, degrees)) / _CRITICAL_VALUE
    return Dispersion(factors[rows] * student**2, [note])


def _pearson(sample: Sample, rows: Array) -> _Pearson | None:
    """On the starting spline, or the largest that has a fit and leaves degrees of freedom."""
    sieve, count = read_sieve(None, "auto", sample), int(rows.max()) + 1
    for knots in range(sieve.knots[0], -1, -1):
        basis = replace(sieve, knots=(knots,) * len(sample.x)).basis(sample.x)
        if knots and basis.size * _ROWS_PER_FUNCTION > count:
            continue
        with suppress(InputError):
            scoring = Scoring(sample, basis, 0)
            index, terms = scoring.maximise()
            fit = Regression(scoring.working_sample(index, terms), basis, 0)
            degrees = count - (sample.size - fit.influences.degrees_of_freedom)
            if degrees >= _FEWEST_DEGREES:
                scores, variances = (np.bincount(rows, sample.counts * each) for each in terms)
                return _Pearson(scores**2 / np.maximum(variances, 1e-300), degrees)
    return None


def _correlation(squares: Array, trials: Array, degrees: int) -> float:
    from scipy.optimize import brentq

    def excess(correlation: float) -> float:
        return float(np.sum(squares / (1 + (trials - 1) * correlation))) - degrees

    return 1.0 if excess(1) >= 0 else float(brentq(excess, 0, 1, xtol=1e-14))
