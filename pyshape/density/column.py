"""Read a column whose own distribution is the subject, so that there is no outcome."""

from dataclasses import replace
from typing import Any

import numpy as np

from pyshape.errors import PyshapeWarning
from pyshape.inputs.checks import suspect_columns
from pyshape.inputs.columns.column import Column
from pyshape.inputs.columns.scores import score_regressor
from pyshape.inputs.columns.source import Source
from pyshape.inputs.columns.variables import read_variable
from pyshape.inputs.dataset import Dataset
from pyshape.inputs.design.groups import read_clusters
from pyshape.inputs.design.weights import counts_as_weights, read_counts, read_weights
from pyshape.inputs.formulas.controls import read_controls


def read_one_column(x: Any, data: Any, weights: Any, counts: Any, cluster: Any) -> Dataset:
    """A dataset in which x stands for the outcome too."""
    source, found = Source(data), list[PyshapeWarning]()
    column = score_regressor(read_variable(*source.one(x, "x"), source, "x").column, found)
    weight, repeats = read_weights(weights, source), read_counts(counts, source)
    clusters = read_clusters(cluster, source)
    for each in () if isinstance(cluster, range) or repeats else clusters:
        found += suspect_columns.clusters_of_one_row(each)
    if weight and not (repeats or clusters):
        found += _frequencies_as_weights(weight, column)
    y = replace(column, kind="number") if column.is_coded else column
    controls = read_controls(None, source, found)
    return Dataset(y, (column,), controls, weight, repeats, clusters, warnings=tuple(found))


def _frequencies_as_weights(weights: Column, x: Column) -> list[PyshapeWarning]:
    """A table of frequencies lists each value once."""
    constant = Column("", np.zeros(len(x.values)))
    found = counts_as_weights(weights, constant, [])
    return found if found and len(np.unique(x.values)) == len(x.values) else []
