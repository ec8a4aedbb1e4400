"""Multiply the factors of a formula's terms into columns, without storing the products."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any, cast

import numpy as np

from pyshape.arrays import Array
from pyshape.inputs.columns.column import Column, show_label
from pyshape.limits import MAX_COLUMNS, refuse_above

Term = tuple[str, ...]
"""The factors that are multiplied: names of columns, or expressions."""


@dataclass(frozen=True)
class Product:
    """The values of an interaction, computed for the rows that are asked for.

    They are the product of ``numbers``, in the rows whose ``cells`` equal ``cell``, and else zero.
    """

    numbers: tuple[Array, ...]
    cells: Array
    cell: int

    def __getitem__(self, rows: Any) -> Array:
        inside = (self.cells[rows] == self.cell).astype(float)
        return math.prod((values[rows] for values in self.numbers), start=inside)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return self[:]

    def __len__(self) -> int:
        return len(self.cells)


def term_columns(terms: list[Term], factors: dict[str, list[Column]]) -> list[Column]:
    """Columns that span the terms, less what the constant and other terms span already."""

    def categories(term: Term) -> Term:
        return tuple(name for name in term if factors[name][0].is_coded)

    def widest_cells_first(term: Term) -> tuple[int, int]:
        """So that `C(a)*C(b)` is one set of fixed effects, which can be absorbed."""
        if categories(term) != term:
            return 0, 0
        return -len(term), -math.prod(len(factors[name][0].levels) for name in term)

    spanned: set[frozenset[str]] = {frozenset()}
    built: dict[Term, list[Column]] = {}
    for term in sorted(terms, key=widest_cells_first):
        coded = categories(term)
        numeric = frozenset(term) - set(coded)
        subsets = [part for size in range(len(coded) + 1) for part in combinations(coded, size)]
        new = [part for part in subsets if numeric.union(part) not in spanned]
        spanned |= {numeric.union(part) for part in new}
        if not numeric and len(new) == len(subsets) - 1:
            built[term] = [_fixed_effects(term, factors)]
            continue
        built[term] = []
        for part in [coded] if new == subsets else new:
            names = tuple(name for name in term if name in part or name in numeric)
            width = sum(map(len, built.values()))
            columns = _products(names, factors, new != subsets, width)
            built[term] += [replace(column, term=":".join(term)) for column in columns]
    return [column for term in terms for column in built[term]]


def cells_of(codes: Sequence[Array], length: int) -> tuple[Array, Array]:
    """Each row's combination of codes, and the first row of each combination that occurs."""
    cells, first_rows = np.zeros(length, int), np.zeros(1, int)
    for values in codes:
        combined = cells * (int(values.max()) + 1) + values
        _, first_rows, cells = np.unique(combined, return_index=True, return_inverse=True)
    return cells, first_rows


def _fixed_effects(term: Term, factors: dict[str, list[Column]]) -> Column:
    coded = [factors[name][0] for name in term]
    cells, first_rows = cells_of([column.values for column in coded], len(coded[0].values))
    labels = [[show_label(c.levels[code]) for code in c.values[first_rows]] for c in coded]
    levels = tuple(map(":".join, zip(*labels, strict=True)))
    parts = tuple((name, 0) for name in term)
    return Column(":".join(term), cells, "category", levels, parts=parts)


def _products(
    names: Term, factors: dict[str, list[Column]], skip_first_levels: bool, width_so_far: int
) -> list[Column]:
    coded = {name: factors[name][0] for name in names if factors[name][0].is_coded}
    numeric = {name: factors[name] for name in names if name not in coded}
    if len(names) == 1 and numeric:
        return [replace(c, parts=((names[0], j),)) for j, c in enumerate(factors[names[0]])]
    codes = [column.values for column in coded.values()]
    cells, first_rows = cells_of(codes, len(factors[names[0]][0].values))
    wanted = np.ones(len(first_rows), bool)
    for column in coded.values() if skip_first_levels else ():
        wanted &= column.values[first_rows] > 0
    width = width_so_far + int(wanted.sum()) * math.prod(map(len, numeric.values()))
    refuse_above(MAX_COLUMNS, width, "columns from `controls`", "Use fewer interactions.")
    columns = []
    choices = product(*(range(len(options)) for options in numeric.values()))
    for choice, cell in product(choices, np.flatnonzero(wanted)):
        chosen = dict(zip(numeric, choice, strict=True))
        parts = {name: numeric[name][j] for name, j in chosen.items()}
        labels = {name: part.name for name, part in parts.items()}
        for name, column in coded.items():
            level = show_label(column.levels[column.values[first_rows[cell]]])
            labels[name] = f"{name}[T.{level}]" if skip_first_levels else f"{name}[{level}]"
        values = Product(tuple(part.values for part in parts.values()), cells, int(cell))
        label = ":".join(labels[name] for name in names)
        made_of = tuple((name, chosen.get(name, 0)) for name in names)
        columns.append(Column(label, cast(Array, values), parts=made_of))
    return columns
