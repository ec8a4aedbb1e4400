"""Write an expression down as steps, with what it learned from the fit held fixed, and run them.

Steps are data: they name an entry of `_operations`, and nothing in them is compiled or evaluated.
Each entry works row by row, so a new row gets the value that it would have had in the fit.
"""

import ast
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from pyshape.errors import InputError
from pyshape.inputs.formulas.expressions import counted_conditions, value_of
from pyshape.inputs.formulas.functions import FITTED_TO_DATA, known_functions

Step = Sequence[Any]
"""A word for its kind, and then its contents."""

_TYPES = {"int": int, "float": float, "bool": bool, "str": str}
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
# After the first, the arguments of these are tables or settings, and not values for each row.
_TAKE_TABLES = {*FITTED_TO_DATA, "C", ".isin", ".map", ".replace", "np.isin", "np.digitize"}
_FILL_FROM_NEIGHBOURS = {"method", "limit"}


@cache
def _operations() -> dict[str, Callable[..., Any]]:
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
        case ["type", name] if name in _TYPES:
            return _TYPES[name]
        case ["list", *items]:
            return [run(item, columns) for item in items]
        case ["tuple", *items]:
            return tuple(run(item, columns) for item in items)
        case ["array", items]:
            return np.array(run(items, columns))
        case ["dict", *pairs]:
            return {run(key, columns): run(value, columns) for key, value in pairs}
        case ["call", name, args, options] if name in _operations():
            given = {key: run(value, columns) for key, value in options.items()}
            return _operations()[name](*(run(arg, columns) for arg in args), **given)
    raise InputError("The stored fit has a step that this release does not know. Fit it again.")


class NotRowByRow(Exception):
    """The value of a row may depend on other rows, or on code that has no step."""


def constant(value: Any) -> Step:
    """The step that gives this value."""
    if isinstance(value, pd.Timestamp | np.datetime64):
        return ["date", pd.Timestamp(value).isoformat()]
    if isinstance(value, pd.Timedelta | np.timedelta64):
        return ["duration", pd.Timedelta(value).isoformat()]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return ["not finite", str(value)]
    if value is None or type(value) in _TYPES.values():
        return ["value", value]
    if isinstance(value, type) and value in _TYPES.values():
        return ["type", value.__name__]
    if isinstance(value, np.ndarray | pd.Series | pd.Index):
        return ["array", constant(value.tolist())]
    if isinstance(value, dict):
        return ["dict", *([constant(key), constant(item)] for key, item in value.items())]
    if isinstance(value, list | tuple | range | set):
        return ["tuple" if isinstance(value, tuple) else "list", *map(constant, value)]
    raise NotRowByRow


class Tracer:
    """``scope`` is the one in which the fit evaluated the expression, on ``length`` rows."""

    def __init__(self, scope: dict[str, Any], length: int) -> None:
        self.scope, self.length = scope, length

    def step(self, node: ast.expr) -> Step:
        try:
            return self._operation(node)
        except NotRowByRow:
            value = value_of(node, self.scope)
            if np.ndim(value) and (_reads_columns(node) or len(value) == self.length):
                raise
            return constant(value)  # So `z.mean()` stays the mean of the fit's z.

    def _operation(self, node: ast.expr) -> Step:
        match node:
            case ast.Name(name) if name.startswith("`"):
                return ["column", name[1:-1]]
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                return self._call(type(op).__name__, [left, right], [])
            case ast.UnaryOp(op, operand):
                return self._call(type(op).__name__, [operand], [])
            case ast.Call(function, args, keywords):
                name, owner = _name_and_owner(function)
                return self._call(name, owner + args, keywords)
            case ast.Attribute():
                name, owner = _name_and_owner(node)
                if owner and not callable(value_of(node, self.scope)):
                    return self._call(name, owner, [])
        raise NotRowByRow

    def _call(self, name: str, args: list[ast.expr], keywords: list[ast.keyword]) -> Step:
        options = {keyword.arg or "": keyword.value for keyword in keywords}
        if not args or "" in options or options.keys() & _FILL_FROM_NEIGHBOURS:
            raise NotRowByRow
        if name in ("pd.cut", "pd.qcut"):
            return self._cut(name, args, options)
        if name not in _operations() or (name == ".cat.codes" and not self._is_ordered(args[0])):
            raise NotRowByRow
        if name == "C":
            # A matrix of contrasts depends on which levels are present. Named ones change nothing.
            if not isinstance(self._run(self.scope["C"], args, options), pd.Series):
                raise NotRowByRow
            args, options = args[:1], {k: node for k, node in options.items() if k == "levels"}
        rest = self._table if name in _TAKE_TABLES else self.step
        steps = [self.step(args[0]), *map(rest, args[1:])]
        given = {key: rest(node) for key, node in options.items()}
        if name in FITTED_TO_DATA:
            state: dict[str, Any] = {}
            self._run(self.scope[name], args, options, _state=state)
            given["_state"] = constant(state)
        return ["call", name, steps, given]

    def _table(self, node: ast.expr) -> Step:
        value = value_of(node, self.scope)
        if _reads_columns(node) and np.size(value) >= self.length:
            raise NotRowByRow
        return constant(value)

    def _is_ordered(self, node: ast.expr) -> bool:
        """Only an ordered column keeps the fit's levels, and so their codes."""
        return isinstance(node, ast.Name) and value_of(node, self.scope).cat.ordered

    def _cut(self, name: str, args: list[ast.expr], options: dict[str, ast.expr]) -> Step:
        """A cut at the edges that the fit's rows gave."""
        if len(args) > 2:
            raise NotRowByRow
        edges = self._run(getattr(pd, name[3:]), args, options, retbins=True)[1]
        given = {k: self._table(node) for k, node in options.items() if k not in ("x", "bins", "q")}
        if name == "pd.qcut":
            given["include_lowest"] = constant(True)
        return ["call", "pd.cut", [self.step(args[0]), constant(edges)], given]

    def _run(
        self, function: Any, args: list[ast.expr], options: dict[str, ast.expr], **more: Any
    ) -> Any:
        given = {key: value_of(node, self.scope) for key, node in options.items()}
        return function(*(value_of(arg, self.scope) for arg in args), **given | more)


def _reads_columns(node: ast.expr) -> bool:
    return any(isinstance(part, ast.Name) and part.id.startswith("`") for part in ast.walk(node))


def _name_and_owner(node: ast.expr) -> tuple[str, list[ast.expr]]:
    """The name of a function or method in `_operations`, and a method's object."""
    if not isinstance(node, ast.Attribute) or not _reads_columns(node):
        return ast.unparse(node), []
    owner = node.value
    if isinstance(owner, ast.Attribute) and owner.attr in ("dt", "str", "cat"):
        return f".{owner.attr}.{node.attr}", [owner.value]
    return f".{node.attr}", [owner]
