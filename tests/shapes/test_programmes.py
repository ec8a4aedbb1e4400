"""Distances that need a programme, against HiGHS on inequalities written out one by one."""

import itertools
import math

import naive_shapes
import numba
import numpy as np
import pytest
from scipy.optimize import linprog

import pyshape
from pyshape import operators
from pyshape.shapes.nearest import nearest_with_shape
from pyshape.shapes.norms import read_norm
from pyshape.shapes.shape import read_shape
from pyshape.shapes.solvers import libraries as solvers
from pyshape.shapes.solvers import programme

OWN_ROWS = np.random.default_rng(0).integers(-1, 2, size=(9, 12))
CASES = {
    "a line": ("decreasing", (11,)),
    "a table": ("nonnegative+increasing", (6, 4)),
    "a free axis": ({0: "decreasing", 2: "increasing"}, (3, 2, 4)),
    "three directions": ("increasing", (3, 2, 3)),
    "a bend": ("nonnegative+concave", (12,)),
    "cross differences": ("supermodular", (5, 4)),
    "three pairs": ("submodular", (2, 3, 3)),
    "a joint bend": ("increasing+concave+supermodular", (4, 4)),
    "a bend in space": ("convex+submodular", (3, 2, 3)),
    "dependent rows": ("nonnegative+linear", (4, 3)),
    "a cone": (pyshape.Cone(np.vstack([OWN_ROWS, OWN_ROWS[:2], -OWN_ROWS[:1]])), (3, 4)),
}


def inequalities(spec, points, size):
    """On the values, followed by a subgradient at each point."""
    (n, d), words = points.shape, spec.split("+") if isinstance(spec, str) else []
    unit = np.eye(n + n * d)
    h, slopes, table = unit[:n], unit[n:].reshape(n, d, -1), unit[:n].reshape(*size, -1)
    if isinstance(spec, pyshape.Cone):
        return spec.matrix @ h
    rows = [h] * ("nonnegative" in words)
    for axis in range(d):
        along = words or [spec.get(axis)]
        rows.append((("increasing" in along) - ("decreasing" in along)) * np.diff(table, axis=axis))
    for first, second in itertools.combinations(range(d), 2):
        sign = ("supermodular" in words) - ("submodular" in words)
        rows.append(sign * np.diff(np.diff(table, axis=first), axis=second))
    for word, sign in (("convex", 1), ("concave", -1), ("linear", 1), ("linear", -1)):
        if word in words:
            rows += [sign * (h - h[i] - (points - points[i]) @ slopes[i]) for i in range(n)]
    rows = np.vstack([each.reshape(-1, len(unit)) for each in rows])
    return rows[rows.any(axis=1)]


def least_distance(values, rows, weights, norm):
    n, width = len(values), rows.shape[1]
    sizes, costs = (np.ones((n, 1)), [1]) if norm == "sup" else (np.eye(n), weights)
    h, blank = np.eye(n, width), np.zeros((len(rows), len(costs)))
    matrix, limits = np.block([[h, -sizes], [-h, -sizes], [-rows, blank]]), [*values, *-values]
    costs = np.append(np.zeros(width), costs)
    return linprog(costs, matrix, [*limits, *blank[:, 0]], bounds=(None, None)).fun


def problem(case, even):
    spec, size = CASES[case]
    rng = np.random.default_rng([list(CASES).index(case), even])
    grid = [np.arange(n) if even else np.cumsum(rng.uniform(0.05, 2, n)) for n in size]
    points = np.column_stack([m.ravel() for m in np.meshgrid(*grid, indexing="ij")])
    weights = math.prod(np.ix_(*map(naive_shapes.trapezoid_weights, grid))).ravel()
    n, plane = len(points), points @ rng.normal(size=len(size)) / 10
    noise, tied = rng.normal(size=n), rng.integers(-1, 2, n)
    batch = np.array([noise, tied, np.sin(9 * plane), plane, np.full(n, 0.1), np.eye(n)[n // 2]])
    return spec, grid, batch.reshape(-1, *size), inequalities(spec, points, size), weights


@pytest.fixture
def no_library(monkeypatch):
    monkeypatch.delattr(programme.Programme, "_by_library")


@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize("case", [case for case in CASES if len(CASES[case][1]) > 1])
def test_the_compiled_methods_find_the_nearest_function(case, even, no_library):
    check_nearest_functions(case, even)


@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize("case", ["a line", "a bend"])
def test_the_methods_for_lines_find_it_too(case, even, monkeypatch):
    monkeypatch.setattr(solvers, "_VALUES_AT_ONCE", 30)
    check_nearest_functions(case, even)


def check_nearest_functions(case, even):
    spec, grid, batch, rows, weights = problem(case, even)
    flat = batch.reshape(len(batch), -1)
    for norm in (1, "sup"):
        expected = [least_distance(values, rows, weights, norm) for values in flat]
        assert operators.distance(batch, spec, grid=grid, norm=norm) == pytest.approx(
            expected, abs=1e-9
        )
    # A projection is a member, at a right angle to its residual, which no member leans towards.
    bounds = [(-1, 1)] * len(weights) + [(None, None)] * (rows.shape[1] - len(weights))
    fits = operators.project(batch, spec, grid=grid).reshape(flat.shape)
    for fit, residual in zip(fits, weights * (flat - fits), strict=True):
        costs = np.pad(-residual, (0, len(bounds) - len(weights)))
        lean = linprog(costs, -rows, 0 * rows[:, 0], bounds=bounds).fun
        outside = least_distance(fit, rows, weights, "sup")
        assert [outside, fit @ residual, lean] == pytest.approx([0, 0, 0], abs=1e-9)


@pytest.mark.parametrize("norm", [1, 2, "sup"])
@pytest.mark.parametrize("case", ["a joint bend", "dependent rows", "a cone"])
def test_the_libraries_agree_with_them(case, norm, monkeypatch):
    spec, grid, batch, *_ = problem(case, even=False)
    compiled = operators.distance(batch, spec, grid=grid, norm=norm)
    monkeypatch.setitem(programme._MOST_POINTS_COMPILED, read_norm(norm), 0)
    assert operators.distance(batch, spec, grid=grid, norm=norm) == pytest.approx(
        compiled, abs=1e-8
    )


@pytest.mark.parametrize("norm", [1, 2, "sup"])
@pytest.mark.parametrize("case", ["a free axis", "cross differences", "a joint bend"])
def test_units_and_level_do_not_matter(case, norm, no_library):
    spec, grid, batch, *_ = problem(case, even=False)
    expected = pytest.approx(operators.distance(batch, spec, grid=grid, norm=norm), abs=1e-8)
    for scale in (1e-150, 1e150):
        stretched = [axis * 1e6**j for j, axis in enumerate(grid)]
        assert (
            operators.distance(scale * (batch + 1e6), spec, grid=stretched, norm=norm) / scale
            == expected
        )


@pytest.mark.parametrize("norm", [1, 2, "sup"])
def test_an_answer_depends_on_neither_the_cores_nor_the_batch(norm, monkeypatch, no_library):
    grid, batch = [np.arange(8)] * 2, np.random.default_rng(1).normal(size=(150, 8, 8))
    answers = []
    for threads, order in ((1, 1), (3, 1), (3, -1)):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        distances = operators.distance(batch[::order], "concave+submodular", grid=grid, norm=norm)
        answers.append(distances[::order])
    np.testing.assert_array_equal(answers[0], answers[1])
    np.testing.assert_allclose(answers[0], answers[2], rtol=1e-14)


def test_an_isotonic_fit_is_exactly_monotone_and_keeps_a_member():
    rng = np.random.default_rng(2)
    grid, tenths = [np.arange(7), np.arange(9)], rng.integers(0, 4, (300, 7, 9)) / 10
    fits = operators.project(tenths, "increasing", grid=grid)
    assert min(np.diff(fits, axis=1).min(), np.diff(fits, axis=2).min()) >= 0
    members = np.sort(np.sort(tenths, axis=1), axis=2)
    np.testing.assert_array_equal(operators.project(members, "increasing", grid=grid), members)


@pytest.mark.parametrize("way", ["", "increasing+", "decreasing+"])
@pytest.mark.parametrize("bend", ["convex", "concave"])
def test_the_curve_in_a_plot_is_the_projection(way, bend):
    rng = np.random.default_rng(3)
    grid, shape = np.cumsum(rng.uniform(0.05, 2, 30)), read_shape(way + bend, ["x"])
    for slope in (-0.2, 0, 0.2):
        values = 50 + slope * grid + np.sin(grid / 4) + rng.normal(size=30)
        expected = operators.project(values, way + bend, grid=grid)
        assert nearest_with_shape(shape, (grid,), values, 0 * values) == pytest.approx(expected)
