"""The columns and expressions from which a fit's controls and fixed effects are made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import InputError
from pyshape.inputs.columns.column import Column
from pyshape.inputs.columns.containers import as_series
from pyshape.inputs.columns.source import Source
from pyshape.inputs.dataset import Dataset
from pyshape.inputs.design.groups import read_groups
from pyshape.inputs.formulas.expressions import Expression
from pyshape.inputs.new_data.recipes import follow, is_given, recipe_of, with_expression
from pyshape.inputs.new_data.rows import NewRows
from pyshape.inputs.new_data.values import (
    Recipe,
    codes_among,
    differs_from_data,
    label_key,
    read_as_fitted,
    same_values,
)
from pyshape.inputs.sample import Sample

Part = tuple[int, int]
"""A factor's position, and which of its columns is meant."""


@dataclass
class Factors:
    """Plain controls, then the factors of terms, then those of the fixed effects."""

    kept: Array | None
    recipes: list[Recipe] = field(default_factory=list)
    values: list[list[Array]] = field(default_factory=list)
    """Each factor's columns in the sample's rows: numbers, or places among its labels."""
    parts: dict[Column, list[Part]] = field(default_factory=dict)
    """What each of the sample's controls and fixed effects multiplies, by its `id`."""
    terms: list[list[int]] = field(default_factory=list)
    obstacle: str = ""
    """Why they cannot be found in new data, if so."""

    def is_coded(self, factor: int) -> bool:
        return "labels" in self.recipes[factor]

    def add(
        self, name: str, columns: list[Column], expression: Expression | None, source: Source
    ) -> int:
        """Add a factor from its columns in all the rows, and give its position."""
        taken = [column.take(self.kept) for column in columns]
        recipe = recipe_of(taken[0]) | {"name": name}
        rows = np.arange(len(columns[0].values))[slice(None) if self.kept is None else self.kept]
        if taken[0].is_coded:
            recipe["labels"] = [label_key(level) for level in taken[0].levels]
            recipe["rows"] = rows[np.unique(taken[0].values, return_index=True)[1]]
            if len(set(recipe["labels"])) < len(recipe["labels"]):
                self.obstacle = f"Some levels of {name!r} cannot be told apart. Relabel them"
        if expression:
            padded = np.full((len(taken), len(columns[0].values)), np.nan)
            padded[:, rows] = [column.values for column in taken]
            recipe = with_expression(recipe, expression, source, self.kept, _read, list(padded))
        self.recipes.append(recipe)
        self.values.append([column.values for column in taken])
        return len(self.recipes) - 1


def read_factors(
    dataset: Dataset, sample: Sample, source: Source, regressors: Sequence[Column]
) -> Factors:
    """``regressors`` are those whose names new data must hold too."""
    factors, controls, plain = Factors(sample.kept), dataset.controls, list[Column]()

    def add_column(column: Column) -> Part:
        plain.append(column)
        return factors.add(column.name, [column], None, source), 0

    for column, taken in zip(controls.columns, sample.controls, strict=False):
        factors.parts[taken] = [add_column(column)]
    places = {}
    for name, evaluated in controls.evaluate(None, sample.kept).items():
        factor = controls.factors[name]
        if isinstance(factor, Expression):
            places[name] = factors.add(name, evaluated.columns, factor, source)
        else:
            places[name] = add_column(factor)[0]
    factors.terms = [[places[name] for name in term] for term in controls.terms]
    for taken in sample.controls[len(controls.columns) :]:
        if taken not in sample.fixed_effects:
            factors.parts[taken] = [(places[name], j) for name, j in taken.parts]
    for column, taken in zip(dataset.fixed_effects, sample.fixed_effects, strict=True):
        crossed = [source.read(name, "data", read_groups) for name, _ in column.parts]
        factors.parts[taken] = [add_column(each) for each in crossed or [column]]
    factors.obstacle = factors.obstacle or _misleading_name(plain, regressors, source)
    return factors


def _misleading_name(
    columns: Sequence[Column], regressors: Sequence[Column], source: Source
) -> str:
    """New columns are found by name, and a Series keeps its name when it is transformed."""
    seen = {column.name: column for column in regressors}
    for column in columns:
        first = seen.setdefault(column.name, column)
        is_clash = first is not column and not same_values(first, column)
        if is_clash or differs_from_data(column, source):
            return (
                f"The fit was given different columns under the one name {column.name!r}. Give "
                "each a name of its own"
            )
    return ""


def read_new_factors(recipes: Sequence[Recipe], rows: NewRows, wanted: Array) -> list[list[Array]]:
    """Each factor's columns, as in `Factors.values`. They may be NaN beyond the ``wanted`` rows."""
    wanted = wanted & ~_lacking(recipes, rows, len(wanted))
    found = []
    for recipe in recipes:
        # An expression is computed for the wanted rows alone, but a column holds them all.
        read = partial(_read, wanted=wanted if is_given(recipe, rows) else None)
        found.append(follow(recipe, rows, read, wanted))
    return found


def _lacking(recipes: Sequence[Recipe], rows: NewRows, length: int) -> Array:
    """The rows with a missing value. They get no prediction, so nothing in them is refused."""
    lacking = np.zeros(length, bool)
    for recipe in recipes:
        for part in [recipe] if is_given(recipe, rows) else recipe.get("inputs", ()):
            if part.get("needed", True) and rows.has(part["name"]):
                lacking |= as_series(rows.column(part["name"]), part["name"]).isna().to_numpy()
    return lacking


def _read(raw: Any, recipe: Recipe, wanted: Array | None = None) -> Array:
    rows = np.ones(len(raw), bool) if wanted is None else wanted
    column = read_as_fitted(raw, recipe)
    if "labels" in recipe:
        return codes_among(column, recipe["labels"], rows)
    values = np.where(rows, column.values, np.nan)
    if infinite := np.count_nonzero(np.isinf(values)):
        raise InputError(
            f"{recipe['name']!r} is infinite in {infinite:,} row(s) of `x`, as the log of zero is. "
            "Remove those rows, or set them to missing."
        )
    return values
