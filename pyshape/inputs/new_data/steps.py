"""Run an expression that was written down as steps, each from a closed list.

Steps are data: they name an entry of `operations`, and nothing in them is compiled or evaluated.
Each entry works row by row, so a new row gets the value that it would have had in the fit.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from pyshape.errors import InputError
from pyshape.inputs.formulas.expressions import counted_conditions
from pyshape.inputs.formulas.functions import FITTED_TO_DATA, known_functions

Step = Sequence[Any]
"""A word for its kind, and then its contents."""

TYPES = {"int": int, "float": float, "bool": bool, "str": str}
_OPERATORS = {
    **{"Add": operator.add, "Sub": operator.sub, "Mult": operator.mul, "Div": operator.truediv},
    **{"FloorDiv": operator.floordiv, "Mod": operator.mod, "Pow": operator.pow},
    **{"BitAnd": operator.and_, "BitOr": operator.or_, "BitXor": operator.xor},
    **{"USub": operator.neg, "UAdd": operator.pos, "Invert": operator.invert},
    **{"Eq": operator.eq, "NotEq": operator.ne, "Lt": operator.lt, "LtE": operator.le},
    **{"Gt": operator.gt, "GtE": operator.ge},
}
_FUNCTIONS = (
    *("I", "C", "abs", "round", "sqrt", "log", "log1p", "log2", "log10", "exp", "exp2", "exp10"),
    *("hashed", *FITTED_TO_DATA),
)
_OF_NUMPY = ("where", "clip", "round", "nan_to_num", "digitize", "isin")
_METHODS = (
    *("abs", "astype", "between", "clip", "fillna", "isna", "isnull", "notna", "notnull", "isin"),
    *("map", "mask", "replace", "round", "where", "add", "sub", "mul", "div", "pow"),
    *("eq", "ne", "lt", "le", "gt", "ge", "dt.total_seconds", "dt.day_name", "dt.month_name"),
    *("dt.normalize", "dt.floor", "dt.strftime", "dt.to_period", "str.lower", "str.upper"),
    *("str.strip", "str.len", "str.slice", "str.startswith", "str.endswith", "str.contains"),
)
_ATTRIBUTES = (
    *("dt.year", "dt.quarter", "dt.month", "dt.day", "dt.hour", "dt.minute", "dt.second"),
    *("dt.dayofweek", "dt.day_of_week", "dt.weekday", "dt.dayofyear", "dt.day_of_year"),
    *("dt.date", "dt.days", "dt.seconds", "cat.codes"),
)


@cache
def operations() -> dict[str, Callable[..., Any]]:
    """By name. Those of methods and attributes start with a dot, and take their object first."""
    known = known_functions(None)
    ufuncs = [name for name, f in vars(np).items() if isinstance(f, np.ufunc) and not f.signature]
    return {
        **_OPERATORS,
        **{name: known[name] for name in _FUNCTIONS},
        **{f"np.{name}": getattr(np, name) for name in (*ufuncs, *_OF_NUMPY)},
        **{f"pd.{name}": getattr(pd, name) for name in ("cut", "isna", "notna")},
        **{f".{name}": partial(_call_method, name) for name in _METHODS},
        **{f".{name}": operator.attrgetter(name) for name in _ATTRIBUTES},
        counted_conditions.__name__: counted_conditions,
    }


def _call_method(name: str, column: Any, /, *args: Any, **options: Any) -> Any:
    return operator.attrgetter(name)(column)(*args, **options)


def run(step: Step, columns: Mapping[str, pd.Series]) -> Any:
    match step:
        case ["column", name]:
            return columns[name]
        case ["value", value]:
            return value
        case ["not finite", text]:
            return float(text)
        case ["date", text]:
            return pd.Timestamp(text)
        case ["duration", text]:
            return pd.Timedelta(text)
        case ["type", name] if name in TYPES:
            return TYPES[name]
        case ["list", *items]:
            return [run(item, columns) for item in items]
        case ["tuple", *items]:
            return tuple(run(item, columns) for item in items)
        case ["array", items]:
            return np.array(run(items, columns))
        case ["dict", *pairs]:
            return {run(key, columns): run(value, columns) for key, value in pairs}
        case ["call", name, args, options] if name in operations():
            given = {key: run(value, columns) for key, value in options.items()}
            return operations()[name](*(run(arg, columns) for arg in args), **given)
    raise InputError("The stored fit has a step that this release does not know. Fit it again.")
