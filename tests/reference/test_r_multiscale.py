"""`multiscale_test` against R."""

import numpy as np
import pytest

import pyshape


@pytest.fixture
def compare(r, agree, same_decision, simulate):
    def run(shape, features="", n=240, skewness=0, **options):
        given = simulate(1, features, n=n, noise=0.03) | {"hc": 3, **options}
        given["y"] -= 2 * np.exp(-((given["x"][:, 0] - 17) ** 2))
        given["y"] += skewness * np.random.default_rng(1).lognormal(size=n)
        ours = pyshape.multiscale_test(shape=shape, **given)
        theirs = r("multiscale_test", shape=shape, **given)
        for name in ("grid", "estimate", "band", "kappa"):
            agree(getattr(ours, name), theirs[name], name)
        same_decision(ours, theirs)
        assert len(ours.intervals), "the data must give some ranges to name"
        for name, column in theirs["intervals"].items():
            agree(ours.intervals[name], column, name)

    return run


@pytest.mark.parametrize(
    "shape", ["increasing", "decreasing", "convex", "concave", "increasing+concave"]
)
def test_shapes(compare, shape):
    compare(shape)


@pytest.mark.parametrize("hc", [0, 1, 2, 3])
@pytest.mark.parametrize(
    "features",
    [
        "controls weights",
        "controls weights clusters",
        "firms weights nested-clusters",
    ],
)
def test_designs(compare, features, hc):
    compare("decreasing", features, hc=hc)


@pytest.mark.filterwarnings("ignore::pyshape.SkewedNoiseWarning")
@pytest.mark.parametrize("skewness", [0.2, -0.2])
@pytest.mark.parametrize("features", ["", "controls weights", "weights clusters", "ties"])
def test_skewed_noise(compare, features, skewness):
    compare("increasing+concave", features, n=400, skewness=skewness)


def test_a_cell_for_each_of_few_values(compare):
    compare("increasing+concave", "ties weights clusters", n=600)


@pytest.mark.parametrize(
    "options", [{"region": (8, 20)}, {"gamma": 0.2}, {"alpha": 0.3}, {"n": 500}], ids=str
)
def test_options(compare, options):
    compare("increasing", **options)
