"""Seeded simulations of size at a flat curve, where every shape is on the edge of failing."""

import numpy as np
import pytest
from chances import assert_chance

import pyshape

pytestmark = pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
# A high level lets few samples and few draws detect a test that is too eager or too timid.
ALPHA, N_BOOT = 0.2, 4
OWN_CONE = pyshape.Cone([[1, -1, 0, 0, 0], [1, 0, -1, 0, 0], [1, 0, 0, -1, -1]])
FLAT = pyshape.CustomShape(np.ptp, lambda h: np.full_like(h, h.mean()))
SERIES = {"knots": 3, "norm": "sup"}
KERNEL = {"estimator": "kernel", "bandwidth": 0.15, "norm": "sup"}
CONES = [
    *((shape, (5,)) for shape in ["increasing", "convex", "increasing+concave", OWN_CONE]),
    *((shape, (5,)) for shape in ["nonnegative", "nonnegative+decreasing", "nonnegative+concave"]),
    *((shape, (3, 3)) for shape in ["increasing", "concave", "supermodular"]),
    ("submodular+increasing+convex", (3, 3)),
    ("slutsky", (3,)),
]


@pytest.mark.parametrize(("size", "fewest", "most"), [(0.3, 38, 40), (0.2, 0, 0), (0.07, 38, 40)])
def test_a_wrong_size_is_caught_and_a_right_one_is_not(size, fewest, most):
    caught = 0
    for seed in range(40):
        try:
            assert_chance(lambda rng: rng.random() < size, ALPHA, seed=seed)
        except AssertionError:
            caught += 1
    assert fewest <= caught <= most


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

    # A linear programme for each draw is slow, and those distances are checked against R's too.
    assert_chance(rejects, ALPHA, margin=2 if (norm, functional) == (1, "distance") else 1.5)


@pytest.mark.parametrize(
    ("test", "d", "options"),
    [
        (pyshape.shape_test, 1, SERIES),
        (pyshape.shape_test, 1, SERIES | {"norm": 2}),
        (pyshape.shape_test, 1, SERIES | {"multipliers": "mammen"}),
        (pyshape.shape_test, 1, KERNEL),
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

    assert_chance(rejects, ALPHA)


@pytest.mark.parametrize(
    ("test", "options", "at_least"),
    [
        (pyshape.shape_test, SERIES, None),
        (pyshape.shape_test, KERNEL, None),
        (pyshape.clr_test, {"knots": 3}, None),
        (pyshape.multiscale_test, {}, ALPHA / 2),  # Its guards make it cautious with clusters.
    ],
)
def test_weighted_clusters_with_common_shocks(test, options, at_least):
    def rejects(rng):
        firm = np.arange(600) // 3
        x = rng.uniform(-1, 1, 200)[firm] + rng.normal(0, 0.1, 600)
        y = rng.normal(size=200)[firm] + rng.normal(0, 0.5, 600)
        design = {"cluster": firm, "weights": rng.uniform(1, 3, 600), "region": (-0.9, 0.9)}
        return test(y, x, "convex", n_boot=49, alpha=ALPHA, rng=rng, **design, **options).reject

    assert_chance(rejects, ALPHA, at_least)


@pytest.mark.parametrize(
    ("test", "options"),
    [
        (pyshape.shape_test, {}),
        (pyshape.shape_test, {"estimator": "kernel"}),
        (pyshape.multiscale_test, {}),
    ],
)
def test_the_defaults_on_a_small_skewed_sample_are_not_too_eager(test, options):
    def rejects(rng):
        y, x = rng.exponential(size=120), rng.uniform(size=120)
        return test(y, x, "increasing", n_boot=49, alpha=ALPHA, rng=rng, **options).reject

    assert_chance(rejects, ALPHA, at_least=0)


@pytest.mark.parametrize("test", [pyshape.shape_test, pyshape.clr_test, pyshape.chetverikov_test])
def test_a_rare_value_with_a_binary_outcome(test):
    x = np.repeat(np.arange(5), [150, 150, 100, 90, 10])

    def rejects(rng):
        return test(rng.random(500) < 0.15, x, "increasing", n_boot=99, rng=rng).reject

    assert_chance(rejects, 0.05, at_least=0)
