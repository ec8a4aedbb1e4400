"""`shape_table`: many tests in one table."""

from __future__ import annotations  # So `help` shows the types by name.

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
from pandas.api.types import is_list_like

from pyshape.arrays import Array
from pyshape.assembly import types
from pyshape.assembly.calls import public
from pyshape.assembly.pipeline import fit_and_draw
from pyshape.assembly.request import Arguments, Request
from pyshape.assembly.sample_fields import model_notes, spacing_notes
from pyshape.assembly.verdict import Verdict, judge
from pyshape.errors import InputError, and_list, choice
from pyshape.estimators.splines.sieve import read_sieve
from pyshape.inference.estimate import Drawn
from pyshape.inputs import options
from pyshape.inputs.columns.column import show_label
from pyshape.inputs.dataset import Dataset
from pyshape.inputs.options import DEFAULT_DRAWS, is_auto
from pyshape.results.parts import Axis
from pyshape.results.stored import FORMAT_VERSION
from pyshape.results.table import KEYS, ShapeTable, join_remarks
from pyshape.shapes.null import Null, read_null

_FOUND = ("nobs", "n_dropped", "statistic", "critical_value", "pvalue", "reject", "note", "range")
_COLUMNS = (*KEYS, *_FOUND)


@public
def shape_table(
    y: types.Column,
    x: types.Columns,
    shapes: types.ShapeLike | Sequence[types.ShapeLike],
    *,
    by: types.Column | None = None,
    data: types.Frame | None = None,
    controls: types.Columns | None = None,
    fixed_effects: types.Columns | None = None,
    weights: types.Column | None = None,
    counts: types.Column | None = None,
    cluster: types.Columns | None = None,
    time: types.Column | None = None,
    family: types.Family = "gaussian",
    exposure: types.Column | None = None,
    trials: types.Column | None = None,
    quantile: float | Sequence[float] | None = None,
    instruments: types.Columns | None = None,
    degree: types.Counts | None = None,
    knots: types.Knots | Sequence[types.Knots] = "auto",
    grid: types.Points | None = None,
    region: types.Region | None = None,
    norm: types.NormName = "auto",
    functional: types.Functional = "auto",
    hc: types.Correction = "auto",
    standardize: bool = True,
    gamma: types.Gamma | Sequence[types.Gamma | None] | None = None,
    multipliers: types.Law = "gaussian",
    n_boot: int = DEFAULT_DRAWS,
    alpha: float = 0.05,
    rng: types.Seed | None = None,
) -> ShapeTable:
    """Run `shape_test` for every shape, group, quantile, number of knots and γ, and tabulate it.

    Each group is fitted once per sieve. Every row equals `shape_test` on that group with the
    same seed. The p-values are not adjusted for the number of tests.

    Parameters
    ----------
    y, x, data, controls, fixed_effects, weights, counts, cluster, time
        As in `shape_test`.
    family, exposure, trials, instruments
        As in `shape_test`.
    quantile : float or list of them, optional
        The quantiles of ``y`` to test, in place of its mean.
    shapes : shape or list of shapes
    by : array_like or column name, optional
        Groups to test one by one, after the pooled sample, which is labelled "All". Rows with
        no group enter only the pooled sample.
    knots : "auto", int or list of them
        One sieve per entry. An entry may itself give a count for each regressor.
    gamma : float, "0.01/log(n)", "1/n" or list of them, optional
    degree, grid, region, norm, functional, hc, standardize, multipliers, n_boot, alpha, rng
        As in `shape_test`, except that multipliers must be named.

    Returns
    -------
    ShapeTable
        A data frame with the columns group, shape, knots, gamma, nobs, n_dropped, statistic,
        critical_value, pvalue, reject, note and range, and quantile if any is given. A test's
        notes and warnings go in the note, and so does the reason where a group cannot be tested.
        The range is the test's ``region``, in words. ``attrs["seed"]`` repeats the table;
        ``to_latex()`` exports it.

    Examples
    --------
    >>> import numpy as np, pyshape
    >>> cps = pyshape.datasets.load_cps1988()
    >>> table = pyshape.shape_table(
    ...     np.log(cps.wage), "experience", ["increasing", "concave"],
    ...     by="smsa", data=cps, knots=[3, 5], rng=1,
    ... )
    >>> len(table), list(table.group.unique())
    (12, ['All', 'no', 'yes'])
    """
    given = Arguments.of(locals(), "shapes", "norm", "functional", "gamma", "knots")
    given = replace(given, rng=(seed := options.read_seed(rng)))
    choice(multipliers, "multipliers", options.LAWS)
    sieves, gammas = _entries(knots, "knots"), _entries(gamma, "gamma")
    quantiles = _entries(quantile, "quantile")
    if quantile is not None:
        quantiles = list(dict.fromkeys(options.probability(q, "quantile") for q in quantiles))
    datasets = {
        q: replace(given, of_model={**given.of_model, "quantile": q}).read_columns()
        for q in quantiles
    }
    dataset = datasets[quantiles[0]]
    # A mistake in the options shows on the pooled sample, and is an error, not a note.
    pooled = Request(replace(given, knots=0), dataset)
    for count, rule in product(sieves, gammas):
        read_sieve(degree, count, pooled.sample)
        pooled.read_tuning(rule)
    listed = dict.fromkeys(map(pooled.read_shape, _entries(shapes, "shapes")))
    if len({shape.label for shape in listed}) < len(listed):
        raise InputError("Two of `shapes` have the same name. Give each of your own a `name`.")
    nulls = [read_null(shape, norm, functional) for shape in listed]

    def fit(members: Array | None, q: Any, count: Any, coarse: bool) -> tuple[Request, Drawn]:
        request = Request(replace(given, knots=count), datasets[q], members, confine=is_auto(count))
        return request, fit_and_draw(request, coarse)

    rows: list[dict[str, Any]] = []
    for group, members in _groups(dataset):
        nobs, n_dropped = dataset.count(members)
        for q, count in product(quantiles, sieves):
            about = {"group": group, "quantile": q, "knots": _knots_label(count)}
            about |= {"nobs": nobs, "n_dropped": n_dropped}
            fit_once = cache(partial(fit, members, q, count))
            for null, rule in product(nulls, gammas):
                row = about | {"shape": null.shape.label, "gamma": rule or "0.01/log(n)"}
                rows.append(row | _outcome(fit_once, null, rule))
    if all(math.isnan(row["pvalue"]) for row in rows):
        raise InputError(rows[0]["note"])
    columns = [name for name in _COLUMNS if name != "quantile" or quantile is not None]
    table = ShapeTable(rows, columns=columns)
    table["reject"] = table["reject"].astype("boolean")
    table.attrs = {"format_version": FORMAT_VERSION, "seed": seed}
    return table


def _outcome(
    fit: Callable[[bool], tuple[Request, Drawn]], null: Null, gamma: Any
) -> dict[str, Any]:
    try:
        request, drawn = fit(null.needs_solver)
        verdict = judge(request, drawn, null, request.read_tuning(gamma))
    except InputError as error:
        return {"pvalue": np.nan, "note": str(error), "range": ""}
    sample, decision = request.sample, verdict.decision
    spacing = spacing_notes(sample) if null.shape.restricts_bends else []
    notes = [*model_notes(sample), *spacing, *drawn.fitted.notes]
    remarks = [*notes, *verdict.warnings, *decision.warnings]
    if verdict.decider:
        remarks.insert(0, f"Decided by {verdict.decider}.")
    return vars(decision) | {
        "note": join_remarks(remarks),
        "range": _range_tested(drawn, verdict),
        "nobs": sample.size,
        "n_dropped": sum(sample.dropped.values()),
    }


def _range_tested(drawn: Drawn, verdict: Verdict) -> str:
    """The ``region`` of `shape_test`, in the words of its summary."""
    axes = (Axis(x.name, x.kind, tuple(map(str, x.levels))) for x in drawn.fitted.sample.x)
    return and_list(
        f"{axis.name} from {axis.show(low, high - low)} to {axis.show(high, high - low)}"
        for axis, (low, high) in zip(axes, verdict.region, strict=True)
    )


def _entries(value: Any, name: str) -> list[Any]:
    entries = list(value) if is_list_like(value) and not isinstance(value, Mapping) else [value]
    if not entries:
        raise InputError(f"`{name}` is empty.")
    return entries


def _knots_label(count: Any) -> int | str:
    if isinstance(count, Mapping):
        return ", ".join(f"{name}: {entry}" for name, entry in count.items())
    if is_list_like(count):
        return "x".join(str(int(entry)) for entry in count)
    return count if isinstance(count, str) else int(count)


def _groups(dataset: Dataset) -> Iterator[tuple[str, Array | None]]:
    labels = [] if dataset.by is None else list(map(show_label, dataset.by.levels))
    yield "All (pooled)" if "All" in labels else "All", None
    for code, label in enumerate(labels):
        assert dataset.by is not None
        yield label, dataset.by.values == code
