"""Parse a formula of controls into terms, and catch the spellings that lose one."""

from collections.abc import Iterator
from typing import Any

from pyshape.errors import InputError, PyshapeWarning, suggestion
from pyshape.inputs.columns.column import read_column
from pyshape.inputs.columns.source import Source
from pyshape.inputs.formulas.expressions import Expression, no_such_column, with_python_powers

Term = tuple[str, ...]
"""The factors that are multiplied: names of columns, or expressions."""


def parse_formula(text: str, source: Source, found: list[PyshapeWarning]) -> list[Term]:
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
    if source.has(name):
        return read_column(source.one(name, "controls")[1], name).is_coded
    return name.startswith("C(")
