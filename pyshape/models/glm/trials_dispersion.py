"""Allow for rows of `trials` that vary more than independent trials would.

In the model of Williams (1982), any two trials of a row have the correlation ρ, so the variance of
a row of n trials is 1 + (n - 1) ρ times the binomial one. ρ brings Pearson's statistic down to its
degrees of freedom. It is judged once, on a small spline: added knots would take it for the curve.
We add a guard of our own: where neighbouring rows vary even more, their variance counts.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pyshape.arrays import Array
from pyshape.dependence.corrections import HC
from pyshape.dependence.draws.student import student_factor
from pyshape.errors import InputError
from pyshape.estimators.regression.fit import Regression
from pyshape.estimators.splines.sieve import read_sieve
from pyshape.inputs.sample import Sample
from pyshape.models.glm.family import Dispersion, Family
from pyshape.models.glm.scoring import Scoring

_ROWS_PER_FUNCTION, _FEWEST_DEGREES = 3, 4  # The least with which a spline can show dispersion.
_LOCAL_PARTS, _FEWEST_LOCAL = 8, 16  # An eighth of the rows, if that is enough for a variance.
_CRITICAL_VALUE = 3.0  # Student's t is matched this far out, as few rows give it long tails.
_ASSUMED = (
    "The trials are assumed to be independent, because so few rows cannot show otherwise. If the "
    "rows vary more than independent trials would, the p-value is too small."
)


def dispersion_of_trials(family: Family, sample: Sample, origins: Array) -> Dispersion:
    rows = np.unique(origins, return_inverse=True)[1]
    trials = np.bincount(rows, sample.counts)
    if trials.max() == 1:
        return Dispersion(None, [])
    # Doses often span decades, and are then easier to follow by their ranks.
    ranks = tuple(replace(x, values=1.0 * x.distinct.searchsorted(x.values)) for x in sample.x)
    fits = [fit for x in (sample.x, ranks) if (fit := _pearson(family, replace(sample, x=x), rows))]
    if not fits:
        return Dispersion(None, [_ASSUMED])
    squares, degrees = min(fits, key=lambda fit: fit[0].sum() / fit[1])
    if squares.sum() <= degrees:  # A test would miss mild cases, which still spoil the p-value.
        return Dispersion(None, [])
    factors = 1 + (trials - 1) * _correlation(squares, trials, degrees)
    excess = squares / factors * len(squares) / degrees
    places = np.empty((len(sample.x), len(trials)))
    places[:, rows] = [x.values for x in sample.x]
    factors *= np.max([np.maximum(_local_mean(excess, along), 1) for along in places], axis=0)
    note = (
        f"The rows vary {squares.sum() / degrees:.3g} times as much as independent `trials` would. "
        "The errors allow for that."
    )
    student = float(student_factor(degrees, _CRITICAL_VALUE))
    return Dispersion(factors[rows] * student**2, [note])


def _local_mean(values: Array, x: Array) -> Array:
    """Over the nearest rows in the order of x. Ties stay together."""
    order, count = np.argsort(x), len(x)
    width, ordered = min(max(count // _LOCAL_PARTS, _FEWEST_LOCAL), count), x[order]
    middles = (ordered.searchsorted(x) + ordered.searchsorted(x, "right")) // 2
    firsts = np.clip(middles - width // 2, 0, count - width)
    starts = ordered.searchsorted(ordered[firsts])
    stops = ordered.searchsorted(ordered[firsts + width - 1], "right")
    totals = np.append(0, values[order].cumsum())
    return (totals[stops] - totals[starts]) / (stops - starts)


def _pearson(family: Family, sample: Sample, rows: Array) -> tuple[Array, int] | None:
    """The squared Pearson residuals of the user's rows, and their degrees of freedom.

    They are from the starting spline, or the largest that has a fit and leaves enough degrees.
    """
    sieve, count = read_sieve(None, "auto", sample), int(rows.max()) + 1
    for knots in range(sieve.knots[0], -1, -1):
        basis = replace(sieve, knots=(knots,) * len(sample.x)).basis(sample.x)
        if knots and basis.size * _ROWS_PER_FUNCTION > count:
            continue
        with suppress(InputError):
            scoring = Scoring(family, sample, basis, HC[0])
            index, terms = scoring.maximise()
            fit = Regression(scoring.working_sample(index, terms), basis, HC[0])
            degrees = count - (sample.size - fit.influences.degrees_of_freedom)
            if degrees >= _FEWEST_DEGREES:
                scores, variances = (np.bincount(rows, sample.counts * each) for each in terms)
                return scores**2 / np.maximum(variances, 1e-300), degrees
    return None


def _correlation(squares: Array, trials: Array, degrees: int) -> float:
    """The ρ with Σ squares / (1 + (n - 1) ρ) = degrees."""
    from scipy.optimize import brentq

    def excess(correlation: float) -> float:
        return float(np.sum(squares / (1 + (trials - 1) * correlation))) - degrees

    return 1.0 if excess(1) >= 0 else float(brentq(excess, 0, 1, xtol=1e-14))
