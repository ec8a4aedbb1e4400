"""The fields of a result that describe the data."""

from itertools import groupby
from typing import Any

import numpy as np

from pyshape.inputs.columns.column import Column
from pyshape.inputs.design.groups import connected_groups, is_nested
from pyshape.inputs.sample import Sample
from pyshape.results.parts import Axis


def about_sample(sample: Sample) -> dict[str, Any]:
    controls = tuple(c for c in sample.controls if c not in sample.fixed_effects)
    return {
        "y_name": sample.y.name,
        "estimand": sample.model.estimand,
        "family": sample.model.family,
        "y_unit": "days" if sample.y.kind in ("date", "duration") else "",
        "x_axes": [Axis(x.name, x.kind, tuple(map(str, x.levels))) for x in sample.x],
        "n_clusters": min((len(column.levels) for column in sample.clusters), default=None),
        "weighted": sample.is_weighted,
        "clusters": [(c.name, len(c.levels)) for c in sample.clusters],
        "periods": None if sample.time is None else (sample.time.name, len(sample.time.levels)),
        "table_rows": None if sample.counts is None else sample.model.table_rows or sample.nobs,
        "controls": [column.name for column in controls],
        "control_forms": _control_forms(controls),
        "fixed_effects": _fixed_effects(sample),
        "dropped_rows": sample.dropped,
    }


def model_notes(sample: Sample) -> list[str]:
    return [*sample.model.notes, *_period_notes(sample)]


def _period_notes(sample: Sample) -> list[str]:
    if not (time := sample.time) or time.n_stamps <= len(time.levels):
        return []
    return [
        f"The {time.n_stamps:,} values of {time.name} are uneven or close together, and were "
        f"joined into {len(time.levels):,} periods."
    ]


def spacing_notes(sample: Sample) -> list[str]:
    """For a result that speaks of curvature."""
    ordered = (x.name for x in sample.x if x.kind == "ordered")
    return [f"Curvature takes the levels of {name} as equally spaced." for name in ordered]


def _fixed_effects(sample: Sample) -> list[tuple[str, str]]:
    needed = [column for column in sample.controls if column in sample.fixed_effects]
    forms = []
    for column in sample.fixed_effects:
        facts = [_counted(len(column.levels), "level")]
        if column not in needed:
            finer = next((other for other in needed if is_nested(other, column)), None)
            facts.append("redundant" if finer is None else f"implied by {finer.name}")
        else:
            if alone := int(np.count_nonzero(np.bincount(column.values, sample.counts) == 1)):
                facts.append(_counted(alone, "singleton"))
            if column is not needed[0] and (parts := connected_groups(needed[0], column)) > 1:
                facts.append(f"{parts:,} disconnected groups with {needed[0].name}")
        forms.append((column.name, ", ".join(facts)))
    return forms


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count > 1)}"


def _control_forms(controls: tuple[Column, ...]) -> list[tuple[str, str]]:
    forms = []
    for name, group in groupby(controls, lambda column: column.term or column.name):
        first, *others = group
        if others:
            forms.append((name, f"{1 + len(others):,} columns"))
        elif first.is_coded:
            forms.append((name, _counted(len(first.levels), "level")))
        else:
            forms.append((name, "2 levels" if first.kind == "boolean" else "linear"))
    return forms
