"""Bands miss the curve, and intervals name a sound range, as often as `alpha` says."""

import numpy as np
import pytest
from chances import assert_chance

import pyshape

pytestmark = [
    pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning"),
    pytest.mark.parametrize("alpha", [0.2, 0.5]),
]
N_BOOT = 199


def misses(result, truth):
    lower, upper = result.band
    return ((truth < lower) | (truth > upper)).any()


@pytest.mark.parametrize(
    ("test", "options"),
    [
        (pyshape.shape_test, {"knots": 2, "grid": 12}),
        (pyshape.shape_test, {"estimator": "kernel", "bandwidth": 0.25, "grid": 8}),
        (pyshape.clr_test, {"knots": 2, "grid": 12}),
        (pyshape.multiscale_test, {}),
    ],
)
def test_the_band_of_a_regression(test, options, alpha):
    """No estimator is biased on a straight line. The band is at the mean of the control."""

    def happens(rng):
        n = 2400
        x, weights = rng.integers(0, 12, n) / 11, rng.uniform(1, 2, n)
        control = 2 * x + rng.normal(size=n)
        y = 3 * x + control + (0.5 + x) * rng.normal(size=n)
        design = {"controls": control, "weights": weights, "hc": 3, "n_boot": N_BOOT}
        result = test(y, x, "increasing", alpha=alpha, rng=rng, **design, **options)
        return misses(result, 3 * result.grid + np.average(control, weights=weights))

    assert_chance(happens, alpha)


def test_the_band_of_a_given_estimate(alpha):
    grid = np.arange(6)
    cov = np.minimum.outer(grid, grid) + 1

    def happens(rng):
        walk = rng.normal(size=6).cumsum()
        options = {"grid": grid, "cov": cov, "nobs": 100, "n_boot": N_BOOT, "alpha": alpha}
        return misses(pyshape.wald_test(walk, "increasing", rng=rng, **options), 0)

    assert_chance(happens, alpha)


@pytest.mark.parametrize("drop", [0, 3])
def test_every_named_interval_holds_a_fall(drop, alpha):
    """The curve is flat but for a drop at its last value, which must then be named."""

    def happens(rng):
        x = rng.integers(0, 12, 1200)
        y = rng.normal(size=1200) - drop * (x == 11)
        result = pyshape.multiscale_test(y, x, "increasing", n_boot=N_BOOT, alpha=alpha, rng=rng)
        holds_a_fall = (result.intervals.high == 11) & (drop > 0)
        assert holds_a_fall.any() == (drop > 0)
        return not holds_a_fall.all()

    assert_chance(happens, alpha, at_least=0.7 * alpha)
