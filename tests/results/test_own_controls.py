"""`predict(controls="own")` is the prediction of a regression, or says why it cannot be."""

import builtins
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import pyshape


def make(n, seed):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        {
            "x": rng.uniform(0, 1, n),
            "z": rng.uniform(1, 3, n),
            "v": rng.normal(size=n),
            "g": rng.choice(["a", "b", "c"], n),
            "h": rng.integers(0, 4, n),
            "firm": rng.permutation(n) % 60,
            "town": rng.permutation(n) % 55,
            "grade": pd.Categorical.from_codes(rng.integers(0, 3, n), ["low", "mid", "high"], True),
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 300, n), "D"),
            "flag": rng.uniform(size=n) < 0.4,
            "w": rng.uniform(0.5, 2, n),
        }
    )
    effects = np.sin(data.firm) + np.cos(data.town) + data.h * data.v + (data.g == "b")
    gaps = data.v.mask(rng.uniform(size=n) < 0.1)
    return data.assign(y=9 * data.x + data.z**2 + effects + rng.normal(size=n), gaps=gaps)


DATA = make(600, 1)
NEW = make(80, 2).query("0.05 < x < 0.95 and 1.1 < z < 2.9")
SOME = [500, 3, 41, 200]


def fit_of(data=DATA, **options):
    options = {"degree": 1, "knots": 0, "n_boot": 19, "rng": 1} | options
    return pyshape.shape_fit("y", "x", options.pop("shape", "increasing"), data=data, **options)


def copies(fit):
    text = json.dumps(fit.to_dict(), allow_nan=False)
    return fit, pyshape.ShapeFit.from_dict(json.loads(text)), pickle.loads(pickle.dumps(fit))


@pytest.mark.parametrize("weights", [None, "w"])
@pytest.mark.parametrize(
    ("controls", "effects", "formula"),
    [
        (["z", "g", "flag"], None, "z + g + flag"),
        ("np.log(z) + I(v^2) + g*C(h)", None, "np.log(z) + I(v**2) + g*C(h)"),
        ("g*z + C(h):v + z:v", None, "g*z + C(h):v + z:v"),
        ("g + C(h) + z + g:C(h):z", None, "g + C(h) + z + g:C(h):z"),
        ("bs(z, df=5) + center(v):g", None, "bs(z, df=5) + center(v):g"),
        ("poly(z, 2) + scale(v)", None, "z + I(z**2) + v"),
        ("z + C(firm) + C(town)", None, "z + C(firm) + C(town)"),
        ("z", "firm", "z + C(firm)"),
        (None, ["firm", "town", "g"], "C(firm) + C(town) + g"),
        ("z + C(town)", "firm + g:h", "z + C(town) + C(firm) + g*C(h)"),
    ],
)
def test_new_rows_get_the_prediction_of_least_squares(controls, effects, formula, weights):
    fit = fit_of(controls=controls, fixed_effects=effects, weights=weights)
    free = smf.wls(f"y ~ x + {formula}", DATA, weights=DATA.w if weights else 1).fit()
    expected, before = free.predict(NEW).to_numpy(), NEW.copy()
    for copy in copies(fit):
        assert copy.predict(NEW, controls="own") == pytest.approx(expected, abs=1e-7)
    pd.testing.assert_frame_equal(NEW, before)


@pytest.mark.filterwarnings("ignore:No curve with this shape")
@pytest.mark.parametrize("options", [{}, {"counts": "h"}, {"region": (0.2, 0.9)}])
def test_a_shape_that_binds_and_rows_that_are_dropped(options):
    data = DATA.assign(y=DATA.y - 8 * DATA.x + 3 * np.sin(9 * DATA.x), g=DATA.g.mask(DATA.v > 2))
    options = options | {"controls": "cr(z, df=4, constraints='center') + gaps + g", "degree": 3}
    fit = fit_of(data, fixed_effects="firm + town", weights="w", **options)
    own = fit.predict(data, controls="own", outside="nan")
    own[(data.h == 0) & ("counts" in options)] = np.nan
    np.testing.assert_allclose(own, fit.fitted, atol=1e-8)


@pytest.mark.parametrize(
    "controls",
    [
        "I(z - z.mean()) + I((v / np.std(v))**2)",
        "gaps.fillna(0) + gaps.isna()",
        "I(gaps.fillna(gaps.median()))",
        "I(gaps > 0)",
        "I(grade > 'low') + I(g == 'a') + I(flag & (v > 0))",
        "I(day >= '2020-03-01') + C(day.dt.quarter)",
        "I((day - day.min()).dt.days)",
        "I(g.map({'a': 1, 'b': 5})) + I(h.isin([1, 2]))",
        "np.where(v > 0, z, 0) + np.clip(v, -1, np.inf) + np.maximum(z, 2)",
        "pd.cut(z, 3) + pd.qcut(v, 4)",
        "C(g, Treatment('b')) + C(h, levels=[0, 1, 2])",
        "C(h // 2):np.log(z) + I(g.str.upper())",
        "bs(scale(z), df=4):g + cc(v, df=3, constraints='center') + standardize(w)",
        "bs(z, knots=list(z.quantile([0.3, 0.6])))",
        "I(grade.cat.codes) + I(z.astype(int)) + hashed(g, 50)",
    ],
)
def test_a_row_gets_its_fitted_value_whatever_rows_come_with_it(controls, monkeypatch):
    fit = fit_of(controls=controls)
    stored = copies(fit)
    for name in ("eval", "exec", "compile"):
        monkeypatch.setattr(f"pyshape.inputs.formulas.expressions.{name}", None, raising=False)
    for copy in stored:
        for rows in (slice(None), SOME, [9]):
            own = copy.predict(DATA.iloc[rows], controls="own")
            np.testing.assert_allclose(own, fit.fitted[rows], atol=1e-8)


@pytest.mark.parametrize(
    "controls",
    [
        "lag(z)",
        "I(z * np.arange(600))",
        "z.rank()",
        "I(z.groupby(g).transform('mean')):v",
        "gaps.ffill()",
        "h.isin(firm + 2)",
        "z.map(lambda value: value**2)",
        "C(g, [[1, 0], [0, 1], [-1, -1]])",
        "C(z.shift() > 2)",
    ],
)
def test_what_reads_other_rows_serves_only_the_fits_own_data(controls):
    fit = fit_of(controls=controls)
    for copy in copies(fit):
        np.testing.assert_allclose(copy.predict(DATA, controls="own"), fit.fitted, atol=1e-8)
        for other in (DATA.iloc[SOME], DATA[::-1]):
            with pytest.raises(pyshape.InputError, match=r"row by row.*fit again"):
                copy.predict(other, controls="own")


@pytest.mark.parametrize(
    "options", [{"controls": "g"}, {"controls": "g:z"}, {"fixed_effects": "g"}]
)
def test_a_level_that_no_fitted_row_has_is_refused(options):
    fit = fit_of(DATA.assign(y=DATA.y.mask(DATA.g == "c")), **options)
    for level in ("c", "d"):
        with pytest.raises(pyshape.InputError, match=f"'g' has no level '{level}'"):
            fit.predict(NEW.assign(g=level), controls="own")


def test_labels_match_by_value_and_not_by_position():
    fit = fit_of(fixed_effects=["h", "g"])
    recoded = DATA.assign(h=DATA.h.astype(float), g=pd.Categorical(DATA.g, ["z", "c", "b", "a"]))
    assert fit.predict(recoded, controls="own") == pytest.approx(fit.fitted)
    with pytest.raises(pyshape.InputError, match="text here, but not in the fit"):
        fit.predict(DATA.assign(h=DATA.h.astype(str)), controls="own")


@pytest.mark.parametrize(
    "options",
    [{"controls": "g*C(h)"}, {"controls": "g*z + C(h)*z + g:C(h):z"}, {"fixed_effects": "g:h"}],
)
def test_a_cell_that_no_fitted_row_has_is_refused(options):
    empty = (DATA.g == "b") & (DATA.h == 2)
    with pytest.raises(pyshape.InputError, match="lack the combination of 'g', 'h'"):
        fit_of(DATA[~empty], **options).predict(DATA[empty], controls="own")


LINKED = DATA.assign(
    island=DATA.firm % 2 * 100 + DATA.town % 27,
    state=DATA.firm // 10,
    size=np.sqrt(DATA.firm),
    twice=2 * DATA.z + 1e4,
    one=1.0,
    third=DATA.h + DATA.firm % 5,
    fifth=DATA.firm % 5,
)


@pytest.mark.filterwarnings("ignore::pyshape.CollinearityWarning")
@pytest.mark.parametrize(
    ("options", "changed"),
    [
        ({"fixed_effects": ["firm", "island"]}, "island"),
        ({"fixed_effects": ["firm", "state"], "weights": "w"}, "state"),
        ({"fixed_effects": ["h", "fifth", "third"]}, "third"),
        ({"controls": "C(firm) + C(island)"}, "island"),
        ({"controls": "C(state)", "fixed_effects": "firm"}, "state"),
        ({"controls": "size + z", "fixed_effects": "firm + town"}, "size"),
        ({"controls": "z + twice + g"}, "twice"),
        ({"controls": "z + one"}, "one"),
    ],
)
def test_rows_are_refused_exactly_where_the_dummies_lose_rank(options, changed):
    fit = fit_of(LINKED, **options)
    assert fit.predict(LINKED, controls="own") == pytest.approx(fit.fitted)
    moved = LINKED[changed].to_numpy()[20:32] + (changed == "one")
    new = LINKED[:12].assign(**{changed: moved})
    effects = np.ravel(options.get("fixed_effects", []))
    terms = [f"C({name.strip()})" for each in effects for name in each.split("+")]
    formula = " + ".join(["y ~ x", options.get("controls", "1"), *terms])
    design = smf.ols(formula, pd.concat([LINKED, new])).exog
    old, refused = design[: len(LINKED)], 0
    inverse = np.linalg.pinv(old, 1e-12)
    for position, row in enumerate(design[len(LINKED) :]):
        if np.allclose(row @ inverse @ old, row, rtol=0, atol=1e-6):
            own = fit.predict(new.iloc[position], controls="own")
            assert "weights" in options or own == pytest.approx(row @ inverse @ LINKED.y)
        else:
            refused += 1
            with pytest.raises(pyshape.InputError, match=f"do not identify.*'{changed}'"):
                fit.predict(new.iloc[position], controls="own")
    assert refused


def test_effects_that_are_found_by_iteration():
    rng = np.random.default_rng(0)
    worker = np.arange(12_000) % 1500
    data = make(12_000, 3).assign(a=worker, b=2 * rng.integers(0, 600, 12_000) + worker % 2)
    fit = fit_of(data, controls="z", fixed_effects=["a", "b"])
    assert fit.predict(data, controls="own") == pytest.approx(fit.fitted)
    assert np.isfinite(fit.predict(data.assign(a=(worker + 2) % 1500), controls="own")).all()
    with pytest.raises(pyshape.InputError, match="do not identify"):
        fit.predict(data[:1].assign(a=1), controls="own")


def test_the_default_is_the_means_with_a_warning():
    fit = fit_of(controls="np.log(z)", fixed_effects="firm")
    means = fit.predict(NEW, controls="means")
    assert (fit.predict(NEW[["x", "v"]]) == means).all() and (fit.predict(NEW.x) == means).all()
    for name in ("z", "firm"):
        with pytest.warns(pyshape.PyshapeWarning, match=f"holds '{name}'") as caught:
            assert (fit.predict(NEW[["x", name]]) == means).all()
        assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("new", "controls", "words"),
    [
        (NEW, "mean", "Did you mean 'means'"),
        (NEW, NEW, "takes a word"),
        (NEW.x, "own", "no column 'v'"),
        (NEW.drop(columns="z"), "own", "no column 'z', from which"),
        (NEW.assign(z=9), "own", "beyond upper"),
        (NEW.assign(v=np.inf), "own", "infinite"),
        (NEW.assign(v="high"), "own", "numbers are needed"),
        (NEW.assign(v=NEW.day), "own", "must be numbers"),
    ],
)
def test_bad_input_is_refused(new, controls, words):
    with pytest.raises(pyshape.InputError, match=words):
        fit_of(controls="v + bs(z, df=4)").predict(new, controls=controls)


def test_controls_given_as_values_go_by_their_names():
    fit = fit_of(controls=DATA[["z", "v"]].to_numpy())
    new = {"x": DATA.x, "controls1": DATA.z, "controls2": DATA.v}
    assert fit.predict(new, controls="own") == pytest.approx(fit.fitted)
    for controls in (np.log(DATA.z), [DATA.z.rename("u"), DATA.v.rename("u")]):
        with pytest.raises(pyshape.InputError, match=r"under the one name.*fit again"):
            fit_of(controls=controls).predict(DATA, controls="own")


def test_a_fit_of_an_earlier_release():
    path = Path(__file__).parents[1] / "stored" / "findings-1" / "fit.json"
    old = pyshape.ShapeFit.from_dict(json.loads(path.read_text()))
    with pytest.raises(pyshape.InputError, match=r"earlier release.*Fit it again"):
        old.predict(old.grid, controls="own")
    with pytest.warns(pyshape.PyshapeWarning, match="at the means"):
        old.predict({old.x_axes[0].name: old.grid, old.controls[0]: 0})


def test_stored_steps_can_name_nothing_outside_their_list(monkeypatch):
    text = json.dumps(fit_of(controls="np.log(z)").to_dict())
    monkeypatch.setattr(builtins, "print", lambda *args: pytest.fail("It was called."))
    changed = pyshape.ShapeFit.from_dict(json.loads(text.replace('"np.log"', '"print"')))
    with pytest.raises(pyshape.InputError, match="Fit it again"):
        changed.predict(NEW, controls="own")
