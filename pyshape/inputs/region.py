"""Keep only the rows within `region`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import InputError
from pyshape.inputs.dataset import Dataset
from pyshape.inputs.domain import AxisRequest
from pyshape.inputs.options import Bootstrap
from pyshape.inputs.sample import Sample

OUTSIDE = "outside the region"


def within_region(dataset: Dataset, sample: Sample, domain: Sequence[AxisRequest]) -> Sample:
    if not any(axis.bounds for axis in domain):
        return sample
    inside: Array = np.ones(len(dataset.y.values), bool) if sample.kept is None else sample.kept
    for x, axis in zip(dataset.x, domain, strict=True):
        if axis.bounds:
            inside = inside & (x.values >= axis.bounds[0]) & (x.values <= axis.bounds[1])
    if not (outside := sample.size - dataset.size(inside)):
        return sample
    try:
        part = dataset.sample(inside)
    except InputError as error:
        raise InputError(f"Only the rows within `region` are used, so widen it. {error}") from None
    dropped = Counter(sample.dropped) + Counter({OUTSIDE: outside}) + Counter(part.dropped)
    return replace(part, dropped=dict(dropped), is_confined=True)


def for_subsample(bootstrap: Bootstrap, whole: Sample, part: Sample) -> Bootstrap:
    """The user's own multipliers, for the rows or clusters that are left."""
    if bootstrap.supplied is None or part is whole or part.kept is None:
        return bootstrap
    if whole.cluster is None or part.cluster is None:
        units = part.kept if whole.kept is None else part.kept[whole.kept]
    else:
        left = set(part.cluster.levels)
        units = np.array([level in left for level in whole.cluster.levels])
    return replace(bootstrap, supplied=bootstrap.supplied[:, units])
