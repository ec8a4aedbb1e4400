"""Logit, probit, Poisson, quantile and instrumented fits against glm, quantreg and AER."""

import numpy as np
import pandas as pd
import pytest
from engine import request_of
from scipy.special import expit

from pyshape.assembly.pipeline import fit_and_draw

POINTS = np.array([-1.2, -0.5, 0.1, 0.6, 1.3])
STEPS = np.diff(np.eye(len(POINTS)), axis=0)


def simulated(n=600):
    rng = np.random.default_rng(4)
    a, b, z, error = rng.normal(size=(4, n))
    x = np.tanh((a + 0.5 * b + 0.3 * z + 0.4 * error) / 2) * 2
    g, firm, year = rng.integers(50, size=n), rng.integers(60, size=n), rng.integers(4, size=n)
    index = 0.5 * np.sin(2 * x) + 0.3 * z
    t, m = rng.uniform(1, 5, n), rng.integers(1, 9, n)
    outcomes = {
        "mean": index + (1.5 + 0.5 * x) * error,
        "binary": 1.0 * (rng.random(n) < expit(index)),
        "wins": rng.binomial(m, expit(index)),
        "amount": rng.poisson(3 * t * np.exp(index)) * rng.uniform(0.5, 1.5, n),
    }
    columns = {"x": x, "z": z, "a": a, "b": b, "g": g, "firm": firm, "year": year, "t": t, "m": m}
    return pd.DataFrame(outcomes | columns | {"w": rng.uniform(0.5, 2, n)})


DATA = simulated()
UNWEIGHTED = DATA.assign(w=1.0)


def fitted(data, **options):
    usual = {"y": "y", "x": "x", "controls": ["z"], "weights": "w", "knots": 2, "grid": POINTS}
    return fit_and_draw(
        request_of(usual | {"alpha": 0.05, "n_boot": 9, "rng": 1, "data": data} | options)
    ).fitted


def assert_same(ours, theirs, contrasts=None):
    """Values and covariance agree to 1e-6 of the standard errors."""
    contrasts = np.eye(len(POINTS)) if contrasts is None else contrasts
    rows, covariance = contrasts @ ours.rows, contrasts @ theirs["covariance"] @ contrasts.T
    errors = np.sqrt(covariance.diagonal())
    gaps = rows @ ours.coefficients - contrasts @ theirs["values"].ravel()
    assert np.abs(gaps / errors).max() < 1e-6
    assert (
        np.abs((ours.noise.covariance(rows) - covariance) / errors / errors[:, None]).max() < 1e-6
    )


@pytest.mark.parametrize(("hc", "cluster"), [(0, None), (1, None), (2, None), (3, None), (1, "g")])
@pytest.mark.parametrize("family", ["logit", "probit", "poisson"])
def test_a_likelihood_fit_is_that_of_glm(r, family, hc, cluster):
    data = DATA.assign(y=DATA.amount if family == "poisson" else DATA.binary)
    ours = fitted(data, family=family, hc=hc, cluster=cluster)
    assert_same(ours, r("glm_curve", data, POINTS, family, hc, bool(cluster)))


def test_exposure_is_an_offset(r):
    data = DATA.assign(y=DATA.amount)
    theirs = r("glm_curve", data, POINTS, "poisson", 3, False, "y ~ 0 + basis + z + offset(log(t))")
    assert_same(fitted(data, family="poisson", exposure="t"), theirs)


@pytest.mark.parametrize(("hc", "cluster"), [(0, None), (3, None), (0, "g")])
@pytest.mark.parametrize("effects", [["firm"], ["firm", "year"]])
def test_absorbed_poisson_effects_are_dummies(r, effects, hc, cluster):
    data = DATA.assign(y=DATA.amount)
    formula = "y ~ 0 + basis + z" + "".join(f" + model.matrix(~factor({e}))[, -1]" for e in effects)
    ours = fitted(data, family="poisson", fixed_effects=effects, hc=hc, cluster=cluster)
    assert_same(ours, r("glm_curve", data, POINTS, "poisson", hc, bool(cluster), formula), STEPS)


def test_clustered_trials_are_the_rows_of_a_grouped_glm(r):
    ours = fitted(UNWEIGHTED, y="wins", family="logit", trials="m", cluster=DATA.index, knots=0)
    grouped = DATA.assign(y=DATA.wins / DATA.m, w=DATA.m)
    assert_same(ours, r("glm_curve", grouped, POINTS, "logit", 3, False, knots=0))


@pytest.mark.parametrize("quantile", [0.1, 0.5, 0.75])
def test_a_quantile_fit_is_that_of_rq(r, quantile):
    data = UNWEIGHTED.assign(y=DATA["mean"])
    assert_same(fitted(data, quantile=quantile, hc=0), r("rq_curve", data, POINTS, quantile))


def test_a_large_quantile_fit_is_exact(r):
    data = simulated(12_000).assign(y=lambda rows: rows["mean"], w=1.0)
    assert_same(fitted(data, quantile=0.3, hc=0), r("rq_curve", data, POINTS, 0.3))


def test_absorbed_effects_are_the_dummies_of_rq(r, monkeypatch):
    monkeypatch.setattr("pyshape.models.quantile.regression._MOST_LEVELS_AS_DUMMIES", 50)
    # No firm's 0.3 quantile falls between two rows, so the minimiser is unique.
    data = simulated(60 * 27).assign(w=1.0, firm=np.arange(60 * 27) % 60)
    data["y"] = data["mean"] + np.sin(data.firm)
    ours = fitted(data, quantile=0.3, hc=0, fixed_effects="firm")
    assert ours.spline.regression.design.absorber
    assert_same(ours, r("rq_curve_with_effects", data, POINTS, 0.3))


def test_the_default_quantile_covariance_has_local_bandwidths(r):
    data = DATA.assign(y=DATA["mean"])
    theirs = r("rq_curve_by_local_bandwidths", data, POINTS, 0.2, 15)
    assert_same(fitted(data, quantile=0.2), theirs)


@pytest.mark.parametrize(("hc", "cluster"), [(0, None), (1, None), (1, "g")])
@pytest.mark.parametrize(
    ("instruments", "effects", "formula"),
    [
        (["a"], None, "y ~ 0 + basis + z | 0 + first + z"),
        (["a", "b"], None, "y ~ 0 + basis + z | 0 + first + second + z"),
        (["a"], "firm", "y ~ 0 + basis + z + {0} | 0 + first + z + {0}"),
    ],
)
def test_an_instrumented_fit_is_that_of_ivreg(r, instruments, effects, formula, hc, cluster):
    data, formula = DATA.assign(y=DATA["mean"]), formula.format("model.matrix(~factor(firm))[, -1]")
    options = {"instruments": instruments, "fixed_effects": effects, "hc": hc, "cluster": cluster}
    ours = fitted(data, knots=1, **options)
    knots = ours.settings["instrument_knots"]
    theirs = r("ivreg_curve", data, POINTS, knots, hc, bool(cluster), formula)
    assert_same(ours, theirs, STEPS if effects else None)


def test_the_first_stage_has_the_effective_f(r, agree):
    ours = fitted(UNWEIGHTED, y="mean", instruments="a", knots=1, hc=0)
    agree(ours.first_stage["f"], r("first_stage_f", UNWEIGHTED, ours.settings["instrument_knots"]))
