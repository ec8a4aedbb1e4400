"""Every function, with every model and every dependence: equivalences, and the level."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
from chances import assert_chance
from mixed_designs import DEPENDENCES, MODELS, mixed_design
from scipy.special import expit

import pyshape

pytestmark = pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")

OPTIONS_OF_MODELS = {
    "mean": {"y": "amount"},
    "logit": {"y": "event", "family": "logit"},
    "probit": {"y": "event", "family": "probit"},
    "trials": {"y": "wins", "family": "logit", "trials": "trials"},
    "poisson": {"y": "count", "family": "poisson", "exposure": "trials"},
    "quantile": {"y": "amount", "quantile": 0.6},
    "instruments": {"y": "amount", "instruments": "z"},
}
OPTIONS_OF_DEPENDENCES = {
    "none": {},
    "clusters": {"cluster": "firm"},
    "two-way": {"cluster": ["firm", "day"]},
    "time": {"time": "stamp"},
    "panel": {"time": "day", "cluster": "firm"},
}
WITH_MODELS = ["shape_test", "multiscale_test", "describe_shape", "u_shape_test"]
CASES = [
    (function, model, dependence)
    for function, model, dependence in product(
        [*WITH_MODELS, "shape_fit", "clr_test"], OPTIONS_OF_MODELS, OPTIONS_OF_DEPENDENCES
    )
    if model == "mean" or function in (WITH_MODELS[:1] if model == "instruments" else WITH_MODELS)
]
every_case = pytest.mark.parametrize("case", CASES, ids=" ".join)


@cache
def data():
    rng, n = np.random.default_rng(2), 400
    z, control, error = rng.normal(size=(3, n))
    x, day, region = z + 0.3 * rng.normal(size=n), rng.integers(70, size=n), rng.integers(4, size=n)
    index, trials = 0.4 * np.sin(1.5 * x) + 0.3 * control + 0.2 * region, rng.integers(2, 9, n)
    outcomes = {
        "amount": index + np.exp(0.5 * error),
        "event": rng.random(n) < expit(index),
        "wins": rng.binomial(trials, expit(index + 0.5 * error)),
        "count": rng.poisson(trials * np.exp(index + 0.3 * error)),
    }
    groups = {"firm": rng.integers(60, size=n), "day": day, "region": pd.Categorical(region)}
    others = {"weight": rng.uniform(0.5, 2, n), "copies": rng.integers(1, 4, n), "trials": trials}
    stamp = day + rng.uniform(0, 0.01, n)
    return pd.DataFrame(
        outcomes | groups | others | {"x": x, "z": z, "control": control, "stamp": stamp}
    )


def answer(case, frame, **changes):
    function, model, dependence = case
    options = {"controls": ["control", "region"], "weights": "weight", "n_boot": 49, "rng": 1}
    options |= OPTIONS_OF_MODELS[model] | OPTIONS_OF_DEPENDENCES[dependence] | changes
    if function not in ("describe_shape", "u_shape_test"):
        options["shape"] = "increasing"
    return getattr(pyshape, function)(x="x", data=frame, **options)


@cache
def usual_answer(case):
    return answer(case, data())


def assert_same(found, expected):
    assert found.nobs == expected.nobs
    np.testing.assert_allclose(found.band, expected.band, rtol=1e-4, atol=1e-5)
    for name in ("statistic", "pvalue", "pvalues"):
        assert getattr(found, name, 0) == pytest.approx(getattr(expected, name, 0), rel=1e-4)


@every_case
def test_the_order_of_the_rows_and_the_scale_of_the_weights_do_not_matter(case):
    changed = data().sample(frac=1, random_state=0).assign(weight=lambda rows: 1e4 * rows.weight)
    assert_same(answer(case, changed), usual_answer(case))


@every_case
def test_fixed_effects_are_dummies(case):
    absorbed = answer(case, data(), controls="control", fixed_effects="region")
    dummies = usual_answer(case)
    options = OPTIONS_OF_MODELS[case[1]] | OPTIONS_OF_DEPENDENCES[case[2]]
    if not {"family", "time"} & set(options):
        assert_same(absorbed, dummies)
    # The manual states both differences: the level under a link, and the leverage with `time`.
    assert np.diff(absorbed.estimate) == pytest.approx(np.diff(dummies.estimate), abs=1e-6)
    assert np.ptp(absorbed.band, axis=0) == pytest.approx(np.ptp(dummies.band, axis=0), rel=0.1)
    assert getattr(absorbed, "statistic", 0) == pytest.approx(
        getattr(dummies, "statistic", 0), 0.02
    )


@every_case
def test_counts_are_repeated_rows_or_are_refused(case):
    if case[1] in ("trials", "quantile"):
        with pytest.raises(pyshape.InputError, match="`counts`"):
            answer(case, data(), counts="copies")
    else:
        repeated = data().loc[data().index.repeat(data().copies)].reset_index()
        assert_same(answer(case, data(), counts="copies"), answer(case, repeated))


@pytest.mark.parametrize("case", [case for case in CASES if case[2] == "time"], ids=" ".join)
def test_readings_minutes_apart_are_readings_of_one_day(case):
    assert_same(answer(case, data(), time="day"), usual_answer(case))
    assert any("into 70 periods" in note for note in usual_answer(case).notes)


@pytest.mark.parametrize("kind", [*MODELS, *DEPENDENCES])
def test_the_level_holds_on_random_mixtures(kind):
    designs = [mixed_design(4, number) for number in range(360)]
    own = [each for each in designs if kind in (each.about["model"], each.about["dependence"])]

    def is_false_finding(rng):
        try:
            return own[rng.integers(len(own))].is_false_finding(rng, n_boot=49, alpha=0.2)
        except pyshape.InputError:
            return False

    assert_chance(is_false_finding, 0.2, at_least=0, margin=1.8)
