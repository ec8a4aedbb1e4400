"""`shape_test` against R, with one solver call for every draw."""

import pytest

import pyshape

# The knots are given and the samples small, so some rejections are doubted. The numbers stand.
pytestmark = pytest.mark.filterwarnings("ignore::pyshape.ApproximationWarning")

GRIDS = {1: (11,), 2: (4, 3)}
KNOTS = {1: 3, 2: (2, 1)}


@pytest.fixture
def compare(r, agree, same_decision, simulate, spelled, uneven_grid):
    def run(d, shape, features="", **options):
        given = simulate(d, features, n_boot=39) | options
        given |= {"knots": KNOTS[d], "grid": uneven_grid(*GRIDS[d])}
        ours = pyshape.shape_test(shape=spelled(shape), **given)
        theirs = r("shape_test", shape=shape, **given)
        for name in ("estimate", "restricted", "kappa"):
            agree(getattr(ours, name), theirs[name], name)
        same_decision(ours, theirs)

    return run


@pytest.mark.parametrize(
    ("d", "shape"),
    [
        (1, "increasing"),
        (1, "decreasing"),
        (1, "convex"),
        (1, "concave"),
        (1, "increasing+convex"),
        (1, "increasing+concave"),
        (1, "decreasing+convex"),
        (1, "decreasing+concave"),
        (1, "nonnegative+increasing"),
        (2, "increasing"),
        (2, "decreasing,free"),
        (2, "convex"),
        (2, "concave"),
        (2, "increasing+concave"),
        (2, "increasing,decreasing+convex"),
        (2, "submodular"),
    ],
)
def test_shapes(compare, d, shape):
    compare(d, shape)


@pytest.mark.parametrize("hc", [0, 1, 2, 3])
@pytest.mark.parametrize(
    ("d", "features"),
    [
        (1, "ties"),
        (1, "controls weights"),
        (1, "controls weights clusters"),
        (1, "firms weights"),
        (1, "firms controls clusters"),
        (1, "firms weights nested-clusters"),
        (2, "controls weights clusters"),
    ],
)
def test_designs(compare, d, features, hc):
    compare(d, "increasing", features, hc=hc)


@pytest.mark.parametrize(
    ("d", "shape", "functional", "norm"),
    [
        (1, "increasing", "distance", 1),
        (1, "increasing", "distance", 2),
        (1, "concave", "distance", 1),
        (1, "concave", "distance", 2),
        (1, "increasing+concave", "distance", 2),
        (1, "concave", "operator", 1),
        (1, "concave", "operator", 2),
        (1, "convex", "operator", 3.5),
        (2, "increasing", "distance", 1),
        (2, "increasing", "distance", 2),
        (2, "concave", "distance", 2),
        (2, "concave", "operator", 2),
    ],
)
def test_norms(compare, d, shape, functional, norm):
    compare(d, shape, functional=functional, norm=norm)


@pytest.mark.parametrize(
    "options",
    [
        {"standardize": False, "hc": 0},
        {"gamma": 0.2},
        {"alpha": 0.13},
        {"degree": 2},
        {"functional": "distance"},
    ],
    ids=str,
)
@pytest.mark.parametrize("d", [1, 2])
def test_options(compare, d, options):
    compare(d, "concave", **options)
