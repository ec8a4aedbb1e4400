"""Notice a lag of the outcome beside effects of the units, which biases a fit (Nickell, 1981).

The lag is known by its values, so it may have been made in any way.
"""

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import PyshapeWarning
from pyshape.inputs.columns.column import Column

_ROWS_CHECKED = 2_000
_BEYOND_CHANCE = 0.4
_NEARLY_ALL = 0.8  # Gaps in a panel spoil some of the matches.


def lagged_outcome(y: Column, candidates: list[Column], sets: list[Column]) -> list[PyshapeWarning]:
    for units in sets:
        count = len(units.levels)
        # The bias, in standard errors, is about the root of the units over the rows of each.
        if 4 * count < len(y.values) / count:
            continue
        rows = np.flatnonzero(units.values < max(count * _ROWS_CHECKED // len(y.values), 1))
        rows = rows[np.argsort(units.values[rows], kind="stable")]
        for column in candidates:
            if _is_lag(column.values[rows], y.values[rows], units.values[rows]):
                return [
                    PyshapeWarning(
                        f"{column.name!r} holds {y.name!r} of another period. Beside effects of "
                        f"{units.name!r} that biases the fit, the more so the fewer the periods, "
                        "and the p-value may be far too small. Leave out the lag or the effects, "
                        "or give `wald_test` an estimate made for dynamic panels."
                    )
                ]
    return []


def _is_lag(values: Array, y: Array, units: Array) -> bool:
    """The rows are sorted by unit."""
    (moved,) = (values != y).nonzero()
    known = set(zip(units.tolist(), y.tolist(), strict=True))

    def share_found(among: Array) -> float:
        pairs = zip(among.tolist(), values[moved].tolist(), strict=True)
        return sum(pair in known for pair in pairs) / max(len(moved), 1)

    # In any order of the rows, a unit's lags are its own outcomes, but for its first periods.
    own, by_chance = share_found(units[moved]), share_found(units[moved] + 1)
    if own > _NEARLY_ALL * (1 - (units[-1] + 1) / len(y)) and own - by_chance > _BEYOND_CHANCE:
        return 2 * len(moved) > len(y)
    # Outcomes with few values recur by chance, so only their order can tell.
    for step in (1, -1):
        others = (moved - step) % len(y)
        beside = units[others] == units[moved]
        if beside.sum() >= 30 and np.mean((values[moved] == y[others])[beside]) > _NEARLY_ALL:
            return True
    return False
