"""`shape_test` with the kernel estimator, against R."""

import numpy as np
import pytest

import pyshape

GRIDS = {1: (11,), 2: (4, 3)}
BANDWIDTHS = {1: 1.5, 2: (3, 12)}
PILOT_KNOTS = {1: 2, 2: 0}
"""Where the automatic knots start with 240 rows. Amid this much noise they stay there."""


@pytest.fixture
def given(simulate, uneven_grid):
    def make(d, features=""):
        return simulate(d, features, n_boot=39, noise=4) | {"grid": uneven_grid(*GRIDS[d])}

    return make


@pytest.fixture
def compare(r, agree, same_decision, given):
    def run(d, shape, features="", **options):
        shared = given(d, features) | {"bandwidth": BANDWIDTHS[d], "hc": 3, "norm": np.inf}
        shared |= options
        ours = pyshape.shape_test(shape=shape, estimator="kernel", **shared)
        theirs = r("kernel_test", shape=shape, knots=PILOT_KNOTS[d], **shared)
        assert ours.statistic > 0
        for name in ("estimate", "restricted", "band", "kappa"):
            agree(getattr(ours, name), theirs[name], name)
        same_decision(ours, theirs)

    return run


@pytest.mark.parametrize(
    ("d", "shape", "options"),
    [
        (1, "convex", {"alpha": 0.2}),
        (1, "decreasing+concave", {"norm": 2}),
        (2, "convex", {}),
    ],
)
def test_shapes(compare, d, shape, options):
    compare(d, shape, **options)


@pytest.mark.parametrize("hc", [0, 1, 2, 3])
@pytest.mark.parametrize(
    ("d", "features"),
    [
        (1, "controls weights"),
        (1, "controls weights clusters"),
        (1, "firms weights nested-clusters"),
        (2, "controls weights clusters"),
    ],
)
def test_designs(compare, d, features, hc):
    compare(d, "decreasing", features, hc=hc)


@pytest.mark.parametrize("d", [1, 2])
def test_the_automatic_bandwidth(r, agree, given, d):
    sample = given(d)
    ours = pyshape.shape_test(shape="decreasing", estimator="kernel", **sample)
    agree(ours.settings["bandwidth"], r("automatic_bandwidth", sample["x"]))
