"""Read the controls, from columns or from a formula."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pyshape.arrays import Array
from pyshape.errors import InputError, PyshapeWarning, suggestion
from pyshape.inputs.columns.column import (
    Column,
    missing_rows,
    read_column,
    read_labels,
    refuse_non_finite,
    refuse_numbers_as_text,
)
from pyshape.inputs.columns.source import Source
from pyshape.inputs.formulas.expressions import (
    Evaluated,
    Expression,
    no_such_column,
    with_python_powers,
)
from pyshape.inputs.formulas.terms import Term, term_columns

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
            else Evaluated([factor], missing_rows([factor]))
            for name, factor in self.factors.items()
        }

    def take(self, keep: Array | None, evaluated: dict[str, Evaluated]) -> tuple[Column, ...]:
        columns = [refuse_non_finite(column.take(keep)) for column in self.columns]
        factors = {
            name: [_not_numeric_text(refuse_non_finite(c.take(keep))) for c in value.columns]
            for name, value in evaluated.items()
        }
        return (*columns, *term_columns(self.terms, factors))


def read_controls(controls: Any, source: Source, found: list[PyshapeWarning]) -> Controls:
    if controls is None:
        return Controls()
    # A column's name is looked up first, so that no name is ever run as a formula.
    if isinstance(controls, str) and source.data is not None and not source.has(controls):
        return _read_formula(controls, source, found)
    named = source.several(controls, "controls")
    return Controls([_not_numeric_text(read_column(raw, name)) for name, raw in named])


def _read_formula(text: str, source: Source, found: list[PyshapeWarning]) -> Controls:
    terms = _parse(text, source, found)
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
        return _not_numeric_text(source.read(text, "controls"))
    if call := _CATEGORICAL_CALL.fullmatch(text):  # As doubles, long integer labels would merge.
        return source.read(call[1] or call[2], "controls", read_labels)
    return Expression(text, source, "controls")


def _not_numeric_text(column: Column) -> Column:
    if column.kind == "text":
        refuse_numbers_as_text(column, " If they are codes, make the column categorical.")
    return column


def _parse(text: str, source: Source, found: list[PyshapeWarning]) -> list[Term]:
    """The formula's terms. Spellings that would silently lose one are caught."""
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    code = with_python_powers(text)
    try:
        formula = Formula(code)
    except (FormulaicError, SyntaxError, AttributeError) as error:
        raise InputError(
            f"`controls` is {text!r}, which is neither a column nor a formula. "
            f"{suggestion(text, source.names)} In a formula, join terms with +, put arithmetic "
            "and chains of methods inside I(), and put names with spaces in backticks."
        ) from error
    if not isinstance(formula, SimpleFormula):
        raise InputError(f"`controls` is {text!r}. Give only the terms, with no '~' or '|'.")
    tree = DefaultFormulaParser(include_intercept=False).get_ast(code)
    if tree is None:
        found.append(PyshapeWarning("`controls` is empty, so there are none. Leave it out."))
        return []
    nodes = list(_nodes(tree))
    # Names are checked here, because those that are subtracted are in no term.
    for token in (node for node in nodes if not hasattr(node, "operator")):
        if token.kind.value == "name" and not source.has(token.token):
            if not source.has(token.token.partition(".")[0]):
                raise no_such_column(token.token, text, source, "controls")
        elif token.kind.value == "python":
            Expression(token.token, source, "controls")
    for node in nodes:
        if len(getattr(node, "args", ())) == 2:
            found += _check_operator(node, source)
    terms = [tuple(f.expr for f in t.factors if f.eval_method.value != "literal") for t in formula]
    return [term for term in terms if term]


def _nodes(node: Any) -> Iterator[Any]:
    for argument in getattr(node, "args", ()):
        yield from _nodes(argument)
    yield node


def _check_operator(node: Any, source: Source) -> list[PyshapeWarning]:
    """In a formula the operators combine terms, and do no arithmetic."""
    symbol = node.operator.symbol
    if symbol == "+":
        return []
    left, right = (list(argument.to_terms()) for argument in node.args)
    if [str(term) for term in right] == ["1"] or not left:
        return []
    first, second = (" + ".join(map(str, side)) for side in (left, right))
    if symbol == "-":
        absent = [term for term in right if term not in left]
        return [
            PyshapeWarning(
                f"In `controls`, the minus sign removes the term {str(term)!r}, which is not "
                f"there. For a difference, write I({left[-1]} - {term})."
            )
            for term in absent[:1]
        ]
    if all(term in left for term in node.to_terms()) and not _is_category(str(left[-1]), source):
        meant = f"I({first}**{second})" if symbol in ("**", "^") else f"I({right[-1]}**2)"
        raise InputError(
            f"In `controls`, {first}{symbol}{second} is only {first}: in a formula a term times "
            f"itself is that term. For a power, write {meant}."
        )
    if symbol == "/" and len(left) == 1 and not _is_category(first, source):
        return [
            PyshapeWarning(
                f"In `controls`, {first}/{second} means {first} + {first}:{second}. For a ratio, "
                f"write I({first} / {second})."
            )
        ]
    return []


def _is_category(name: str, source: Source) -> bool:
    return source.read(name, "controls").is_coded if source.has(name) else name.startswith("C(")
