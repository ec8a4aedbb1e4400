"""Read `fixed_effects`. Their text names columns, and is never evaluated."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

from pyshape.errors import InputError
from pyshape.inputs.columns.column import Column
from pyshape.inputs.columns.source import Source
from pyshape.inputs.design.groups import crossed, is_nested, read_groups


def read_fixed_effects(value: Any, source: Source, nobs: int) -> tuple[Column, ...]:
    if value is None or (isinstance(value, list | tuple) and not value):
        return ()
    if isinstance(value, str) and source.data is not None and not source.has(value):
        return tuple(_interaction(term.strip(), source) for term in value.split("+"))
    is_list = isinstance(value, list | tuple) and len(value) != nobs
    if is_list and any(isinstance(item, str) and not source.has(item) for item in value):
        return tuple(found for item in value for found in read_fixed_effects(item, source, nobs))
    return tuple(read_groups(raw, name) for name, raw in source.several(value, "fixed_effects"))


def _interaction(term: str, source: Source) -> Column:
    names = [term] if source.has(term) else [name.strip() for name in term.split(":")]
    named = [source.one(name, "fixed_effects") for name in names]
    column = reduce(crossed, (read_groups(raw, name) for name, raw in named))
    return replace(column, parts=tuple((name, 0) for name, _ in named)) if named[1:] else column


def needed_sets(sets: Sequence[Column], size: int) -> tuple[Column, ...]:
    """The sets, most levels first, less those whose levels are unions of a finer one's."""
    needed: list[Column] = []
    for column in sorted(sets, key=lambda column: -len(column.levels)):
        if len(column.levels) == size:
            raise InputError(
                f"{column.name!r} differs in every row, so as `fixed_effects` it leaves nothing "
                "to fit. Give the column that names the groups; a number to adjust for goes in "
                "`controls`."
            )
        if len(column.levels) > 1 and not any(is_nested(finer, column) for finer in needed):
            needed.append(column)
    return tuple(needed)
