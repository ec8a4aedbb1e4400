"""`shape_table`: many tests in one table."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from pandas.api.types import is_list_like

from pyshape.api.calls import draw_warnings, public, regression_shape
from pyshape.api.series import curve_warnings, read_model, wald_doubts, wald_on
from pyshape.arrays import Array
from pyshape.errors import InputError
from pyshape.estimators.sieve import read_sieve
from pyshape.inference.wald import Tuning
from pyshape.inputs import options
from pyshape.inputs.sample import Dataset, read_dataset
from pyshape.results.result import FORMAT_VERSION
from pyshape.results.table import ShapeTable
from pyshape.shapes.geometry import needs_solver, resolve_functional
from pyshape.shapes.norms import read_norm
from pyshape.shapes.shape import Shape

_COLUMNS = "group shape knots gamma nobs n_dropped statistic critical_value pvalue reject note"


@public
def shape_table(
    y: Any,
    x: Any,
    shapes: Any,
    *,
    by: Any = None,
    data: Any = None,
    controls: Any = None,
    weights: Any = None,
    cluster: Any = None,
    degree: Any = None,
    knots: Any = "auto",
    grid: Any = None,
    region: Any = None,
    norm: str | float = "sup",
    functional: str = "auto",
    hc: int = 3,
    standardize: bool = True,
    gamma: Any = None,
    multipliers: str = "gaussian",
    n_boot: int = 1999,
    alpha: float = 0.05,
    rng: Any = None,
) -> ShapeTable:
    """Run `shape_test` for every shape, group, number of knots and γ, and tabulate it.

    Each group is fitted once per sieve. Every row equals `shape_test` on that group with the
    same seed. The p-values are not adjusted for the number of tests.

    Parameters
    ----------
    y, x, data, controls, weights, cluster
        As in `shape_test`.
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
        critical_value, pvalue, reject and note. Warnings go in the note, and so does the reason
        where a group cannot be tested. ``attrs["seed"]`` repeats it; ``to_latex()`` exports it.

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
    dataset = read_dataset(y, x, data, controls, weights, cluster, by)
    p = read_norm(norm)
    nulls = [regression_shape(shape, dataset.x_names) for shape in _entries(shapes, "shapes")]
    if len({null.label for null in nulls}) < len(set(nulls)):
        raise InputError("Two of `shapes` have the same name. Give each of your own a `name`.")
    options.choice(multipliers, "multipliers", options.LAWS)
    plan = _Plan(
        functionals={null: resolve_functional(null, p, functional) for null in nulls},
        gammas=_entries(gamma, "gamma"),
        fit_options=(degree, grid, region, hc),
        p=p,
        standardize=options.flag(standardize, "standardize"),
        bootstrap=options.Bootstrap(
            options.read_n_boot(n_boot), options.read_seed(rng), multipliers
        ),
        alpha=options.probability(alpha, "alpha"),
    )
    # A mistake in the options shows on the pooled sample, and is an error, not a note.
    pooled, sieves = dataset.sample(), _entries(knots, "knots")
    read_model(pooled, grid, region, hc)
    for count, rule in product(sieves, plan.gammas):
        read_sieve(degree, count, pooled)
        options.read_gamma(rule, pooled.nobs)

    rows = [
        {"group": group, "knots": _knots_label(count), **row}
        for group, members in _groups(dataset)
        for count in sieves
        for row in plan.rows(dataset, members, count)
    ]
    if all(math.isnan(row["pvalue"]) for row in rows):
        raise InputError(rows[0]["note"])
    table = ShapeTable(rows, columns=_COLUMNS.split())
    table["reject"] = table["reject"].astype("boolean")
    table.attrs = {"format_version": FORMAT_VERSION, "seed": plan.bootstrap.seed}
    return table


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
    labels = (
        []
        if dataset.by is None
        else [
            str(level).removesuffix(".0" * isinstance(level, float)) for level in dataset.by.levels
        ]
    )
    yield "All" + " (pooled)" * ("All" in labels), None
    for code, label in enumerate(labels):
        assert dataset.by is not None
        yield label, dataset.by.values == code


@dataclass(frozen=True)
class _Plan:
    functionals: dict[Shape, str]
    gammas: list[Any]
    fit_options: tuple[Any, ...]
    p: float
    standardize: bool
    bootstrap: options.Bootstrap
    alpha: float

    def rows(self, dataset: Dataset, members: Array | None, knots: Any) -> Iterator[dict[str, Any]]:
        nobs, n_dropped = dataset.count(members)
        fits: dict[bool, Any] = {}
        for null in self.functionals:
            try:
                outcomes = self._test(dataset, members, knots, null, fits)
            except InputError as error:
                outcomes = [{"pvalue": np.nan, "note": str(error)}] * len(self.gammas)
            for rule, outcome in zip(self.gammas, outcomes, strict=True):
                label = "0.01/log(n)" if rule is None else rule
                yield {
                    "shape": null.label,
                    "gamma": label,
                    "nobs": nobs,
                    "n_dropped": n_dropped,
                } | outcome

    def _test(
        self,
        dataset: Dataset,
        members: Array | None,
        knots: Any,
        null: Shape,
        fits: dict[bool, Any],
    ) -> list[dict[str, Any]]:
        functional = self.functionals[null]
        coarse = needs_solver(null, self.p, functional)
        if coarse not in fits:
            degree, grid, region, hc = self.fit_options
            model = read_model(dataset.sample(members), grid, region, hc, coarse)
            curve = model.curve(read_sieve(degree, knots, model.sample))
            estimate = curve.gridded.estimate(curve.fit, self.bootstrap)
            fits[coarse] = model, curve, estimate, curve_warnings(curve)
        model, curve, estimate, found = fits[coarse]
        test, outcomes = wald_on(estimate, null, self.p, functional), []
        for rule in self.gammas:
            tuning = Tuning(options.read_gamma(rule, estimate.nobs), self.standardize)
            decision = test.run(tuning, self.alpha)
            doubts = wald_doubts(model, curve, test, decision, self.bootstrap.seed)
            note = " ".join(map(str, found + draw_warnings(decision) + doubts))
            outcomes.append(vars(decision) | {"note": note})
        return outcomes
