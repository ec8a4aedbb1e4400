"""Read new points on the scales of a fit's regressors."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import InputError, InputTypeError, PyshapeWarning, suggestion
from pyshape.inputs.columns.column import Column, read_column, read_labels, relabelled
from pyshape.inputs.columns.scores import label_numbers, score_regressor
from pyshape.inputs.columns.source import Source
from pyshape.inputs.columns.variables import read_variable
from pyshape.inputs.domain import refuse_years
from pyshape.inputs.new_data.recipes import follow, recipe_of, with_expression
from pyshape.inputs.new_data.rows import NewRows
from pyshape.inputs.new_data.values import (
    TIMES,
    Recipe,
    as_kind,
    differs_from_data,
    label_key,
    read_new,
)

_Span = tuple[float, float]


def regressor_recipes(y: Any, x: Any, source: Source) -> tuple[list[Recipe], list[Column]]:
    """A recipe for each regressor, and those regressors that are no expressions."""
    source.one(y, "y")  # Its length tells rows from columns in `x`.
    recipes: list[Recipe] = []
    plain = []
    for name, raw in source.several(x, "x"):
        variable = read_variable(name, raw, source, "x")
        column, scored = variable.column, score_regressor(variable.column, [])
        recipe = recipe_of(scored)
        if column.kind == "ordered":  # A label's score depends on all the levels, so it is kept.
            each = Column(name, np.arange(len(column.levels)), "ordered", column.levels)
            recipe["levels"] = [str(level) for level in column.levels]
            recipe["keys"] = [label_key(level) for level in column.levels]
            recipe["scores"] = score_regressor(each, []).values
        if variable.expression:
            absent = False if column.missing is None else column.missing
            values = np.where(absent | np.isinf(scored.values), np.nan, scored.values)
            recipe = with_expression(recipe, variable.expression, source, None, _on_scale, [values])
        else:
            recipe["differs"] = differs_from_data(column, source)
            plain.append(column)
        recipes.append(recipe)
    return recipes, plain


def read_points(rows: NewRows, recipes: Sequence[Recipe], region: Sequence[_Span]) -> Array:
    """One row for each point, and one column for each regressor; NaN where a value is missing."""
    columns = []
    for recipe, span in zip(recipes, region, strict=True):
        if recipe.get("differs") and rows.is_labelled:
            text = (
                f"The fit was given values named {recipe['name']!r} that differ from that column "
                "of `data`. The column in `x` is taken as it is, so transform it in the same way."
            )
            warnings.warn(PyshapeWarning(text), stacklevel=3)
        columns += follow(recipe, rows, partial(_on_scale, span=span))
    return np.column_stack(columns)


def _on_scale(raw: Any, recipe: Recipe, span: _Span | None = None) -> Array:
    kind = recipe["kind"]
    column = read_new(raw, recipe, read_labels if kind == "ordered" else read_column)
    if kind not in TIMES and column.is_coded:
        return _scores(column, recipe)
    if kind in TIMES and column.kind == "number":  # Numbers are days, as in `grid`.
        if kind == "date" and span:
            refuse_years(column.values[np.isfinite(column.values)], "x", column.name, span)
        return column.values
    return as_kind(column, kind).values


def _scores(column: Column, recipe: Recipe) -> Array:
    """What each label counted as in the fit. On a numeric scale, others may spell a number."""
    levels = recipe.get("levels", ())
    scores = recipe.get("scores", range(1, len(levels) + 1))
    by_text = dict(zip(levels, scores, strict=True))
    by_key = dict(zip(recipe.get("keys", ()), scores, strict=False))
    is_ordered = recipe["kind"] == "ordered"
    numbers = np.full(len(column.levels), np.nan) if is_ordered else label_numbers(column.levels)
    for code in np.unique(column.values[column.values >= 0]):
        label = column.levels[code]
        numbers[code] = by_key.get(label_key(label), by_text.get(str(label), numbers[code]))
        if np.isnan(numbers[code]) and is_ordered:
            hint = suggestion(label, levels)
            raise InputError(f"{column.name!r} has no level {str(label)!r}. {hint}")
        if np.isnan(numbers[code]):
            raise InputTypeError(
                f"The values of {column.name!r} in `x` must be numbers, not {str(label)!r}."
            )
    return relabelled(column, numbers).values
