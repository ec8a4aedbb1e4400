"""`clr_test` against R."""

import numpy as np
import pytest

import pyshape

# The simulated curve has a kink, and both sides are meant to fit it with the same few knots.
pytestmark = pytest.mark.filterwarnings("ignore::pyshape.ApproximationWarning")

GRIDS = {1: (25,), 2: (6, 5), 3: (4, 3, 3)}
KNOTS = {1: 3, 2: (2, 1), 3: (1, 0, 0)}
ROWS = {1: 240, 2: 240, 3: 900}


@pytest.fixture
def compare(r, agree, same_decision, simulate, spelled, uneven_grid):
    def run(d, shape, features="", **options):
        given = simulate(d, features, n=ROWS[d], n_boot=199, noise=0.08)
        given |= {"knots": KNOTS[d], "grid": uneven_grid(*GRIDS[d]), **options}
        ours = pyshape.clr_test(shape=spelled(shape), **given)
        theirs = r("clr_test", shape=shape, **given)
        same_decision(ours, theirs)

        kept, points = theirs["kept"], theirs["points"]
        locations = ours.kept.drop(columns=["inequality", "estimate", "std_error"])
        agree(locations.to_numpy(), points[np.flatnonzero(kept) % len(points)], "kept points")
        for name in ("estimate", "std_error"):
            agree(ours.kept[name], theirs[name][kept], name)
        return kept

    return run


@pytest.mark.parametrize(
    ("d", "shape"),
    [
        (1, "increasing"),
        (1, "decreasing"),
        (1, "convex"),
        (1, "concave"),
        (1, "increasing+concave"),
        (1, "decreasing+convex"),
        (2, "increasing"),
        (2, "free,decreasing"),
        (2, "convex"),
        (2, "concave"),
        (2, "increasing+concave"),
        (2, "increasing,decreasing+convex"),
        (3, "increasing"),
    ],
)
def test_shapes(compare, d, shape):
    kept = compare(d, shape)
    assert 0 < kept.sum() < len(kept), "the data must give the selection something to drop"


@pytest.mark.parametrize("d", [2, 3])
def test_second_derivatives_along_the_axes_only(compare, d):
    assert len(compare(d, "concave", directions="axes")) == d * np.prod(GRIDS[d])


@pytest.mark.parametrize("hc", [0, 1, 2, 3])
@pytest.mark.parametrize(
    ("d", "features"),
    [
        (1, "controls weights"),
        (1, "controls weights clusters"),
        (1, "firms controls weights"),
        (2, "controls weights clusters"),
    ],
)
def test_designs(compare, d, features, hc):
    compare(d, "increasing+concave", features, hc=hc)


@pytest.mark.parametrize(("degree", "shape"), [(2, "concave"), (3, "increasing+concave")])
def test_grid_points_on_knots_and_boundaries(compare, degree, shape):
    # The regressor takes whole values from 2 to 22, and so do its knots.
    compare(1, shape, "ties", degree=degree, grid=[np.arange(2.0, 23)], alpha=0.1)
