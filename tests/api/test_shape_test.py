"""The verdict, the automatic choices and the warnings of `shape_test`."""

import numpy as np
import pytest

import pyshape
from pyshape import shape_test
from pyshape.inference.decision import decide


def simulated(curve, n=500, seed=0, d=1):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-1, 1, (n, d)).squeeze()
    return curve(x) + rng.normal(size=n), x


@pytest.mark.parametrize("n_boot", [19, 99, 100, 199, 1000])
@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.07, 0.1, 0.29])
def test_verdict_pvalue_and_critical_value_agree(n_boot, alpha):
    draws = np.arange(n_boot) // 2.0
    for statistic in np.arange(n_boot // 4, n_boot / 2 + 1, 0.5):
        decision = decide(statistic + 1e-12, draws, alpha, tolerance=1e-9)
        assert decision.pvalue == (1 + np.sum(draws >= statistic)) / (n_boot + 1)
        assert decision.reject == (decision.pvalue <= alpha)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_an_estimate_with_the_shape_has_p_one(d):
    y, x = simulated(lambda x: 50 * np.sum((x.reshape(-1, d) + 2) ** 2, axis=1), d=d)
    result = shape_test(y, x, "increasing+convex", knots=0, n_boot=99, rng=1)
    assert (result.statistic, result.pvalue, result.violation) == (0, 1, None)
    assert shape_test(y, x, "concave", knots=0, n_boot=99, rng=1).reject


def test_directions_by_regressor():
    y, x = simulated(lambda x: 2 * x[:, 0] - 2 * x[:, 1], d=2)
    verdicts = [
        shape_test(y, x, shape, rng=1).reject
        for shape in ({"x1": "increasing"}, {"x1": "increasing", "x2": "decreasing"}, "increasing")
    ]
    assert verdicts == [False, False, True]


def test_the_violation_is_at_the_dip():
    result = shape_test(*simulated(lambda x: 3 * (x - 0.2) ** 2, 5000), "concave", rng=1)
    assert result.violation.location[0] == pytest.approx(0, abs=0.1)
    assert result.violation.size == pytest.approx(3 * 0.9**2, rel=0.1)


@pytest.mark.parametrize(("n", "knots"), [(25, 0), (100, 2), (500, 3), (1000, 3), (20_000, 7)])
def test_automatic_knots_grow_with_n_whatever_the_seed(n, knots):
    y, x = simulated(lambda x: x, n)
    assert {shape_test(y, x, "convex", rng=rng).settings["knots"] for rng in (1, 2)} == {knots}


def test_the_default_range_is_trimmed():
    y, x = simulated(lambda x: 0, d=2)
    assert shape_test(y, x[:, 0], "convex").region[0] == pytest.approx(
        np.quantile(x[:, 0], [0.05, 0.95])
    )
    assert shape_test(y, x, "increasing").region[1] == pytest.approx(
        np.quantile(x[:, 1], [0.1, 0.9])
    )


def test_a_step_gets_more_knots_or_a_warning():
    y, x = simulated(lambda x: 3 * (x > 0))
    result = shape_test(y, x, "increasing", rng=1)
    assert result.settings["knots"] > 3
    assert not result.reject
    with pytest.warns(pyshape.ApproximationWarning, match="multiscale_test") as caught:
        assert shape_test(y, x, "increasing", knots=3, rng=1).reject
    assert caught[0].filename == __file__


def test_a_real_fall_in_a_rough_curve_is_rejected_without_a_warning():
    result = shape_test(*simulated(lambda x: -3 * (x > 0)), "increasing", rng=1)
    assert result.reject
    assert not result.warnings


def test_refining_to_one_mean_per_value_keeps_the_range():
    rng = np.random.default_rng(0)
    x = rng.binomial(20, 0.5, 5000).clip(5, 15)
    result = shape_test(x % 2 + rng.normal(size=5000), x, "increasing", rng=1)
    assert any("one mean per value" in note for note in result.notes)
    assert result.region[0] == tuple(np.quantile(x, [0.05, 0.95]))


def test_few_clusters_warn(xy):
    with pytest.warns(pyshape.FewClustersWarning, match="only 8 clusters"):
        shape_test(xy[1], xy[0], "convex", cluster=np.arange(400) % 8)


def test_clusters_count_by_their_weight(xy):
    cluster = np.arange(400) % 40
    with pytest.warns(pyshape.FewClustersWarning, match=r"40 clusters \(worth 12 "):
        shape_test(xy[1], xy[0], "convex", cluster=cluster, weights=np.where(cluster < 10, 30, 1))


def test_extreme_leverage_warns(xy):
    x, y = xy
    with pytest.warns(pyshape.LeverageWarning, match="x = 1000"):
        shape_test(y, np.append(x[1:], 1000), "convex", knots=3)
    with pytest.warns(pyshape.LeverageWarning):
        shape_test(y, x, "convex", weights=np.where(x == np.sort(x)[200], 1e3, 1), knots=3)


@pytest.mark.filterwarnings("ignore::pyshape.LeverageWarning")
def test_empty_corners_warn():
    rng = np.random.default_rng(0)
    x = rng.multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], 1000)
    with pytest.warns(pyshape.EmptyRegionWarning, match="region"):
        shape_test(rng.normal(size=1000), x, "increasing", rng=1)


def test_too_few_draws_warn(xy):
    with pytest.warns(pyshape.PyshapeWarning, match="never reject"):
        assert shape_test(xy[1], xy[0], "convex", n_boot=9).critical_value == np.inf


@pytest.mark.parametrize("law", ["rademacher", "mammen"])
@pytest.mark.parametrize("estimator", ["series", "kernel"])
def test_every_law_of_multipliers_gives_the_same_noise(frame, law, estimator):
    options = {"data": frame, "controls": "age", "estimator": estimator, "n_boot": 4999, "rng": 1}
    gaussian = shape_test("y", "x", "increasing", **options)
    other = shape_test("y", "x", "increasing", multipliers=law, **options)
    assert other.critical_value == pytest.approx(gaussian.critical_value, rel=0.05)


@pytest.mark.parametrize("x", [["x"], ["x", "z"]])
def test_the_kernel_estimate_is_a_local_regression(frame, x):
    widths = [1.0, 0.4][: len(x)]
    result = shape_test(
        "y", x, "convex", data=frame, weights="w", estimator="kernel", bandwidth=widths, grid=4
    )
    curve = result.to_frame("curve")
    for at, estimate in zip(curve[x].to_numpy(), curve.estimate, strict=True):
        offsets = (frame[x].to_numpy() - at) / widths
        roots = np.sqrt(frame.w * np.exp(-0.5 * np.sum(offsets**2, axis=1))).to_numpy()
        local = np.column_stack([roots, offsets * roots[:, None]])
        assert estimate == pytest.approx(np.linalg.lstsq(local, frame.y * roots)[0][0])


@pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
def test_the_kernel_band_carries_the_error_of_the_controls():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 300)
    options = {"controls": 5 * x + rng.normal(size=300), "estimator": "kernel", "grid": 3, "rng": 1}
    results = [
        shape_test(rng.normal(size=300), x, "convex", n_boot=99, **options) for _ in range(100)
    ]
    covered = [(r.band[0] <= 0).all() and (r.band[1] >= 0).all() for r in results]
    assert 0.88 <= np.mean(covered) < 1
