"""Record how a fit made a column from its data, and make it again from new data.

A recipe is a mapping of plain values, so that it can be stored:

- ``name``, ``kind`` and ``zone`` of the column, and ``labels`` if it names groups;
- for an expression, the recipes of its ``inputs``, and its ``steps``;
- or in place of steps, the ``values`` that it had, and a ``digest`` of the inputs that gave them.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyshape.arrays import Array
from pyshape.clock import from_days
from pyshape.errors import InputError, InputTypeError, listing
from pyshape.inputs.columns.column import Column
from pyshape.inputs.columns.source import Source
from pyshape.inputs.formulas.expressions import Expression
from pyshape.inputs.new_data.rows import NewRows
from pyshape.inputs.new_data.steps import NotRowByRow, Tracer, constant, run
from pyshape.inputs.new_data.values import (
    TIMES,
    Recipe,
    codes_among,
    digest_of,
    label_key,
    read_as_fitted,
)

Reader = Callable[[Any, Recipe], Array]
"""Turns one column of values into the numbers that the fit works with."""

_FORMS = {"M": "date", "m": "duration", "b": "boolean", "f": "number"}


def recipe_of(column: Column) -> dict[str, Any]:
    return {"name": column.name, "kind": column.kind, "zone": column.zone}


def column_names(recipes: Sequence[Recipe]) -> list[str]:
    """The columns of new data that these recipes may read."""
    names = (part["name"] for recipe in recipes for part in (recipe, *recipe.get("inputs", ())))
    return list(dict.fromkeys(names))


def with_expression(
    recipe: Recipe,
    expression: Expression,
    source: Source,
    kept: Array | None,
    read: Reader,
    values: Sequence[Array],
) -> dict[str, Any]:
    """Add how to repeat the expression. It gave ``values``, whose NaN rows are not used."""
    scope, present = expression.scope(None, kept)
    inputs = [
        recipe_of(column) | {"needed": expression.needs(name)}
        for name, column in expression.inputs.items()
    ]
    made = {**recipe, "inputs": inputs, "width": len(values)}
    used = ~np.isnan(values[0])
    try:
        operands = [part | _form(scope[f"`{part['name']}`"]) for part in inputs]
        steps = Tracer(scope, int(present.sum())).step(expression.tree)
        traced = made | {"inputs": operands, "steps": steps, "strict": expression.only_computes()}
        # Steps are trusted only if they give back the fit's own values.
        again = _from_steps(traced, lambda name: source.one(name, "data")[1], used, read)
        if all(
            np.allclose(new[used], old[used], rtol=0, atol=1e-10 * np.ptp(old[used]))
            for new, old in zip(again, values, strict=True)
        ):
            return traced
    except Exception:  # The user's code may raise anything, and the fit itself is sound.
        pass
    return made | {"digest": digest_of(list(expression.inputs.values())), "values": values}


def _form(series: pd.Series) -> dict[str, Any]:
    """How an expression sees one of its inputs."""
    if series.dtype.kind != "O":
        return {"form": _FORMS[series.dtype.kind]}
    if getattr(series.dtype, "ordered", False):
        return {"form": "ordered", "levels": constant(list(series.cat.categories))}
    if len(kinds := {isinstance(label, str) for label in series.dropna().unique()}) != 1:
        raise NotRowByRow
    return {"form": "labels", "is_text": kinds.pop()}


def is_given(recipe: Recipe, rows: NewRows) -> bool:
    """Whether the new rows hold the column itself, as they may even for an expression."""
    return rows.has(recipe["name"]) and recipe.get("width", 1) == 1


def follow(recipe: Recipe, rows: NewRows, read: Reader, wanted: Array | None = None) -> list[Array]:
    """The recipe's columns in the new rows. Only the ``wanted`` rows need have a value."""
    name, inputs = recipe["name"], recipe.get("inputs", ())
    if is_given(recipe, rows):
        return [read(rows.column(name), recipe)]
    if absent := [part["name"] for part in inputs or [recipe] if not rows.has(part["name"])]:
        use = f", from which {name!r} is made" if inputs else ""
        raise InputError(f"`x` has no column {listing(absent)}{use}. Add it under that name.")
    if "steps" in recipe:
        return _from_steps(recipe, rows.column, wanted, read)
    columns = [read_as_fitted(rows.column(part["name"]), part) for part in inputs]
    if digest_of(columns) != recipe["digest"]:
        raise InputError(
            f"{name!r} cannot be made row by row for new data: it reads other rows, or runs code "
            "that a fit does not keep. Make it a column of the data first, and fit again."
        )
    return [np.array(column, dtype=float) for column in recipe["values"]]


def _from_steps(
    recipe: Recipe, look_up: Callable[[str], Any], wanted: Array | None, read: Reader
) -> list[Array]:
    name = recipe["name"]
    inputs = [(part, read_as_fitted(look_up(part["name"]), part)) for part in recipe["inputs"]]
    present = np.ones(len(inputs[0][1].values), bool) if wanted is None else wanted.copy()
    for part, column in inputs:
        if part["needed"] and column.missing is not None:
            present &= ~column.missing
    made = [np.full(len(present), np.nan) for _ in range(recipe["width"])]
    if not present.any():
        return made
    try:
        with np.errstate(all="ignore"):
            operands = {part["name"]: _operand(column, part, present) for part, column in inputs}
            value = run(recipe["steps"], operands)
        table = pd.DataFrame(getattr(value, "__wrapped__", value))
    except InputError:
        raise
    except Exception as error:  # As from a spline, beyond the range of the data.
        raise InputError(f"{name!r} cannot be computed for the rows of `x`: {error}") from error
    for values, (_, series) in zip(made, table.items(), strict=True):
        values[present] = read(series, recipe)
        if recipe["strict"] and series.dtype.kind == "f" and series.isna().any():
            raise InputError(
                f"{name!r} is undefined in {series.isna().sum():,} row(s) of `x`, as the log of a "
                "negative number is. Remove those rows, or set them to missing."
            )
    return made


def _operand(column: Column, recipe: Recipe, rows: Array) -> pd.Series:
    """The input as the expression saw it in the fit."""
    form, values = recipe["form"], column.values[rows]
    if form == "ordered":
        levels = run(recipe["levels"], {})
        codes = codes_among(column, [label_key(level) for level in levels], rows)[rows]
        codes = np.nan_to_num(codes, nan=-1).astype(int)
        return pd.Series(pd.Categorical.from_codes(codes, levels, ordered=True))
    if form == "labels":
        if any(isinstance(label, str) != recipe["is_text"] for label in column.levels):
            was = "must be" if recipe["is_text"] else "cannot be"
            raise InputTypeError(f"The values of {column.name!r} in `x` {was} text, as in the fit.")
        return pd.Series(pd.Categorical.from_codes(values, list(column.levels))).astype(object)
    if form in TIMES:
        return pd.Series(from_days(values, form))
    if form == "boolean":
        return pd.Series(values).astype("boolean" if np.isnan(values).any() else bool)
    return pd.Series(values)
