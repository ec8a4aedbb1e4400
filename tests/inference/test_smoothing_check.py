"""A rejection comes from the data, and never from the smoothing."""

import numpy as np
import pandas as pd
import pytest
from chances import assert_chance
from scipy import stats

import pyshape
from pyshape import multiscale_test, shape_test

pytestmark = pytest.mark.filterwarnings("ignore::pyshape.LeverageWarning")
ESTIMATORS = ["series", "kernel"]


@pytest.mark.parametrize(
    ("test", "options"),
    [
        (shape_test, {"knots": 2}),
        (shape_test, {"knots": 2, "shape": "nonnegative"}),
        (pyshape.clr_test, {"knots": 2}),
    ],
)
def test_given_smoothing_keeps_the_papers_answer_and_warns(test, options):
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 1000)
    y = 10 * (x > 0.2) + 0.1 + rng.normal(size=1000)
    with pytest.warns(pyshape.ApproximationWarning, match="does not confirm"):
        result = test(y, x, **{"shape": "increasing"} | options, rng=1)
    assert result.pvalue == (1 + np.sum(result.draws >= result.statistic)) / 2000 <= 0.05


@pytest.mark.filterwarnings("ignore::pyshape.EmptyRegionWarning")
def test_with_two_regressors_only_a_rejection_that_ripples_could_cause_warns():
    rng = np.random.default_rng(0)
    x = rng.uniform(size=(3000, 2))
    y = 3 * (x[:, 0] > 0.5) + rng.normal(size=3000)
    with pytest.warns(pyshape.ApproximationWarning, match="one regressor at a time"):
        assert shape_test(y, x, "increasing", knots=1, rng=1).reject
    assert shape_test(y - 50 * x[:, 1], x, "increasing", knots=1, rng=1).reject


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_doses_in_triplicate_get_a_mean_each(estimator):
    dose = np.repeat([0, 0.001, 0.01, 0.1, 1, 10, 100, 1000], 3)
    y = dose / (1 + dose) + 0.1 * np.random.default_rng(0).normal(size=24)
    result = shape_test(y, dose, "increasing", estimator=estimator, rng=1)
    assert not result.reject
    assert result.estimate == pytest.approx(pd.Series(y).groupby(dose).mean()[result.grid])


@pytest.mark.parametrize("shape", ["increasing", "convex"])
def test_three_doses_in_triplicate_hold_the_level(shape):
    x = np.repeat([1, 4, 16], 3)

    def rejects(rng):
        return shape_test(rng.normal(size=9), x, shape, n_boot=49, alpha=0.2, rng=rng).reject

    assert_chance(rejects, 0.2, at_least=0.08)


def test_a_small_experiment_allows_for_its_pooled_variance_being_a_guess():
    """Every dose has the variance 1, from 6 degrees of freedom in all."""
    y, x = np.tile([-1.0, 0, 1], 3) - np.repeat([0, 1, 2], 3), np.repeat([1, 4, 16], 3)
    ratio = pyshape.clr_test(y, x, "increasing", rng=1).statistic
    assert ratio == pytest.approx(np.sqrt(1.5) * 2 / stats.t.ppf(stats.norm.cdf(2), 6))


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("options", [{}, {"grid": 7}, {"region": (3.5, 20)}])
def test_few_values_are_never_tested_between(estimator, options):
    x = np.repeat(np.arange(30), 3)
    y = np.random.default_rng(0).normal(size=90)
    result = shape_test(y, x, "convex", estimator=estimator, rng=1, **options)
    assert np.isin(result.grid, x).all()
    assert len(result.grid) == options.get("grid", len(result.grid))


def test_two_values_have_no_curvature():
    x = np.arange(600) % 20
    with pytest.raises(pyshape.InputError, match="three points"):
        shape_test(np.random.default_rng(0).normal(size=600), x, "convex", region=(9, 10))


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("cluster", [None, "firm"])
def test_rows_outside_the_region_decide_nothing(frame, estimator, cluster):
    options = {"controls": "age", "cluster": cluster, "estimator": estimator, "region": (1, 6)}
    inside = frame.x.between(1, 6)
    multipliers = np.random.default_rng(0).normal(size=(99, 60 if cluster else 400))
    first, second = (
        shape_test("y", "x", "increasing", data=data, multipliers=multipliers, **options)
        for data in (frame, frame.assign(y=frame.y.where(inside, -50 * frame.x)))
    )
    assert first.draws == pytest.approx(second.draws)
    assert (first.nobs, first.region) == (inside.sum(), ((1, 6),))
    assert first.dropped_rows == {"outside the region": 400 - inside.sum()}
    assert first.settings["norm"] == "studentized"


def test_the_ends_of_a_region_belong_to_it(xy):
    x = np.round(xy[0])
    assert shape_test(xy[1], x, "convex", region=(2, 7)).nobs == np.sum((x >= 2) & (x <= 7))


def test_a_table_counts_the_rows_in_the_region_and_given_knots_use_all(frame):
    table = pyshape.shape_table("y", "x", "convex", data=frame, region=(1, 6), knots=["auto", 2])
    inside = frame.x.between(1, 6).sum()
    assert (list(table.nobs), list(table.n_dropped)) == ([inside, 400], [400 - inside, 0])


def short_panel(rng, periods=2, firms=200):
    firm = pd.Categorical(np.repeat(np.arange(firms), periods))
    return {"x": rng.uniform(size=len(firm)), "y": rng.normal(size=len(firm)), "controls": firm}


@pytest.mark.parametrize("test", [shape_test, multiscale_test, pyshape.clr_test])
def test_a_two_period_panel_gets_hc2_unless_hc3_is_asked_for(test):
    def hc(periods, **options):
        data = short_panel(np.random.default_rng(0), periods) | options
        return test(**data, shape="increasing", n_boot=19, rng=1).settings["hc"]

    assert [hc(2), hc(2, hc=3), hc(4), hc(2, cluster=np.arange(400) // 2)] == [2, 3, 3, 3]


def test_rice_variances_hold_the_level_in_a_two_period_panel():
    def rejects(rng):
        options = {"variance": "rice-local", "n_boot": 49, "alpha": 0.2, "rng": rng}
        data = short_panel(rng, firms=60)
        return pyshape.chetverikov_test(**data, shape="increasing", **options).reject

    assert_chance(rejects, 0.22, at_least=0.1)


@pytest.mark.parametrize("option", ["weights", "cluster"])
def test_multiscale_is_not_timid_with_unequal_units(option):
    def rejects(rng):
        group = rng.integers(40, size=300)
        x, y = (
            rng.normal(size=(2, 300)) + (option == "cluster") * rng.normal(size=(2, 40))[:, group]
        )
        given = {option: group if option == "cluster" else rng.lognormal(size=300)}
        return multiscale_test(y, x, "increasing", n_boot=49, alpha=0.2, rng=rng, **given).reject

    assert_chance(rejects, 0.22, at_least=0.19)


def test_the_band_of_small_cells_covers():
    def misses(rng):
        x, y = rng.normal(size=(2, 200))
        low, high = multiscale_test(y, x, "increasing", n_boot=99, alpha=0.1, rng=rng).band
        return (low > 0).any() or (high < 0).any()

    assert_chance(misses, 0.1, at_least=0)
