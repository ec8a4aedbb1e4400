"""Errors that are correlated over time, with `time` and without it."""

from functools import partial

import naive
import numpy as np
import pandas as pd
import pytest
from chances import assert_chance
from engine import request_of
from scipy.signal import lfilter

import pyshape
from pyshape.assembly.pipeline import fit_and_draw
from pyshape.dependence.serial.long_run import share_captured

TESTS = [
    pyshape.shape_test,
    partial(pyshape.shape_test, estimator="kernel"),
    pyshape.clr_test,
    pyshape.multiscale_test,
]
QUICK = {"shape": "increasing", "n_boot": 99, "rng": 1}
MONTHS = pd.date_range("2000-01", periods=240, freq="MS")


def ar(rng, rho, size=240):
    return lfilter([1], [1, -rho], rng.normal(size=size + 100))[100:]


def fitted(data, **options):
    usual = {"y": "y", "x": "x", "time": "t", "knots": 2, "grid": 9, "alpha": 0.05}
    return fit_and_draw(request_of(usual | QUICK | options | {"data": data})).fitted


def covariance(fit):
    loaded = fit.rows @ fit.noise.influences.bread
    return loaded @ fit.noise.meat @ loaded.T


@pytest.fixture
def panel():
    """Unbalanced and unsorted, with gaps, weights, and several rows in some cells."""
    rng = np.random.default_rng(3)
    firm, t = rng.integers(40, size=600), rng.choice(rng.permutation(90)[:75], 600)
    x, y = (ar(rng, 0.7, 90)[t] + rng.normal(size=40)[firm] + rng.normal(size=600) for _ in "xy")
    return pd.DataFrame({"y": y, "x": x, "t": t, "firm": firm, "w": rng.uniform(0.5, 2, 600)})


def naive_fit(panel, hc):
    """Matrices that turn y into the curve and into residuals; the corrected residuals."""
    sample = naive.read_sample("y", "x", panel, weights="w", cluster="t")
    basis = naive.spline(sample.x, 2)
    solver, _, residuals = naive.regress(sample, basis(sample.x), hc)
    linear = basis(naive.grid_points(sample.x, 9, None)) @ solver
    return linear, np.eye(sample.n) - basis(sample.x) @ solver, residuals


@pytest.mark.parametrize("cluster", [None, "firm"])
def test_every_two_rows_count_by_their_distance_in_time(panel, cluster):
    panel["firm"] = panel.index % 15  # Some are seen in both the first and the last periods.
    fit, (linear, _, residuals) = (
        fitted(panel, weights="w", cluster=cluster, hc=0),
        naive_fit(panel, 0),
    )
    groups = panel.firm.to_numpy() if cluster else None
    expected = naive.long_run_covariance(
        (linear * residuals).T, panel.t.to_numpy(), fit.settings["lags"], groups
    )
    assert covariance(fit) == pytest.approx(expected)


@pytest.mark.parametrize("hc", [2, 3])
def test_what_the_estimate_misses_under_the_model_is_added(panel, hc):
    fit, t = fitted(panel, weights="w", hc=hc), panel.t.to_numpy()
    linear, to_residuals, residuals = naive_fit(panel, {2: 0, 3: 2}[hc])
    shock, lags, distances = fit.noise.shock, fit.settings["lags"], np.abs(t - t[:, None])
    period = np.unique(t, return_inverse=True)[1]
    model = sum(c * a ** np.maximum(distances - 1, 0) for a, c in shock.terms)
    model = np.where(distances, model, shock.variance) * np.outer(*[shock.scales[period]] * 2)
    # Residuals are taken at their mean in each period.
    to_means = (distances == 0) * panel.w.to_numpy()
    to_means = to_means / to_means.sum(axis=1)[:, None] @ to_residuals
    found = to_means @ model @ to_means.T * np.maximum(1 - distances / (lags + 1), 0)

    own = (linear * (residuals - to_means @ panel.y.to_numpy())).T
    loaded = fit.rows @ fit.noise.influences.bread
    scores = pd.DataFrame(own).groupby(t).sum().to_numpy() @ np.linalg.pinv(loaded).T
    expected = naive.long_run_covariance((linear * residuals).T, t, lags)
    expected += (1 / share_captured(scores, lags) - 1) * naive.long_run_covariance(own, t, lags)
    assert covariance(fit) == pytest.approx(
        expected + {2: 1, 3: 1.3}[hc] * linear @ (model - found) @ linear.T
    )


def test_the_noise_is_that_of_the_true_process():
    rng, t = np.random.default_rng(0), np.arange(3000)
    spread = 1 + 2 * t / 3000
    fit = fitted(pd.DataFrame({"y": spread * ar(rng, 0.8, 3000), "x": t, "t": t}))
    linear = fit.rows @ fit.noise.influences.bread @ fit.noise.influences.block(t).regressors
    true = np.linalg.norm(lfilter([1], [1, -0.8], (linear * spread)[:, ::-1]), axis=1)
    assert fit.noise.standard_errors(fit.rows) / true == pytest.approx(1, abs=0.25)
    assert fit.settings["autocorrelation"] == pytest.approx(0.8, abs=0.03)


@pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
def test_a_flat_series_is_seldom_rejected_and_a_falling_one_often():
    rng, rejected = np.random.default_rng(0), np.zeros(2)
    for _ in range(50):
        noise, fall = ar(rng, 0.8), np.linspace(0, 6, 240)
        rejected += [
            pyshape.shape_test(y, MONTHS, time=MONTHS, **QUICK).reject
            for y in (noise, noise - fall)
        ]
    assert rejected[0] <= 6
    assert rejected[1] >= 42


@pytest.mark.parametrize("test", TESTS)
def test_order_and_units_of_time_do_not_matter(test):
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"y": ar(rng, 0.5), "x": ar(rng, 0.5), "date": MONTHS, "t": range(240)})
    data = data.drop(range(50, 57)).assign(text=lambda rows: rows.date.astype(str))
    first = test("y", "x", data=data, time="t", **QUICK)
    assert "over 233 periods of t" in first.summary()
    assert first.settings["lags"] >= 6
    for time in ("date", "text", data.t / 12):
        shuffled = data.assign(time=data[time] if isinstance(time, str) else time).sample(
            frac=1, random_state=1
        )
        assert test("y", "x", data=shuffled, time="time", **QUICK).draws == pytest.approx(
            first.draws, abs=1e-6
        )


def test_counts_are_rows_of_the_same_period(panel):
    panel["n"] = 1 + panel.firm % 3
    long = panel.loc[panel.index.repeat(panel.n)].reset_index()
    assert covariance(fitted(panel, counts="n")) == pytest.approx(covariance(fitted(long)))


def test_knots_stop_short_of_the_number_of_periods():
    rng, year = np.random.default_rng(0), np.arange(1600) % 16
    with pytest.warns(pyshape.PyshapeWarning):
        result = pyshape.shape_test(
            rng.normal(size=1600), year, time=year, grid=[3, 7, 12], **QUICK
        )
    assert result.settings["knots"] == 4


def test_a_random_walk_draws_a_warning():
    rng = np.random.default_rng(0)
    with pytest.warns(pyshape.SerialCorrelationWarning, match="random walk"):
        pyshape.shape_test(rng.normal(size=240).cumsum(), ar(rng, 0), time=MONTHS, **QUICK)


@pytest.mark.parametrize(
    ("time", "words"),
    [(np.arange(240) // 8, "only 30 periods"), (100 * MONTHS.year + MONTHS.month, "as numbers")],
)
def test_doubtful_times(time, words):
    rng = np.random.default_rng(0)
    with pytest.warns(pyshape.PyshapeWarning, match=words):
        pyshape.shape_test(ar(rng, 0), ar(rng, 0), time=time, **QUICK)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"time": np.arange(600) % 9}, "at least 10 periods"),
        ({"time": np.resize(["spring", "autumn"], 600)}, "`time` needs numbers"),
        ({"cluster": ["firm", "t"]}, "one column of `cluster`"),
        ({"multipliers": "mammen"}, "no rows are independent"),
        ({"x": "t", "knots": 70}, "too few of the|alone"),
    ],
)
def test_what_time_cannot_serve_is_refused(panel, options, words):
    with pytest.raises(pyshape.InputError, match=words):
        pyshape.shape_test(**{"y": "y", "x": "x", "time": "t", "data": panel} | QUICK | options)


@pytest.mark.parametrize("test", [*TESTS, pyshape.chetverikov_test])
def test_a_series_without_time_draws_a_warning(test):
    rng = np.random.default_rng(2)
    order, y = rng.permutation(240), ar(rng, 0.5)
    with pytest.warns(pyshape.PyshapeWarning) as caught:
        test(y[order], MONTHS[order], **QUICK)
        test(y, ar(rng, 0.5), **QUICK)
    named = [w for w in caught if w.category is pyshape.SerialCorrelationWarning]
    assert ["`time`" in str(w.message) for w in named] == [True, True]


def test_independent_rows_draw_none_however_they_are_sorted(frame):
    x = np.arange(400.0)
    pyshape.shape_test("y", "x", data=frame.sort_values(["region", "y"]), knots=2, **QUICK)
    pyshape.shape_test(20 * (x > 200) + frame.y, x, **QUICK)


def readings(times, **options):
    y = np.random.default_rng(0).normal(size=len(times))
    return pyshape.shape_test(y, np.cos(np.arange(len(times))), time=times, **QUICK | options)


@pytest.mark.parametrize(
    ("times", "periods"),
    [
        (np.add.outer(24 * np.arange(60), np.arange(8)).ravel(), 60),
        (np.add.outer(np.r_[0:40, 140:180], [0, 1e-4, 0.02]).ravel(), 80),
        (np.add.outer(7 * np.arange(60), np.arange(5)).ravel(), 300),
        (np.random.default_rng(0).uniform(size=60), 60),
    ],
    ids=["office hours", "bursts and a long break", "weekdays", "few random times"],
)
def test_only_bursts_are_joined_into_periods(times, periods):
    assert readings(times).periods[1] == periods


@pytest.mark.filterwarnings("ignore::pyshape.SerialCorrelationWarning")
def test_the_level_holds_with_random_times_and_a_faint_lasting_shock():
    def rejects(rng):
        times = rng.uniform(0, 250, 700)
        shocks = np.convolve(rng.normal(size=279), 0.5 ** np.arange(30), "valid")
        y = 0.45 * shocks[times.astype(int)] + rng.normal(size=700)
        result = pyshape.multiscale_test(y, times, "concave", time=times, n_boot=49, rng=rng)
        assert 250 < result.periods[1] < 350
        return result.reject

    assert_chance(rejects, 0.05, at_least=0, margin=3)


def test_too_few_bursts_to_count_as_periods_are_warned_of():
    with pytest.warns(pyshape.FewClustersWarning, match="only 6 bursts"):
        readings(np.add.outer(np.arange(6), np.arange(50) / 1440).ravel())


@pytest.mark.parametrize(("days", "periods"), [(60, 60), (30, 180)])
def test_readings_round_the_clock_count_by_their_dates_if_those_are_enough(days, periods):
    assert readings(pd.date_range("2024-01-01", periods=6 * days, freq="4h")).periods[1] == periods
