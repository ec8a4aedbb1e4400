"""Read the outcome or a regressor, which is a column or an expression."""

import ast
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyshape.errors import InputError
from pyshape.inputs.columns.column import Column, read_column
from pyshape.inputs.columns.source import NotAColumn, Source
from pyshape.inputs.formulas.expressions import Expression


@dataclass(frozen=True)
class Variable:
    column: Column
    inputs: set[str]
    """The columns of `data` that it is made from, as far as names tell."""
    expression: Expression | None = None


def read_variable(name: str, raw: Any, source: Source, argument: str) -> Variable:
    if not isinstance(raw, NotAColumn):
        # An array without a name is called after its argument, whatever it holds.
        is_named = name != argument or getattr(raw, "name", None) == name
        return Variable(read_column(raw, name), {name} if is_named else set())
    if "-" in name and any(source.has(name.replace("-", mark)) for mark in "_. "):
        raise source.not_found(name, argument)  # "wage-1990" is "wage_1990", not a subtraction.
    expression = Expression(name, source, argument)
    is_sum = isinstance(expression.tree, ast.BinOp) and isinstance(expression.tree.op, ast.Add)
    if argument == "x" and is_sum and len(expression.inputs) > 1:
        raise InputError(
            f"`x` is {name!r}. For several regressors give a list, {list(expression.inputs)}; "
            f"for their sum write 'I({name})'."
        )
    evaluated = expression.evaluate()
    if len(evaluated.columns) != 1:
        raise InputError(f"`{argument}` must be one column, but {name!r} gives several.")
    (column,) = evaluated.columns
    if evaluated.missing:
        missing = np.any([absent for _, absent in evaluated.missing], axis=0)
        values = np.where(missing, -1 if column.is_coded else np.nan, column.values)
        column = replace(column, values=values, missing=missing)
    return Variable(column, set(expression.inputs), expression)
