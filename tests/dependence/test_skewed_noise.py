"""Skewed noise gives no false findings, or else a warning that names the rows."""

import warnings

import numpy as np
import pandas as pd
import pytest
from chances import assert_chance
from engine import request_of

import pyshape
from pyshape import SkewedNoiseWarning, describe_shape, shape_test
from pyshape.assembly.pipeline import fit_and_draw
from pyshape.dependence.skewed import unseen_rows as skewness

pytestmark = pytest.mark.filterwarnings("ignore::pyshape.LeverageWarning")
quietly = pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
QUICK = {"n_boot": 99, "rng": 1}
TESTS = [shape_test, pyshape.multiscale_test, pyshape.clr_test, pyshape.chetverikov_test]


def fanning_amounts(rng, n=400):
    """The mean is 1 everywhere, but large amounts grow rarer and larger with x."""
    x = rng.uniform(size=n)
    spread = 0.3 + 2 * x
    return rng.lognormal(-(spread**2) / 2, spread), x


def misses(result, level):
    return (result.band[0] > level).any() or (result.band[1] < level).any()


@quietly
@pytest.mark.parametrize("side", [1, -1])
def test_a_description_makes_few_false_claims(side):
    def claims(rng):
        y, x = fanning_amounts(rng)
        return len(describe_shape(side * y, x, n_boot=99, rng=rng).intervals)

    assert_chance(claims, 0.08, at_least=0, margin=2)


@quietly
def test_skewed_effects_of_clusters_make_few_false_claims():
    def claims(rng):
        y, x = (np.repeat(values, 4) for values in fanning_amounts(rng, 300))
        options = {"cluster": np.arange(1200) // 4, "n_boot": 99, "rng": rng}
        return len(describe_shape(y + 0.05 * rng.normal(size=1200), x, **options).intervals)

    assert_chance(claims, 0.08, at_least=0, margin=2)


@quietly
@pytest.mark.parametrize("function", [describe_shape, shape_test, pyshape.shape_fit])
def test_bands_cover(function):
    def missed(rng):
        shape = [] if function is describe_shape else ["increasing"]
        y, x = rng.lognormal(-0.5, 1, 300), rng.uniform(size=300)
        return misses(function(y, x, *shape, n_boot=99, rng=rng), 1)

    assert_chance(missed, 0.07, at_least=0, margin=2)


@quietly
@pytest.mark.parametrize(
    ("test", "options"),
    [
        *((test, {}) for test in TESTS),
        (shape_test, {"estimator": "kernel"}),
        (shape_test, {"norm": 1}),
        (shape_test, {"family": "poisson"}),
        (shape_test, {"two": True}),
    ],
)
def test_every_test_allows_for_an_unseen_row(test, options, monkeypatch):
    rng = np.random.default_rng(3)
    x = rng.uniform(size=(400, 2))
    y, options = rng.lognormal(-0.7 * x[:, 0], 1.2), dict(options)
    x = x if options.pop("two", False) else x[:, 0]
    allowed = test(y, x, "increasing", **options, n_boot=999, rng=1)
    monkeypatch.setattr(skewness, "LOPSIDED", 1e9)
    plain = test(y, x, "increasing", **options, n_boot=999, rng=1)
    assert allowed.pvalue > plain.pvalue
    assert allowed.bound >= plain.bound
    assert (allowed.band[1] > plain.band[1]).any()


@quietly
@pytest.mark.parametrize("test", TESTS[1:])
@pytest.mark.parametrize(("shape", "is_undone"), [("increasing", True), ("decreasing", False)])
def test_a_large_unseen_row_can_undo_a_low_end_but_not_a_high_one(
    test, shape, is_undone, monkeypatch
):
    rng = np.random.default_rng(0)
    x = rng.uniform(size=600)
    y = rng.exponential(size=600) + (-8 if is_undone else 8) * np.maximum(x - 0.8, 0)
    plain = pyshape.estimators.fitted.unseen_rows

    def statistic(size):
        def last_alone(influences, parts):
            found = plain(influences, parts)
            (own,) = (found.parts >= parts.count - 3).nonzero()
            return found._replace(
                parts=found.parts[own],
                moves=size * found.moves[own],
                shifts=size * found.shifts[own],
            )

        monkeypatch.setattr(pyshape.estimators.fitted, "unseen_rows", last_alone)
        return test(y, x, shape, **QUICK).statistic

    assert (statistic(1) < statistic(-1)) == is_undone


@pytest.mark.parametrize("estimator", ["series", "kernel"])
def test_an_unseen_row_moves_the_fit_as_a_refit_does(estimator):
    rng = np.random.default_rng(0)
    x, control, weights = rng.uniform(0.5, 1.5, (3, 300))
    y = rng.lognormal(size=300) + control

    def fit(y):
        given = {"y": y, "x": x, "controls": control, "weights": weights, "estimator": estimator}
        return fit_and_draw(request_of(given | {"alpha": 0.05, **QUICK}))

    drawn = fit(y)
    unseen, labels = drawn.fitted.unseen, drawn.fitted.parts.labels
    assert len(unseen.moves) > 10
    assert (unseen.moves > 0).all()
    refit = fit(y + 1e-3 * unseen.moves[5] * (labels == unseen.parts[5]))
    moved = (refit.estimate.values - drawn.estimate.values) / 1e-3
    assert drawn.estimate.unseen[5] == pytest.approx(moved, abs=1e-7)


@quietly
def test_counts_are_repeated_rows():
    y, x = fanning_amounts(np.random.default_rng(1))
    counts = 1 + np.arange(400) % 3
    counted = pyshape.multiscale_test(y, x, "increasing", counts=counts, **QUICK)
    repeated = pyshape.multiscale_test(y.repeat(counts), x.repeat(counts), "increasing", **QUICK)
    assert counted.statistic == pytest.approx(repeated.statistic)
    assert counted.band == pytest.approx(repeated.band)


@quietly
@pytest.mark.parametrize("given", [{"knots": 3}, {"estimator": "kernel", "bandwidth": 0.1}])
def test_given_smoothing_gets_the_warning_and_no_allowance(given, monkeypatch):
    y, x = fanning_amounts(np.random.default_rng(1))
    y[0] = 200
    result = shape_test(y, x, "increasing", **given, **QUICK)
    monkeypatch.setattr(skewness, "LOPSIDED", 1e9)
    plain = shape_test(y, x, "increasing", **given, **QUICK)
    assert (result.draws == plain.draws).all()
    assert (result.band == plain.band).all()
    assert any("of the noise" in text for text in result.warnings)


@pytest.fixture
def outlier():
    rng = np.random.default_rng(0)
    data = {"cost": rng.exponential(size=300), "age": np.round(rng.uniform(20, 60, 300), 2)}
    data["cost"][7], data["age"][7] = 60, 41.5
    return {"y": "cost", "x": "age", "data": data, **QUICK}


@pytest.mark.parametrize("function", [*TESTS, pyshape.shape_fit, pyshape.u_shape_test])
def test_the_warning_names_the_row_and_the_remedies(function, outlier):
    shape = "u" if function is pyshape.u_shape_test else "increasing"
    named = (
        r"One row carries \d\d% of the noise: cost = 60 at age = 41.5\. .*quantile.*logs.*poisson"
    )
    with pytest.warns(SkewedNoiseWarning, match=named) as caught:
        function(shape=shape, **outlier)
    assert [each.category for each in caught].count(SkewedNoiseWarning) == 1


def test_the_remedies_end_the_warning_or_are_not_repeated(outlier):
    describe_shape(**outlier | {"y": "np.log(cost + 1)"})
    describe_shape(**outlier, quantile=0.5)
    with pytest.warns(SkewedNoiseWarning, match=r"logs of an outcome that is positive\.$"):
        describe_shape(**outlier, family="poisson")


def test_a_rare_event_is_sent_to_a_logit_and_an_ordered_x_keeps_its_labels():
    grade = pd.Categorical.from_codes(np.arange(400) % 4, list("abcd"), ordered=True)
    with pytest.warns(SkewedNoiseWarning, match='noise: y = 1 at x = c. .*use `family="logit"`'):
        describe_shape(np.isin(np.arange(400), [2, 6, 10, 14]) * 1.0, grade, **QUICK)


def test_the_warning_names_a_cluster_that_carries_the_noise(outlier):
    data = {name: values.repeat(40) for name, values in outlier["data"].items()}
    data["cost"] += np.random.default_rng(1).uniform(size=12_000)
    data["firm"] = np.arange(300).repeat(40)
    with pytest.warns(SkewedNoiseWarning, match="One cluster carries .*: firm = 7\\."):
        describe_shape(**outlier | {"data": data}, cluster="firm")
    data["age"], noise = np.random.default_rng(0).normal(size=(2, 12_000))
    data["cost"] += noise
    describe_shape(**outlier | {"data": data}, cluster="firm", fixed_effects="firm")


@pytest.mark.parametrize(
    "outcome",
    [
        lambda rng, x: rng.normal(size=len(x)),
        lambda rng, x: rng.exponential(size=len(x)),
        lambda rng, x: rng.standard_t(4, size=len(x)),
        lambda rng, x: 30 * (x > rng.uniform(0.2, 0.8)) + rng.normal(size=len(x)),
    ],
    ids=["normal", "exponential", "t", "jump"],
)
@pytest.mark.parametrize("rows", [25, 300])
def test_ordinary_noise_seldom_draws_the_warning(outcome, rows):
    def warned(rng):
        x = rng.uniform(size=rows)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            describe_shape(outcome(rng, x), x, n_boot=19, rng=1)
        return SkewedNoiseWarning in [each.category for each in caught]

    assert_chance(warned, 0.04, at_least=0, margin=3)


@quietly
def test_a_quantile_between_humps_that_move_with_x_makes_few_false_claims():
    def claims(rng):
        x, side = rng.uniform(size=400), rng.choice([-1, 1], 400)
        gap = np.array([0, 3, 0, 0, 2, 0, 0, 0])[(8 * x).astype(int)]
        y = side * gap + rng.normal(size=400)
        return len(describe_shape(y, x, quantile=0.5, n_boot=99, rng=rng).intervals)

    assert_chance(claims, 0.06, at_least=0, margin=2)


@quietly
def test_values_of_x_that_differ_only_by_rounding_can_be_described():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.uniform(-100, 100, 400), 1e-17 * rng.normal(size=200)])
    assert np.isfinite(describe_shape(rng.normal(size=600), x, **QUICK).curve).all()
