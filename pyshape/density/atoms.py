"""Atoms: heaps that no rounding step explains. Our own guard against taking them for bumps.

One or two are features of the distribution. More are taken for a rounding that was hidden, as by
deflating or taking logs. Each then adds its squared excess of rows to its bin's variance.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import pdtrc

from pyshape.arrays import Array
from pyshape.constants import FEWEST_UNITS_PER_CELL
from pyshape.density.rounding import FEWEST_HEAPS, MOST_RATIO_OF_A_HEAP, Rounding, spikes
from pyshape.inputs.sample import Sample

_MOST_EXAMINED = 10
_CHANCE = 0.01  # Of finding an atom where there is none.
_PARTS_OF_A_STEP = (100, 60)  # Heaps at multiples of step / 100 or / 60 belong to the rounding.
_ATOM_EXCESS = 0.2  # A peak of a density seldom tops both neighbouring values by this share.


class Atoms(NamedTuple):
    largest: dict[float, float]
    """A few values, each with its rows."""
    variances: Array | None = None
    """What they add to the variance of each bin's rows, if they count as noise."""


def find_atoms(sample: Sample, rounding: Rounding, edges: Array) -> Atoms:
    """Among the recorded values, and among the steps to which they were rounded again."""
    if rounding.is_discrete:
        return Atoms({})
    noise = np.sqrt(np.diff(rounding.rows_below(edges)))
    largest: dict[float, float] = {}
    variances = np.zeros(len(noise))
    for level in [replace(rounding, step=0.0), rounding] if rounding.step else [rounding]:
        points, rows = level.cells
        (ratios, usual), bins = spikes(rows), edges.searchsorted(points) - 1
        beside = np.maximum(np.append(rows[1:], math.inf), np.append(math.inf, rows[:-1]))
        excess = rows - beside
        is_heap = (bins >= 0) & (bins < len(noise)) & (excess > 0) & (ratios > MOST_RATIO_OF_A_HEAP)
        for parts in () if level is rounding else _PARTS_OF_A_STEP:
            is_heap &= points * parts % rounding.step != 0
        variances += np.bincount(bins[is_heap], excess[is_heap] ** 2, len(noise))
        # An atom passes a Bonferroni-corrected Poisson test, and exceeds its bin's noise.
        is_heap[is_heap] = pdtrc(rows[is_heap] - 2, usual[is_heap]) < _CHANCE / len(rows)
        is_heap &= excess > np.maximum(noise.take(bins, mode="clip"), _ATOM_EXCESS * beside)
        for at in np.flatnonzero(is_heap)[np.argsort(-excess[is_heap])[:_MOST_EXAMINED]]:
            is_new = all(abs(points[at] - known) > level.step / 2 for known in largest)
            if is_new and len(largest) < FEWEST_HEAPS and _spans_clusters(sample, level, at):
                largest[points[at]] = rows[at]
    found = {point * rounding.grain: largest[point] for point in sorted(largest)}
    return Atoms(found, variances if len(found) >= FEWEST_HEAPS else None)


def _spans_clusters(sample: Sample, rounding: Rounding, cell: int) -> bool:
    """The ties within a cluster are part of its noise already."""
    low, high = rounding.edges[cell : cell + 2]
    for cluster in sample.clusters:
        grains = rounding.in_grains(sample.x[0].values)
        if len(np.unique(cluster.values[(grains > low) & (grains < high)])) < FEWEST_UNITS_PER_CELL:
            return False
    return True
