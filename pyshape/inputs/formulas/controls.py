"""Read the controls, from columns or from a formula."""

import re
from dataclasses import dataclass, field
from typing import Any

from pyshape.arrays import Array
from pyshape.errors import PyshapeWarning
from pyshape.inputs.columns.column import (
    Column,
    read_column,
    read_labels,
    refuse_non_finite,
    refuse_numbers_as_text,
)
from pyshape.inputs.columns.source import Source
from pyshape.inputs.formulas.expressions import Evaluated, Expression
from pyshape.inputs.formulas.parsing import Term, parse_formula
from pyshape.inputs.formulas.terms import term_columns

_CATEGORICAL_CALL = re.compile(r"C\(\s*(?:`([^`]+)`|(\w+))\s*\)")


@dataclass(frozen=True)
class Controls:
    """Plain columns, and formula terms with the columns and expressions that they multiply."""

    columns: list[Column] = field(default_factory=list)
    terms: list[Term] = field(default_factory=list)
    factors: dict[str, Column | Expression] = field(default_factory=dict)

    @property
    def expressions(self) -> list[Expression]:
        return [factor for factor in self.factors.values() if isinstance(factor, Expression)]

    def evaluate(self, rows: Array | None, used: Array | None) -> dict[str, Evaluated]:
        """Each factor on ``rows``, before any of them is dropped."""
        return {
            name: factor.evaluate(rows, used)
            if isinstance(factor, Expression)
            else Evaluated(
                [factor], [] if factor.missing is None else [(factor.name, factor.missing)]
            )
            for name, factor in self.factors.items()
        }

    def take(self, keep: Array | None, evaluated: dict[str, Evaluated]) -> tuple[Column, ...]:
        columns = [_checked(column.take(keep)) for column in self.columns]
        if self.terms:
            factors = {
                name: [_checked(_not_numeric_text(column.take(keep))) for column in value.columns]
                for name, value in evaluated.items()
            }
            columns += term_columns(self.terms, factors)
        return tuple(columns)


def read_controls(controls: Any, source: Source, found: list[PyshapeWarning]) -> Controls:
    if controls is None:
        return Controls()
    # A column's name is looked up first, so that no name is ever run as a formula.
    if isinstance(controls, str) and source.data is not None and not source.has(controls):
        return _read_formula(controls, source, found)
    named = source.several(controls, "controls")
    return Controls([_not_numeric_text(read_column(raw, name)) for name, raw in named])


def _read_formula(text: str, source: Source, found: list[PyshapeWarning]) -> Controls:
    terms = parse_formula(text, source, found)
    interacted = {name for term in terms if len(term) > 1 for name in term}
    controls = Controls()
    for term in terms:
        factors = {name: _read_factor(name, source) for name in term}
        if term[0] not in interacted and isinstance(lone := factors[term[0]], Column):
            controls.columns.append(lone)
        else:
            controls.terms.append(term)
            controls.factors.update(factors)
    return controls


def _read_factor(text: str, source: Source) -> Column | Expression:
    if source.has(text):
        return _not_numeric_text(read_column(source.one(text, "controls")[1], text))
    if call := _CATEGORICAL_CALL.fullmatch(text):  # As doubles, long integer labels would merge.
        name, raw = source.one(call[1] or call[2], "controls")
        return read_labels(raw, name)
    return Expression(text, source, "controls")


def _not_numeric_text(column: Column) -> Column:
    if column.kind == "text":
        refuse_numbers_as_text(column, " If they are codes, make the column categorical.")
    return column


def _checked(column: Column) -> Column:
    refuse_non_finite(column)
    return column
