"""Absorbed fixed effects give the fit of dummies."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import pyshape
from pyshape.dependence import large_samples
from pyshape.estimators.regression import absorbing

TESTS = {
    "series": pyshape.shape_test,
    "kernel": partial(pyshape.shape_test, estimator="kernel"),
    "clr": pyshape.clr_test,
    "multiscale": pyshape.multiscale_test,
}
QUICK = {"y": "y", "x": "x", "shape": "increasing", "n_boot": 99, "rng": 1}
SETS = ["worker", "firm", "sector:year"]

pytestmark = pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")


def market(n=900, workers=90, firms=52):
    """Two markets that no worker crosses, and three workers who are seen once."""
    rng = np.random.default_rng(7)
    worker, year = np.r_[rng.integers(workers, size=n - 3), -1, -2, -3], rng.integers(5, size=n)
    firm = 2 * rng.integers(firms // 2, size=n) + worker % 2
    x = rng.normal(size=workers)[worker] + rng.normal(size=firms)[firm] + 2 * rng.normal(size=n)
    y = rng.normal(size=workers)[worker] + np.sin(firm) + year * (firm % 3) + rng.normal(size=n)
    labels = {"worker": worker, "firm": firm, "year": year, "sector": np.array([*"abc"])[firm % 3]}
    others = {
        "z": rng.normal(size=n),
        "w": rng.uniform(0.3, 3, n),
        "town": rng.integers(70, size=n),
    }
    return pd.DataFrame({"y": y, "x": x} | labels | others)


def dummies(data, sets):
    labels = [data[name.split(":")].astype(str).agg(" ".join, axis=1) for name in sets]
    return np.column_stack([data.z, *(pd.get_dummies(c, drop_first=True) for c in labels)])


DATA = market()
DUMMIES = dummies(DATA, SETS)


def assert_same(first, second, fields=("estimate", "draws", "band")):
    for field in fields:
        assert getattr(first, field) == pytest.approx(getattr(second, field), 1e-5, 1e-6), field


@pytest.mark.parametrize(
    "options",
    [{"hc": 3}, {"hc": 1, "weights": "w"}, {"cluster": ["worker", "town"], "weights": "w"}],
    ids=lambda options: "-".join(options),
)
@pytest.mark.parametrize("name", TESTS)
def test_several_sets_equal_their_dummies(name, options):
    run = partial(TESTS[name], data=DATA, **QUICK, **options)
    assert_same(run(controls=["z"], fixed_effects=SETS), run(controls=DUMMIES))


@pytest.mark.parametrize("options", [{"hc": 2}, {"cluster": "firm", "weights": "w"}, {"hc": 1}])
def test_categorical_controls_keep_their_exact_leverage(options):
    run = partial(pyshape.shape_test, data=DATA, **QUICK, **options)
    assert_same(
        run(controls="z + C(worker) + C(town)"), run(controls=dummies(DATA, ["worker", "town"]))
    )


def test_iteration_finds_the_same_fit_or_fails_aloud(monkeypatch):
    run = partial(pyshape.shape_test, data=DATA, weights="w", hc=0, knots=3, **QUICK)
    factored, two = run(fixed_effects=SETS), run(fixed_effects=SETS[:2], hc=1)
    monkeypatch.setattr(absorbing, "_MOST_LEVELS_TO_FACTOR", 0)
    assert_same(run(fixed_effects=SETS), factored)
    assert_same(run(fixed_effects=SETS[:2], hc=1), two)
    monkeypatch.setattr(absorbing, "MAX_ABSORBING_STEPS", 3)
    with pytest.raises(pyshape.SolverError, match="did not converge"):
        run(fixed_effects=SETS)


@pytest.mark.parametrize("cluster", [None, "worker", ["worker", "firm"]])
def test_approximate_leverage_is_close_to_the_exact(monkeypatch, cluster):
    def width(**options):
        usual = {"data": data, "fixed_effects": SETS[:2], "cluster": cluster, "knots": 0}
        return np.ptp(pyshape.shape_test(**usual | QUICK | options).band, axis=0).mean()

    data = market(1500, 200, 150)
    exact, uncorrected = width(hc=3), width(hc=0)
    monkeypatch.setattr(absorbing, "_MOST_WORK_FOR_LEVERAGE", 0)
    by_level = width(hc=3)
    monkeypatch.setattr(large_samples, "LARGE_SAMPLE", 0)
    for approximate in (by_level, width(hc=3)):
        assert approximate != exact
        assert approximate == pytest.approx(exact, abs=(exact - uncorrected) / 2)


@pytest.mark.parametrize("hc", [0, 1])
def test_one_pass_over_a_large_sample_gives_the_same_sums(monkeypatch, hc):
    options = {"fixed_effects": SETS, "cluster": ["worker", "town"], "weights": "w", "knots": 0}
    run = partial(pyshape.shape_test, data=DATA, hc=hc, **options, **QUICK)
    cluster_by_cluster = run()
    monkeypatch.setattr(large_samples, "LARGE_SAMPLE", 0)
    assert_same(run(), cluster_by_cluster)


def test_more_levels_than_dummies_allow():
    data = market(12_000, 2_500, 2_400)
    run = partial(pyshape.shape_test, data=data, knots=0, grid=[-1, 1], hc=3, **QUICK)
    columns = data[["y"]].assign(a=data.x, b=data.x**2, c=data.x**3)
    for name in ["worker", "firm"] * 60:
        columns -= columns.groupby(data[name]).transform("mean")
    a, _, c = np.linalg.lstsq(columns[[*"abc"]], columns.y, rcond=None)[0]
    result = run(fixed_effects=SETS[:2])
    assert np.diff(result.estimate) == pytest.approx(2 * (a + c), abs=1e-5)
    assert_same(run(controls="C(worker) + C(firm)"), result)


def test_sets_may_be_written_in_any_way():
    data = DATA.assign(
        day=pd.to_datetime(DATA.year, unit="D"), cell=DATA.sector + DATA.year.astype(str)
    )
    run = partial(pyshape.shape_test, data=data, knots=1, **QUICK)
    expected = run(fixed_effects=["firm", "cell"])
    for sets in (
        "firm + sector:day",
        [data.firm / 7, "day:sector"],
        data[["firm", "cell", "sector"]],
    ):
        assert_same(run(fixed_effects=sets), expected)


def test_what_was_found_is_reported():
    data = DATA.assign(year=DATA.year.mask(DATA.index < 4))
    result = pyshape.shape_test(data=data, fixed_effects=[*SETS, "sector"], **QUICK)
    assert dict(result.fixed_effects) == {
        "worker": "93 levels, 3 singletons",
        "firm": "52 levels, 2 disconnected groups with worker",
        "sector:year": "15 levels",
        "sector": "3 levels, implied by firm",
    }
    assert (result.dropped_rows, result.controls) == ({"missing sector:year": 4}, ())
    assert "worker (93 levels, 3 singletons)" in result.summary()
    assert pyshape.ShapeTestResult.from_dict(result.to_dict()).summary() == result.summary()


@pytest.mark.parametrize("most_to_factor", [0, 1000])
@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"x": "I(worker + 3 * year)", "fixed_effects": ["worker", "year"]},
            "reproduces the regressor",
        ),
        ({"fixed_effects": "z"}, "differs in every row"),
        ({"fixed_effects": "firm:yaer"}, "Did you mean 'year'"),
        ({"fixed_effects": "C(firm)"}, "does not have"),
    ],
)
def test_what_cannot_be_fitted_is_refused(monkeypatch, most_to_factor, options, words):
    monkeypatch.setattr(absorbing, "_MOST_LEVELS_TO_FACTOR", most_to_factor)
    with pytest.raises(pyshape.InputError, match=words):
        pyshape.shape_test(data=DATA, **QUICK | options)


def test_a_control_that_the_effects_span_is_dropped():
    data = DATA.assign(tenure=DATA.worker + DATA.year)
    run = partial(pyshape.shape_test, data=data, fixed_effects=["worker", "year"], **QUICK)
    with pytest.warns(pyshape.CollinearityWarning, match="tenure"):
        assert_same(run(controls=["tenure"]), run())
