"""Distance in standard errors, and the bound on a violation."""

import itertools

import numpy as np
import pytest
from chances import assert_chance
from scipy.optimize import linprog

import pyshape
from pyshape import shape_test, wald_test

pytestmark = pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")


def by_programme(values, errors, grid, words):
    """Minimise t over (t, h, a subgradient at each point), with every pair of points."""
    z = np.column_stack([axis.ravel() for axis in np.meshgrid(*grid, indexing="ij")])
    (n, d), f, s = z.shape, values.ravel(), errors.ravel()[:, None]
    unit = np.eye(1 + n + n * d)
    t, h, slopes = unit[0], unit[1 : n + 1], unit[n + 1 :].reshape(n, d, -1)
    rows = [*(h - s * t), *(-h - s * t), *(-h if "nonnegative" in words else [])]
    way = ("increasing" in words) - ("decreasing" in words)
    bend = ("convex" in words) - ("concave" in words)
    for i, j in itertools.permutations(range(n), 2):
        if way and (way * (z[j] - z[i]) >= 0).all():
            rows.append(h[i] - h[j])
        rows.append(bend * (h[i] + (z[j] - z[i]) @ slopes[i] - h[j]))
    limits = [*f, *-f] + [0] * (len(rows) - 2 * n)
    return linprog(t, rows, limits, bounds=[(0, None)] + [(None, None)] * (len(t) - 1)).fun


@pytest.mark.parametrize("size", [(9,), (4, 3), (2, 3, 3)])
@pytest.mark.parametrize(
    "shape",
    [
        *("increasing", "decreasing", "convex", "concave", "increasing+concave"),
        *("decreasing+convex", "nonnegative", "nonnegative+decreasing", "nonnegative+convex"),
    ],
)
def test_the_distance_is_that_of_a_linear_programme(shape, size):
    rng = np.random.default_rng([len(shape), len(size)])
    grid = [np.cumsum(rng.uniform(0.1, 2, count)) for count in size]
    errors = rng.lognormal(0, 2, size)
    values, cov = 2 * errors * rng.normal(size=size), np.diag(errors.ravel() ** 2)
    result = wald_test(
        values, shape, grid=grid, cov=cov, nobs=100, norm="studentized", n_boot=19, rng=1
    )
    distance = by_programme(values, errors, grid, shape)
    assert result.statistic == pytest.approx(10 * distance, rel=1e-6, abs=1e-7)
    # The restricted fit has the shape, and is a nearest such function.
    assert np.abs((result.restricted - values) / errors).max() == pytest.approx(distance, rel=1e-6)
    assert by_programme(result.restricted, errors, grid, shape) == pytest.approx(0, abs=1e-6)


def test_with_equal_noise_it_is_the_sup_norm():
    options = {"grid": np.arange(6), "cov": np.eye(6) / 4, "nobs": 100, "c": 0, "rng": 1}
    values = [0, 1, 0.2, 2, 1, 3]
    plain = wald_test(values, "increasing", **options)
    scaled = wald_test(values, "increasing", norm="studentized", **options)
    assert scaled.draws == pytest.approx(2 * plain.draws)
    assert (scaled.pvalue, scaled.bound) == (plain.pvalue, plain.bound)


def test_it_is_free_of_units_and_uses_the_fits_own_standard_errors(xy):
    x, y = np.arange(400) % 2, xy[1] * (1 + 4 * (np.arange(400) % 2)) - 9 * (np.arange(400) % 2)
    first, second = (
        shape_test(scale * y, x, "increasing", norm="studentized", hc=0, rng=1)
        for scale in (1, 1e3)
    )
    low, high = y[x == 0], y[x == 1]
    pooled = np.sqrt((low.var() + high.var()) * 200 / 398)  # The quiet value counts as this.
    distance = (low.mean() - high.mean()) / (pooled + high.std()) * np.sqrt(200)
    assert first.statistic == pytest.approx(np.sqrt(400 / 2) * distance)
    assert second.kappa == pytest.approx(first.kappa)


def test_the_worst_violation_is_where_the_curve_bends_the_wrong_way():
    options = {"grid": np.arange(5), "cov": np.diag([1, 1, 4, 1, 9]), "nobs": 50}
    violation = wald_test([0, 0, 9, 0, 0], "convex", norm="studentized", **options).violation
    assert (violation.location, violation.measure) == ((2,), "above")
    assert violation.size == pytest.approx(6)


def test_matrices_are_measured_in_their_own_noise():
    values, cov = np.array([np.eye(2), 3 * np.eye(2)]), np.diag(np.repeat([1.0, 100], 4))
    result = wald_test(values, "slutsky", grid=[0, 1], cov=cov, nobs=4, norm="studentized")
    assert result.statistic == pytest.approx(2 * np.sqrt(2) / 2)


@pytest.mark.parametrize(
    "options",
    [{"shape": "supermodular"}, {"shape": "nonnegative+concave"}, {"functional": "operator"}],
)
def test_it_is_refused_where_there_is_no_closed_form(frame, options):
    with pytest.raises(pyshape.InputError, match="studentized `norm` needs"):
        shape_test("y", ["x", "z"], **{"shape": "convex"} | options, data=frame, norm="studentized")


def clumps(rng, slope):
    x = rng.uniform(size=300) + 9 * (np.arange(300) % 2)
    return slope * x + 0.3 * rng.normal(size=300), x


def test_uneven_noise_takes_it_by_default_but_not_with_given_knots(xy):
    y, x = clumps(np.random.default_rng(0), -0.1)
    result = shape_test(y, x, "increasing", rng=1)
    assert (result.reject, result.settings["norm"]) == (True, "studentized")
    assert np.abs(result.nearest).max() < 2  # The wild values in the gap pull on nothing.
    assert "It falls by" not in result.summary()
    for options in ({"knots": 3}, {"norm": "sup"}):
        assert shape_test(y, x, "increasing", rng=1, **options).settings["norm"] == "sup"
    assert shape_test(*xy[::-1], "increasing", rng=1).settings["norm"] == "sup"


@pytest.mark.parametrize("shape", ["increasing", "concave"])
def test_it_holds_the_level_across_a_gap(shape):
    def rejects(rng):
        return shape_test(*clumps(rng, 0), shape, n_boot=49, alpha=0.2, rng=rng).reject

    assert_chance(rejects, 0.2, at_least=0.12)


def test_output_does_not_fall_with_land_and_labour():
    farms = np.log(pyshape.datasets.load_rice_farms()[["goutput", "size", "totlabor"]])
    assert shape_test("goutput", ["size", "totlabor"], "decreasing", data=farms, rng=1).reject


@pytest.mark.parametrize(
    ("shape", "truth", "violation"),
    [
        ("increasing", [0, 5, 4, 9], 1),
        ("convex", [0, 3, 4, 30], 1),
        ("nonnegative", [-1, 5, 5, 5], 1),
        (pyshape.Cone([[1, -1, 0, 0]]), [0, 2, 0, 0], 1),
    ],
)
def test_the_bound_is_the_violation_plus_the_noise(shape, truth, violation):
    """The smallest of few draws is left out, so the bound is a known order statistic."""
    deviations = 0.01 * np.random.default_rng(0).normal(size=(19, 4))
    deviations -= deviations.mean(axis=0)
    result = wald_test(truth, shape, grid=np.arange(4), deviations=deviations, nobs=50, alpha=0.1)
    if isinstance(shape, str):
        whole = 1 if shape == "nonnegative" else 2
        noise = whole * pyshape.operators.distance(-deviations, shape, grid=np.arange(4))
    else:
        noise = np.abs(deviations).max(axis=1)
    assert result.bound == pytest.approx(violation + np.sort(noise)[-2])


@pytest.mark.parametrize("test", [shape_test, pyshape.multiscale_test])
def test_the_bound_covers_the_true_fall(test):
    def misses(rng):
        x = np.arange(300) % 2
        y = -x + rng.normal(size=300)
        return test(y, x, "increasing", n_boot=99, alpha=0.2, rng=rng).bound < 1

    assert_chance(misses, 0.2)


@pytest.mark.parametrize(("slope", "can_tell"), [(0, False), (1, True)])
def test_the_summary_says_what_a_non_rejection_is_worth(xy, slope, can_tell):
    x = xy[0]
    y = slope * x + np.random.default_rng(2).normal(size=400)
    result = shape_test(y, x, "increasing", rng=1)
    text = " ".join(result.summary().split())
    assert (
        f"With 95% confidence the curve falls by no more than {result.bound:.3g} anywhere" in text
    )
    assert ("cannot tell" not in text) == can_tell
