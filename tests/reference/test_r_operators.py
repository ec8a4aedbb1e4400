"""Operators and distances against `fdrtool`, `lpSolve` and `quadprog`."""

import numpy as np
import pytest

from pyshape import Cone, operators

CONES = [
    ((12,), "increasing"),
    ((12,), "decreasing"),
    ((12,), "convex"),
    ((12,), "concave"),
    ((12,), "increasing+convex"),
    ((12,), "increasing+concave"),
    ((12,), "decreasing+convex"),
    ((12,), "decreasing+concave"),
    ((12,), "nonnegative"),
    ((12,), "nonnegative+increasing"),
    ((12,), "nonnegative+concave"),
    ((12,), "nonnegative+decreasing+convex"),
    ((5, 4), "increasing"),
    ((5, 4), "increasing,decreasing"),
    ((5, 4), "free,decreasing"),
    ((4, 3), "convex"),
    ((4, 3), "concave"),
    ((4, 3), "increasing+concave"),
    ((4, 3), "decreasing,increasing+convex"),
    ((4, 3), "increasing,free+convex"),
    ((4, 3), "nonnegative+convex"),
    ((5, 4), "supermodular"),
    ((5, 4), "submodular"),
    ((5, 4), "increasing+supermodular"),
    ((5, 4), "nonnegative+submodular"),
    ((4, 3, 2), "increasing"),
    ((4, 3, 2), "decreasing,free,increasing"),
    ((4, 3, 2), "supermodular"),
    ((3, 2, 2), "convex"),
]


@pytest.fixture(params=["even", "uneven"])
def make_grid(request, uneven_grid):
    def even_grid(*counts):
        return [np.arange(float(count)) for count in counts]

    return even_grid if request.param == "even" else uneven_grid


def functions(counts):
    """Noise alone, and on a rising and a falling trend."""
    trend = np.indices(counts).sum(axis=0) - sum(counts) / 2
    noise = np.random.default_rng(counts).normal(size=(3, *counts))
    return noise + np.array([0 * trend, trend / 2, -trend / 2])


@pytest.mark.parametrize("kind", ["gcm", "lcm"])
@pytest.mark.parametrize("count", [3, 10, 200])
def test_hulls_on_a_line(r, agree, make_grid, count, kind):
    (z,) = make_grid(count)
    batch = np.r_[functions((count,)), functions((count,)).round(), [z, 0 * z, z**2]]
    theirs = [r("fdrtool_hull", values, z, kind) for values in batch]
    agree(getattr(operators, kind)(batch, grid=z), theirs)


@pytest.mark.parametrize("counts", [(9,), (7, 6), (4, 3, 3)])
def test_hulls_as_linear_programmes(r, agree, make_grid, counts):
    grid = make_grid(*counts)
    # Rounded and affine values make the programmes degenerate.
    affine = sum(np.meshgrid(*grid, indexing="ij"))
    batch = np.r_[functions(counts), functions(counts).round(), [affine]]
    for ours, name in ((operators.gcm, "convex_minorant"), (operators.lcm, "concave_majorant")):
        agree(ours(batch, grid=grid), [r(name, values.ravel(), grid) for values in batch], name)


@pytest.mark.parametrize(
    ("counts", "shape"),
    [
        ((12,), "decreasing"),
        ((5, 4), "increasing"),
        ((5, 4), "free,decreasing"),
        ((4, 3, 3), "increasing,decreasing,increasing"),
    ],
)
def test_rearrangement(r, agree, spelled, uneven_grid, counts, shape):
    grid, batch = uneven_grid(*counts), functions(counts)
    theirs = [r("rearrangement", values.ravel(), shape, grid) for values in batch]
    agree(operators.rearrange(batch, spelled(shape), grid=grid), theirs)


@pytest.mark.parametrize(("counts", "shape"), CONES)
def test_projection(r, agree, spelled, make_grid, counts, shape):
    grid, batch = make_grid(*counts), functions(counts)
    cone = r("cone_rows", shape, grid)
    theirs = [r("projection", values.ravel(), cone, grid) for values in batch]
    agree(operators.project(batch, spelled(shape), grid=grid), theirs)


@pytest.mark.parametrize(("counts", "shape"), CONES)
def test_distances(r, agree, spelled, make_grid, counts, shape):
    grid, batch = make_grid(*counts), functions(counts)
    cone = r("cone_rows", shape, grid)
    for norm, p in (("sup", np.inf), (1, 1), (2, 2)):
        theirs = [r("cone_distance", values.ravel(), cone, grid, p) for values in batch]
        agree(operators.distance(batch, spelled(shape), grid=grid, norm=norm), theirs, f"L{p}")


@pytest.mark.parametrize(
    ("counts", "named"), [((10,), None), ((10,), "increasing"), ((4, 3), None), ((4, 3), "convex")]
)
def test_a_users_cone(r, agree, make_grid, counts, named):
    grid, batch = make_grid(*counts), functions(counts)
    matrix = np.random.default_rng(1).normal(size=(4, batch[0].size))
    # quadprog can fail on a cone with no interior, so put a rising, convex function inside it.
    inside = sum((axis - axis.min()) ** 2 for axis in np.meshgrid(*grid, indexing="ij"))
    matrix *= np.sign(matrix @ inside.ravel())[:, None]
    shape = [Cone(matrix), named] if named else Cone(matrix)
    cone = r("cone_rows", named or "free", grid, matrix)
    theirs = [r("projection", values.ravel(), cone, grid) for values in batch]
    agree(operators.project(batch, shape, grid=grid), theirs, "projection")
    for norm, p in (("sup", np.inf), (1, 1), (2, 2)):
        theirs = [r("cone_distance", values.ravel(), cone, grid, p) for values in batch]
        agree(operators.distance(batch, shape, grid=grid, norm=norm), theirs, f"L{p}")
