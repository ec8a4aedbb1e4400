"""A quantile's noise comes from the density of y, so tied values are spread out or refused."""

import math

import numpy as np

from pyshape.arrays import Array, midway_edges, step_quantile
from pyshape.constants import ROWS_PER_HEAPED_VALUE
from pyshape.errors import InputError, PyshapeWarning
from pyshape.inputs.sample import Sample

_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples, modulo 1, fill the unit interval evenly.
_HEAVY_TIES = 0.3  # A value with this share of the rows is a category, not a rounded number.


def refuse_heavy_ties(sample: Sample, quantile: float, groups: list[Array]) -> None:
    """Refuse a quantile that, in one of these groups of rows, is a value that very many share."""
    for rows in groups:
        y, weights = sample.y.values[rows], sample.weights_of(rows)
        value = step_quantile(y, weights, quantile)
        share = np.average(y == value, weights=weights)
        if share > _HEAVY_TIES + math.sqrt(1 / len(rows)):
            near = sample.x[0].name_point(np.median(sample.x[0].values[rows]))
            if np.mean(y == value) <= _HEAVY_TIES:
                raise InputError(
                    f"Around {near}, the rows where {sample.y.name!r} is {value:g} hold "
                    f"{share:.0%} of the `weights`. The {sample.model.estimand} is stuck at them, "
                    "so its noise cannot be estimated. Cap the weights, or test the mean."
                )
            raise InputError(
                f"Ties: around {near}, {share:.0%} of {sample.y.name!r} is exactly {value:g}, and "
                f"the {sample.model.estimand} is stuck there, so its noise cannot be estimated. "
                "Choose another `quantile` or `region`, test the mean, or use a `family`."
            )


def censoring_warnings(sample: Sample, shares: Array, groups: list[Array]) -> list[PyshapeWarning]:
    """Warn of a floor or a cap that lies among the rows from which the density is estimated."""
    y = sample.y.values
    for limit, room in ((y.min(), shares[0]), (y.max(), 1 - shares[1])):
        piled = [np.count_nonzero(y[rows] == limit) for rows in groups]
        if any(count > max(room * len(rows), 1) for count, rows in zip(piled, groups, strict=True)):
            return [
                PyshapeWarning(
                    f"{sum(piled):,} rows of {sample.y.name!r} are piled at the limit {limit:g}, "
                    f"close to the {sample.model.estimand}, so its noise may be understated. "
                    "Choose a `quantile` further from that limit."
                )
            ]
    return []


def without_ties(sample: Sample) -> Array | None:
    """Jitter y (Machado and Santos Silva, 2005), up to halfway to each neighbouring value.

    None if ties are few. Our jitter is not random, and the order of the rows does not matter.
    """
    y = sample.y.values
    values, place = np.unique(y, return_inverse=True)
    if len(values) * ROWS_PER_HEAPED_VALUE > len(y) or len(values) < 2:
        return None
    edges = midway_edges(values)
    order = np.lexsort([*_tie_breakers(sample, place), *(x.values for x in sample.x), place])
    shares = np.empty(len(y))
    shares[order] = (0.5 + _GOLDEN * np.arange(len(y))) % 1
    return edges[place] + shares * np.diff(edges)[place]


def _tie_breakers(sample: Sample, ranks: Array) -> list[Array]:
    """All else that tells rows apart, the most decisive last.

    Groups go by their totals of the ``ranks`` of y before their labels, which are arbitrary.
    """
    groups = [column.values for column in (*sample.controls, *sample.groupings) if column.is_coded]
    totals = [np.bincount(codes, ranks)[codes] for codes in groups]
    numbers = [column.values[:] for column in sample.controls if not column.is_coded]
    return [*groups, *totals, sample.weights_of(slice(None)), *numbers]
