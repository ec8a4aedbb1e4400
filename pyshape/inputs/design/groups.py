"""Read `cluster` and `fixed_effects`, which only name groups of rows, and see how they relate."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, cast

import numpy as np
from scipy import sparse

from pyshape.errors import InputError
from pyshape.inputs.columns.column import Column, read_labels
from pyshape.inputs.columns.source import Source


def read_clusters(value: Any, source: Source) -> tuple[Column, ...]:
    named = [] if value is None else source.several(value, "cluster")
    if value is not None and len(named) not in (1, 2):
        raise InputError(
            f"`cluster` must be one column, or two for two-way clusters, but has {len(named):,}."
        )
    return tuple(read_groups(raw, name) for name, raw in named)


def read_fixed_effects(value: Any, source: Source, nobs: int) -> tuple[Column, ...]:
    """Text names columns, joined by + and :, and is never evaluated."""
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
    columns = [source.read(name, "fixed_effects", read_groups) for name in names]
    parts = tuple((column.name, 0) for column in columns)
    return replace(reduce(crossed, columns), parts=parts) if len(columns) > 1 else columns[0]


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


def read_groups(raw: Any, name: str) -> Column:
    column = read_labels(raw, name)
    return replace(column, values=column.values.astype(np.int32))


def reuse(column: Column, others: Sequence[Column]) -> Column:
    """The column with the codes of an equal one among the others, which spares a copy."""
    named = (other for other in others if other.name == column.name)
    same = (other for other in named if np.array_equal(other.values, column.values))
    return replace(column, values=next(same, column).values)


def take_cluster(column: Column, keep: Any) -> Column:
    cluster = column.take(keep)
    if len(cluster.levels) < 2:
        raise InputError(
            f"{cluster.name!r} puts every row in one cluster, which leaves nothing to "
            "estimate the noise from. Cluster at a finer level, or leave `cluster` out."
        )
    return cluster


def crossed(first: Column, second: Column) -> Column:
    """The combinations of two groupings that occur, numbered in order."""
    keys = first.values.astype(np.int64) * len(second.levels) + second.values
    gaps = [column.missing for column in (first, second) if column.missing is not None]
    missing = np.logical_or.reduce(gaps) if gaps else None
    order = np.argsort(keys)
    keys.sort()
    codes = np.zeros(len(keys), np.int32)
    codes[order[1:]] = np.cumsum(keys[1:] != keys[:-1], dtype=np.int32)
    levels = cast(tuple[int, ...], range(codes.max() + 1))  # There may be nearly one for each row.
    return Column(f"{first.name}:{second.name}", codes, "category", levels, missing)


def connected_groups(first: Column, second: Column) -> int:
    """The number of connected components of the bipartite graph in which rows link the groups."""
    from scipy.sparse.csgraph import connected_components

    size = len(first.levels) + len(second.levels)
    ends = first.values, second.values.astype(np.int32) + len(first.levels)
    links = sparse.csr_matrix((np.ones(len(first.values), bool), ends), (size, size))
    return int(connected_components(links, directed=False)[0])


def is_nested(inner: Column, outer: Column) -> bool:
    """Whether each group of ``inner`` lies within one group of ``outer``."""
    home = np.zeros(len(inner.levels), outer.values.dtype)
    home[inner.values] = outer.values
    return np.array_equal(home[inner.values], outer.values)
