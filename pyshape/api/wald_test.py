"""`wald_test`: the test, on anybody's estimate."""

from __future__ import annotations  # So `help` shows the types by name.

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyshape.arrays import grid_shape
from pyshape.assembly import types
from pyshape.assembly.calls import public
from pyshape.assembly.fields import make_result, wald_fields
from pyshape.dependence.draws.multipliers import gaussian_draws
from pyshape.errors import InputError
from pyshape.inference.estimate import Estimate
from pyshape.inference.wald import Tuning, WaldTest, least_rejected
from pyshape.inputs import options
from pyshape.inputs.domain import read_grid
from pyshape.inputs.estimates import (
    check_against_grid,
    check_labels,
    read_covariance,
    read_deviations,
    read_values,
)
from pyshape.inputs.options import DEFAULT_DRAWS
from pyshape.limits import check_drawn_values
from pyshape.results.parts import Axis
from pyshape.results.result import ShapeTestResult
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import Null, read_null
from pyshape.shapes.shape import read_shape, restricts_matrices
from pyshape.shapes.studentized import Studentized


@public
def wald_test(
    estimate: ArrayLike,
    shape: types.ShapeLike,
    *,
    grid: types.Points,
    nobs: int,
    deviations: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    rate: float | None = None,
    c: float | None = None,
    norm: types.NormName = "auto",
    functional: types.Functional = "auto",
    standardize: bool = True,
    gamma: types.Gamma | None = None,
    n_boot: int = DEFAULT_DRAWS,
    alpha: float = 0.05,
    rng: types.Seed | None = None,
) -> ShapeTestResult:
    """Test the shape of a function that you estimated yourself (Fang, 2021).

    Parameters
    ----------
    estimate : array_like
        The unrestricted estimate, with one axis per axis of the grid. For "slutsky" it has
        two more, at the end, which hold the matrix at each point.
    shape : str, mapping, Cone, CustomShape or list of them
        As in `shape_test`, or "slutsky": symmetric and negative semidefinite at each point.
    grid : array_like, a list of them, or a mapping from names to them
        The increasing points on each of one to three axes.
    nobs : int
        The size of the sample behind the estimate.
    deviations : array_like, optional
        One row per bootstrap draw: that draw's estimate minus ``estimate``.
    cov : array_like, optional
        Instead of ``deviations``, the covariance matrix of the estimate, flattened in C order
        (the last axis varies fastest). It may be singular.
    rate : float, optional
        The rate of convergence; by default √nobs. With ``standardize`` it only sets the
        statistic's scale.
    c : float, optional
        The factor in the rule for κ; by default 1 / log nobs.
    norm, functional, standardize, gamma, alpha
        As in `shape_test`.
    n_boot, rng
        The number of normal draws made from ``cov``, and their seed.

    Returns
    -------
    ShapeTestResult

    Examples
    --------
    Dose coefficients with independent standard errors of 0.1:

    >>> import numpy as np, pyshape
    >>> effects = [0.0, 0.4, 0.9, 0.2]
    >>> pyshape.wald_test(
    ...     effects, "increasing", grid=[0, 5, 10, 20], cov=0.01 * np.eye(4), nobs=400, rng=1
    ... ).reject
    True
    """
    names, axes = read_grid(grid, least=1)
    null = read_null(read_shape(shape, names), norm, functional)
    values = read_values(estimate, grid_shape(axes), matrices=restricts_matrices(shape))
    nobs, alpha = options.whole_number(nobs, "nobs", 2), options.probability(alpha, "alpha")
    rate = math.sqrt(nobs) if rate is None else options.positive_number(rate, "rate")
    tuning = Tuning(
        options.read_gamma(gamma, nobs),
        options.flag(standardize, "standardize"),
        1 / math.log(nobs) if c is None else options.positive_number(c, "c", zero=True),
    )
    if (deviations is None) == (cov is None):
        raise InputError("Describe the noise with exactly one of `deviations` and `cov`.")
    check_labels(estimate, cov, "cov")
    check_labels(estimate, deviations, "deviations")
    found = check_against_grid(estimate, deviations if cov is None else cov, names, axes)
    if cov is None:
        draws = read_deviations(deviations, values)
        drawn: dict[str, Any] = {"n_boot": options.read_n_boot(n_boot, len(draws), "deviations")}
    else:
        bootstrap = options.Bootstrap(options.read_n_boot(n_boot), options.read_seed(rng))
        check_drawn_values(bootstrap.n_boot, values.size)
        covariance = read_covariance(cov, values)
        draws = gaussian_draws(covariance, bootstrap).of().reshape(-1, *values.shape)
        drawn = {"n_boot": bootstrap.n_boot, "seed": bootstrap.seed}

    null.shape.check_points(grid_shape(axes))
    given = Estimate(axes, values, draws, rate, nobs)

    def prepare(cone: Null) -> WaldTest:
        if not cone.studentized:
            return WaldTest(given, Geometry(cone, axes))
        variances = np.mean(draws**2, axis=0) if cov is None else np.diag(covariance)
        errors = np.sqrt(variances.reshape(*grid_shape(axes), -1).sum(axis=-1).clip(0))
        return WaldTest(given, Studentized(cone, axes, errors))

    tests = [prepare(replace(null, shape=member)) for member in null.shape.members(axes)]
    test, decision = least_rejected(tests, tuning, alpha)

    fields = wald_fields(test, tuning) | {
        "hypothesis": f"The estimated function is {null.shape.in_words}.",
        "y_name": "value",
        "x_axes": [Axis(name) for name in names],
        "settings": {"rate": rate, **null.settings, **vars(tuning), **drawn},
    }
    return make_result("wald_test", null.shape, decision, test.estimate, found, **fields)
