"""What must not change a test's answer."""

import numpy as np
import pandas as pd
import pytest

import pyshape
from pyshape.estimators.regression import design

TESTS = {
    "series": (pyshape.shape_test, {"shape": "increasing+concave"}),
    "rademacher": (pyshape.shape_test, {"shape": "increasing", "multipliers": "rademacher"}),
    "projection": (pyshape.shape_test, {"shape": "increasing", "norm": 2}),
    "kernel": (pyshape.shape_test, {"shape": "increasing", "estimator": "kernel"}),
    "clr": (pyshape.clr_test, {"shape": "increasing+concave"}),
    "multiscale": (pyshape.multiscale_test, {"shape": "increasing+concave"}),
    "chetverikov": (pyshape.chetverikov_test, {"shape": "increasing"}),
    "rice": (pyshape.chetverikov_test, {"shape": "increasing", "variance": "rice-local"}),
}


@pytest.fixture(params=TESTS)
def run(request):
    test, fixed = TESTS[request.param]

    def run(data, x="x", **options):
        if test is not pyshape.chetverikov_test:
            options["weights"] = "w"
        options = {"controls": ["age", "region"], "rng": 3, "n_boot": 499} | fixed | options
        return test("y", x, data=data, **options)

    run.shape = fixed["shape"]
    return run


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d.assign(y=1e-9 * d.y),
        lambda d: d.assign(y=1e6 * d.y + 1e12),
        lambda d: d.assign(x=1e-7 * d.x),
        lambda d: d.assign(x=d.x + 1e9),
        lambda d: d.assign(w=1e8 * d.w),
        lambda d: d.assign(age=1e-8 * d.age + 1),
        lambda d: d.assign(region=pd.Categorical(d.region, ["west", "unused", "south", "north"])),
    ],
)
def test_units_and_coding(frame, run, change):
    assert run(change(frame)).pvalue == run(frame).pvalue


@pytest.mark.parametrize("test", [pyshape.shape_test, pyshape.clr_test])
def test_units_with_two_regressors(frame, test):
    moved = frame.assign(x=frame.x * 1e3 + 1e9, z=frame.z / 1e6, y=frame.y * 7)
    first, second = (
        test("y", ["x", "z"], "concave", data=d, rng=1, n_boot=199) for d in (frame, moved)
    )
    assert first.pvalue == second.pvalue


@pytest.mark.parametrize("ties", [False, True])
def test_row_order(frame, run, ties):
    frame = frame.assign(x=frame.x.round()) if ties else frame
    shuffled, result = run(frame.sample(frac=1, random_state=0)), run(frame)
    assert shuffled.statistic == pytest.approx(result.statistic, rel=1e-8)
    assert shuffled.pvalue == pytest.approx(result.pvalue, abs=0.1)


def test_flipping_y_with_the_shape(frame, run):
    mirror = run.shape.replace("increasing", "decreasing").replace("concave", "convex")
    flipped, result = run(frame.assign(y=-frame.y), shape=mirror), run(frame)
    assert flipped.statistic == pytest.approx(result.statistic, rel=1e-8)
    assert flipped.pvalue == pytest.approx(result.pvalue, abs=0.1)


def test_the_seed_repeats_a_run(frame, run):
    for rng in (None, np.random.default_rng([1, 2]), np.random.SeedSequence(7)):
        result = run(frame, rng=rng)
        np.testing.assert_array_equal(run(frame, rng=result.seed).draws, result.draws)
    generator = np.random.default_rng(3)
    np.testing.assert_array_equal(run(frame, rng=generator).draws, run(frame).draws)
    assert run(frame, rng=generator).seed != 3


def test_a_cluster_per_row_is_no_clustering(frame):
    results = [
        pyshape.shape_test(frame.y, frame.x, "convex", cluster=c, rng=1) for c in (None, range(400))
    ]
    assert results[0].draws == pytest.approx(results[1].draws)


@pytest.mark.parametrize("test", [pyshape.shape_test, pyshape.multiscale_test])
@pytest.mark.parametrize("cluster", [None, "firm", "crossing"])
@pytest.mark.parametrize("hc", range(4))
def test_absorbed_effects_equal_dummies(frame, test, cluster, hc):
    frame["crossing"] = np.arange(400) % 45
    frame.loc[0, "firm"] = 99  # A level with one row.
    options = {"data": frame, "weights": "w", "cluster": cluster, "hc": hc, "rng": 1, "n_boot": 199}
    dummies = pd.get_dummies(frame.firm, drop_first=True).assign(age=frame.age)
    absorbed = test("y", "x", "convex", controls="age + C(firm)", **options)
    expanded = test("y", "x", "convex", controls=dummies, **options)
    assert absorbed.estimate == pytest.approx(expanded.estimate)
    assert absorbed.draws == pytest.approx(expanded.draws)


@pytest.mark.parametrize("hc", range(4))
@pytest.mark.parametrize(
    ("test", "x"),
    [(pyshape.shape_test, "x"), (pyshape.shape_test, ["x", "z"]), (pyshape.multiscale_test, "x")],
)
def test_sparse_and_dense_sums_agree(frame, monkeypatch, test, x, hc):
    frame = pd.concat([frame] * 10, ignore_index=True)
    frame["y"] = np.random.default_rng(0).normal(size=4000) + frame.x**2 / 100
    options = {"data": frame, "controls": "age + region", "weights": "w", "hc": hc, "rng": 1}
    results = []
    for work in (0, np.inf):
        monkeypatch.setattr(design, "_DENSE_WORK", work)
        results.append(test("y", x, "convex", n_boot=99, **options))
    assert results[0].estimate == pytest.approx(results[1].estimate, abs=1e-10)
    assert results[0].draws == pytest.approx(results[1].draws, rel=1e-7)


def test_sparse_sums_take_in_and_report_a_heavy_row(monkeypatch):
    rng = np.random.default_rng(0)
    x, y, weights = rng.uniform(size=9000), rng.normal(size=9000), np.ones(9000)
    controls, results = rng.normal(size=(9000, 4)), []
    x[8000], weights[8000], controls[8000] = 0.5, 5000, 0
    options = {"weights": weights, "controls": controls, "n_boot": 99, "rng": 1}
    for work in (0, np.inf):
        monkeypatch.setattr(design, "_DENSE_WORK", work)
        with pytest.warns(pyshape.LeverageWarning, match="row with x = 0.5 "):
            results.append(pyshape.shape_test(y, x, "convex", knots=12, **options))
    assert results[0].draws == pytest.approx(results[1].draws, rel=1e-7)


def test_the_fit_is_accurate_on_skewed_x_and_badly_scaled_controls():
    from scipy.interpolate import BSpline

    rng = np.random.default_rng(0)
    x, w = rng.lognormal(0, 3, 3000), rng.normal(size=3000)
    controls = np.column_stack([w, w + 1e-5 * rng.normal(size=3000)])
    y = np.log(x) + rng.normal(size=3000)
    result = pyshape.shape_test(y, x, "concave", controls=controls * [1e9, 1e-9], knots=8, rng=1)
    knots = np.pad(np.quantile(x, np.linspace(0, 1, 10)), 3, mode="edge")
    columns = np.hstack(
        [BSpline.design_matrix(x, knots, 3).toarray(), controls - controls.mean(axis=0)]
    )
    expected = BSpline(knots, np.linalg.lstsq(columns, y)[0][:12], 3)(result.grid)
    assert result.estimate == pytest.approx(expected, abs=1e-7)
