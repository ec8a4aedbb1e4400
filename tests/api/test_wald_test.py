import numpy as np
import pandas as pd
import pytest

import pyshape
from pyshape import InputError, wald_test

GRID = np.array([0.0, 1, 2, 4, 8])
ESTIMATE = np.array([1.0, 1.5, 1.2, 2.0, 2.1])
DEVIATIONS = 0.1 * np.random.default_rng(0).normal(size=(399, 5))


def run(estimate=ESTIMATE, shape="increasing", **options):
    noise = {} if "cov" in options else {"deviations": DEVIATIONS}
    return wald_test(estimate, shape, **{"grid": GRID, "nobs": 100} | noise | options)


def half_largest_fall(h):
    return max(h[i] - h[j] for i in range(len(h)) for j in range(i, len(h))) / 2


@pytest.mark.parametrize("standardize", [True, False])
def test_it_follows_the_recipe(standardize):
    result = run(rate=7, c=0.5, gamma=0.1, standardize=standardize)
    noise = 7 * DEVIATIONS
    tau = np.sort(np.abs(noise).max(axis=1))[359]
    kappa = 7 * 0.5 / tau * (np.sqrt(np.mean(noise**2)) if standardize else 1)
    draws = np.array([half_largest_fall(g + kappa * np.sort(ESTIMATE)) for g in noise])
    assert (result.statistic, result.kappa) == pytest.approx((7 * 0.15, kappa))
    assert result.draws == pytest.approx(draws)
    assert result.pvalue == (1 + np.sum(draws >= 1.05)) / 400
    assert result.critical_value == pytest.approx(np.sort(draws)[379])


def test_a_singular_covariance_works():
    spread = np.array([0, 0.1, 0.1, 0.1, 0.1])
    from_cov = run(cov=np.diag(spread**2), rng=1, n_boot=9999)
    deviations = spread * np.random.default_rng(1).normal(size=(9999, 5))
    assert from_cov.pvalue == pytest.approx(run(deviations=deviations).pvalue, abs=0.01)
    assert from_cov.settings["rate"] == 10


def test_own_functions_and_cones_equal_the_named_shape():
    custom = pyshape.CustomShape(half_largest_fall, np.sort)
    assert run(shape=custom).draws == pytest.approx(run().draws)
    cone = pyshape.Cone(np.diff(np.eye(5), axis=0))
    assert run(shape=cone, norm=2).draws == pytest.approx(run(norm=2).draws, abs=1e-9)


def test_slutsky():
    options = {"grid": {"price": [1, 2, 3]}, "cov": np.eye(12) / 400, "rng": 1}
    matrices = np.tile([[-1, 0.3], [0.3, -1]], (3, 1, 1))
    assert run(matrices, "slutsky", **options).pvalue == 1
    matrices[1, 0, 1] = 0.9
    result = run(matrices, "slutsky", **options)
    assert result.reject
    assert result.violation.location == (2,)
    assert len(result.to_frame("curve")) == 12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"deviations": DEVIATIONS + ESTIMATE}, "not centred"),
        ({"estimate": ESTIMATE / 20, "deviations": DEVIATIONS + ESTIMATE / 20}, "not centred"),
        ({"deviations": DEVIATIONS.T}, "transposed"),
        ({"deviations": 0 * DEVIATIONS}, "no noise"),
        ({"deviations": None}, "exactly one"),
        ({"deviations": DEVIATIONS, "cov": np.eye(5)}, "exactly one"),
        ({"n_boot": 99}, "399 rows"),
        ({"cov": np.ones(5)}, "Standard errors alone"),
        ({"cov": np.tri(5)}, "not symmetric"),
        ({"cov": 2 - np.eye(5)}, "not positive semidefinite"),
        ({"cov": -np.eye(5)}, "diagonal"),
        ({"grid": GRID[:4]}, "calls for"),
        ({"grid": 5}, "points themselves"),
        ({"estimate": pd.Series(ESTIMATE), "cov": pd.DataFrame(np.eye(5))[::-1]}, "labels"),
        ({"nobs": 1}, "at least 2"),
        (
            {"shape": pyshape.CustomShape(lambda h: half_largest_fall(h) ** 2, np.sort)},
            "homogeneous",
        ),
        ({"shape": pyshape.CustomShape(lambda h: np.abs(h).min(), np.zeros_like)}, "not convex"),
        ({"shape": pyshape.CustomShape(half_largest_fall, np.copy)}, "does not impose"),
        ({"shape": pyshape.CustomShape(np.diff, np.sort)}, "one finite number"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(InputError, match=message):
        run(**options)
