"""Keep only the rows within `region`."""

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
        return replace(dataset.sample(inside), dropped=sample.dropped | {OUTSIDE: outside})
    except InputError as error:
        raise InputError(f"Only the rows within `region` are used, so widen it. {error}") from None


def for_subsample(bootstrap: Bootstrap, whole: Sample, part: Sample) -> Bootstrap:
    """The user's own multipliers, for the rows or clusters that are left."""
    if bootstrap.supplied is None or part is whole or part.kept is None:
        return bootstrap
    left = part.kept if whole.kept is None else part.kept[whole.kept]
    units = left if whole.cluster is None else np.unique(whole.cluster.values[left])
    return replace(bootstrap, supplied=bootstrap.supplied[:, units])
