"""Cut the rows into parts by their regressors, and say which parts lie near each other."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pyshape.arrays import Array, blocks, distinct, locate
from pyshape.constants import MOST_CELLS, ROWS_PER_CELL
from pyshape.inputs.sample import Sample

_NEAR_SHARE = 0.25  # Wider, and the noise at one end of x would cost power at the other.
_FEWEST_NEAR = 60  # Among fewer rows, normal noise often looks lopsided.


class Parts:
    def __init__(self, sample: Sample, lows: Sequence[Array] | None = None) -> None:
        """Boxes that begin at the ``lows`` of each regressor; by default, of about equal counts."""
        self.sample = sample
        if lows is None:
            count = int(min(sample.size / ROWS_PER_CELL, MOST_CELLS) ** (1 / len(sample.x))) or 1
            lows = [distinct(x.equal_count_starts(0, x.size, count)) for x in sample.x]
        self._lows, self._shape = lows, [len(axis) for axis in lows]
        self.count = int(np.prod(self._shape))

    @cached_property
    def labels(self) -> Array:
        """Each row's part."""
        labels = np.empty(self.sample.nobs, np.int16)
        for rows in blocks(len(labels), 8):
            axes = zip(self._lows, self.sample.x, strict=True)
            places = [locate(x.values[rows], lows[1:]) for lows, x in axes]
            labels[rows] = np.ravel_multi_index(places, self._shape)
        return labels

    @cached_property
    def neighbours(self) -> Array:
        """Row p marks the parts nearest to p in rank, p too, that hold a quarter of the rows.

        A part without rows has none.
        """
        sizes = np.bincount(self.labels, self.sample.counts, self.count)
        distances = np.zeros((self.count, self.count))
        places = np.unravel_index(np.arange(self.count), self._shape)
        for lows, x, place in zip(self._lows, self.sample.x, places, strict=True):
            ends = np.append(x.rank(lows), x.size)
            middles = (ends[:-1] + ends[1:])[place] / 2
            distances = np.maximum(distances, np.abs(middles[:, None] - middles))
        # A heap alone may hold a quarter of the rows, so a part's own do not count.
        others = sizes * (distances > 0)
        nearer = ((distances[:, None] < distances[:, :, None]) * others[:, None]).sum(axis=2)
        return (nearer < max(_NEAR_SHARE * self.sample.size, _FEWEST_NEAR)) & (sizes[:, None] > 0)
