"""Our own limit on fixed effects, which bias a nonlinear fit (Neyman and Scott, 1948)."""

import math
from collections.abc import Iterator

import numpy as np

from pyshape.arrays import distinct, locate
from pyshape.constants import MANY_CONTROLS
from pyshape.errors import InputError
from pyshape.inputs.sample import Sample


def refuse_many_effects(sample: Sample) -> None:
    for effects, size, where in effects_by_range(sample):
        # A range may hold more than its share by chance.
        if effects > max(MANY_CONTROLS * size, math.sqrt(size)) * (2 if where else 1):
            raise InputError(
                f"{sample.model.option} cannot take {effects:,} fixed effects, such as those of "
                f"{sample.categories[0].name!r}, on {size:,} rows{where}: with over one for every "
                f"{1 / MANY_CONTROLS:g} rows, their noise biases the curve. Test the mean, use "
                "`family` 'poisson', or control for the groups' averages and give the groups as "
                "`cluster`."
            )


def effects_by_range(sample: Sample) -> Iterator[tuple[int, int, str]]:
    """For all of x, then each half, quarter and so on: its effects, rows, and place in words.

    Small groups bias the curve where they lie, however large the groups elsewhere are.
    """
    if not (coded := sample.categories):
        return
    yield sum(column.width for column in coded), sample.size, ""
    counts = sample.counts_of(slice(None))
    shares = sum(counts / np.bincount(c.values, counts)[c.values] for c in coded)
    for x in sample.x:
        for parts in (2, 4, 8, 16, 32):
            lows = distinct(x.equal_count_starts(0, x.size, parts))
            part = locate(x.values, lows[1:])
            effects, sizes = np.bincount(part, shares), np.bincount(part, counts)
            for low, count, size in zip(lows, effects, sizes, strict=True):
                yield round(count), int(size), f" from {x.name_point(low)} on"
