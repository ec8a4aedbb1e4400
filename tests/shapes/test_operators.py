"""The fast paths against literal linear programmes, and the properties that the theory needs."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

import pyshape
from pyshape import operators
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import read_null
from pyshape.shapes.shape import read_shape

SIZES = [(9,), (4, 5), (3, 3, 3)]
KINDS = ["noise", "smooth", "flat", "affine", "tied", "convex"]
BASIC = [
    "+".join(filter(None, pair))
    for pair in itertools.product(["", "increasing", "decreasing"], ["", "convex", "concave"])
][1:]


def make_grid(size, rng, even=False):
    return [np.arange(n, dtype=float) if even else np.cumsum(rng.uniform(0.05, 2, n)) for n in size]


def points_of(grid):
    return np.column_stack([m.ravel() for m in np.meshgrid(*grid, indexing="ij")])


def make_values(kind, grid, rng):
    z = points_of(grid)
    values = {
        "noise": rng.normal(size=len(z)),
        "smooth": np.sin(z @ rng.normal(size=len(grid))),
        "flat": np.full(len(z), 0.1),
        "affine": z @ rng.normal(size=len(grid)) + 3,
        "tied": rng.integers(0, 3, len(z)).astype(float),
        "convex": np.abs(z - z.mean(axis=0)).sum(axis=1),
    }[kind]
    return values.reshape([len(axis) for axis in grid])


def minorant_by_programme(values, grid):
    z = points_of(grid)
    averages = np.vstack([z.T, np.ones(len(z))])
    return [linprog(values.ravel(), A_eq=averages, b_eq=[*at, 1]).fun for at in z]


def distance_by_programme(values, grid, directions, curvature):
    """Minimise t over (t, h, a subgradient at each point), with every pair of points."""
    z, f = points_of(grid), values.ravel()
    n, d = z.shape
    unit = np.eye(1 + n + n * d)
    t, h, slopes = unit[0], unit[1 : n + 1], unit[n + 1 :].reshape(n, d, -1)
    rows, limits = [*(h - t), *(-h - t)], [*f, *-f]
    for i, j in itertools.permutations(range(n), 2):
        step = z[j] - z[i]
        if all(s * way >= 0 if way else s == 0 for s, way in zip(step, directions, strict=True)):
            rows.append(h[i] - h[j])
        if curvature:
            rows.append(curvature * (h[i] + step @ slopes[i] - h[j]))
    return linprog(t, rows, limits + [0] * (len(rows) - len(limits)), bounds=(None, None)).fun


@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("size", SIZES)
def test_fast_paths_equal_linear_programmes(size, kind, even):
    rng = np.random.default_rng([len(size), KINDS.index(kind)])
    grid = make_grid(size, rng, even)
    values = make_values(kind, grid, rng)
    expected = minorant_by_programme(values, grid)
    assert operators.gcm(values, grid=grid).ravel() == pytest.approx(expected, abs=1e-9)
    assert -operators.lcm(-values, grid=grid).ravel() == pytest.approx(expected, abs=1e-9)
    mixed = [dict(enumerate(["decreasing", None, "increasing"][: len(size)])), "concave"]
    for spec in [*BASIC, mixed]:
        shape = read_shape(spec, "abc"[: len(size)])
        literal = distance_by_programme(values, grid, shape.directions, shape.curvature)
        assert operators.distance(values, spec, grid=grid) == pytest.approx(literal, abs=1e-9), spec


@pytest.mark.parametrize("size", [(17, 17), (7, 8, 6)])
@pytest.mark.parametrize("noise", [1, 1e-2, 1e-5])
def test_large_grids_equal_qhull(size, noise):
    rng = np.random.default_rng(1)
    grid = make_grid(size, rng, even=noise == 1e-2)
    z = points_of(grid)
    batch = np.sum((z / 10) ** 2, axis=1) + noise * rng.normal(size=(5, len(z)))
    batch[:, 0] += 0.5
    for values in batch:
        planes = ConvexHull(np.column_stack([z, values])).equations
        planes = planes[planes[:, -2] < -1e-9]
        expected = np.max(-(z @ planes[:, :-2].T + planes[:, -1]) / planes[:, -2], axis=1)
        shaped = values.reshape(size)
        assert operators.gcm(shaped, grid=grid).ravel() == pytest.approx(expected, abs=1e-9)
        gap = 2 * operators.distance(shaped, "convex", grid=grid)
        assert gap == pytest.approx(np.max(values - expected), abs=1e-9)


def test_threads_and_batches_do_not_change_answers(monkeypatch):
    import numba

    rng = np.random.default_rng(2)
    grid, batch = make_grid((17, 17), rng), rng.normal(size=(800, 17, 17))
    answers = []
    for threads in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        answers.append(operators.distance(batch, "concave", grid=grid))
    np.testing.assert_array_equal(*answers)
    assert answers[0][799] == operators.distance(batch[799], "concave", grid=grid)


OWN_CONE = pyshape.Cone(np.random.default_rng(3).normal(size=(4, 12)))
DISTANCES = [
    *(
        (spec, size)
        for spec in ["increasing", "concave", "decreasing+convex"]
        for size in [(7,), (3, 4)]
    ),
    ("increasing+concave", (3, 3, 2)),
    ("nonnegative", (7,)),
    ("nonnegative+increasing", (7,)),
    ("nonnegative+convex", (7,)),
    ("nonnegative+concave", (7,)),
    ("supermodular", (3, 4)),
    ("submodular+increasing+concave", (3, 4)),
    ("slutsky", (3,)),
    (OWN_CONE, (3, 4)),
]
GEOMETRIES = [
    *((spec, size, p, "distance") for spec, size in DISTANCES for p in (1, 2, math.inf)),
    *(
        (spec, size, p, "operator")
        for spec, size in [("convex", (7,)), ("concave", (3, 4))]
        for p in (1, 3.5, math.inf)
    ),
]


@pytest.mark.parametrize(("spec", "size", "p", "functional"), GEOMETRIES)
@given(seed=st.integers(0, 2**32), scale=st.floats(1e-6, 1e6), tied=st.booleans())
@settings(max_examples=6)
def test_functional_and_operator_have_the_required_properties(
    spec, size, p, functional, seed, scale, tied
):
    rng = np.random.default_rng(seed)
    shape = read_shape(spec, "abc"[: len(size)])
    geometry = Geometry(read_null(shape, p, functional), tuple(make_grid(size, rng)))
    f, g = rng.normal(size=(2, *size, *[2, 2] * (spec == "slutsky")))
    f = np.round(f) if tied else f
    imposed = geometry.impose(f[None])
    at_f, at_g, at_sum, scaled, at_member = geometry.phi(
        np.array([f, g, f + g, scale * f, *imposed])
    )
    slack = 1e-7

    assert at_sum <= at_f + at_g + slack
    assert scaled / scale == pytest.approx(at_f, abs=slack)
    if functional == "distance":
        assert abs(at_f - at_g) <= geometry.norm((f - g)[None])[0] + slack
    assert abs(at_f - at_g) <= 2 * geometry.norm.pointwise((f - g)[None]).max() + slack
    assert at_member <= slack
    assert geometry.impose(imposed) == pytest.approx(imposed, abs=1e-6)
    assert (at_f > slack) == (np.abs(imposed[0] - f).max() > 1e-5)


def test_rearrangement_is_not_a_valid_functional(xy):
    first, second = np.array([40, 54, 42, 69]), np.array([21, 88, 3, 68])
    gaps = [np.abs(f - operators.rearrange(f)).max() for f in (first, second, first + second)]
    assert gaps == [12, 67, 92]
    for functional in ("operator", "rearrangement"):
        with pytest.raises(pyshape.InputError, match="not a convex functional"):
            pyshape.shape_test(xy[1], xy[0], "increasing", functional=functional)


def test_rearrangement_averages_over_the_orders_of_the_axes():
    values = np.random.default_rng(4).normal(size=(4, 5))
    both = np.sort(np.sort(values, 0), 1) + np.sort(np.sort(values, 1), 0)
    assert operators.rearrange(values) == pytest.approx(both / 2)
    assert operators.rearrange(values, {1: "decreasing"}) == pytest.approx(-np.sort(-values, 1))


def test_convexity_is_joint():
    axis = np.linspace(-1, 1, 5)
    saddle = axis[:, None] ** 2 + axis**2 + 3 * np.outer(axis, axis)
    assert (np.diff(saddle, 2, axis=0) > 0).all()
    assert (np.diff(saddle, 2, axis=1) > 0).all()
    assert operators.distance(saddle, "convex") > 0.1


def test_slutsky_projection_keeps_the_symmetric_negative_part():
    matrices = np.array([[[1.0, 2], [-2, -3]], [[-1, 0], [0, -1]]])
    projected = operators.project(matrices, "slutsky", grid=[0, 1])
    assert projected == pytest.approx(np.array([[[0, 0], [0, -3]], [[-1, 0], [0, -1]]]))
    assert operators.distance(matrices, "slutsky", grid=[0, 1]) == pytest.approx(3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: operators.gcm([1, np.nan, 2]), "missing or infinite"),
        (lambda: operators.gcm([1, 2, 3], grid=[0, 2, 1]), "strictly increasing"),
        (lambda: operators.gcm([1, 2, 3], grid=[0, 1]), "dimensions"),
        (lambda: operators.rearrange([1, 2], "convex"), "only directions"),
        (lambda: operators.distance([1, 2], "increasing", norm=3), "'sup', 1 or 2"),
        (lambda: operators.project([1, 2], "supermodular"), "two regressors"),
        (lambda: operators.project([1, 2], OWN_CONE), "12 columns"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(pyshape.InputError, match=message):
        call()
