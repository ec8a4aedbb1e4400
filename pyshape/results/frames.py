"""A result's curves and tables as data frames, with points in the regressors' own terms."""

import numpy as np
import pandas as pd

from pyshape.results.record import Findings


def curve_frame(result: Findings, *others: str) -> pd.DataFrame:
    """One row for each grid point: the estimate, its band and the ``others``."""
    axes = list(result.grid) if len(result.x_axes) > 1 else [result.grid]
    curves = {"estimate": result.estimate, "lower": result.band[0], "upper": result.band[1]}
    curves |= {name: getattr(result, name) for name in others}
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


def table_frame(result: Findings, name: str) -> pd.DataFrame:
    frame = pd.DataFrame({key: list(column) for key, column in result.tables[name].items()})
    axes = dict.fromkeys(("x", "low", "high"), result.x_axes[0])
    if name == "kept":
        axes = {a.column_name(("inequality", "estimate", "std_error")): a for a in result.x_axes}
    for key in axes.keys() & frame.columns:
        frame[key] = axes[key].restore(frame[key].to_numpy(float))
    return frame.astype({"feature": str}) if "feature" in frame else frame
