"""Seeded simulations of size at a flat curve, where every shape is on the edge of failing."""

import numpy as np
import pytest
from scipy.stats import binom

import pyshape

pytestmark = pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
# A high level lets few samples and few draws detect a test that is too eager or too timid.
ALPHA, N_BOOT = 0.2, 9
OWN_CONE = pyshape.Cone([[1, -1, 0, 0, 0], [1, 0, -1, 0, 0], [1, 0, 0, -1, -1]])
FLAT = pyshape.CustomShape(np.ptp, lambda h: np.full_like(h, h.mean()))
CONES = [
    *((shape, (5,)) for shape in ["increasing", "convex", "increasing+concave", OWN_CONE]),
    *((shape, (5,)) for shape in ["nonnegative", "nonnegative+decreasing", "nonnegative+concave"]),
    *((shape, (3, 3)) for shape in ["increasing", "concave", "supermodular"]),
    ("submodular+increasing+convex", (3, 3)),
    ("slutsky", (3,)),
]


def assert_level(rejects, samples):
    rejections = sum(rejects(np.random.default_rng([seed, 1])) for seed in range(samples))
    assert binom.ppf(0.001, samples, 0.8 * ALPHA) <= rejections <= binom.isf(0.001, samples, ALPHA)


@pytest.mark.parametrize(
    ("shape", "size", "norm", "functional"),
    [
        *((shape, size, norm, "distance") for shape, size in CONES for norm in ("sup", 1, 2)),
        *(
            (shape, size, norm, "operator")
            for shape, size in [("convex", (5,)), ("concave", (3, 3))]
            for norm in (1, 2, 4)
        ),
        (FLAT, (5,), "sup", "auto"),
    ],
)
def test_wald_test(shape, size, norm, functional):
    grid = [np.arange(count) ** 1.5 for count in size]
    size += (2, 2) * (shape == "slutsky")
    options = {"norm": norm, "functional": functional, "n_boot": N_BOOT, "alpha": ALPHA}

    def rejects(rng):
        estimate, cov = rng.normal(size=size), np.eye(np.prod(size))
        return pyshape.wald_test(
            estimate, shape, grid=grid, nobs=10**6, cov=cov, rng=rng, **options
        ).reject

    assert_level(rejects, 100)


@pytest.mark.parametrize(
    ("test", "d", "options"),
    [
        (pyshape.shape_test, 1, {}),
        (pyshape.shape_test, 1, {"norm": 2}),
        (pyshape.shape_test, 1, {"multipliers": "mammen"}),
        (pyshape.shape_test, 1, {"estimator": "kernel"}),
        (pyshape.shape_test, 2, {"estimator": "kernel", "grid": 5}),
        (pyshape.shape_test, 3, {"grid": 3}),
        (pyshape.clr_test, 1, {}),
        (pyshape.multiscale_test, 1, {}),
        (pyshape.chetverikov_test, 1, {}),
        (pyshape.chetverikov_test, 1, {"variance": "rice-local", "selection": "step-down"}),
        (pyshape.chetverikov_test, 2, {"variance": "rice-global"}),
    ],
)
def test_regression_tests_with_a_confounding_control(test, d, options):
    def rejects(rng):
        n = 300 if d < 3 else 1500  # HC3 is timid with only ten rows per basis function.
        x = rng.uniform(-1, 1, (n, d))
        control = 3 * x[:, 0] + rng.normal(size=n)
        y = control + rng.normal(size=n)
        return test(
            y, x, "increasing", controls=control, n_boot=49, alpha=ALPHA, rng=rng, **options
        ).reject

    assert_level(rejects, 200)


@pytest.mark.parametrize("test", [pyshape.shape_test, pyshape.clr_test, pyshape.chetverikov_test])
def test_a_rare_value_with_a_binary_outcome(test):
    x = np.repeat(np.arange(5), [150, 150, 100, 90, 10])
    outcomes = np.random.default_rng(0).random((200, 500)) < 0.15
    rejections = sum(test(y, x, "increasing", n_boot=99, rng=1).reject for y in outcomes)
    assert rejections <= binom.isf(0.001, 200, 0.05)
