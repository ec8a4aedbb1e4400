"""Instrumented curves: the choice of sieve, the first stage, and the check on the moments."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import lsq_linear

import pyshape
from pyshape import InputError, WeakInstrumentWarning
from pyshape.models.instrumental.moments import _distance

QUICK = {"n_boot": 199, "rng": 1}


def endogenous(strength=0.85, n=2000, seed=1):
    """The error falls with x, so least squares finds a fall where the curve is flat."""
    z, v, own = np.random.default_rng(seed).normal(size=(3, n))
    x = strength * z + np.sqrt(1 - strength**2) * v
    return pd.DataFrame({"error": 0.6 * own - 0.8 * v, "x": x, "z": z})


def instrumented(y, shape, data, **options):
    return pyshape.shape_test(y, "x", shape, data=data, **{"instruments": "z"} | QUICK | options)


def test_instruments_remove_the_bias_and_keep_power():
    data = endogenous()
    assert pyshape.shape_test("error", "x", "increasing", data=data, **QUICK).reject
    assert not instrumented("error", "increasing", data).reject
    result = instrumented("error + 0.3 * x**2", "increasing", data)
    assert result.reject
    assert result.estimate == pytest.approx(0.3 * result.grid**2, abs=0.2)
    assert result.bins is None
    assert "Instruments      z; first-stage F = " in result.summary()
    assert pyshape.ShapeTestResult.from_dict(result.to_dict()).first_stage == result.first_stage


def test_instruments_may_be_joined_by_a_plus():
    data = endogenous().assign(high=lambda rows: rows.z > 0.3)
    result = instrumented("error", "increasing", data, instruments="z + high")
    assert result.first_stage["instruments"] == ("z", "high")


def test_the_sieve_grows_with_the_strength_of_the_instruments():
    sizes = []
    for strength in (0.6, 0.75, 0.99):
        result = instrumented("error", "increasing", endogenous(strength))
        assert result.first_stage["f"] > result.first_stage["weakest_f"] >= 10
        sizes.append(result.settings["degree"] + result.settings["knots"])
    assert sizes == [2, 3, 6]


@pytest.mark.parametrize(("strength", "what"), [(0.05, "weak for x"), (0.3, "weak for the bends")])
def test_weak_instruments_are_warned_of(strength, what):
    with pytest.warns(WeakInstrumentWarning, match=what):
        instrumented("error", "increasing", endogenous(strength))


def test_clusters_weaken_the_first_stage():
    data = endogenous(n=200).loc[np.repeat(np.arange(200), 10)].reset_index()
    options = {"degree": 1, "knots": 0, "hc": 0}
    copies = instrumented("error", "increasing", data, cluster="index", **options)
    once = instrumented("error", "increasing", endogenous(n=200), **options)
    assert copies.first_stage["f"] == pytest.approx(once.first_stage["f"])


def test_a_binary_instrument_gives_a_line():
    data = endogenous().assign(z=lambda rows: np.where(rows.z > 0, "won", "lost"))
    result = instrumented("error - 0.2 * x", "increasing", data)
    means = data.groupby("z").mean().diff().iloc[1]
    assert np.polyfit(result.grid, result.estimate, 1)[0] == pytest.approx(
        means.error / means.x - 0.2
    )
    assert result.reject
    assert "straight line" in result.notes[0]
    assert result.bound is None
    for shape in ("convex", "unimodal"):
        with pytest.raises(InputError, match="`instruments` with more than two values"):
            instrumented("error", shape, data)
    with pytest.raises(InputError, match="identify 2 of the curve's 3 functions"):
        instrumented("error", "convex", data, degree=2)


def test_a_region_chooses_no_rows_and_leaves_the_curve_free_beyond_it():
    data, y = endogenous(0.95), "error - 3 * np.maximum(x - 0.5, 0)"
    result = instrumented(y, "increasing", data, region=(-2, 0.5))
    assert result.nobs == len(data)
    assert not result.reject
    assert instrumented(y, "increasing", data).reject


def test_a_jump_is_put_down_to_the_smoothing():
    data, y = endogenous(0.95, 5000), "error + 10 * (x > 0.8)"
    with pytest.warns(pyshape.ApproximationWarning, match="instruments' moments"):
        assert instrumented(y, "increasing", data, knots=0).reject
    assert not instrumented(y, "increasing", data).reject


@pytest.mark.parametrize(
    ("y", "true", "false"),
    [
        ("error + x**2", "convex", "quasiconcave"),
        ("error - x", "monotone", "constant"),
        ("error + x**2 + 1", "nonnegative", "linear"),
        ("error + np.exp(x / 2) - 3", "increasing+convex", "nonnegative"),
    ],
)
def test_the_moments_second_a_true_rejection_of_each_kind_of_shape(y, true, false):
    assert not instrumented(y, true, endogenous()).reject
    assert instrumented(y, false, endogenous()).reject


def test_the_moments_keep_the_level_of_a_negative_curve():
    """Centred, this outcome would have a mean of zero, and nothing against it."""
    assert instrumented("error - 1", "nonnegative", endogenous()).reject


def test_absorbed_effects_give_the_noise_of_their_dummies():
    data = endogenous(0.97, 600).assign(g=np.arange(600) // 20, h=np.arange(600) % 40)
    options = {"knots": 0, "cluster": "h", "multipliers": "rademacher"}
    absorbed = instrumented("error", "increasing", data, fixed_effects="g", **options)
    dummies = instrumented("error", "increasing", data, controls="C(g)", **options)
    assert absorbed.draws == pytest.approx(dummies.draws, rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_distance_of_the_moments_is_that_of_a_solver(seed):
    rng = np.random.default_rng(seed)
    of_curves = np.exp(-((np.linspace(0, 1, 7)[:, None] - np.linspace(0, 1, 15)) ** 2) * 30)
    moments = rng.normal(size=7)
    statistic, degrees = _distance(moments, of_curves, np.diff(np.eye(15), axis=0))
    lower = [-np.inf] + [0] * 14
    best = lsq_linear(of_curves @ np.tri(15), moments, (lower, np.inf), "bvls", tol=1e-14)
    assert statistic == pytest.approx(2 * best.cost, abs=1e-5)
    assert degrees == 7 - np.count_nonzero(best.active_mask == 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": ["x", "z"]}, "one regressor, not 2"),
        ({"instruments": np.ones(2000)}, "is constant"),
        ({"instruments": {}}, "`instruments` is empty"),
        ({"controls": "z"}, "both one of the `instruments` and a control"),
        ({"controls": "I(2 * z)"}, "In the first stage"),
        ({"quantile": 0.5}, "different curves"),
        ({"estimator": "kernel"}, "use the series"),
        ({"instruments": np.arange(2000) % 4, "fixed_effects": np.arange(2000) % 8}, "vary more"),
    ],
)
def test_what_cannot_be_honoured_is_refused(options, message):
    usual = {"y": "error", "x": "x", "shape": "increasing", "instruments": "z"}
    with pytest.raises(InputError, match=message):
        pyshape.shape_test(**usual | options, data=endogenous())


def judges(rng, count, strength, size=1500):
    """x has no effect, and least squares finds a steep fall."""
    judge, shock = np.arange(size) % count, rng.normal(size=size)
    x = strength * rng.normal(size=count)[judge] + shock
    y = 0.4 * rng.normal(size=size) - 0.9 * shock
    return {"y": y, "x": x, "shape": "increasing", "instruments": pd.Categorical(judge)}


@pytest.mark.filterwarnings("ignore::pyshape.WeakInstrumentWarning")
@pytest.mark.parametrize("strength", [0.15, 0.65])
def test_many_instruments_make_few_false_rejections(strength):
    for seed in range(15):
        assert not pyshape.shape_test(
            **judges(np.random.default_rng(seed), 50, strength), **QUICK
        ).reject


def test_a_rejection_with_a_weak_first_stage_has_no_pvalue():
    with pytest.raises(InputError, match=r"no p-value.*weak for x \(first-stage F"):
        pyshape.shape_test(**judges(np.random.default_rng(0), 50, 0.15), knots=0, **QUICK)


@pytest.mark.parametrize(
    ("degree", "outcome"),
    [(1, pytest.warns(WeakInstrumentWarning)), (4, pytest.raises(InputError))],
)
def test_more_instruments_than_clusters_are_named_as_the_cause(degree, outcome):
    data = judges(np.random.default_rng(0), 50, 1)
    data["y"] -= data["x"]
    with outcome as caught:
        pyshape.shape_test(**data, cluster=np.arange(1500) // 40, degree=degree, **QUICK)
    message = str(caught[0].message if degree == 1 else caught.value)
    assert "more clusters or periods than instrument functions" in message


@pytest.mark.filterwarnings("ignore::pyshape.WeakInstrumentWarning")
@pytest.mark.parametrize("made", [lambda x: x, lambda x: -np.exp(x), lambda x: x > 0])
def test_a_function_of_x_is_no_instrument(made):
    data = endogenous().assign(own=lambda rows: made(rows.x))
    with pytest.warns(
        pyshape.PyshapeWarning, match="'own' is the regressor itself or a function of it"
    ):
        pyshape.shape_test("error", "x", "decreasing", data=data, instruments="own", **QUICK)
