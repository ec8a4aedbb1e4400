"""Constant, linear, curvature in one regressor, and the unions of cones."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import pyshape
from pyshape import operators

RNG = np.random.default_rng(3)
LINE, PLANE = [np.sort(RNG.uniform(size=7))], [np.sort(RNG.uniform(size=k)) for k in (4, 5)]
UNIONS = ["monotone", "quasiconvex", "unimodal"]


def steps(points, order):
    first = np.diff(np.eye(len(points)), axis=0) / np.diff(points)[:, None]
    return np.diff(first, order - 1, axis=0) if order else np.eye(len(points))


def on_plane(first, second):
    return np.kron(steps(PLANE[0], first), steps(PLANE[1], second))


def both_ways(*rows):
    return [np.vstack([*rows, *(-each for each in rows)])]


SLOPES = steps(LINE[0], 1)
PEAKS = [np.where(np.arange(6)[:, None] < top, SLOPES, -SLOPES) for top in range(7)]
CONES = [
    ("constant", LINE, both_ways(SLOPES)),
    ("linear", LINE, both_ways(steps(LINE[0], 2))),
    ("monotone", LINE, [SLOPES, -SLOPES]),
    ("unimodal", LINE, PEAKS),
    ("quasiconvex", LINE, [-rows for rows in PEAKS]),
    ("constant", PLANE, both_ways(on_plane(1, 0), on_plane(0, 1))),
    ({"x2": "concave"}, PLANE, [-on_plane(0, 2)]),
    ({"x1": "convex", "x2": "decreasing"}, PLANE, [np.r_[on_plane(2, 0), -on_plane(0, 1)]]),
    ({"x1": "increasing+concave"}, PLANE, [np.r_[on_plane(1, 0), -on_plane(2, 0)]]),
    (
        "monotone",
        PLANE,
        [np.r_[a * on_plane(1, 0), b * on_plane(0, 1)] for a, b in product((1, -1), repeat=2)],
    ),
]
BY_SOLVER = [
    ("linear", PLANE, both_ways(on_plane(2, 0), on_plane(1, 1), on_plane(0, 2))),
    ({"x1": "convex", "x2": "concave"}, PLANE, [np.r_[on_plane(2, 0), -on_plane(0, 2)]]),
    ("increasing+linear", LINE, [np.r_[SLOPES, both_ways(steps(LINE[0], 2))[0]]]),
]


def distance(values, cones, errors=1.0):
    """The least t for which a member lies within t errors of the values."""
    size, values = values.size, values.ravel()
    unit, reach = np.eye(size), np.broadcast_to(np.ravel(errors), size)[:, None]
    found = []
    for rows in cones:
        matrix = np.block([[-rows, np.zeros((len(rows), 1))], [unit, -reach], [-unit, -reach]])
        limits = np.r_[np.zeros(len(rows)), values, -values]
        found.append(linprog(np.eye(size + 1)[-1], matrix, limits, bounds=(None, None)).fun)
    return min(found)


def random_values(grid, seed):
    return np.random.default_rng(seed).normal(size=[len(axis) for axis in grid])


@pytest.mark.parametrize(("shape", "grid", "cones"), CONES + BY_SOLVER)
def test_distances_are_those_of_a_linear_programme(shape, grid, cones):
    for values in (random_values(grid, seed) for seed in range(3)):
        assert operators.distance(values, shape, grid=grid) == pytest.approx(
            distance(values, cones)
        )
        projected = operators.project(values, shape, grid=grid)
        assert distance(projected, cones) < 1e-7
    others = [operators.distance(values, pyshape.Cone(rows), grid=grid, norm=2) for rows in cones]
    gap = operators.distance(
        values - projected, pyshape.Cone(both_ways(np.eye(values.size))[0]), grid=grid, norm=2
    )
    assert gap == pytest.approx(min(others))


@pytest.mark.parametrize("norm", ["sup", "studentized"])
@pytest.mark.parametrize(("shape", "grid", "cones"), CONES)
def test_the_wald_test_measures_and_imposes_the_shape(shape, grid, cones, norm):
    values, errors = random_values(grid, 5), 0.02 * np.exp(0.3 * random_values(grid, 6))
    options = {"grid": grid, "cov": np.diag(errors.ravel() ** 2), "nobs": 100, "rate": 1, "rng": 1}
    result = pyshape.wald_test(
        values, shape, norm=norm, functional="distance", n_boot=39, **options
    )
    unit = errors if norm == "studentized" else 1.0
    assert result.statistic == pytest.approx(distance(values, cones, unit))
    assert result.reject and result.bound > distance(values, cones)
    assert max(distance(result.restricted, cones), distance(result.nearest, cones)) < 1e-7
    assert pyshape.wald_test(result.restricted, shape, norm=norm, n_boot=39, **options).pvalue == 1


def test_a_union_takes_the_largest_pvalue_of_its_members():
    options = {"grid": range(6), "cov": np.diag([9, 9, 1, 1, 1, 1.0]), "nobs": 3, "c": 50, "rng": 1}
    for values in RNG.normal(size=(12, 6)) * 3:
        each = [pyshape.wald_test(values, way, **options) for way in ("increasing", "decreasing")]
        result = pyshape.wald_test(values, "monotone", **options)
        assert result.pvalue == max(member.pvalue for member in each)
        assert result.reject == (result.statistic > result.critical_value)


def test_a_plane_is_judged_by_its_least_squares_residuals():
    values, mesh = random_values(PLANE, 1), np.meshgrid(*PLANE, indexing="ij")
    roots = np.sqrt(np.outer(*(np.convolve(np.diff(axis), [1, 1]) for axis in PLANE))).ravel()
    design = np.column_stack([np.ones(20), *map(np.ravel, mesh)])
    fitted = (
        design @ np.linalg.lstsq(roots[:, None] * design, roots * values.ravel(), rcond=None)[0]
    )
    options = {"grid": PLANE, "cov": np.eye(20), "nobs": 100, "rate": 1}
    result = pyshape.wald_test(values, "linear", **options)
    assert result.statistic == pytest.approx(np.abs(values.ravel() - fitted).max())
    with pytest.raises(pyshape.InputError, match="studentized"):
        pyshape.wald_test(values, "linear", norm="studentized", **options)


@pytest.mark.parametrize("shape", ["constant", "linear", *UNIONS])
def test_the_bound_covers_the_true_distance(shape):
    truth, rng = np.array([0, 1, 0.2, 1, 0, 0.8, 0]), np.random.default_rng(1)
    options = {"grid": LINE, "cov": np.eye(7) / 100, "nobs": 100, "n_boot": 99, "alpha": 0.1}
    estimates = truth + rng.normal(size=(30, 7)) / 10
    bounds = [pyshape.wald_test(each, shape, rng=1, **options).bound for each in estimates]
    excess = np.array(bounds) - operators.distance(truth, shape, grid=LINE)
    assert np.mean(excess > 0) > 0.85 and excess.mean() < 0.3


@pytest.mark.parametrize(
    ("shape", "curve", "rejected"),
    [
        ("constant", lambda x: x, True),
        ("linear", lambda x: 3 * x, False),
        ("linear", lambda x: abs(x - 0.5), True),
        ("monotone", lambda x: -x, False),
        ("monotone", lambda x: abs(x - 0.5), True),
        ("quasiconvex", lambda x: abs(x - 0.5) ** 0.5, False),
        ("unimodal", lambda x: abs(x - 0.5), True),
    ],
)
def test_shape_test_and_shape_table_agree_with_the_truth(shape, curve, rejected):
    rng = np.random.default_rng(1)
    x = rng.uniform(size=500)
    y = curve(x) + 0.1 * rng.normal(size=500)
    result = pyshape.shape_test(y, x, shape, n_boot=199, rng=1)
    assert result.reject == rejected
    assert pyshape.shape_table(y, x, [shape], n_boot=199, rng=1).pvalue[0] == result.pvalue


@pytest.mark.parametrize("shape", UNIONS)
def test_ripples_do_not_reject_a_union(shape):
    rng = np.random.default_rng(1)
    x = rng.uniform(size=1000)
    y = 40.0 * (x > 0.37) + rng.normal(size=1000)
    with pytest.warns(pyshape.ApproximationWarning, match="does not confirm"):
        assert pyshape.shape_test(y, x, shape, knots=5, n_boot=199, rng=1).reject
    assert not pyshape.shape_test(y, x, shape, n_boot=199, rng=1).reject


@pytest.mark.parametrize("shape", ["constant", "linear"])
def test_a_jump_beyond_the_region_does_not_pass_for_a_violation(shape):
    rng = np.random.default_rng(1)
    x = rng.uniform(size=1000)
    y = 40.0 * (x > 0.6) + rng.normal(size=1000)
    options = {"knots": 3, "n_boot": 199, "rng": 1}
    with pytest.warns(pyshape.ApproximationWarning, match="does not confirm"):
        pyshape.shape_test(y, x, shape, region=(0, 0.55), **options)
    for sign in (1, -1):
        assert not pyshape.shape_test(sign * y * x, x, shape, region=(0, 0.9), **options).warnings


def test_curvature_in_one_regressor_leaves_the_other_free(frame):
    data = frame.assign(y=frame.y / 10 + 3 * frame.z**2 - (frame.x / 5) ** 2)
    shapes = [{"x": "concave"}, {"z": "concave"}, "concave"]
    table = pyshape.shape_table("y", ["x", "z"], shapes, data=data, n_boot=99, rng=1)
    assert list(table["shape"]) == ["concave in x", "concave in z", "concave"]
    assert list(table.reject) == [False, True, True]
    alone = pyshape.shape_test("y", "x", {"x": "concave"}, data=data, n_boot=19)
    assert alone.shape == "concave"


@pytest.mark.parametrize(
    ("x", "shape", "options", "words"),
    [
        *(("x", word, {}, "Use `u_shape_test`") for word in ("u-shaped", "U", "inverted-u")),
        ("x", {"x": "U shape"}, {}, "Use `u_shape_test`"),
        ("x", "unimodal", {"norm": 2}, "'sup' or 'studentized'"),
        ("x", "unimodal", {"grid": 2}, "three points"),
        ("x", "monotone+convex", {}, "cannot be joined"),
        ("x", "linear", {"degree": 1, "knots": 0}, "no curvature"),
        (["x", "z"], "unimodal", {}, "one regressor"),
        (["x", "z"], {"x": "convex"}, {"degree": [1, 3], "knots": 0}, "no curvature"),
        (["x", "z"], {"x": "convex"}, {"grid": [2, 5]}, "three points"),
        (["x", "z"], [{"x": "convex"}, "concave"], {}, "opposite"),
    ],
)
def test_what_would_mean_nothing_is_refused(frame, x, shape, options, words):
    with pytest.raises(pyshape.InputError, match=words):
        pyshape.shape_test("y", x, shape, data=frame, **options)


@pytest.mark.parametrize("shape", ["linear", "monotone", {"x": "convex"}])
def test_the_established_test_refuses_them(frame, shape):
    with pytest.raises(pyshape.InputError, match="Use `shape_test`"):
        pyshape.clr_test("y", ["x", "z"], shape, data=frame)
