"""The fields of a result that describe the data."""

from itertools import groupby
from typing import Any

from pyshape.inputs.columns import Column
from pyshape.inputs.sample import Sample
from pyshape.results.parts import Axis


def about_sample(sample: Sample) -> dict[str, Any]:
    return {
        "y_name": sample.y.name,
        "y_unit": "days" if sample.y.kind in ("date", "duration") else "",
        "x_axes": [Axis(x.name, x.kind, tuple(map(str, x.levels))) for x in sample.x],
        "n_clusters": min((len(column.levels) for column in sample.clusters), default=None),
        "weighted": sample.is_weighted,
        "clusters": [(c.name, len(c.levels)) for c in sample.clusters],
        "periods": None if sample.time is None else (sample.time.name, len(sample.time.levels)),
        "table_rows": None if sample.counts is None else sample.nobs,
        "controls": [column.name for column in sample.controls],
        "control_forms": _control_forms(sample.controls),
        "dropped_rows": sample.dropped,
    }


def _control_forms(controls: tuple[Column, ...]) -> list[tuple[str, str]]:
    forms = []
    for name, group in groupby(controls, lambda column: column.term or column.name):
        first, *others = group
        if others:
            forms.append((name, f"{1 + len(others):,} columns"))
        elif first.is_coded:
            forms.append((name, f"{len(first.levels):,} level{'s' * (len(first.levels) > 1)}"))
        else:
            forms.append((name, "2 levels" if first.kind == "boolean" else "linear"))
    return forms
