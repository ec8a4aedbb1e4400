"""Which test decides `shape_test`, and whether the result shows that test's evidence."""

import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from chances import assert_chance

import pyshape
from pyshape import multiscale_test, shape_test

pytestmark = pytest.mark.filterwarnings("ignore::pyshape.LeverageWarning")
EVIDENCE = ("statistic", "pvalue", "critical_value", "reject", "kappa", "violation", "region")


def hinge(seed, n=300):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    return 8 * np.maximum(x - 0.5, 0) + rng.normal(size=n), x


def slope(seed, size=-0.2):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-1, 1, 500)
    return size * x + rng.normal(size=500), x


def words(result):
    return " ".join(result.summary().split())


def assert_coherent(result):
    assert result.reject == (result.pvalue <= result.alpha)
    assert result.reject == (result.statistic > result.critical_value)
    assert np.isfinite(result.critical_value)


@pytest.mark.parametrize("estimator", ["series", "kernel"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"hc": 1, "gamma": 0.2, "alpha": 0.3},
        {"multipliers": "rademacher"},
        {"multipliers": np.random.default_rng(0).normal(size=(199, 300))},
        {"cluster": np.arange(300) % 75, "weights": 1 + np.arange(300) % 3},
        {"fixed_effects": np.arange(300) % 7, "counts": 1 + np.arange(300) % 2},
    ],
    ids=lambda options: " ".join(options),
)
def test_where_the_fit_may_ripple_it_is_the_multiscale_test(estimator, options):
    (y, x), options = hinge(1), options | {"n_boot": 199, "rng": 1}
    for shape in ("convex", "decreasing"):
        ours = shape_test(y, x, shape, estimator=estimator, **options)
        theirs = multiscale_test(y, x, shape, **options)
        assert (ours.decided_by, ours.trimmed) == ("multiscale", False)
        assert [getattr(ours, name) for name in EVIDENCE] == [
            getattr(theirs, name) for name in EVIDENCE
        ]
        assert ours.intervals.equals(theirs.intervals)
        shown = [theirs.grid, theirs.estimate, *theirs.band, theirs.nearest]
        np.testing.assert_allclose(ours.cells.to_numpy().T, shown)


def test_elsewhere_the_pvalue_is_the_lesser_of_fangs_and_ten_times_the_multiscale_tests():
    deciders = []
    for seed in range(25):
        (y, x), options = slope(seed), {"n_boot": 999, "rng": seed}
        result = shape_test(y, x, "increasing", **options)
        assert_coherent(result)
        row = pyshape.shape_table(y, x, "increasing", **options).iloc[0]
        assert (row.pvalue, row.statistic) == (result.pvalue, result.statistic)
        assert ("multiscale" in row.note) == (result.decided_by == "multiscale")
        if "ripple" not in result.grounds:
            fang = shape_test(y, x, "increasing", knots=3, **options).pvalue
            unsmoothed = 10 * multiscale_test(y, x, "increasing", **options).pvalue
            assert result.pvalue == pytest.approx(min(fang, unsmoothed))
            assert (result.decided_by == "fang") == (fang <= unsmoothed + 1e-12)
            if result.decided_by == "multiscale":
                strict = multiscale_test(y, x, "increasing", alpha=0.005, **options)
                assert result.critical_value == strict.critical_value
            deciders.append(result.decided_by)
    assert set(deciders) == {"fang", "multiscale"}


def fall_at_the_end():
    """A mean is fitted to each value, but the trimmed grid leaves out the last."""
    rng = np.random.default_rng(4)
    x = np.repeat(np.arange(12), [100] * 11 + [20])
    return 2 * (x > 3) - 3 * (x == 11) + rng.normal(size=len(x)), x


@pytest.mark.parametrize("draws", [{}, {"n_boot": 49}, {"alpha": 0.001}])
def test_a_fall_in_the_trimmed_end_is_found_however_few_the_draws(draws):
    result = shape_test(*fall_at_the_end(), "increasing", rng=1, **draws)
    assert_coherent(result)
    assert result.reject
    assert result.grid[-1] < 11 == result.region[0][1] == result.violation.window[0][1]
    assert "multiplied by 10" in words(result)


@pytest.mark.parametrize("draws", [{"n_boot": 9}, {"n_boot": 199, "alpha": 0.001}])
def test_too_few_draws_to_reject_are_warned_of_whichever_test_decides(draws):
    with pytest.warns(pyshape.PyshapeWarning, match=f"With {draws['n_boot']} draws.*never reject"):
        result = shape_test(*fall_at_the_end(), "increasing", rng=1, **draws)
    assert not result.reject


@pytest.mark.parametrize("given", [{"region": (0, 0.9)}, {"grid": np.linspace(0.1, 0.9, 20)}])
def test_a_drop_beyond_the_users_range_does_not_decide(given):
    def rejects(rng):
        x = rng.uniform(size=1000)
        y = rng.normal(size=1000) - 3 * (x > 0.9)
        result = shape_test(y, np.append(0, x[1:]), "increasing", **given, **options, rng=rng)
        assert result.region[0][1] == pytest.approx(0.9)
        return result.reject

    options = {"n_boot": 99, "alpha": 0.2}
    assert_chance(rejects, 0.22, at_least=0)


def test_a_rough_curve_does_not_hide_a_clear_fall():
    rng = np.random.default_rng(2)
    x = rng.uniform(size=3000)
    y = 2 * (x > 0.3) + rng.normal(size=3000)
    assert not shape_test(y, x, "increasing", rng=1).reject
    assert shape_test(y - 0.6 * x, x, "increasing", rng=1).pvalue < 0.01


@pytest.mark.filterwarnings("ignore::pyshape.EmptyRegionWarning")
def test_a_dip_of_the_fit_within_a_gap_does_not_decide():
    rng = np.random.default_rng(0)
    x = rng.uniform(size=120) + 6 * (np.arange(120) % 2)
    y = (x - 3.5) ** 3 / 10 - (x - 3.5) / 2 + 0.1 * rng.normal(size=120)
    result = shape_test(y, x, "increasing", rng=1)
    assert np.ptp(result.estimate - result.restricted) > 0.5
    assert (result.decided_by, result.reject) == ("multiscale", False)


CURVES = {
    "nonnegative": (lambda x: 4.0 * (x > 0.5), lambda x: 4.0 * (x > 0.5) - 1),
    "monotone": (lambda x: -4.0 * (x > 0.5), lambda x: 4.0 * (abs(x - 0.5) < 0.2)),
    "quasiconcave": (lambda x: 4.0 * (abs(x - 0.5) < 0.2), lambda x: 4.0 * (abs(x - 0.5) > 0.2)),
    "quasiconvex": (lambda x: 4.0 * (abs(x - 0.5) > 0.2), lambda x: 4.0 * (abs(x - 0.5) < 0.2)),
    "linear": (lambda x: 3 * x, lambda x: 4 * abs(x - 0.5)),
}


@pytest.mark.parametrize("shape", CURVES)
def test_the_multiscale_test_decides_for_every_named_shape(shape):
    def run(curve, rng):
        x = rng.uniform(size=300)
        result = shape_test(curve(x) + rng.normal(size=300), x, shape, **options, rng=rng)
        assert_coherent(result)
        return result

    options, (true, false) = {"n_boot": 49, "alpha": 0.2}, CURVES[shape]
    assert_chance(lambda rng: run(true, rng).reject, 0.2, at_least=0, margin=2)
    result = run(false, np.random.default_rng(1))
    assert (result.decided_by, result.pvalue) == ("multiscale", 0.02)
    assert "Worst violation For x from" in words(result)
    # A stretch that falls or rises does not by itself contradict a union.
    assert (result.intervals is None) == (shape not in ("nonnegative", "linear"))


def test_a_named_norm_keeps_fangs_test_for_a_line():
    y, x = slope(0, size=1)
    assert shape_test(y, x, "linear", rng=1).decided_by == "multiscale"
    named = shape_test(y, x, "linear", norm=2, rng=1)
    assert named.pvalue == shape_test(y, x, "linear", norm=2, knots=3, rng=1).pvalue


def test_the_smooth_fit_stays_in_the_result_and_the_plot_shows_the_cells():
    y, x = hinge(1)
    result = shape_test(y, x, "concave", rng=1)
    smooth = shape_test(y, x, "concave", knots=result.settings["knots"], grid=result.grid, rng=1)
    for name in ("estimate", "restricted", "nearest", "bins"):
        assert getattr(result, name) == pytest.approx(getattr(smooth, name))
    text = words(result)
    assert text.startswith("Shape test (multiscale)")
    assert "Decided by The multiscale test" in text
    assert "trimmed" not in text
    assert f"bends upward: its curvature in x is {result.violation.size:.3g}" in text
    lines = {line.get_label(): line.get_xydata().T for line in result.plot().lines}
    assert lines["Cell means"] == pytest.approx(result.cells[["x", "estimate"]].to_numpy().T)
    assert lines["Nearest with the shape"][1] == pytest.approx(result.cells.nearest)
    plt.close("all")
    stored = json.loads(json.dumps(result.to_dict()))
    for copy in (pyshape.ShapeTestResult.from_dict(stored), pickle.loads(pickle.dumps(result))):
        assert (words(copy), copy.cells.equals(result.cells)) == (text, True)


def test_the_bound_is_the_smooth_fits_unless_the_cells_reject():
    y, x = hinge(1)
    passed, rejected = (shape_test(y, x, shape, rng=1) for shape in ("convex", "concave"))
    same_fit = {"knots": passed.settings["knots"], "grid": passed.grid, "rng": 1}
    assert passed.bound == pytest.approx(shape_test(y, x, "convex", **same_fit).bound)
    assert f"the smooth fit's range, x from {passed.grid[0]:.4g}" in words(passed)
    assert rejected.bound == multiscale_test(y, x, "concave", rng=1).bound
    assert "throughout this range" in words(rejected)
    assert rejected.to_frame().decided_by[0] == "multiscale"


def test_a_few_rows_on_a_clear_parabola_are_not_linear():
    x = np.arange(15.0)
    y = x**2 + 0.1 * np.random.default_rng(0).normal(size=15)
    assert shape_test(y, x, "linear", rng=1).pvalue < 0.001


def test_cells_are_given_as_dates():
    y, x = hinge(1)
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(100 * x, "D")
    assert shape_test(y, days, "convex", rng=1).cells.x.between(days.min(), days.max()).all()


@pytest.mark.parametrize("shape", ["increasing", "monotone", "concave"])
def test_the_plot_marks_the_violation_that_the_summary_states(shape):
    rng = np.random.default_rng(0)
    x = rng.uniform(size=500)
    result = shape_test(np.sin(7 * x) + 0.1 * rng.normal(size=500), x, shape, knots=7, rng=1)
    (bar,) = (line.get_ydata() for line in result.plot().lines if len(line.get_xdata()) == 2)
    plt.close("all")
    assert np.ptp(bar) == pytest.approx(result.violation.size)
    assert f"lies {result.violation.size:.3g} " in words(result)
    assert (result.violation.size > result.bound) == ("splits the difference" in words(result))


@pytest.mark.parametrize("test", [multiscale_test, pyshape.clr_test, pyshape.chetverikov_test])
@pytest.mark.parametrize(("size", "course"), [(-2, "falls: its slope in x is -"), (2, "rises: ")])
def test_a_wrong_slope_is_stated_with_its_sign(test, size, course):
    shape = "increasing" if size < 0 else "decreasing"
    assert course in words(test(*slope(0, size), shape, n_boot=99, rng=1))


def test_with_instruments_the_statistic_is_that_of_the_test_with_the_larger_pvalue():
    deciders = set()
    for seed in range(12):
        rng = np.random.default_rng(seed)
        z, shock, error = rng.normal(size=(3, 1000))
        x = z + 0.5 * shock
        options = {"instruments": z, "n_boot": 199, "rng": 1}
        result = shape_test(-0.1 * x + shock + error, x, "increasing", **options)
        assert_coherent(result)
        share = np.mean(result.draws >= result.statistic)
        assert result.pvalue == pytest.approx(share, abs=0.011)
        deciders.add(result.decided_by)
    assert deciders == {"fang", "moments"}


@pytest.mark.filterwarnings("ignore::pyshape.FewClustersWarning")
def test_two_way_clusters_do_not_make_the_knots_run_away():
    def adds_knots(rng):
        first, second = rng.integers(40, size=(2, 600))
        x, y = rng.uniform(-1, 1, 600), rng.normal(size=600)
        options = {"cluster": [first, second], "n_boot": 19, "rng": 1}
        return shape_test(x + y, x, "convex", **options).settings["knots"] > 3

    assert_chance(adds_knots, 0.05, at_least=0, margin=2)
