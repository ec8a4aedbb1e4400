"""A model of the shock that all rows of a period share: ARMA(1, 1), with a drifting variance.

It serves only to work out how much a long-run covariance misses. The parameters are not fixed at
their best values but averaged over, by their restricted likelihood, which allows for the slow
movements that the fit has taken out of the residuals.
"""

import math
from itertools import chain, product

import numpy as np
from scipy.special import softmax

from pyshape.arrays import Array, blocks
from pyshape.dependence.serial.arma import Decay, TaperedDecay, autocovariances, whiten

# The prior of the moving-average coefficient. A lasting shock under plain noise makes it negative.
_MOVING_AVERAGES = {-0.7: 2, -0.45: 2, -0.2: 1, 0.0: 2, 0.25: 1, 0.5: 1, 0.8: 1}
_FEWEST_FOR_A_VARIANCE = 40
_NEGLIGIBLE = 1e-6
FEW_LIFETIMES = 12  # A series that spans its shocks' mean life so few times is like a random walk.
LONG_SHOCK = 0.8  # Few series rule out a larger ρ, whose variance would swamp the average,
LONG_SHOCK_DISCOUNT = 2.5  # so beyond it the prior falls as this power of 1 - ρ.


class CommonShock:
    def __init__(self, residuals: Array, fitted: Array, steps: Array) -> None:
        """``fitted`` has a column for each series that the fit took out of the ``residuals``."""
        self.steps, span = steps, len(steps) * float(np.median(np.diff(steps)))
        series = np.asfortranarray(np.column_stack([fitted, residuals]))
        left = len(residuals) - fitted.shape[1]
        autoregressions = _autoregressions(span)
        ar, ma = np.array(list(product(autoregressions, _MOVING_AVERAGES))).T
        grams, determinants = np.empty((len(ar), *[series.shape[1]] * 2)), np.empty(len(ar))
        models = (whiten(series, steps, value, _MOVING_AVERAGES) for value in autoregressions)
        for j, (errors, determinant) in enumerate(chain.from_iterable(models)):
            grams[j], determinants[j] = errors.T @ errors, determinant
        roots = np.linalg.cholesky(grams).diagonal(axis1=1, axis2=2)
        likelihood = -determinants / 2 - np.log(roots) @ np.append(np.ones(fitted.shape[1]), left)
        evidence = likelihood + np.log([_MOVING_AVERAGES[value] for value in ma])
        chances = softmax(evidence + LONG_SHOCK_DISCOUNT * np.log(1 - np.maximum(ar, LONG_SHOCK)))

        variances, first_lags = autocovariances(ar, ma)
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
        errors, _ = next(whiten(series, steps, ar[best], [ma[best]]))
        shocks = errors @ np.linalg.solve(grams[best], np.eye(series.shape[1])[-1])
        local = _moving_average(shocks**2, max(len(shocks) // 4, _FEWEST_FOR_A_VARIANCE))
        self.scales = np.sqrt(local / local.mean())

    def times(self, columns: Array) -> Array:
        """The covariance matrix of the periods times ``columns``."""
        decays = [(Decay(self.steps, ar), first_lag) for ar, first_lag in self.terms]
        total, scales = np.empty(columns.shape, order="F"), self.scales[:, None]
        for part in blocks(columns.shape[1], len(columns)):
            scaled = columns[:, part] * scales
            others = sum(c * (d.of_earlier(scaled) + d.of_later(scaled)) for d, c in decays)
            total[:, part] = (self.variance * scaled + others) * scales
        return total

    def tapered_away(self, effects: Array, lags: int, scratch: Array) -> Array:
        """What Bartlett's weights w leave out of the covariance of the ``effects`` of the shock.

        That is the sum over all periods t and s of (1 - w) cov(t, s) effects[t] effects[s]'.
        ``scratch`` has the shape of the ``effects``, and is overwritten.
        """
        decays = [(TaperedDecay(self.steps, ar, lags + 1), c) for ar, c in self.terms]
        later, scales = scratch, self.scales[:, None]
        for part in blocks(effects.shape[1], len(effects)):
            scaled = effects[:, part] * scales
            later[:, part] = sum(c * decay.tapered(scaled) for decay, c in decays) * scales
        half = effects.T @ later
        return half + half.T


def _moving_average(values: Array, width: int) -> Array:
    """Centred, with the series mirrored at its ends."""
    padded = np.pad(values, (width // 2, (width - 1) // 2), mode="symmetric")
    totals = np.append(0, padded.cumsum())
    return (totals[width:] - totals[:-width]) / width


def _autoregressions(span: float) -> list[float]:
    """Ever closer to 1, until a shock lasts for a third of the series."""
    count = math.ceil(math.log(3 / span / 0.45, 0.7))
    return [-0.6, -0.3, 0.0, 0.2, 0.4, *(1 - 0.45 * 0.7**j for j in range(count + 1))]
