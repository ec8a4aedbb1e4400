"""Turn a column of any library into a pandas Series."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from pyshape.errors import InputError, InputTypeError

_PLAIN = (np.ndarray, pd.Series, pd.Index, list, tuple, dict, str, type(None))


def as_frame(value: Any) -> Any:
    """A data frame of any library, with ``columns`` that can be looked up; else None."""
    if isinstance(value, pd.DataFrame):
        return value
    if isinstance(value, _PLAIN):
        return None
    import narwhals as nw

    frame = nw.from_native(value, eager_only=True, pass_through=True)
    return frame if isinstance(frame, nw.DataFrame) else None


def as_series(raw: Any, name: str) -> pd.Series:
    """Wrap one column as a pandas Series, without copying a NumPy array."""
    if isinstance(getattr(raw, "dtype", None), pd.ArrowDtype):
        raw = pd.array(raw).__arrow_array__()
    if isinstance(raw, pd.Series):
        return raw
    if not isinstance(raw, _PLAIN) and (foreign := _from_other_library(raw)) is not None:
        return foreign
    if isinstance(raw, pd.MultiIndex):
        return pd.Series(raw.to_flat_index())
    if getattr(raw, "ndim", 1) > 1:
        if np.size(raw) != len(raw):
            raise InputError(f"{name!r} must be one column, but has dimensions {raw.shape}.")
        raw = np.ravel(raw)
    if isinstance(raw, list | tuple) and any(value is None for value in raw):
        return pd.Series(raw, dtype=object)  # As floats, long integer labels would merge.
    if np.ma.isMaskedArray(raw):
        return pd.Series(raw.data).mask(np.ma.getmaskarray(raw))
    if isinstance(raw, np.ndarray) and not raw.dtype.isnative:
        raw = raw.astype(raw.dtype.newbyteorder("="))
    if not types.is_list_like(raw, allow_sets=False) or isinstance(raw, dict):
        raise InputTypeError(f"{name!r} must be a column of values, not {type(raw).__name__}.")
    return pd.Series(raw, copy=False)


def _from_other_library(raw: Any) -> pd.Series | None:
    """Narwhals' own `to_pandas` needs pyarrow, and merges long integers beside a null."""
    import narwhals as nw

    if type(raw).__module__.startswith("pyarrow"):
        import pyarrow as pa

        raw = pa.chunked_array([raw]) if isinstance(raw, pa.Array) else raw
    series = nw.from_native(raw, series_only=True, pass_through=True)
    if not isinstance(series, nw.Series):
        return None
    if series.dtype in (nw.Categorical, nw.Enum):
        return pd.Series(_categories(series))
    if series.dtype.is_integer() and series.null_count():
        integers = series.fill_null(0).to_numpy()
        return pd.Series(pd.arrays.IntegerArray(integers, series.is_null().to_numpy()))
    if getattr(series.dtype, "time_zone", None):
        series = series.dt.replace_time_zone(None)
    return pd.Series(series.to_numpy(), copy=False)


def _categories(series: Any) -> pd.Categorical:
    import narwhals as nw

    if isinstance(series.dtype, nw.Enum):
        return pd.Categorical(series.to_list(), series.dtype.categories, ordered=True)
    if series.implementation.is_pyarrow():
        return series.to_native().to_pandas().array
    return pd.Categorical(series.to_list())
