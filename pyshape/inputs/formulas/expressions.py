"""Evaluate one expression, such as ``np.log(wage)``, on the columns of the data."""

import ast
import re
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from pyshape.arrays import Array
from pyshape.clock import from_days
from pyshape.errors import InputError, suggestion
from pyshape.inputs.columns.column import Column, missing_rows, read_column, refuse_numbers_as_text
from pyshape.inputs.columns.source import Source
from pyshape.inputs.formulas.functions import FITTED_TO_DATA, known_functions

_QUOTED = r"""`[^`]*`|"[^"]*"|'[^']*'"""
# A caret beside a number is a power. Elsewhere it keeps Python's meaning, exclusive or.
_POWER = r"(\b\d+\s*)\^|\^(?=\s*(?:[-+]?\.?\d|\([-+\d./ ]+\)))"
# As in (end - start).dt.days, day > "2020-03-01" and pd.Timedelta(days=1).
_TREATS_AS_TIME = r"""\)\.dt\.|["'][^"']*\d[^"']*["']|\bpd\.(Time|to_)"""
_HANDLES_MISSING = {"fillna", "ffill", "bfill", "interpolate", "combine_first", "nan_to_num"}
_HANDLES_MISSING |= {"isna", "notna", "isnull", "notnull", "isnan", "isfinite"}
_READS_NEIGHBOURS = {"lag", "shift", "diff", "pct_change", "roll", "rolling", "expanding", "ewm"}


def with_python_powers(text: str) -> str:
    """Spell ``z^2`` as ``z**2``. This comes before parsing, as Python binds the caret loosely."""
    return re.sub(f"({_QUOTED})|{_POWER}", lambda match: match[1] or f"{match[2] or ''}**", text)


def no_such_column(name: str, text: str, source: Source, argument: str) -> InputError:
    """The error for an unknown name in ``text``, which may as a whole be a misspelt column."""
    unused = [known for known in map(str, source.names) if known not in text]
    hyphenated = re.findall(rf"[\w.-]*{re.escape(name)}[\w.-]*", text)
    meant = [word for word in (text, *hyphenated) if get_close_matches(word, unused, cutoff=0.8)]
    return source.not_found(meant[0] if meant else name, argument)


@dataclass(frozen=True)
class Evaluated:
    """An expression's columns, and the rows in which it has no value, by what is missing."""

    columns: list[Column]
    missing: list[tuple[str, Array]]


class Expression:
    """Python code in which every name is a column or a known function."""

    def __init__(self, text: str, source: Source, argument: str) -> None:
        self.text, self.argument = text, argument
        names = _Names(text, source, argument)
        self.tree, self.inputs = names.tree, names.columns
        self._calls = {_called(node) for node in ast.walk(self.tree)}
        self._needed = _needed_parts(self.tree)
        self.reads_neighbours = bool(self._calls & _READS_NEIGHBOURS)
        self.is_grouped = "groupby" in self._calls
        self.is_fitted_to_data = bool(self._calls & FITTED_TO_DATA)

    @property
    def follows_its_row(self) -> bool:
        """Whether it rises and falls with its inputs, unlike a lag, a group's mean or a season."""
        is_season = re.search(r"\.dt\.(month|quarter|day|week|hour)", self.text)
        return not (self.reads_neighbours or self.is_grouped or is_season)

    def evaluate(self, rows: Array | None = None, used: Array | None = None) -> Evaluated:
        """Evaluate on ``rows``, with knots and centres taken from the ``used`` ones."""
        scope, present = self.scope(rows, used)
        missing = self._missing_inputs()
        for code, part in self._needed.items():
            if not isinstance(part, ast.Name):
                label = code.replace("`", "")
                missing += _missing_in(self._run(part, scope, present), label)
        columns = self._run(self.tree, scope, present)
        if self.only_computes():  # Here NaN means undefined, as log(-1) is, and is refused later.
            columns = [c if c.is_coded else replace(c, missing=None) for c in columns]
        return Evaluated(columns, missing + _missing_in(columns, self.text))

    def scope(self, rows: Array | None, used: Array | None) -> tuple[dict[str, Any], Array]:
        """What each name stands for, and the rows that the columns among them hold."""
        length = len(next(iter(self.inputs.values())).values)
        present = np.ones(length, bool) if rows is None else rows.copy()
        for _, absent in [] if self.reads_neighbours else self._missing_inputs():
            present &= ~absent
        scope = known_functions(None if used is None else used[present])
        scope |= {f"`{name}`": self._series(c, present) for name, c in self.inputs.items()}
        scope[counted_conditions.__name__] = counted_conditions
        return scope, present

    def needs(self, name: str) -> bool:
        """Whether a row in which this column is missing has no value."""
        return f"`{name}`" in self._needed

    def _missing_inputs(self) -> list[tuple[str, Array]]:
        return missing_rows(column for name, column in self.inputs.items() if self.needs(name))

    def only_computes(self) -> bool:
        """Whether it is arithmetic, with no method such as `map` or `where` to leave gaps."""
        return all(
            ast.unparse(node.value) == "np" and node.attr != "nan"
            for node in ast.walk(self.tree)
            if isinstance(node, ast.Attribute)
        )

    def _series(self, column: Column, rows: Array) -> pd.Series:
        """The column as the code sees it. Times are days, unless the text treats them as times."""
        values = column.values[rows]
        if column.is_coded:
            ordered = column.kind == "ordered"
            labels = pd.Series(pd.Categorical.from_codes(values, list(column.levels), ordered))
            # A categorical cannot be filled with a new label.
            is_filled = "fillna" in self._calls and ".cat." not in self.text and not ordered
            if column.kind == "text" or (is_filled and labels.cat.categories.dtype.kind == "O"):
                return labels.astype(object)
            return labels
        as_time = rf"{re.escape(column.name)}`?\.dt\.|{_TREATS_AS_TIME}"
        if column.kind in ("date", "duration") and re.search(as_time, self.text):
            return pd.Series(from_days(values, column.kind))
        if column.kind == "boolean" and re.search("[~&|^]", self.text):
            return pd.Series(values).astype("boolean" if np.isnan(values).any() else bool)
        return pd.Series(values)

    def _run(self, node: ast.expr, scope: dict[str, Any], rows: Array) -> list[Column]:
        index = pd.RangeIndex(np.count_nonzero(rows))
        try:
            value = value_of(node, scope)
            if np.ndim(value) == 0:
                raise ValueError("it gives one value, and not one for each row")
            keys = getattr(getattr(value, "__formulaic_metadata__", None), "column_names", None)
            table = pd.DataFrame(getattr(value, "__wrapped__", value), index, keys)
        except InputError:
            raise
        except Exception as error:  # The user's code may raise anything.
            for column in self.inputs.values():
                if column.kind == "text":
                    refuse_numbers_as_text(column)
            hint = " Write a power with **." if "^" in self.text else ""
            raise InputError(
                f"{self.text!r} in `{self.argument}` could not be evaluated: "
                f"{str(error).rstrip('.')}.{hint}"
            ) from error
        names = [self.text] if np.ndim(value) == 1 else [f"{self.text}[{key}]" for key in table]
        pairs = zip(names, table.items(), strict=True)
        return [_in_all_rows(read_column(series, name), rows) for name, (_, series) in pairs]


class _Names(ast.NodeTransformer):
    """Parse the text and check its names. Those of columns get backticks, unlike functions'."""

    def __init__(self, text: str, source: Source, argument: str) -> None:
        self.text, self.source, self.argument = text, source, argument
        self.columns: dict[str, Column] = {}
        self.quoted: dict[str, str] = {}
        code = re.sub(r"""\bQ\((["'])(.*?)\1\)""", r"`\2`", with_python_powers(text))
        try:
            tree = ast.parse(re.sub(_QUOTED, self._alias, code).strip(), mode="eval").body
        except (SyntaxError, ValueError):
            raise InputError(
                f"{source.not_found(text, argument)} Nor is it an expression, in which odd names "
                "need backticks."
            ) from None
        nodes = list(ast.walk(tree))
        self.local = {node.arg for node in nodes if isinstance(node, ast.arg)}
        self.local |= {n.id for n in nodes if isinstance(n, ast.Name) and type(n.ctx) is ast.Store}
        self.functions = [node.func for node in nodes if isinstance(node, ast.Call)]
        self.tree: ast.expr = self.visit(tree)
        if not self.columns:
            raise source.not_found(text, argument)

    def _alias(self, match: re.Match[str]) -> str:
        if not match[0].startswith("`"):
            return match[0]
        alias = f"_quoted_{len(self.quoted)}"
        self.quoted[alias] = match[0][1:-1]
        return alias

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        dotted = ast.unparse(node)
        if self.source.has(dotted) and node not in self.functions:
            return self._column(dotted)
        return self.generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Add | ast.Sub):
            node.left, node.right = (
                ast.Call(ast.Name(counted_conditions.__name__, ast.Load()), [side], [])
                for side in (node.left, node.right)
            )
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        name, known = self.quoted.get(node.id, node.id), known_functions(None)
        if node.id in self.local:
            return node
        if self.source.has(name) and node not in self.functions:
            return self._column(name)
        if node.id in known:
            return node
        if node not in self.functions or self.source.has(name):
            raise no_such_column(name, self.text, self.source, self.argument)
        hint = f"Did you mean 'np.{name}'?" if hasattr(np, name) else suggestion(name, known)
        raise InputError(
            f"`{self.argument}` calls {name!r}, which is not a known function. "
            + ("Write C(...) for categories." if name in ("factor", "as_factor") else hint)
        )

    def _column(self, name: str) -> ast.Name:
        if name not in self.columns:
            self.columns[name] = self.source.read(name, self.argument)
        return ast.Name(f"`{name}`", ast.Load())


def value_of(node: ast.expr, scope: dict[str, Any]) -> Any:
    """Run a part of an expression that the user gave."""
    code = compile(ast.fix_missing_locations(ast.Expression(node)), "<formula>", "eval")
    with np.errstate(all="ignore"):
        return eval(code, scope)


def counted_conditions(value: Any) -> Any:
    """Conditions add up as 0 and 1; NumPy would take their sum to mean "or"."""
    is_condition = getattr(getattr(value, "dtype", None), "kind", "") == "b"
    return value.astype(float) if is_condition else value


def _needed_parts(tree: ast.expr) -> dict[str, ast.expr]:
    """The columns and lags without which a row has no value.

    The value itself cannot say: ``age > 40`` is False, and not missing, where age is missing.
    """
    handlers = [node for node in ast.walk(tree) if _called(node) in _HANDLES_MISSING]
    handled = {ast.unparse(node) for handler in handlers for node in ast.walk(handler)}
    parts, waiting = {}, list[Any]([tree])
    while waiting:
        node = waiting.pop()
        is_column = isinstance(node, ast.Name) and node.id.startswith("`")
        if is_column or _called(node) in ("lag", "shift", "diff", "pct_change"):
            parts[ast.unparse(node)] = node
        elif not isinstance(node, ast.Lambda):
            waiting += ast.iter_child_nodes(node)
    return {code: node for code, node in parts.items() if code not in handled}


def _called(node: ast.AST) -> str | None:
    """The name of the function or method, if the node is a call."""
    function = getattr(node, "func", None)
    return getattr(function, "attr", None) or getattr(function, "id", None)


def _missing_in(columns: list[Column], label: str) -> list[tuple[str, Array]]:
    return [(label, column.missing) for column in columns if column.missing is not None]


def _in_all_rows(column: Column, rows: Array) -> Column:
    """Put a column of some rows back among all of them."""
    if rows.all():
        return column
    values = np.full(len(rows), -1 if column.is_coded else np.nan)
    values[rows] = column.values
    missing = ~rows
    missing[rows] = False if column.missing is None else column.missing
    return replace(column, values=values, missing=missing)
