"""`describe_shape` and `u_shape_test`: what they claim, and that it follows from the data."""

import naive_claims
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from option_cases import CELLS, DATA
from scipy import stats

import pyshape

SMALL = DATA[:160].assign(
    peak=lambda d: -2 * abs(d.x - 0.2) + d.y - 2 * d.x**3 + 0.8 * d.x, town=np.arange(160) % 80
)
USUAL = CELLS | {"data": SMALL, "n_boot": 199, "alpha": 0.1, "region": None}
MIXED = [{}, {"controls": ["age"], "weights": "w", "cluster": "town", "hc": 2}]
FUNCTIONS = [pyshape.describe_shape, pyshape.u_shape_test]


def noisy(curve, n=600, sd=0.1, seed=1):
    rng = np.random.default_rng(seed)
    x = rng.uniform(size=n)
    return curve(x) + sd * rng.normal(size=n), x


def words(result):
    return " ".join(result.summary().split())


@pytest.mark.parametrize("options", MIXED)
@pytest.mark.parametrize("y", ["y", "peak"])
def test_the_statements_are_the_naive_ones(y, options):
    arguments = USUAL | options | {"y": y}
    pvalues, ranges = naive_claims.statements(naive_claims.Cells(**arguments), 0.1)
    found = pyshape.describe_shape(**arguments)
    assert found.pvalues == pytest.approx(pvalues)
    assert ranges
    assert list(found.intervals[["feature", "low", "high"]].itertuples(index=False)) == ranges


@pytest.mark.parametrize("options", MIXED)
def test_the_turning_interval_is_the_naive_one(options):
    arguments = USUAL | options | {"y": "peak"}
    low, high = naive_claims.peak_interval(naive_claims.Cells(**arguments), 0.1)
    result = pyshape.u_shape_test(**arguments)
    assert result.turning_interval == (low, high)
    assert SMALL.x.min() < low < 0.2 < high


@pytest.mark.parametrize("shape", ["either", "u", "inverted-u"])
@pytest.mark.parametrize("height", [0.05, 0.2])
def test_weak_evidence_has_the_naive_pvalue(shape, height):
    data = SMALL.assign(y=SMALL.z - height * abs(SMALL.x - 0.1))
    arguments = USUAL | {"data": data, "shape": shape}
    expected = naive_claims.u_shape_test(**arguments)["pvalue"]
    assert pyshape.u_shape_test(**arguments).pvalue == pytest.approx(expected)


@given(st.integers(0, 10**6))
def test_overlapping_windows_cannot_fake_a_peak(seed):
    """The lemma of docs/u-shape.md, on values that fall and then rise."""
    rng = np.random.default_rng(seed)
    for _ in range(8):
        x, weights, steps = rng.lognormal(0, 2, (3, 7))
        x, values = x.cumsum(), np.cumsum(steps * np.where(np.arange(7) < rng.integers(8), -1, 1))
        runs = [slice(k) for k in range(2, 8)] + [slice(k, 7) for k in range(6)]
        slopes = [np.cov(x[run], values[run], aweights=weights[run])[0, 1] for run in runs]
        assert max(slopes[:6]) <= 0 or min(slopes[6:]) >= 0


def test_a_wave_is_described_in_order():
    found = pyshape.describe_shape(*noisy(lambda x: np.sin(2 * np.pi * x)), rng=1)
    assert list(found.turns.feature) == ["peak", "trough"]
    assert (found.turns.low < [0.25, 0.75]).all() and (found.turns.high > [0.25, 0.75]).all()
    assert (found.turns.high - found.turns.low).max() < 0.4
    assert found.to_frame("pvalues").reject.all()
    falls = found.intervals.query("feature == 'falls'")
    middles = (falls.low + falls.high) / 2
    assert falls.estimate.to_numpy() == pytest.approx(
        2 * np.pi * np.cos(2 * np.pi * middles), abs=2.5
    )
    assert found.curve == pytest.approx(np.sin(2 * np.pi * found.grid), abs=0.06)
    for phrase in ("It rises between", ", falls between", "It has a peak between", "and a trough"):
        assert phrase in words(found)


@pytest.mark.parametrize("curve", [lambda x: 30.0 * (x > 0.3), lambda x: 60 * np.minimum(x, 0.4)])
def test_a_step_or_a_plateau_is_no_peak(curve):
    found = pyshape.describe_shape(*noisy(curve), rng=1)
    assert found.turns.empty and "falls" not in set(found.intervals.feature)
    assert "No peak or trough" in words(found)
    result = pyshape.u_shape_test(*noisy(curve), rng=1)
    assert not result.reject and result.quadratic["pvalue"] < 1e-6
    assert result.turning_interval == result.region[0]
    assert "No evidence of a U or an inverted U" in words(result)


def test_false_claims_are_rare_and_true_ones_common():
    def rate(curve, claim):
        samples = (noisy(curve, 120, 1, seed) for seed in range(80))
        return np.mean([claim(*sample, n_boot=99, rng=1) for sample in samples])

    def any_statement(*sample, **options):
        return len(pyshape.describe_shape(*sample, **options).intervals) > 0

    def any_u(*sample, **options):
        return pyshape.u_shape_test(*sample, **options).reject

    assert rate(np.zeros_like, any_statement) < 0.1
    assert rate(lambda x: 5.0 * (x > 0.5), any_u) < 0.1
    assert rate(lambda x: 7 * (x - 0.5) ** 2, any_u) > 0.7


@pytest.mark.parametrize(
    ("sign", "direction", "other"), [(1, "u", "inverted-u"), (-1, "inverted-u", "u")]
)
def test_the_turn_is_found_and_placed(sign, direction, other):
    sample = noisy(lambda x: sign * 4 * (x - 0.65) ** 2)
    result = pyshape.u_shape_test(*sample, rng=1)
    assert (result.reject, result.direction) == (True, direction)
    assert result.turning_point == pytest.approx(0.65, abs=0.03)
    assert 0.35 < result.turning_interval[0] < 0.65 < result.turning_interval[1] < 0.95
    assert list(np.sign(result.arms.estimate)) == [-sign, sign]
    assert list(result.arms.feature == "rises") == [sign < 0, sign > 0]
    assert "valid only if the curve is a quadratic" in words(result)
    assert not pyshape.u_shape_test(*sample, other, rng=1).reject


def test_two_peaks_have_no_one_turning_point():
    result = pyshape.u_shape_test(*noisy(lambda x: np.sin(3 * np.pi * x)), "inverted-u", rng=1)
    assert result.reject and result.turning_interval == result.region[0]
    assert "`describe_shape` shows each turn" in words(result)


def test_the_quadratic_is_that_of_statsmodels():
    found = pyshape.u_shape_test("peak", "x", data=SMALL, controls=["age"], weights="w").quadratic
    model = smf.wls("peak ~ x + I(x**2) + age", SMALL, weights=SMALL.w)
    slopes = [[0, 1, 2 * SMALL.x.min(), 0], [0, -1, -2 * SMALL.x.max(), 0]]
    for name, errors in (("classical_pvalue", "nonrobust"), ("pvalue", "HC3")):
        fit = model.fit(cov_type=errors)
        expected = stats.t.sf(fit.t_test(np.array(slopes)).tvalue.min(), fit.df_resid)
        assert found[name] == pytest.approx(expected, rel=1e-6, abs=0)
    assert found["turning_point"] == pytest.approx(-fit.params.iloc[1] / fit.params.iloc[2] / 2)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_units_do_not_matter(function):
    y, x = noisy(lambda x: -abs(x - 0.5), sd=0.6)
    first, second = function(y, x, rng=1), function(1e6 + 1e-3 * y, 1e4 * x - 7, rng=1)
    name = "pvalues" if function is pyshape.describe_shape else "pvalue"
    assert getattr(second, name) == pytest.approx(getattr(first, name))
    assert 1e3 * (second.curve - 1e6) == pytest.approx(first.curve, abs=1e-4)


def test_dates_and_levels_are_given_back():
    y, x = noisy(lambda x: -abs(x - 0.5))
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.round(365 * x), "D")
    assert pyshape.describe_shape(y, days, rng=1).turns.low[0].year == 2020
    assert pyshape.u_shape_test(y, days, rng=1).to_frame().turning_point[0].month in (6, 7)
    grade = pd.cut(x, 5, labels=list("abcde"))
    assert "a peak between b and d" in words(pyshape.describe_shape(y, grade, rng=1))
    assert "The peak is near c" in words(pyshape.u_shape_test(y, grade, rng=1))


def test_two_values_show_a_direction_and_no_more():
    y, x = noisy(lambda x: x)
    found = pyshape.describe_shape(y, x.round(), rng=1)
    assert list(found.intervals.feature) == ["rises"] and found.pvalues["linear"] == 1
    with pytest.raises(pyshape.InputError, match="needs three cells"):
        pyshape.u_shape_test(y, x.round())


@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_guards_apply(function):
    with pytest.raises(pyshape.InputError, match="takes one regressor"):
        function("y", ["x", "z"], data=DATA)
    with pytest.warns(pyshape.PyshapeWarning, match="can never reject") as caught:
        function("y", "x", data=DATA, n_boot=9)
    assert caught[0].filename == __file__
    with pytest.warns(pyshape.FewClustersWarning):
        assert function("y", "x", data=DATA, cluster=DATA.firm % 20).warnings
