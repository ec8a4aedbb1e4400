"""Turn a column of any library into a pandas Series."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from pyshape.errors import InputError, InputTypeError
from pyshape.inputs.columns.times import moved_to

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
    if (foreign := _foreign_series(raw)) is not None:
        return _to_pandas(foreign, name)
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


def _foreign_series(raw: Any) -> Any:
    """A polars or Arrow column as a narwhals Series; else None."""
    if isinstance(raw, _PLAIN):
        return None
    import narwhals as nw

    if type(raw).__module__.startswith("pyarrow"):
        import pyarrow as pa

        raw = pa.chunked_array([raw]) if isinstance(raw, pa.Array) else raw
    series = nw.from_native(raw, series_only=True, pass_through=True)
    return series if isinstance(series, nw.Series) else None


def _to_pandas(series: Any, name: str) -> pd.Series:
    """Narwhals' own `to_pandas` needs pyarrow, and merges long integers beside a null."""
    import narwhals as nw

    native = series.to_native()
    if series.dtype == nw.Enum:
        return pd.Series(pd.Categorical(series.to_list(), series.dtype.categories, ordered=True))
    if series.dtype == nw.Categorical and series.implementation.is_pyarrow():
        import pyarrow as pa

        # Polars writes unsigned codes, which some releases of pyarrow cannot hand to pandas.
        signed = pa.dictionary(pa.int64(), native.type.value_type, native.type.ordered)
        return pd.Series(native.cast(signed).to_pandas().array)
    if series.dtype == nw.Categorical:
        return pd.Series(pd.Categorical(series.to_list()))
    if getattr(getattr(native, "type", None), "extension_name", "") == "pandas.period":
        return pd.Series(native.to_pandas())  # Its storage is a bare count of periods.
    if series.dtype == nw.Struct:
        raise InputTypeError(f"{name!r} holds records, and not values. Unnest it into columns.")
    if series.dtype in (nw.Int128, nw.UInt128):  # NumPy has no such integers, but Python has.
        return pd.Series(series.to_list(), dtype=object)
    if series.dtype.is_integer() and series.null_count():
        integers = series.fill_null(0).to_numpy()
        return pd.Series(pd.arrays.IntegerArray(integers, series.is_null().to_numpy()))
    if getattr(series.dtype, "time_zone", None):
        series = series.dt.replace_time_zone(None)
    return pd.Series(series.to_numpy(), copy=False)


def time_zone(raw: Any, labels: Iterable[Any] = ()) -> str:
    """The name of the one zone that a column's type, or else all its ``labels``, state; or ""."""
    dtype = getattr(_foreign_series(raw), "dtype", getattr(raw, "dtype", None))
    dtype = getattr(dtype, "pyarrow_dtype", dtype)
    if zone := getattr(dtype, "tz", None) or getattr(dtype, "time_zone", None):
        return str(zone)
    zones = {str(getattr(label, "tzinfo", None) or "") for label in labels}
    return zones.pop() if len(zones) == 1 else ""


def in_zone(raw: Any, name: str, zone: str) -> Any:
    """The column with those of its times that state a zone moved to the clock of ``zone``."""
    if not zone or (own := time_zone(raw)) == zone:
        return raw
    if own and isinstance(getattr(raw, "dtype", None), pd.ArrowDtype):
        raw = pd.array(raw).__arrow_array__()
    if own and (foreign := _foreign_series(raw)) is not None:
        utc = foreign.dt.convert_time_zone("UTC")
        series = as_series(utc, name).dt.tz_localize("UTC")
    else:
        series = as_series(raw, name)
    try:
        if isinstance(series.dtype, pd.DatetimeTZDtype):
            return series if time_zone(series) == zone else series.dt.tz_convert(zone)
        if series.dtype.kind == "O":
            return pd.Series([moved_to(zone, value) for value in series], dtype=object)
    except (KeyError, ValueError):
        raise InputError(
            f"{name!r} cannot be moved to the time zone of the fit, {zone!r}. Convert it first."
        ) from None
    return series
