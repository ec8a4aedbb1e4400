"""Quantile curves: the solver, ties, and tables of several."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from chances import assert_chance
from engine import read_dataset, regress
from scipy import sparse
from scipy.optimize import linprog

import pyshape
from pyshape import InputError
from pyshape.dependence import noise_of
from pyshape.dependence.corrections import HC
from pyshape.estimators.regression.stored_design import StoredDesign
from pyshape.estimators.splines.sieve import Sieve
from pyshape.models.quantile.interior_point import minimise

QUICK = {"n_boot": 199, "rng": 1}


@pytest.fixture(scope="module")
def fan():
    """The median is flat, while the upper quantiles rise and the lower ones fall."""
    rng = np.random.default_rng(1)
    x = rng.uniform(size=1500)
    return pd.DataFrame({"y": (0.5 + 2 * x) * rng.normal(size=1500), "x": x})


@pytest.mark.parametrize("seed", range(8))
def test_the_check_loss_is_that_of_a_linear_programme(seed):
    rng = np.random.default_rng(seed)
    n, width, q = (4000, 3, 0.8) if seed < 2 else (200, rng.integers(2, 9), rng.uniform(0.05, 0.95))
    x = np.c_[np.ones(n), rng.lognormal(size=(n, width - 2)), rng.random(n) < 0.02]
    y = rng.standard_cauchy(n) * x[:, 1] if seed % 2 else rng.integers(4, size=n)
    weights = rng.uniform(0.5, 2, n)
    turn = np.linalg.inv(np.linalg.cholesky(x.T * weights @ x)).T
    entries = x.ravel(), np.tile(range(width), n), np.arange(n + 1) * width
    compressed = StoredDesign(sparse.csr_array(entries), turn, (width,))
    residuals = y - x @ turn @ minimise(
        compressed if seed % 3 else StoredDesign(x, turn), y, weights, q
    )
    best = linprog(-y, A_eq=x.T, b_eq=np.zeros(width), bounds=np.outer(weights, [q - 1, q]))
    assert (weights * residuals) @ (q - (residuals < 0)) == pytest.approx(-best.fun, rel=1e-8)


def test_a_table_tests_each_quantile(fan):
    table = pyshape.shape_table("y", "x", "increasing", data=fan, quantile=[0.1, 0.5, 0.9], **QUICK)
    assert list(table.reject) == [True, False, False]
    for q, pvalue in zip(table["quantile"], table.pvalue, strict=True):
        single = pyshape.shape_test("y", "x", "increasing", data=fan, quantile=q, **QUICK)
        assert single.pvalue == pvalue
    assert repr(table).splitlines()[1].split()[:3] == ["group", "n", "quantile"]
    assert " &  & 0.9 & " in table.to_latex()
    assert "quantile" not in pyshape.shape_table("y", "x", "increasing", data=fan, **QUICK)


def test_a_description_is_of_the_quantile(fan):
    found = pyshape.describe_shape("y", "x", data=fan, quantile=0.1, **QUICK)
    assert set(found.intervals.feature) == {"falls"}
    assert "The 0.1 quantile of y, for x" in found.summary()
    assert found.estimate == pytest.approx(-1.28 * (0.5 + 2 * found.grid), abs=0.8)
    assert pyshape.u_shape_test("y", "abs(x - 0.5)", data=fan, quantile=0.9, **QUICK).pvalue > 0.05
    folded = fan.x * np.resize([1, -1], len(fan))
    assert pyshape.u_shape_test(fan.y, folded, "u", quantile=0.9, **QUICK).reject


def test_the_answer_follows_a_change_of_sign_and_units(fan):
    lower = pyshape.shape_test("y", "x", "convex", data=fan, quantile=0.2, **QUICK)
    upper = pyshape.shape_test("5 - 1e6 * y", "x", "concave", data=fan, quantile=0.8, **QUICK)
    assert upper.estimate == pytest.approx(5 - 1e6 * lower.estimate, rel=1e-6)
    assert np.ptp(upper.band, 0) == pytest.approx(1e6 * np.ptp(lower.band, 0), rel=1e-5)
    assert lower.bins[1] == pytest.approx(-0.84 * (0.5 + 2 * lower.bins[0]), abs=1)


def test_the_band_widens_with_the_spread(fan):
    result = pyshape.shape_test("y", "x", "convex", data=fan, quantile=0.5, **QUICK)
    widths = np.ptp(result.band, axis=0)
    assert widths[-1] / widths[0] == pytest.approx(2.4 / 0.6, rel=0.35)


def test_a_far_out_row_on_the_fit_does_not_swamp_the_band():
    engel = pyshape.datasets.load_engel()
    plain, usual = (
        pyshape.shape_test("foodexp", "income", "concave", data=engel, quantile=0.5, hc=hc, **QUICK)
        for hc in (0, 3)
    )
    assert np.ptp(usual.band, 0).max() < 3 * np.ptp(plain.band, 0).max()


def test_a_heavy_row_counts_once_in_the_quick_sums():
    engel = pyshape.datasets.load_engel()
    sample = read_dataset("foodexp", "income", engel, quantile=0.5).sample()
    fit = regress(sample, Sieve((3,), (2,)).basis(sample.x), 3)
    plain = noise_of(replace(fit.influences, quick_covariance=None), HC[3])
    assert fit.noise.heavy_units
    assert fit.noise.meat == pytest.approx(plain.meat)


@pytest.mark.parametrize(
    "groupings",
    [{"cluster": "firm"}, {"cluster": ["firm", "year"]}, {"cluster": "firm", "time": "year"}],
)
def test_the_known_variance_of_a_row_counts_once(fan, groupings):
    panel = fan.assign(firm=np.arange(1500) % 50, year=np.arange(1500) // 50)
    sample = read_dataset("y", "x", panel, quantile=0.9, **groupings).sample()
    fit = regress(sample, Sieve((1,), (0,)).basis(sample.x), 3)
    plain = noise_of(replace(fit.influences, meat_adjustment=None), HC[3])
    added = fit.noise.meat - plain.meat
    assert added == pytest.approx(fit.influences.meat_adjustment)


def test_rounded_outcomes_are_spread_out_whatever_the_order_of_the_rows():
    rng = np.random.default_rng(2)
    x = rng.uniform(size=6000)
    rows = pd.DataFrame({"y": np.round(3 * x + 2 * rng.normal(size=6000)), "x": x})
    first, second = (
        pyshape.shape_test("y", "x", "linear", data=each, quantile=0.5, **QUICK)
        for each in (rows, rows[::-1])
    )
    assert not first.reject
    assert first.estimate == pytest.approx(3 * first.grid, abs=0.2)
    assert first.estimate == pytest.approx(second.estimate, abs=1e-6)
    assert "has many ties" in first.notes[0]


@pytest.mark.parametrize("option", ["fixed_effects", "cluster", "weights"])
def test_rows_tied_in_y_and_x_are_told_apart_by_their_other_columns(option):
    rng = np.random.default_rng(3)
    x, group = rng.integers(8, size=600), rng.integers(1, 5 if option != "cluster" else 60, 600)
    rows = pd.DataFrame({"y": np.round(3 * rng.normal(size=600)), "x": x, "group": group})
    first, second = (
        pyshape.shape_test(
            "y", "x", "linear", data=each, quantile=0.5, **{option: "group"}, **QUICK
        )
        for each in (rows, rows.sample(frac=1, random_state=1))
    )
    assert first.band == pytest.approx(second.band, abs=1e-6)


def test_a_rare_value_is_not_taken_to_be_precise():
    def rejects(rng):
        x, options = np.repeat(range(3), [300, 300, 3]), {"n_boot": 49, "alpha": 0.1, "rng": rng}
        y = rng.normal(size=603)
        return pyshape.shape_test(y, x, "increasing", quantile=0.9, **options).reject

    assert_chance(rejects, 0.11, at_least=0, margin=2)


def test_a_gap_near_the_quantile_widens_the_errors_and_is_warned_of():
    rng = np.random.default_rng(3)
    x, y = rng.uniform(size=1000), rng.normal(size=1000) + 6 * (rng.random(1000) < 0.5)
    with pytest.warns(pyshape.PyshapeWarning, match="gap between two humps near its median"):
        found = pyshape.describe_shape(y, x, quantile=0.5, **QUICK)
    assert np.ptp(found.estimate) > 3
    assert found.intervals.empty
    assert not pyshape.shape_test(y, x, "increasing", quantile=0.9, **QUICK).warnings


def test_a_far_top_code_is_no_gap():
    cps = pyshape.datasets.load_cps1988()
    result = pyshape.shape_test(np.log(cps.wage), cps.experience, "concave", quantile=0.9, **QUICK)
    assert np.ptp(result.band, 0).max() < 0.3


def test_a_cap_close_to_the_quantile_is_warned_of(fan):
    capped = np.minimum(fan.y, 3.5)
    with pytest.warns(pyshape.PyshapeWarning, match=r"piled at the limit 3\.5"):
        pyshape.shape_test(capped, fan.x, "increasing", quantile=0.9, **QUICK)
    assert not pyshape.shape_test(capped, fan.x, "increasing", quantile=0.5, **QUICK).warnings


def test_a_quantile_that_sits_on_a_heap_is_refused(fan):
    spending = np.maximum(fan.y, 0)
    with pytest.raises(InputError, match=r"is exactly 0, and the 0\.25 quantile is stuck"):
        pyshape.shape_test(spending, fan.x, "increasing", quantile=0.25)
    assert not pyshape.shape_test(spending, fan.x, "increasing", quantile=0.9, **QUICK).reject


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quantile": 50}, "below 1"),
        ({"quantile": [0.25, 0.5]}, "`shape_table` takes several"),
        ({"quantile": 0.999}, "on its thin side"),
        ({"quantile": 0.5, "counts": np.full(1500, 2)}, "does not go with `counts`"),
        ({"quantile": 0.5, "fixed_effects": np.arange(1500) // 5}, "their noise biases"),
    ],
)
def test_what_cannot_be_honoured_is_refused(fan, options, message):
    with pytest.raises(InputError, match=message):
        pyshape.shape_test("y", "x", "increasing", data=fan, **options)


@pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
@pytest.mark.parametrize(("quantile", "cut"), [(0.5, 0), (0.8, 0.84)])
def test_the_errors_are_right_when_high_outcomes_are_undersampled(quantile, cut):
    estimates, errors = [], []
    for seed in range(150):
        x, y, chance = np.random.default_rng(seed).normal(size=(3, 3000))
        weights = np.where(y > cut, 5.0, 1.0)
        kept = (y <= cut) | (chance < -0.84)
        options = {"weights": weights[kept], "degree": 1, "knots": 0, "grid": [0, 0.01]}
        options |= {"quantile": quantile, "n_boot": 199, "rng": 1}
        result = pyshape.shape_test(y[kept], x[kept], "nonnegative", **options | {"alpha": 0.32})
        estimates.append(result.estimate[0])
        errors.append(np.ptp(result.band[:, 0]) / 2)
    assert np.mean(errors) == pytest.approx(np.std(estimates), rel=0.2)


def test_one_heavy_row_is_blamed_on_the_weights_and_not_on_ties():
    y, x = np.random.default_rng(1).normal(size=(2, 400))
    weights = np.append(1000, np.ones(399))
    with pytest.raises(pyshape.InputError, match="of the `weights`"):
        pyshape.shape_test(y, x, "increasing", quantile=0.5, weights=weights)
