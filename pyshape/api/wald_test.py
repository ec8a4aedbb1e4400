"""`wald_test`: the test, on anybody's estimate."""

import math
from typing import Any

from pyshape.api.assemble import largest_gap, make_result
from pyshape.api.calls import announce, draw_warnings, public
from pyshape.api.series import wald_on
from pyshape.arrays import grid_shape
from pyshape.errors import InputError
from pyshape.estimators.noise import Estimate, gaussian_draws
from pyshape.inference.wald import Tuning
from pyshape.inputs import options
from pyshape.inputs.domain import read_grid
from pyshape.inputs.estimates import check_labels, read_covariance, read_deviations, read_values
from pyshape.limits import check_drawn_values
from pyshape.results.result import ShapeTestResult
from pyshape.shapes.geometry import resolve_functional
from pyshape.shapes.norms import norm_label, read_norm
from pyshape.shapes.shape import read_shape


@public
def wald_test(
    estimate: Any,
    shape: Any,
    *,
    grid: Any,
    nobs: int,
    deviations: Any = None,
    cov: Any = None,
    rate: float | None = None,
    c: float | None = None,
    norm: str | float = "sup",
    functional: str = "auto",
    standardize: bool = True,
    gamma: float | str | None = None,
    n_boot: int = 1999,
    alpha: float = 0.05,
    rng: Any = None,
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
    null, p = read_shape(shape, names), read_norm(norm)
    functional = resolve_functional(null, p, functional)
    values = read_values(estimate, grid_shape(axes), matrices=bool(null.slutsky))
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
    if cov is None:
        draws = read_deviations(deviations, values)
        drawn: dict[str, Any] = {"n_boot": options.read_n_boot(n_boot, len(draws), "deviations")}
    else:
        bootstrap = options.Bootstrap(options.read_n_boot(n_boot), options.read_seed(rng))
        check_drawn_values(bootstrap.n_boot, values.size)
        draws = gaussian_draws(read_covariance(cov, values), bootstrap).reshape(-1, *values.shape)
        drawn = {"n_boot": bootstrap.n_boot, "seed": bootstrap.seed}

    given = Estimate(axes, values, draws, rate, nobs)
    test = wald_on(given, null, p, functional)
    decision = test.run(tuning, alpha)

    announce(found := draw_warnings(decision))
    return make_result(
        "wald_test",
        null,
        decision,
        given,
        found,
        restricted=test.restricted,
        kappa=test.kappa(tuning),
        violation=largest_gap(given, test.restricted, test.geometry) if test.statistic else None,
        settings={
            "rate": rate,
            "norm": norm_label(p),
            "functional": functional,
            **vars(tuning),
            **drawn,
        },
    )
