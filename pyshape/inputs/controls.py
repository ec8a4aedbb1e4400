"""Read the controls, from columns or from a formula."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pyshape.arrays import Array
from pyshape.errors import InputError, suggestion
from pyshape.inputs.columns import Column, read_column, read_labels, refuse_numbers_as_text
from pyshape.inputs.source import Source
from pyshape.limits import MAX_COLUMNS, refuse_above

_CATEGORICAL_CALL = re.compile(r"C\(\s*(?:`([^`]+)`|(\w+))\s*[,)]")


@dataclass(frozen=True)
class Controls:
    """Plain columns, and formula terms that are evaluated once the rows are settled."""

    columns: list[Column] = field(default_factory=list)
    terms: list[Any] = field(default_factory=list)
    term_inputs: list[Column] = field(default_factory=list)

    def take(self, keep: Array | None) -> tuple[Column, ...]:
        columns = [column.take(keep) for column in self.columns]
        if self.terms:
            columns += _evaluate(self.terms, [column.take(keep) for column in self.term_inputs])
        return tuple(columns)


def read_controls(controls: Any, source: Source) -> Controls:
    if controls is None:
        return Controls()
    # A column's name is looked up first, so that no name is ever run as a formula.
    if isinstance(controls, str) and source.data is not None and controls not in source.names:
        return _read_formula(controls, source)
    return Controls([_control(raw, name) for name, raw in source.several(controls, "controls")])


def _control(raw: Any, name: str) -> Column:
    column = read_column(raw, name)
    if column.kind == "text":
        refuse_numbers_as_text(column, " If they are codes, make the column categorical.")
    return column


def _read_formula(text: str, source: Source) -> Controls:
    terms = _parse(text, source)
    declared = {"".join(match) for match in _CATEGORICAL_CALL.findall(text)}

    def read(name: str, categorical: bool) -> Column:
        _, raw = source.one(name, "controls")
        return read_labels(raw, name) if categorical else _control(raw, name)

    interacted = {f.expr for term in terms if len(term.factors) > 1 for f in term.factors}
    controls = Controls()
    needed: dict[str, None] = {}
    for term in terms:
        factor = term.factors[0]
        call = _CATEGORICAL_CALL.fullmatch(factor.expr)
        # Lone columns bypass formulaic, which would expand fixed effects to dummies.
        if factor.expr not in interacted and factor.eval_method.value == "lookup":
            controls.columns.append(read(factor.expr, categorical=False))
        elif factor.expr not in interacted and call:
            controls.columns.append(read(call[1] or call[2], categorical=True))
        else:
            controls.terms.append(term)
            needed |= dict.fromkeys(_variables(term, source))
    for name in needed:
        column = read_column(source.one(name, "controls")[1], name)
        controls.term_inputs.append(column if name in declared else read(name, categorical=False))
    return controls


def _parse(text: str, source: Source) -> list[Any]:
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError

    try:
        formula = Formula(text)
    except (FormulaicError, SyntaxError) as error:
        raise InputError(
            f"`controls` is {text!r}, which is neither a column nor a formula. "
            f"{suggestion(text, source.names)} In a formula, put names with spaces in backticks."
        ) from error
    if not isinstance(formula, SimpleFormula):
        raise InputError(f"`controls` is {text!r}. Give only the terms, with no '~' or '|'.")
    return [term for term in formula if term.degree > 0]


def _variables(term: Any, source: Source) -> list[str]:
    """The columns that a term reads; a column may share its name with a function."""
    from formulaic import SimpleFormula

    names = {str(name) for name in SimpleFormula([term]).required_variables}
    for factor in term.factors:
        words = re.findall(r"`([^`]+)`|\b([^\W\d]\w*)\b(?!\s*\()", factor.expr)
        names |= {"".join(word) for word in words} & set(source.names)
    # "age.clip" is a method of the column "age".
    return sorted({name if name in source.names else name.partition(".")[0] for name in names})


def _for_formula(column: Column, formula: str) -> Any:
    if column.is_coded:
        return pd.Categorical.from_codes(column.values, list(column.levels))
    if column.kind == "date" and re.search(re.escape(column.name) + r"`?\.dt\.", formula):
        return pd.to_datetime(np.round(column.values * 86400), unit="s")
    return (
        column.values.astype(bool)
        if column.kind == "boolean" and re.search("[~&|]", formula)
        else column.values
    )


def _evaluate(terms: list[Any], inputs: list[Column]) -> list[Column]:
    from formulaic import Formula
    from formulaic.errors import FormulaicError

    frame = pd.DataFrame(
        {column.name: _for_formula(column, " ".join(map(str, terms))) for column in inputs}
    )
    try:
        with np.errstate(all="ignore"):
            matrix = Formula(["1", *terms]).get_model_matrix(
                frame, na_action="ignore", output="sparse", context={}
            )
    except (FormulaicError, ValueError, TypeError, IndexError) as error:
        raise InputError(f"The formula in `controls` could not be evaluated: {error}") from error
    names = matrix.model_spec.column_names
    refuse_above(MAX_COLUMNS, len(names) - 1, "columns from `controls`", "Use fewer interactions.")
    dense = matrix.toarray(order="F")
    return [Column(name, dense[:, j].astype(float)) for j, name in enumerate(names) if j > 0]
