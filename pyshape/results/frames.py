"""A result's curves and tables as data frames, with points in the regressors' own terms."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pyshape.arrays import Array
from pyshape.errors import InputError, suggestion
from pyshape.results.record import Findings


def check_kind(kind: str, kinds: list[str]) -> None:
    if kind not in kinds:
        raise InputError(f"`kind` cannot be {kind!r}. {suggestion(kind, kinds)}")


def curve_frame(result: Findings, others: Mapping[str, Array]) -> pd.DataFrame:
    """One row for each grid point: the estimate, its band and the ``others``."""
    axes = list(result.grid) if len(result.x_axes) > 1 else [result.grid]
    curves = {"estimate": result.estimate, "lower": result.band[0], "upper": result.band[1]}
    curves |= others
    if result.estimate.ndim > len(axes):
        row, column = np.indices(result.estimate.shape, dtype=float)[-2:]
        curves = {"row": row, "column": column} | curves
    points, labels = {}, {}
    indices = np.indices(result.estimate.shape)
    for axis, values, index in zip(result.x_axes, axes, indices, strict=False):
        at = values[index.ravel()]
        points[axis.column_name(curves)] = axis.restore(at)
        if axis.kind == "ordered":
            labels[f"{axis.name}_label"] = [axis.show(rank, 1) for rank in at]
    return pd.DataFrame(points | {name: curves[name].ravel() for name in curves} | labels)


def range_frame(result: Findings, name: str) -> pd.DataFrame:
    """A table of features, each between a low and a high point of the one regressor."""
    table, restore = result.tables[name], result.x_axes[0].restore
    frame = pd.DataFrame({key: np.array(table[key], float) for key in table if key != "feature"})
    frame.insert(0, "feature", pd.Series(table["feature"], dtype=str))
    return frame.assign(low=restore(frame.low.to_numpy()), high=restore(frame.high.to_numpy()))
