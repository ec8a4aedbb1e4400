"""Our own model of the shock that all rows of a period share: ARMA(1, 1) times a drifting scale.

    S(t, r) = scale(t) scale(r) γ(|t - r|), with γ(0) = `variance` and γ(d) = Σ c a^(d - 1).

γ is a posterior mean over a grid of (ar, ma), and `terms` has the (a, c) for each ar. It serves
only to work out the bias of a long-run covariance.
"""

import math
from itertools import chain, product

import numpy as np
from scipy.special import softmax

from pyshape.arrays import Array, blocks
from pyshape.dependence.serial.arma import Decay, TaperedDecay, autocovariances, whiten

# The prior of the moving-average coefficient. A lasting shock under plain noise makes it negative.
_MOVING_AVERAGES = {-0.7: 2, -0.45: 2, -0.2: 1, 0.0: 2, 0.25: 1, 0.5: 1, 0.8: 1}
# The prior of ar is flat on its grid up to 0.8, and then falls like (1 - ar)^2.5. Few series rule
# out a larger ar, whose variance would swamp the average.
_LONG_SHOCK, _LONG_SHOCK_DISCOUNT = 0.8, 2.5
_NEGLIGIBLE = 1e-6  # A posterior probability.
_FEWEST_FOR_A_VARIANCE = 40  # Periods in the window of the scale.
_FEW_LIFETIMES = 12  # A series that spans its shocks' mean life so few times is like a random walk.


class CommonShock:
    def __init__(self, residuals: Array, fitted: Array, steps: Array) -> None:
        """``fitted`` has a column for each series that the fit took out of the ``residuals``."""
        self.steps, span = steps, len(steps) * float(np.median(np.diff(steps)))
        series = np.asfortranarray(np.column_stack([fitted, residuals]))
        degrees = len(residuals) - fitted.shape[1]
        autoregressions = _autoregressions(span)
        ar, ma = np.array(list(product(autoregressions, _MOVING_AVERAGES))).T
        grams, log_dets = np.empty((len(ar), *[series.shape[1]] * 2)), np.empty(len(ar))
        models = (whiten(series, steps, value, _MOVING_AVERAGES) for value in autoregressions)
        for j, (errors, log_det) in enumerate(chain.from_iterable(models)):
            grams[j], log_dets[j] = errors.T @ errors, log_det
        # The restricted likelihood (Patterson and Thompson, 1971), for the ARMA covariance V and
        # the ``fitted`` F: -½ (log |V| + log |F'V⁻¹F| + degrees × log RSS). RSS is that of GLS.
        roots = np.linalg.cholesky(grams).diagonal(axis1=1, axis2=2)  # The last is √RSS.
        likelihood = -log_dets / 2 - np.log(roots) @ np.append(np.ones(fitted.shape[1]), degrees)
        evidence = likelihood + np.log([_MOVING_AVERAGES[value] for value in ma])
        discount = _LONG_SHOCK_DISCOUNT * np.log(1 - np.maximum(ar, _LONG_SHOCK))
        posterior = softmax(evidence + discount)

        variances, first_lags = autocovariances(ar, ma)
        sizes = posterior * roots[:, -1] ** 2 / (degrees - 2)  # E[σ² | ar, ma] = RSS / (df - 2).
        self.variance = float(sizes @ variances)
        self.terms = [
            (float(value), float((sizes * first_lags)[ar == value].sum()))
            for value in np.unique(ar[posterior > _NEGLIGIBLE])
        ]
        self.correlation = float(posterior @ (first_lags / variances))
        lasting = (span * (1 - ar) < _FEW_LIFETIMES) & (first_lags > variances / 2)
        self.is_like_a_random_walk = bool(softmax(evidence)[lasting].sum() > 0.5)

        best = int(np.argmax(posterior))
        errors, _ = next(whiten(series, steps, ar[best], [ma[best]]))
        innovations = errors @ np.linalg.solve(grams[best], np.eye(series.shape[1])[-1])
        local = _moving_average(innovations**2, max(len(steps) // 4, _FEWEST_FOR_A_VARIANCE))
        self.scales = np.sqrt(local / local.mean())

    def times(self, columns: Array) -> Array:
        """S times ``columns``."""
        decays = [(Decay(self.steps, ar), first_lag) for ar, first_lag in self.terms]
        total, scales = np.empty(columns.shape, order="F"), self.scales[:, None]
        for part in blocks(columns.shape[1], len(columns)):
            scaled = columns[:, part] * scales
            others = sum(c * (d.of_earlier(scaled) + d.of_later(scaled)) for d, c in decays)
            total[:, part] = (self.variance * scaled + others) * scales
        return total

    def tapered_away(self, g: Array, lags: int, scratch: Array) -> Array:
        """Σ (1 - w) S(t, r) g(t) g(r)', for Bartlett's weights w. It overwrites ``scratch``."""
        decays = [(TaperedDecay(self.steps, ar, lags + 1), c) for ar, c in self.terms]
        later, scales = scratch, self.scales[:, None]
        for part in blocks(g.shape[1], len(g)):
            scaled = g[:, part] * scales
            later[:, part] = sum(c * decay.tapered(scaled) for decay, c in decays) * scales
        half = g.T @ later
        return half + half.T


def _moving_average(values: Array, width: int) -> Array:
    """Centred, with the series mirrored at its ends."""
    padded = np.pad(values, (width // 2, (width - 1) // 2), mode="symmetric")
    totals = np.append(0, padded.cumsum())
    return (totals[width:] - totals[:-width]) / width


def _autoregressions(span: float) -> list[float]:
    """The grid of ar: ever closer to 1, until a shock lasts for a third of the series."""
    count = math.ceil(math.log(3 / span / 0.45, 0.7))
    return [-0.6, -0.3, 0.0, 0.2, 0.4, *(1 - 0.45 * 0.7**j for j in range(count + 1))]
