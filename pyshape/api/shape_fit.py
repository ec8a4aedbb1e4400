"""`shape_fit`: the least-squares spline with a shape."""

from __future__ import annotations  # So `help` shows the types by name.

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pyshape.arrays import Array, between
from pyshape.assembly import types
from pyshape.assembly.calls import public
from pyshape.assembly.fields import shared_fields
from pyshape.assembly.request import Arguments, Request
from pyshape.assembly.sample_fields import spacing_notes
from pyshape.errors import InputError, PyshapeWarning
from pyshape.estimators.binned_means import binned_means, data_shares
from pyshape.estimators.fitted import FitOptions
from pyshape.estimators.series import as_series
from pyshape.inference.confidence import degrees_of_freedom, uniform_band
from pyshape.inference.decision import most_exceedances
from pyshape.inference.estimate import Drawn
from pyshape.inference.restricted.control_effects import control_effects
from pyshape.inference.restricted.spline import (
    RestrictedSpline,
    fit_with_shape,
    spline_for_band,
)
from pyshape.inputs.columns.source import Source
from pyshape.inputs.new_data.factors import read_factors
from pyshape.inputs.new_data.points import regressor_recipes
from pyshape.inputs.options import DEFAULT_DRAWS
from pyshape.results.fit import ShapeFit
from pyshape.shapes.custom import Cone
from pyshape.shapes.narrowing import narrowed

_CONTRADICTED = (
    "No curve with this shape lies within the confidence band of the unrestricted fit, so the "
    "data speak against the shape, and the band is not narrowed. Check it with `shape_test`."
)


@public
def shape_fit(
    y: types.Column,
    x: types.Columns,
    shape: types.ShapeLike,
    *,
    data: types.Frame | None = None,
    controls: types.Columns | None = None,
    fixed_effects: types.Columns | None = None,
    weights: types.Column | None = None,
    counts: types.Column | None = None,
    cluster: types.Columns | None = None,
    time: types.Column | None = None,
    degree: types.Counts | None = None,
    knots: types.Knots = "auto",
    grid: types.Points | None = None,
    region: types.Region | None = None,
    hc: types.Correction = "auto",
    multipliers: types.Law | ArrayLike = "gaussian",
    n_boot: int = DEFAULT_DRAWS,
    alpha: float = 0.05,
    rng: types.Seed | None = None,
) -> ShapeFit:
    """Fit the mean of ``y`` as a spline in ``x`` that has a shape, by least squares.

    The shape is assumed, not tested. The spline has it everywhere in the range of the rows used,
    and not only on the grid.

    Parameters
    ----------
    y, x, data, controls, fixed_effects, weights, counts, cluster, time
        As in `shape_test`, with one or two regressors.
    shape : str, mapping or list of them
        Any named shape of `shape_test`.
    degree : int or one per regressor, optional
        By default 3 with one regressor and 2 with two, or less if no knots are needed.
    knots : "auto", int or one per regressor
        The number of interior knots. "auto" minimises an estimate of the error of prediction.
    grid : int, array_like, or one of these per regressor, optional
        Where to report the estimate and its band. By default they cover the central part of the
        data, as in `shape_test`.
    region : (low, high), or one per regressor, optional
        Use only the rows within it.
    hc, multipliers, n_boot, alpha, rng
        As in `shape_test`.

    Returns
    -------
    ShapeFit

    Examples
    --------
    >>> import pyshape
    >>> engel = pyshape.datasets.load_engel()
    >>> fit = pyshape.shape_fit("foodexp", "income", "increasing+concave", data=engel, rng=1)
    >>> fit.predict([500, 1000]).round(-1)
    array([350., 650.])
    """
    # The shape is imposed on all the rows that are fitted, so `region` must always drop the rest.
    request = Request(Arguments.of(locals()), confine=True)
    sample, restriction = request.sample, request.shape
    if len(sample.x) > 2:
        raise InputError("`shape_fit` takes one or two regressors. Make the others controls.")
    if restriction.custom or restriction.find(Cone):
        raise InputError(
            "`shape_fit` takes only a named `shape`: one of your own says nothing between grid "
            "points. Use `operators.project` on an estimate."
        )
    restriction.check_points([regressor.n_distinct for regressor in sample.x])
    fit = fit_with_shape(sample, restriction, _within_rows(request))

    free = as_series(spline_for_band(fit.free))
    drawn, points = Drawn(free, request.bootstrap), free.grid
    estimate = (fit.free.basis.on(points) @ fit.coefficients).reshape(drawn.estimate.values.shape)
    wide = uniform_band(drawn.estimate, request.alpha, degrees_of_freedom(free))
    band = narrowed(restriction, points, wide)
    found = drawn.warnings + ([PyshapeWarning(_CONTRADICTED)] if band is None else [])
    found += _too_few_draws(len(drawn.estimate.deviations), request.alpha)
    lower, upper = wide if band is None else band

    splines, settings = fit.free.basis.splines, as_series(fit.free).settings
    fields = shared_fields(request, free, found, list(_notes(request)))
    fields["settings"] |= settings | {"band_knots": free.settings["knots"]}
    source = Source(data)
    regressors, plain = regressor_recipes(y, x, source)
    factors = read_factors(request.dataset, sample, source, plain)
    return ShapeFit(
        **fields,
        shape=restriction.label,
        shape_in_words=restriction.in_words,
        region=tuple((regressor.low, regressor.high) for regressor in sample.x),
        grid=points,
        estimate=estimate,
        band=np.array([np.minimum(lower, estimate), np.maximum(upper, estimate)]),
        bins=binned_means(free, points[0][0], points[0][-1]) if len(points) == 1 else None,
        data_shares=data_shares(sample, points) if len(points) > 1 else None,
        coefficients=_control_coefficients(fit),
        fitted=_in_given_rows(fit.fitted_values(), sample.kept),
        spline={
            "breaks": [spline.breaks for spline in splines],
            "degrees": [spline.degree for spline in splines],
            "coefficients": fit.coefficients,
        },
        regressors=tuple(regressors),
        control_effects=control_effects(fit, factors),
    )


def _too_few_draws(n_boot: int, alpha: float) -> list[PyshapeWarning]:
    if most_exceedances(n_boot, alpha) >= 0:
        return []
    return [
        PyshapeWarning(
            f"With {n_boot:,} draws no band can miss as seldom as `alpha`, {alpha:g}, so this one "
            f"is too narrow for its level. Raise `n_boot` to at least {math.ceil(1 / alpha) - 1:,}."
        )
    ]


def _within_rows(request: Request) -> FitOptions:
    """A region's ends may lie beyond its rows, where the spline is not defined."""
    domain = []
    for axis, x in zip(request.fit_options.domain, request.sample.x, strict=True):
        points = None if axis.points is None else between(axis.points, (x.low, x.high))
        if points is not None and len(points) < 2:
            raise InputError(f"Fewer than two points of `grid` lie among the rows of {x.name!r}.")
        domain.append(replace(axis, points=points, bounds=axis.bounds and (x.low, x.high)))
    return replace(request.fit_options, domain=domain)


def _notes(request: Request) -> Iterator[str]:
    if request.shape.restricts_bends:
        yield from spacing_notes(request.sample)
    for axis, x in zip(request.fit_options.domain, request.sample.x, strict=True):
        if axis.points is not None and (axis.points[0] < x.low or axis.points[-1] > x.high):
            yield f"The points of `grid` beyond the rows used were left out for {x.name}."


def _control_coefficients(fit: RestrictedSpline) -> dict[str, float]:
    regression = fit.free.regression
    labels, values = regression.design.control_labels, fit.of_all_columns[len(fit.coefficients) :]
    named = {name: float(value) for (name, _), value in zip(labels, values, strict=True)}
    return {name: named[name] for name in named if name not in regression.solution.dropped_controls}


def _in_given_rows(values: Array, kept: Array | None) -> Array:
    if kept is None:
        return values
    padded = np.full(len(kept), np.nan)
    padded[kept] = values
    return padded
