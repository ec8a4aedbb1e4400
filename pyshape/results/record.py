"""The fields of a result, which its text and its plots read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyshape.arrays import Array
from pyshape.results.parts import Axis, FrozenDict, Violation

CURVES = ("estimate", "band", "restricted", "nearest", "curve")
_ARRAYS = {*CURVES, "bins", "data_shares", "draws", "fitted"}
_UNCHANGING = {str, int, float, bool, type(None)}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings:
    """What every result holds. A new field needs a default, which older stored results take."""

    alpha: float
    nobs: int
    settings: Mapping[str, Any]
    y_name: str
    x_axes: tuple[Axis, ...]
    region: tuple[tuple[float, float], ...]
    grid: Any
    estimate: Array
    band: Array
    bins: Array | None = None
    data_shares: Array | None = None
    n_clusters: int | None = None
    weighted: bool = False
    controls: tuple[str, ...] = ()
    dropped_rows: Mapping[str, int] = field(default_factory=dict)
    dropped_controls: tuple[str, ...] = ()
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    y_unit: str = ""
    control_forms: tuple[tuple[str, str], ...] = ()
    fixed_effects: tuple[tuple[str, str], ...] = ()
    clusters: tuple[tuple[str, int], ...] = ()
    periods: tuple[str, int] | None = None
    table_rows: int | None = None
    estimand: str = "mean"
    family: str = "gaussian"
    first_stage: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        stored = vars(self)  # Writing here gets past the freeze, once.
        axes = tuple(map(_read_only, self.grid if np.ndim(self.grid[0]) else [self.grid]))
        stored["grid"] = axes[0] if len(axes) == 1 else axes
        for name, value in stored.items():
            if name != "grid" and type(value) not in _UNCHANGING:
                stored[name] = _read_only(value) if name in _ARRAYS else frozen(value)

    @property
    def n_dropped(self) -> int:
        return sum(self.dropped_rows.values())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record(Findings):
    """See `ShapeTestResult`."""

    test: str
    shape: str
    hypothesis: str
    statistic: float
    pvalue: float
    critical_value: float
    reject: bool
    draws: Array
    restricted: Array
    nearest: Array | None = None
    kappa: float | None = None
    violation: Violation | None = None
    trimmed: bool = False
    bound: float | None = None
    decided_by: str = ""
    grounds: str = ""


def _read_only(values: Any) -> Array:
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def frozen(value: Any) -> Any:
    if type(value) in _UNCHANGING:
        return value
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, dict):
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    return tuple(map(frozen, value)) if isinstance(value, (list, tuple)) else value
