"""How far the residuals are from normal, and a warning where a few rows carry the noise.

No test of a mean is valid for every distribution (Bahadur and Savage, 1956), so whatever is done
about skewness, some samples need that warning.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from pyshape.arrays import Array
from pyshape.dependence.influences import Influences
from pyshape.errors import PyshapeWarning, SkewedNoiseWarning, and_list
from pyshape.inputs.sample import Sample

LOPSIDED = 2
"""Symmetric noise seldom reaches so many times as far on one side as on the other."""

_NORMALITY_LEVEL = 0.001  # Guards cost power, and normal noise needs none.
_FEW_ROWS = 12  # A variance that rests on fewer may be off severalfold.
_HIGH_KURTOSIS = 10  # That of normal noise is 3, so a small sample alone draws no warning.
_MOST_ROWS_NAMED = 3
_ROWS_BESIDE = 3


class Tails(NamedTuple):
    sample: Sample
    skewness: float
    kurtosis: float
    is_lopsided: bool
    rows: Array
    """Those with the largest residuals, the largest first."""
    shares: Array
    """Their shares of the sum of squares."""

    @classmethod
    def of(cls, influences: Influences) -> "Tails":
        sample, moments, ends = influences.sample, np.zeros(3), np.zeros(2)
        largest: list[tuple[float, int]] = []
        for rows, errors in influences.weighted_errors():
            counts = sample.counts_of(rows)
            # Dividing by the spread keeps the fourth powers from overflowing.
            residuals = errors / np.sqrt(sample.weights_of(rows) * counts)
            residuals /= influences.residual_spread
            squares = residuals**2
            moments += np.array([counts, counts * residuals, counts * squares]) @ squares
            ends = np.maximum(ends, [residuals.max(), -residuals.min()])
            top = np.argpartition(-squares, min(_MOST_ROWS_NAMED, len(squares) - 1))
            largest += [(squares[j], rows.start + j) for j in top[:_MOST_ROWS_NAMED]]
        sizes, named = map(np.array, zip(*sorted(largest)[::-1][:_MOST_ROWS_NAMED], strict=True))
        second, third, fourth = moments / sample.size
        shares = sizes * sample.counts_of(named) / moments[0]
        is_lopsided = bool(ends.max() > LOPSIDED * ends.min())
        return cls(sample, third / second**1.5, fourth / second**2, is_lopsided, named, shares)

    @property
    def look_normal(self) -> bool:
        """By the test of Jarque and Bera (1980)."""
        statistic = self.sample.size / 6 * (self.skewness**2 + (self.kurtosis - 3) ** 2 / 4)
        return bool(chdtrc(2, statistic) > _NORMALITY_LEVEL)

    @property
    def warnings(self) -> list[PyshapeWarning]:
        # The variance is as steady as one from n / kurtosis rows of equal residuals.
        few = self.kurtosis > max(self.sample.size / _FEW_ROWS, _HIGH_KURTOSIS)
        if not (few and self.is_lopsided) or _lies_at_a_jump(self.sample, self.rows[0]):
            return []
        named = self.rows[: self.shares.cumsum().searchsorted(0.5) + 1]
        count = int(self.sample.counts_of(named).sum())
        carriers = "One row carries" if count == 1 else f"{count:,} rows carry"
        poisson = "" if self.sample.model.has_link else ', `family="poisson"`'
        return [
            SkewedNoiseWarning(
                f"{carriers} {self.shares[: len(named)].sum():.0%} of the noise: "
                f"{and_list(_describe(self.sample, row) for row in named)}. Other parts of the "
                "data may lack such rows by chance, so no p-value or band for the mean can be "
                f"trusted. Check the data. If they are right, use logs of the outcome{poisson} or "
                "a `quantile`."
            )
        ]


def _describe(sample: Sample, row: int) -> str:
    place = ", ".join(x.name_point(x.values[row]) for x in sample.x)
    return f"{sample.y.name} = {sample.y.values[row]:.6g} at {place}"


def _lies_at_a_jump(sample: Sample, row: int) -> bool:
    """Whether the row resembles those on one side of it alone. Its residual is then no noise."""
    (x, *others), y = sample.x, sample.y.values
    here = x.values[row]
    below, above = x.rank(here), x.rank(here, "right")
    if others or below < _ROWS_BESIDE or above > x.size - _ROWS_BESIDE:
        return False
    low, high = x.at_rank(np.array([below - _ROWS_BESIDE, above + _ROWS_BESIDE - 1]))
    sides = (x.values >= low) & (x.values < here), (x.values > here) & (x.values <= high)
    nearer, further = sorted(abs(y[row] - np.median(y[side])) for side in sides)
    return bool(further > LOPSIDED * nearer)
