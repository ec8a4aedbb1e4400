"""Rows of `trials` may vary more than independent trials would."""

import numpy as np
import pytest
import statsmodels.api as sm
from chances import assert_chance
from engine import request_of
from scipy import stats
from scipy.special import expit

import pyshape
from pyshape.assembly.pipeline import fit_and_draw

pytestmark = pytest.mark.filterwarnings("ignore::pyshape.LeverageWarning")
QUICK = {"family": "logit", "n_boot": 99, "rng": 1}


def batches(rng, rows, spread, trials=None):
    trials = rng.integers(20, 200, rows) if trials is None else np.full(rows, trials)
    y = rng.binomial(trials, expit(-1 + spread * rng.normal(size=rows)))
    return {"y": y, "x": rng.uniform(size=rows), "trials": trials}


@pytest.mark.parametrize("function", [pyshape.shape_test, pyshape.multiscale_test])
def test_the_level_holds(function):
    def rejects(rng):
        return function(**batches(rng, 30, 0.4), shape="increasing", **QUICK | {"rng": rng}).reject

    assert_chance(rejects, 0.06, at_least=0, margin=2.5)


def test_with_equal_trials_the_errors_are_a_quasibinomials_times_students_factor():
    data = batches(np.random.default_rng(0), 12, 0.6, trials=80)
    data["x"] = np.arange(12.0)  # Its own ranks.
    fitted = fit_and_draw(request_of(data | QUICK | {"knots": 0, "hc": 0, "alpha": 0.05})).fitted
    outcome = np.column_stack([data["y"], 80 - data["y"]])
    glm = sm.GLM(outcome, np.vander(data["x"], 4), family=sm.families.Binomial()).fit()
    at = np.vander(fitted.grid[0], 4)
    binomial = np.sqrt(np.einsum("ij,jk,ik->i", at, glm.cov_params(), at))
    factor = np.sqrt(glm.pearson_chi2 / 8) * stats.t.ppf(stats.norm.cdf(3), 8) / 3
    # Ours is a sandwich, whose meat has the rows' own shares in place of the fitted ones.
    assert fitted.noise.standard_errors(fitted.rows) == pytest.approx(binomial * factor, rel=0.1)
    assert f"vary {glm.pearson_chi2 / 8:.3g} times" in fitted.notes[0]


def test_added_knots_do_not_hide_it():
    data = batches(np.random.default_rng(0), 30, 0.5)
    notes = [
        pyshape.shape_test(**data, shape="increasing", knots=knots, **QUICK).notes[1]
        for knots in ("auto", 0, 5)
    ]
    assert "The errors allow for that" in notes[0]
    assert len(set(notes)) == 1


def test_a_steep_curve_in_doses_over_decades_is_not_taken_for_it():
    dose, trials = np.geomspace(0.01, 100, 12), np.full(12, 500)
    y = np.round(trials * expit(0.7 * np.log(dose)))
    assert len(pyshape.describe_shape(y, dose, trials=trials, **QUICK).notes) == 1


def test_too_few_rows_state_the_assumption_and_clusters_need_none():
    data = batches(np.random.default_rng(0), 6, 0.5)
    assert "assumed to be independent" in " ".join(pyshape.describe_shape(**data, **QUICK).notes)
    data = batches(np.random.default_rng(0), 100, 0.5)
    assert len(pyshape.describe_shape(**data, cluster=range(100), **QUICK).notes) == 1


def test_the_level_holds_when_only_some_rows_vary_more():
    def rejects(rng):
        x = np.linspace(0, 1, 100)
        y = rng.binomial(200, expit(-1 + np.where(x > 0.75, 0.7, 0.05) * rng.normal(size=100)))
        options = QUICK | {"trials": np.full(100, 200), "rng": rng}
        return pyshape.shape_test(y, x, "increasing", **options).reject

    assert_chance(rejects, 0.07, at_least=0, margin=2.5)
