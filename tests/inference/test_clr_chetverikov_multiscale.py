"""The CLR, Chetverikov and multiscale tests. tests/reference checks the first two against R."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyshape
from pyshape import InputError, chetverikov_test, clr_test, multiscale_test


@pytest.fixture
def dip():
    """Rising, but for a fall between 0.4 and 0.5."""
    rng = np.random.default_rng(0)
    x = rng.uniform(size=4000)
    return 2 * x - 14 * np.clip(x - 0.4, 0, 0.1) + rng.normal(size=4000), x


@pytest.mark.parametrize("d", [2, 3])
def test_only_the_fan_sees_a_saddle(d):
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (3000, d))
    y = -np.sum(x**2, axis=1) + 4 * x[:, 0] * x[:, -1] + rng.normal(size=3000)
    options = {"knots": 0, "grid": 5, "rng": 1}
    assert clr_test(y, x, "concave", **options).reject
    assert not clr_test(y, x, "concave", directions="axes", **options).reject


def test_clr_warns_near_a_kink():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 500)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyshape.ApproximationWarning)
        outcomes = 8 * np.maximum(x, 0) + rng.normal(size=(40, 500))
        results = [clr_test(y, x, "convex", n_boot=199, rng=1) for y in outcomes]
    assert sum(bool(result.warnings) for result in results) >= 5
    assert sum(result.reject and not result.warnings for result in results) <= 4


def test_clr_on_few_values_uses_differences_of_means(xy):
    x, y = (xy[0] // 2.5) ** 2, xy[1]
    result = clr_test(y, x, "increasing", hc=0, rng=1)
    groups = pd.Series(y).groupby(x)
    variances = (groups.var(ddof=0) / groups.size()).to_numpy()
    ratios = -np.diff(groups.mean()) / np.sqrt(variances[1:] + variances[:-1])
    assert result.statistic == pytest.approx(ratios.max())


@pytest.mark.parametrize("region", [None, (0.2, 0.7)])
def test_chetverikov_finds_the_window(dip, region):
    result = chetverikov_test(*dip, "increasing", region=region, n_boot=199, rng=1)
    ((low, high),) = result.violation.window
    assert result.reject
    assert low < 0.45 < high < low + 0.51
    assert not chetverikov_test(*dip, "increasing", region=(0.5, 0.9), n_boot=199, rng=1).reject


def test_multiscale_names_the_intervals(dip):
    result = multiscale_test(*dip, "increasing", rng=1)
    intervals = result.intervals
    assert len(intervals)
    assert ((intervals.low < 0.5) & (intervals.high > 0.4) & (intervals.estimate < 0)).all()
    assert "y falls somewhere between" in result.summary()
    assert multiscale_test(*dip, "increasing", region=(0.5, 0.9), rng=1).intervals.empty


@given(seed=st.integers(0, 2**32), ties=st.booleans(), convex=st.booleans())
def test_multiscale_has_no_approximation_bias(seed, ties, convex):
    """Steps and kinks far above the noise never count against a curve with the shape."""
    rng = np.random.default_rng(seed)
    x = rng.lognormal(size=600).round(1 if ties else 12)
    beyond = np.maximum(x[:, None] - np.quantile(x, rng.uniform(0.1, 0.9, 4)), 0)
    y = 1e3 * (beyond if convex else beyond > 0) @ rng.uniform(size=4) + rng.normal(size=600)
    shape, weights = "increasing" + "+convex" * convex, rng.uniform(0.5, 2, 600)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyshape.LeverageWarning)
        assert multiscale_test(y, x, shape, weights=weights, n_boot=19, rng=1).statistic < 4


def test_multiscale_cells_hold_several_clusters():
    rng = np.random.default_rng(0)
    state = np.repeat(np.arange(40), 50)
    x, y = rng.uniform(size=40)[state], rng.normal(size=40)[state] + rng.normal(size=2000)
    assert multiscale_test(y, x, "increasing", cluster=state, rng=1).settings["cells"] <= 8


@pytest.mark.parametrize(
    ("test", "options", "message"),
    [
        (clr_test, {"shape": "convex", "degree": 1}, "too rough"),
        (clr_test, {"shape": "nonnegative"}, "directions and curvature"),
        (clr_test, {"norm": 2}, "no option `norm`"),
        (chetverikov_test, {"shape": "convex"}, "only monotonicity"),
        (chetverikov_test, {"x": ["x", "z", "age"]}, "one or two regressors"),
        (chetverikov_test, {"weights": "w"}, "cannot honour `weights`"),
        (chetverikov_test, {"cluster": "firm"}, "cannot honour `cluster`"),
        (chetverikov_test, {"selection": "onestep"}, "Did you mean 'one-step'"),
        (chetverikov_test, {"x": np.arange(400) % 2}, "No window"),
        (multiscale_test, {"x": ["x", "z"]}, "one regressor"),
        (multiscale_test, {"knots": 3}, "no option `knots`"),
        (multiscale_test, {"controls": "x"}, "reproduces"),
        (multiscale_test, {"cluster": np.arange(400) % 3}, "Too few clusters"),
    ],
)
def test_what_cannot_be_honoured_is_refused(frame, test, options, message):
    with pytest.raises(InputError, match=message):
        test(**{"y": "y", "x": "x", "shape": "increasing", "data": frame} | options)
