"""The functions that an expression may call: formulaic's, and a few of Python's and NumPy's."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyshape.arrays import Array
from pyshape.limits import MAX_COLUMNS, refuse_above

FITTED_TO_DATA = {"bs", "cc", "cr", "cs", "poly", "center", "scale", "standardize"}
_BUILT_IN: tuple[Any, ...] = (abs, round, min, max, len, int, float, bool, str, range, list, dict)


def known_functions(used: Array | None) -> dict[str, Any]:
    """Each function by name. Knots, centres and scales come from the ``used`` rows."""
    from formulaic.transforms import TRANSFORMS

    return {
        **TRANSFORMS,
        **{function.__name__: function for function in (*_BUILT_IN, np.sqrt, np.log1p)},
        **{name: partial(_fitted, name, TRANSFORMS[name], used) for name in FITTED_TO_DATA},
        "C": _categories,
        "hashed": lambda *args, **options: _categories(TRANSFORMS["hashed"](*args, **options)),
        "lag": lambda values, k=1, offset=None: pd.Series(values).shift(offset or k),
        "pd": pd,
    }


def _fitted(
    name: str,
    transform: Callable[..., Any],
    used: Array | None,
    x: Any,
    /,
    *args: Any,
    **given: Any,
) -> Any:
    """One of formulaic's transforms on the usable rows, with NaN in the others."""
    from formulaic.materializers.types import FactorValues

    if name not in ("center", "scale", "standardize"):
        sizes = [*args, *(given[key] for key in ("df", "degree", "knots") if key in given)]
        width = max([size if isinstance(size, int) else np.size(size) for size in sizes], default=0)
        refuse_above(MAX_COLUMNS, width, f"columns from {name}()", "Ask for fewer.")
    values = pd.Series(x, dtype=float)
    usable = np.isfinite(values.to_numpy()) & (True if used is None else used)
    made = transform(values[usable], *args, **given)
    about = getattr(made, "__formulaic_metadata__", None)
    made = getattr(made, "__wrapped__", made)
    if isinstance(made, dict):
        # The curve holds the intercept, so a basis that spans it must lose a column.
        redundant = about.drop_field if about and about.spans_intercept else None
        kept = {key: np.asarray(made[key]) for key in made if key != redundant}
        return pd.DataFrame(kept, values.index[usable]).reindex(values.index)
    filled = np.full((len(values), *np.shape(made)[1:]), np.nan)
    filled[usable] = made
    return FactorValues(filled, metadata=about) if about else filled


def _categories(
    raw: Any, contrasts: Any = None, *, levels: Any = None, spans_intercept: bool = True
) -> pd.Series | pd.DataFrame:
    """Formulaic's ``C``. Named contrasts all span the same columns, so only a matrix matters."""
    from formulaic.transforms.contrasts import CustomContrasts

    labels = pd.Series(getattr(raw, "__wrapped__", raw)).astype("category")
    if levels is not None:
        labels = labels.cat.set_categories(list(levels))
    if isinstance(contrasts, dict | list | np.ndarray):
        contrasts = CustomContrasts(contrasts)
    if not isinstance(contrasts, CustomContrasts):
        return labels
    coding = pd.DataFrame(contrasts.get_coding_matrix(list(labels.cat.categories)))
    return coding.reindex(labels.astype(object)).set_axis(labels.index)
