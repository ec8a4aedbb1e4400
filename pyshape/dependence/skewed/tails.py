"""How far the residuals are from normal, and a warning where a few rows carry the noise.

No test of a mean is valid for every distribution (Bahadur and Savage, 1956), so whatever is done
about skewness, some samples need that warning.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from pyshape.arrays import Array
from pyshape.dependence.influences import Influences
from pyshape.errors import PyshapeWarning, SkewedNoiseWarning, and_list
from pyshape.inputs.columns.column import Column, show_label
from pyshape.inputs.sample import Sample

LOPSIDED = 2
"""Symmetric noise seldom reaches so many times as far on one side as on the other."""

_NORMALITY_LEVEL = 0.001  # Guards cost power, and normal noise needs none.
_FEW_UNITS = 12  # A variance that rests on fewer may be off severalfold.
_HIGH_KURTOSIS = 10  # That of normal noise is 3, so a small sample alone draws no warning.
_DESIGN_EFFECT = 2  # From here on, what a cluster's rows share is most of its total's variance.
_MOST_NAMED = 3  # Units in a warning.
_ROWS_BESIDE = 3  # On each side of a large residual, to tell a jump from noise.


class Tails(NamedTuple):
    """Of the residuals of some units, which are rows or clusters."""

    units: int
    skewness: float
    kurtosis: float
    is_lopsided: bool
    largest: Array
    """The few units with the largest residuals, the largest first."""
    shares: Array
    """Their shares of the sum of squares."""

    @property
    def look_normal(self) -> bool:
        """By the test of Jarque and Bera (1980), against χ²(2)."""
        statistic = self.units / 6 * (self.skewness**2 + (self.kurtosis - 3) ** 2 / 4)
        return bool(chdtrc(2, statistic) > _NORMALITY_LEVEL)

    @property
    def carriers(self) -> Array:
        """By our own rule, the units to name if a few carry the noise, and else none."""
        # units / kurtosis = (Σ e²)² / Σ e⁴ is the effective number of units in the variance.
        if self.is_lopsided and self.kurtosis > max(self.units / _FEW_UNITS, _HIGH_KURTOSIS):
            return self.largest[: self.shares.cumsum().searchsorted(0.5) + 1]
        return self.largest[:0]


def tails_of_rows(influences: Influences) -> Tails:
    sample = influences.sample

    def residuals() -> Iterator[tuple[int, Array, Array]]:
        for rows, errors in influences.weighted_residuals():
            counts = sample.counts_of(rows)
            roots = np.sqrt(sample.weights_of(rows) * counts)
            yield rows.start, errors / roots / influences.residual_spread, counts

    return _tails(residuals(), sample.size)


def _tails_of_clusters(influences: Influences, cluster: Column) -> Tails | None:
    """None where the rows of a cluster share little, so that its total says nothing new."""
    totals = np.zeros(count := len(cluster.levels))
    for rows, errors in influences.weighted_residuals():
        np.add.at(totals, cluster.values[rows], errors)
    residuals = totals / np.sqrt(influences.sample.totals(cluster)) / influences.residual_spread
    if np.mean(residuals**2) < _DESIGN_EFFECT:
        return None
    return _tails([(0, residuals, np.ones(count))], count)


def _tails(blocks: Iterable[tuple[int, Array, Array]], count: int) -> Tails:
    """Each block has its first unit, the residuals, and how many units each stands for."""
    moments, ends, candidates = np.zeros(3), np.zeros(2), []
    for first, residuals, counts in blocks:
        squares = residuals**2
        moments += np.array([counts, counts * residuals, counts * squares]) @ squares
        ends = np.maximum(ends, [residuals.max(), -residuals.min()])
        top = np.argpartition(-squares, min(_MOST_NAMED, len(squares) - 1))[:_MOST_NAMED]
        candidates += [(squares[j], counts[j], first + j) for j in top]
    sizes, repeats, largest = np.transpose(sorted(candidates, reverse=True)[:_MOST_NAMED])
    second, third, fourth = moments / count
    return Tails(
        count,
        skewness=third / second**1.5,
        kurtosis=fourth / second**2,
        is_lopsided=bool(ends.max() > LOPSIDED * ends.min()),
        largest=largest.astype(int),
        shares=sizes * repeats / moments[0],
    )


def carried_by_few(influences: Influences, of_rows: Tails | None) -> list[PyshapeWarning]:
    """Warn if a few rows carry the noise, or else a few clusters."""
    if of_rows is None:
        return []
    sample = influences.sample
    if len(rows := of_rows.carriers) and not _lies_at_a_jump(sample, rows[0]):
        names = [_name_row(sample, row) for row in rows]
        return [_warning(sample, "row", int(sample.counts_of(rows).sum()), names, of_rows)]
    for cluster in sample.clusters:
        if (tails := _tails_of_clusters(influences, cluster)) and len(tails.carriers):
            names = [f"{cluster.name} = {show_label(cluster.levels[j])}" for j in tails.carriers]
            return [_warning(sample, "cluster", len(names), names, tails)]
    return []


def _warning(
    sample: Sample, unit: str, count: int, names: list[str], tails: Tails
) -> PyshapeWarning:
    carriers = f"One {unit} carries" if count == 1 else f"{count:,} {unit}s carry"
    remedies = "a `quantile`, or logs of an outcome that is positive"
    if np.isin(sample.y.values, (0, 1)).all():
        remedies = '`family="logit"`'
    else:
        remedies += sample.model.skew_remedy
    return SkewedNoiseWarning(
        f"{carriers} {tails.shares[: len(names)].sum():.0%} of the noise: "
        f"{and_list(dict.fromkeys(names))}. Other parts of the data may lack such {unit}s by "
        "chance, so no p-value or band for the mean can be trusted. Check the data. If they are "
        f"right, use {remedies}."
    )


def _name_row(sample: Sample, row: int) -> str:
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
