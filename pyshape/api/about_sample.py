"""The fields of a result that describe the data."""

from typing import Any

from pyshape.inputs.sample import Sample
from pyshape.results.parts import Axis


def about_sample(sample: Sample) -> dict[str, Any]:
    return {
        "y_name": sample.y.name,
        "x_axes": [Axis(x.name, x.kind, tuple(map(str, x.levels))) for x in sample.x],
        "n_clusters": None if sample.cluster is None else sample.n_units,
        "weighted": sample.weights is not None,
        "controls": [column.name for column in sample.controls],
        "dropped_rows": sample.dropped,
    }
