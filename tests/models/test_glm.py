"""Logit, probit and Poisson curves: what they estimate, what they refuse and what they say."""

import pickle

import matplotlib.pyplot as plt
import naive
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from chances import assert_chance
from engine import read_dataset, regress
from scipy.optimize import linprog
from scipy.special import expit, ndtri

import pyshape
from pyshape import InputError
from pyshape.estimators.splines.sieve import Sieve
from pyshape.models.glm.separation import SeparationError

QUICK = {"n_boot": 199, "rng": 1}
CELL_TESTS = [
    pyshape.describe_shape,
    pyshape.u_shape_test,
    lambda *columns, **options: pyshape.multiscale_test(*columns, "convex", **options),
]


@pytest.fixture(scope="module")
def data():
    rng, n = np.random.default_rng(3), 1500
    x, z, firm = rng.uniform(-2, 2, n), rng.normal(size=n), rng.integers(300, size=n)
    trials, effects = rng.integers(1, 12, n), rng.normal(size=300)[firm]
    outcomes = {
        "binary": 1.0 * (rng.random(n) < expit(1.5 * x + 0.4 * z)),
        "count": rng.poisson(np.exp(0.6 * x + effects - 1)),
        "wins": rng.binomial(trials, expit(x)),
    }
    return pd.DataFrame(outcomes | {"x": x, "z": z, "firm": firm, "trials": trials})


def test_the_shape_is_that_of_the_index(data):
    """A logistic curve bends, and its log-odds do not."""
    of_mean = pyshape.shape_test("binary", "x", "linear", data=data, **QUICK)
    of_index = pyshape.shape_test(
        "wins", "x", "linear", data=data, family="logit", trials="trials", **QUICK
    )
    assert of_mean.reject
    assert not of_index.reject
    assert of_index.estimate == pytest.approx(of_index.grid, abs=0.2)
    assert of_index.hypothesis.startswith("The log-odds of wins")
    assert "The shape is that of the log-odds" in " ".join(of_index.notes)
    assert pickle.loads(pickle.dumps(of_index)).summary() == of_index.summary()


@pytest.mark.parametrize("function", CELL_TESTS)
@pytest.mark.parametrize(
    ("options", "model"),
    [
        ({"family": "logit"}, sm.families.Binomial()),
        ({"family": "probit"}, sm.families.Binomial(sm.families.links.Probit())),
        ({"family": "poisson", "exposure": "trials"}, sm.families.Poisson()),
    ],
)
def test_the_values_of_a_discrete_regressor_each_get_their_index(data, function, options, model):
    data = data.assign(x=data.x.round().clip(-1, 1))
    result = function("binary", "x", data=data, controls="z", **options, **QUICK)
    design = np.c_[pd.get_dummies(data.x).to_numpy(float), data.z - data.z.mean()]
    exposure = data.trials if "exposure" in options else None
    expected = sm.GLM(data.binary, design, model, exposure=exposure).fit(tol=1e-12).params
    assert result.estimate == pytest.approx(expected.to_numpy()[:3], abs=1e-6)
    assert result.family == options["family"]


@pytest.mark.parametrize("region", [None, (-1.5, 2)])
def test_cells_without_events_are_joined_to_their_neighbours(data, region):
    y = data.binary * (data.x > -0.5)
    found = pyshape.multiscale_test(y, data.x, "increasing", family="logit", region=region, **QUICK)
    assert not found.reject
    assert found.grid[1] > -0.5


def test_cells_keep_a_linear_index_where_doses_are_pooled():
    """Two doses with few events share a line. Pooling their chances would bend the index."""
    doses, trials = np.arange(8.0), np.full(8, 4000)
    wins = np.round(trials * expit(1.8 * doses - 7))
    found = pyshape.describe_shape(wins, doses, family="logit", trials=trials, **QUICK)
    assert found.grid[0] == 0.5
    assert found.estimate == pytest.approx(1.8 * found.grid - 7, abs=0.1)


def test_a_cell_grows_until_no_value_parts_its_outcomes():
    x = np.arange(1280.0)
    y = np.where(x < 60, x >= 20, np.random.default_rng(1).random(1280) < 0.5)
    found = pyshape.multiscale_test(y, x, "increasing", family="logit", **QUICK)
    assert found.grid[0] == pytest.approx(39.5)


@pytest.mark.filterwarnings("ignore::pyshape.SkewedNoiseWarning")
def test_skewed_amounts_make_no_false_claims():
    def claims(rng):
        y, x = rng.lognormal(0, 1.4, 1500), rng.uniform(size=1500)
        options = {"family": "poisson", "n_boot": 49, "alpha": 0.2, "rng": rng}
        return len(pyshape.describe_shape(y, x, **options).intervals)

    assert_chance(claims, 0.2, at_least=0)


def test_an_exposure_that_is_named_like_a_log_is_warned_of(data):
    logged = np.log(data.trials + 1).rename("log(population)")
    with pytest.warns(pyshape.PyshapeWarning, match="named like a log"):
        pyshape.shape_test(data.wins, data.x, "convex", family="poisson", exposure=logged, **QUICK)


def test_rare_events_get_few_knots(data):
    rare = data.binary * (data.index < 70)
    common, few = (
        pyshape.shape_test(y, data.x, "convex", family="logit", **QUICK)
        for y in (data.binary, rare)
    )
    assert common.settings["knots"] == 4
    assert few.settings["knots"] == rare.sum() // 6 - 4


def test_dropping_one_set_of_effects_can_leave_a_level_of_another_one_sided(data):
    """Village 0 varies only through rows that go with their year."""
    village, year = np.arange(len(data)) // 100, np.arange(len(data)) % 5
    y = np.where(year == 0, 1, data.binary * (village > 0))
    effects = {"village": village, "year": year}
    result = pyshape.shape_test(y, data.x, "convex", family="logit", fixed_effects=effects, **QUICK)
    assert result.nobs == np.sum((village > 0) & (year > 0))


def test_trials_that_vary_no_more_than_chance_are_so_many_rows(data):
    few = data[:300].assign(wins=lambda rows: np.round(rows.trials * expit(rows.x)))
    few["wins"] = few.wins.where(few.index % 3 > 0, data.wins[:300])
    rows = few.loc[few.index.repeat(few.trials)]
    rows["wins"] = 1.0 * (rows.groupby(level=0).cumcount() < rows.wins)
    options = {"controls": "z", "family": "probit", **QUICK}
    grouped = pyshape.shape_test("wins", "x", "concave", data=few, trials="trials", **options)
    listed = pyshape.shape_test(
        "wins", "x", "concave", data=rows.sample(frac=1, random_state=1), **options
    )
    assert (grouped.nobs, grouped.table_rows) == (listed.nobs, 300)
    assert grouped.band == pytest.approx(listed.band, rel=1e-6)
    assert grouped.pvalue == listed.pvalue


def test_poisson_is_free_of_the_units_of_y_and_of_the_exposure(data):
    options = {"x": "x", "shape": "concave", "data": data, "family": "poisson", **QUICK}
    plain = pyshape.shape_test("count", exposure="trials", **options)
    scaled = pyshape.shape_test("count * 1e9", exposure=data.trials * 1e-3, **options)
    assert scaled.estimate == pytest.approx(plain.estimate + np.log(1e12))
    assert scaled.pvalue == plain.pvalue


def test_groups_that_are_always_zero_are_dropped_and_counted(data):
    options = {"family": "poisson", "fixed_effects": "firm", "cluster": "firm", **QUICK}
    result = pyshape.shape_test("count", "x", "convex", data=data, **options)
    empty = data.groupby("firm")["count"].transform("max") == 0
    assert result.dropped_rows == {"count is always 0 in their firm": empty.sum()}
    without = pyshape.shape_test("count", "x", "convex", data=data[~empty], **options)
    assert result.draws == pytest.approx(without.draws)
    within = pyshape.shape_test("count", "x", "convex", data=data, region=(-1, 1), **options)
    assert within.nobs + within.n_dropped == len(data)


@pytest.mark.parametrize("family", ["logit", "probit", "poisson"])
def test_separation_is_named(data, family):
    def refused(message, y, x=data.x, **options):
        with pytest.raises(InputError, match=message):
            pyshape.shape_test(y, x, "increasing", family=family, **options, **QUICK)

    rare = (data.z > 1.5).rename("rare")
    refused("always 0 where 'rare' is '1'", data.binary * ~rare, controls=rare)
    refused("Separation.* from x = -1.99", data.binary * (data.x > 0), knots=8)
    refused("Separation.* at x = -1,", data.binary * (data.x > -0.5), data.x.round().clip(-1, 1))
    ramp = np.maximum(data.z, 0)
    refused("Separation", data.binary * (data.z < 0), controls=ramp)
    refused("always 0, so", 0 * data.binary)


@pytest.mark.parametrize("family", ["logit", "probit", "poisson"])
def test_a_fit_is_refused_exactly_when_a_linear_programme_finds_separation(family):
    verdicts = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        x, z = rng.uniform(size=50), rng.normal(size=50)
        y = 1.0 * (rng.random(50) < expit(rng.uniform(2, 9) * (x - 0.6) + z))
        design = np.c_[naive.spline(x, 2)(x), z]
        # A direction that lowers no row's likelihood, and raises some.
        gains = design * (2 * y - 1)[:, None]
        fixed = design[y > 0] if family == "poisson" else design[:0]
        best = linprog(-gains.sum(0), -gains, 0 * y, fixed, 0 * fixed[:, 0], bounds=(-1, 1))
        sample = read_dataset(y, x, controls=z, family=family).sample()
        try:
            regress(sample, Sieve((3,), (2,)).basis(sample.x), 3)
        except SeparationError:
            verdicts.append((best.fun < -1e-9, True))
        else:
            verdicts.append((best.fun < -1e-9, False))
    assert set(verdicts) == {(True, True), (False, False)}


def test_complete_separation_is_refused_with_automatic_knots(data):
    with pytest.raises(InputError, match="Separation"):
        pyshape.shape_test(data.x > 0.3, data.x, "increasing", family="logit")


def test_a_range_without_events_has_a_wide_band():
    """There the index sinks, and a plain sandwich would call it precise."""
    rng = np.random.default_rng(33)
    x, uniform = rng.uniform(size=600), rng.random(600)

    def widening(floor):
        y = uniform < expit(floor + 1.2 * np.logaddexp(0, 10 * (x - 0.55)))
        options = {"family": "logit", **QUICK}
        plain, usual = (pyshape.shape_test(y, x, "increasing", hc=hc, **options) for hc in (1, 3))
        return np.ptp(usual.band, 0).max() / np.ptp(plain.band, 0).max()

    assert widening(-2.5) < 1.2
    assert widening(-5) > 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "binomial"}, "'logit' or 'probit'"),
        ({"family": "gamma"}, "`family` cannot be"),
        ({"family": "logit", "y": "count"}, "give `trials`"),
        ({"family": "poisson", "y": "z"}, "zero or more"),
        ({"family": "logit", "quantile": 0.5}, "Give one of them"),
        ({"family": "logit", "instruments": "z"}, "different curves"),
        ({"family": "logit", "estimator": "kernel"}, "use the series"),
        ({"family": "logit", "fixed_effects": "firm"}, "their noise biases the curve"),
        ({"family": "probit", "controls": "C(firm)"}, "their noise biases the curve"),
        ({"exposure": "trials"}, "needs `family` 'poisson'"),
        ({"family": "poisson", "exposure": "z"}, "not its log"),
        ({"trials": "trials"}, "needs `family` 'logit'"),
        ({"family": "logit", "trials": "count"}, "must count successes"),
        ({"family": "logit", "trials": "trials", "counts": "trials"}, "already counts"),
    ],
)
def test_what_cannot_be_honoured_is_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        pyshape.shape_test(**{"y": "binary", "x": "x", "shape": "convex", "data": data} | options)


@pytest.mark.parametrize("function", [pyshape.shape_fit, pyshape.clr_test])
def test_methods_for_a_mean_point_to_the_test_that_takes_a_family(data, function):
    with pytest.raises(InputError, match="`shape_test` takes this option"):
        function("binary", "x", "convex", data=data, family="logit")


def test_a_jump_in_the_index_is_put_down_to_the_smoothing():
    rng = np.random.default_rng(2)
    x = rng.uniform(size=3000)
    y = rng.poisson(np.exp(3 * (x > 0.4)))
    with pytest.warns(pyshape.ApproximationWarning, match="does not confirm"):
        assert pyshape.shape_test(y, x, "increasing", family="poisson", knots=3, **QUICK).reject
    assert not pyshape.shape_test(y, x, "increasing", family="poisson", **QUICK).reject


@pytest.mark.parametrize("function", [*CELL_TESTS, None])
def test_a_plot_can_show_probabilities(data, function):
    options = {"data": data, "family": "logit", **QUICK}
    result = (
        function("binary", "x", **options)
        if function
        else pyshape.shape_test("binary", "x", "convex", **options)
    )
    for scale, label, values in (
        ("index", "log-odds of binary", result.estimate),
        ("response", "probability of binary", expit(result.estimate)),
    ):
        ax = result.plot(scale=scale)
        assert ax.get_ylabel() == label
        assert "log-odds" in ax.get_title("left") + label or "U" in ax.get_title("left")
        drawn = [line.get_ydata() for line in ax.lines if len(line.get_ydata()) == len(values)]
        assert any(np.allclose(line, values) for line in drawn)
        plt.close(ax.figure)
    if result.bins is not None:
        assert result.bins[1] == pytest.approx(1.5 * result.bins[0], abs=1.5)
    with pytest.raises(InputError, match="`scale` cannot be"):
        result.plot(scale="odds")


@pytest.mark.filterwarnings("ignore::pyshape.ApproximationWarning")
@pytest.mark.filterwarnings("ignore::pyshape.SkewedNoiseWarning")
@pytest.mark.parametrize("model", ["logit", "poisson", "quantile"])
def test_a_flat_curve_is_rejected_about_as_often_as_the_level(model):
    def rejects(rng):
        x, z, error = rng.uniform(size=300), *rng.normal(size=(2, 300))
        y, options = {
            "logit": (error + 0.5 * z > 0.5, {"family": "logit"}),
            "poisson": (rng.poisson(np.exp(1 + 0.5 * z + 0.5 * error)), {"family": "poisson"}),
            "quantile": (z + (0.2 + 2 * x) * (error - ndtri(0.8)), {"quantile": 0.8}),
        }[model]
        options |= {"controls": z, "knots": 0, "n_boot": 49, "alpha": 0.2, "rng": rng}
        return pyshape.shape_test(y, x, "increasing", **options).reject

    assert_chance(rejects, 0.2, at_least=0.12)


def test_small_groups_are_refused_though_large_ones_elsewhere_raise_the_average():
    rng = np.random.default_rng(0)
    group = np.repeat(np.arange(305), [2] * 300 + [2000] * 5)
    x, y = rng.uniform(size=len(group)), np.arange(len(group)) % 2
    options = {"family": "logit", "fixed_effects": group, "knots": 0, **QUICK}
    assert pyshape.shape_test(y, x, "increasing", **options).nobs == len(y)
    with pytest.raises(InputError, match=r"fixed effects.* rows from x = "):
        pyshape.shape_test(y, x + (group < 300), "increasing", **options)


@pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
def test_the_rows_that_two_sets_of_effects_separate_are_those_of_a_linear_programme():
    rng = np.random.default_rng(1)
    first, x = rng.integers(0, 120, 600), rng.normal(size=600)
    second = (first // 2 + rng.integers(0, 4, 600)) % 60
    y = rng.poisson(np.exp(-1 + rng.normal(size=120)[first] + rng.normal(size=60)[second]))
    dummies, zeros = np.hstack([np.eye(120)[first], np.eye(60)[second]]), int(np.sum(y == 0))
    # Push the index of as many zeros as possible below -1, and leave every other row's at 0.
    programme = linprog(
        np.r_[np.zeros(180), -np.ones(zeros)],
        A_ub=np.hstack([dummies[y == 0], np.eye(zeros)]),
        b_ub=np.zeros(zeros),
        A_eq=np.pad(dummies[y > 0], [(0, 0), (0, zeros)]),
        b_eq=np.zeros(600 - zeros),
        bounds=[(None, None)] * 180 + [(0, 1)] * zeros,
    )
    options = {"family": "poisson", "fixed_effects": [first, second], "knots": 0, **QUICK}
    result = pyshape.shape_test(y, x, "increasing", **options)
    assert result.n_dropped == round(-programme.fun)
    assert any("predicted exactly" in reason for reason in result.dropped_rows)


def test_a_misspelt_level_is_warned_of_though_its_rows_are_dropped(data):
    city = np.resize(["Lyon", "Porto"], len(data)).astype(object)
    city[0] = "lyon"
    with pytest.warns(pyshape.PyshapeWarning, match="'Lyon' and 'lyon'") as caught:
        pyshape.shape_test(
            data.binary, data.x, "convex", family="logit", fixed_effects=city, **QUICK
        )
    assert len(caught) == 1


def test_rows_with_no_exposure_are_dropped_and_counted():
    rng = np.random.default_rng(1)
    x, years = rng.uniform(size=300), rng.uniform(1, 5, 300) * (np.arange(300) >= 7)
    y, options = rng.poisson(years), {"family": "poisson", "n_boot": 99, "rng": 1}
    found = pyshape.shape_test(y, x, "increasing", exposure=years, **options)
    expected = pyshape.shape_test(y[7:], x[7:], "increasing", exposure=years[7:], **options)
    assert found.dropped_rows == {"zero exposure": 7}
    assert found.estimate == pytest.approx(expected.estimate)
