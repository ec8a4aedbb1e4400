"""A model of the shock that all rows of a period share: ARMA(1, 1), with a drifting variance.

It serves only to work out how much a long-run covariance misses. The parameters are not fixed at
their best values but averaged over, by their restricted likelihood, which allows for the slow
movements that the fit has taken out of the residuals.
"""

import math
from itertools import product

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import softmax

from pyshape.arrays import Array
from pyshape.constants import FEW_LIFETIMES, LONG_SHOCK, LONG_SHOCK_DISCOUNT

# The prior of the moving-average coefficient. A lasting shock under plain noise makes it negative.
_MOVING_AVERAGES = {-0.7: 2, -0.45: 2, -0.2: 1, 0.0: 2, 0.25: 1, 0.5: 1, 0.8: 1}
_FEWEST_FOR_A_VARIANCE = 40
_NEGLIGIBLE = 1e-6


class CommonShock:
    def __init__(self, residuals: Array, fitted: Array, steps: Array) -> None:
        """``fitted`` has a column for each series that the fit took out of the ``residuals``."""
        from pyshape.dependence.kernels import whiten

        self.steps, span = steps, len(steps) * float(np.median(np.diff(steps)))
        series = np.column_stack([fitted, residuals])
        left = len(residuals) - fitted.shape[1]
        ar, ma = np.array(list(product(_autoregressions(span), _MOVING_AVERAGES))).T
        grams, determinants = np.empty((len(ar), *[series.shape[1]] * 2)), np.empty(len(ar))
        for j in range(len(ar)):
            errors, determinants[j] = whiten(series, steps, ar[j], ma[j])
            grams[j] = errors.T @ errors
        roots = np.linalg.cholesky(grams).diagonal(axis1=1, axis2=2)
        likelihood = -determinants / 2 - np.log(roots) @ np.append(np.ones(fitted.shape[1]), left)
        evidence = likelihood + np.log([_MOVING_AVERAGES[value] for value in ma])
        chances = softmax(evidence + LONG_SHOCK_DISCOUNT * np.log(1 - np.maximum(ar, LONG_SHOCK)))

        state = (ar + ma) ** 2 / (1 - ar**2)
        variances, first_lags = 1 + state, ar * state + ar + ma
        sizes = chances * roots[:, -1] ** 2 / (left - 2)
        self.variance = float(sizes @ variances)
        self.terms = [
            (float(value), float((sizes * first_lags)[ar == value].sum()))
            for value in np.unique(ar[chances > _NEGLIGIBLE])
        ]
        """The covariance at a distance d is the sum over these (a, c) of c a^(d - 1)."""
        self.correlation = float(chances @ (first_lags / variances))
        lasting = (span * (1 - ar) < FEW_LIFETIMES) & (first_lags > variances / 2)
        self.is_like_a_random_walk = bool(softmax(evidence)[lasting].sum() > 0.5)

        best = int(np.argmax(chances))
        errors = whiten(series, steps, ar[best], ma[best])[0]
        shocks = errors @ np.linalg.solve(grams[best], np.eye(series.shape[1])[-1])
        local = uniform_filter1d(shocks**2, max(len(shocks) // 4, _FEWEST_FOR_A_VARIANCE))
        self.scales = np.sqrt(np.maximum(local, 0) / local.mean())

    def between(self, offset: int, distances: Array) -> Array:
        """The covariance of each period with the one ``offset`` places later."""
        distinct, places = np.unique(distances, return_inverse=True)
        ar, first_lags = np.array(self.terms).T
        stationary = ar ** (distinct[:, None] - 1) @ first_lags
        return stationary[places] * self.scales[offset:] * self.scales[:-offset]

    def times(self, columns: Array) -> Array:
        """The covariance matrix of the periods times ``columns``."""
        from pyshape.dependence.kernels import add_decayed

        scaled = np.ascontiguousarray(columns * self.scales[:, None])
        total = self.variance * scaled
        for ar, first_lag in self.terms:
            add_decayed(scaled, self.steps, ar, first_lag, total)
        return total * self.scales[:, None]


def _autoregressions(span: float) -> list[float]:
    """Ever closer to 1, until a shock lasts for a third of the series."""
    count = math.ceil(math.log(3 / span / 0.45, 0.7))
    return [-0.6, -0.3, 0.0, 0.2, 0.4, *(1 - 0.45 * 0.7**j for j in range(count + 1))]
