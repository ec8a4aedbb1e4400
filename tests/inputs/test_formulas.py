"""A formula gives the model that it spells, or says why not."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from comparing import assert_same, run
from engine import read_dataset
from formulaic import model_matrix

import pyshape
from pyshape import InputError, PyshapeWarning


@pytest.fixture
def frame(frame):
    rng = np.random.default_rng(6)
    return frame.assign(
        wage=np.exp(frame.y),
        age_sq=frame.age**2,
        sector=rng.integers(0, 4, 400),
        union=rng.random(400) < 0.5,
        grade=pd.cut(frame.w, 3, labels=["low", "mid", "high"]),
        day=pd.Timestamp("2020-01-01") + pd.to_timedelta(20 * frame.firm, unit="D"),
        gappy=frame.age.mask(rng.random(400) < 0.1),
        kind=frame.region.astype("category").mask(rng.random(400) < 0.1),
    )


def controlled(frame, controls, **options):
    return run("y", "x", data=frame, controls=controls, **options)


@pytest.mark.parametrize(
    "formula",
    [
        "region:C(sector)",
        "region * C(sector) * union",
        "region:C(sector) + region:grade",
        "C(sector) + region:C(sector)",
        "region:age",
        "region / age",
        "region * grade * z",
        "region:z + grade:z",
        "(age + z + region)**2",
        "age * z - age:z",
        "bs(age, df=4) * region",
        "bs(age, df=5, include_intercept=True) + poly(z, 2):center(w)",
        "C(region, contr.sum) + C(sector, Treatment(2)):z",
        "C(sector, [[1], [2], [4], [8]])",
        "C(sector, levels=[3, 2, 1, 0]) + hashed(region, levels=50)",
        "poly(z, 3, raw=True) + poly(w, 2)[:, 1] + region * region",
        "abs(z) + Q('age') + 2:w",
        "I(grade > 'low') + I(day >= '2021-03-01')",
        "I((z > 0) ^ (age > 40))",
        "I(region.map(lambda name: len(name) > 4).astype(int))",
    ],
)
def test_a_formula_spans_what_formulaic_builds(frame, formula):
    matrix = np.asarray(model_matrix(formula, frame, context={}), dtype=float)
    vectors, sizes, _ = np.linalg.svd(matrix - matrix.mean(axis=0), full_matrices=False)
    expected = controlled(frame, vectors[:, sizes > 1e-8], knots=2)
    assert_same(controlled(frame, formula, knots=2), expected)


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("I(z^2 + w)", lambda d: [d.z**2 + d.w]),
        ("I((z + w)^2) + I(w^(1/2))", lambda d: [(d.z + d.w) ** 2, d.w**0.5]),
        ("gappy.fillna(0) + gappy.isna()", lambda d: [d.gappy.fillna(0), d.gappy.isna()]),
        ("np.where(gappy.isna(), 1, gappy)", lambda d: [d.gappy.fillna(1)]),
        ("C(kind.fillna('none'))", lambda d: [d.kind.astype(object).fillna("none")]),
        ("I(gappy > 40)", lambda d: [(d.gappy > 40).astype(float).mask(d.gappy.isna())]),
        ("I(gappy > np.median(gappy))", lambda d: [np.sign(d.gappy - d.gappy.median() - 1e-9)]),
        ("I(2^z)", lambda d: [2**d.z]),
        ("gappy:z", lambda d: [d.gappy * d.z]),
        ("lag(gappy) + lag(x, 2)", lambda d: [d.gappy.shift(), d.x.shift(2)]),
        ("I(lag(z) > 0)", lambda d: [np.sign(d.z.shift())]),
        ("C(lag(region))", lambda d: [d.region.shift()]),
        ("I(z.groupby(firm).shift())", lambda d: [d.z.groupby(d.firm).shift()]),
        ("C(sector.map({0: 'a', 1: 'b', 2: 'b'}))", lambda d: [d.sector.map({0: 0, 1: 1, 2: 1})]),
        ("C(sector, levels=[0, 1])", lambda d: [d.sector.where(d.sector < 2)]),
        ("z.where(w > 1)", lambda d: [d.z.where(d.w > 1)]),
        ("np.log(day)", lambda d: [np.log(18262 + 20 * d.firm)]),
    ],
)
def test_terms_are_evaluated_before_rows_are_dropped(frame, formula, columns):
    frame.loc[::9, "y"] = np.nan
    result, expected = controlled(frame, formula), controlled(frame, columns(frame))
    assert_same(result, expected)
    assert (result.nobs, result.n_dropped) == (expected.nobs, expected.n_dropped)


def test_knots_come_from_the_rows_that_are_used(frame):
    frame.loc[frame.age > 48, "y"] = np.nan
    formula = "bs(age, df=5) + I(gappy * z)"
    assert_same(
        controlled(frame, formula), controlled(frame.dropna(subset=["y", "gappy"]), formula)
    )


def test_each_group_of_a_table_evaluates_its_own_terms(frame):
    options = {"controls": "lag(z) + bs(age, df=4)", "n_boot": 199, "rng": 1}
    table = pyshape.shape_table("y", "x", "increasing", by="region", data=frame, **options)
    west = run("y", "x", data=frame[frame.region == "west"], **options)
    assert (table.statistic.iloc[-1], table.nobs.iloc[-1]) == (west.statistic, west.nobs)


def test_a_lag_reads_the_rows_that_a_selection_leaves_out(frame):
    chosen = (frame.x > 3).to_numpy()
    sample = read_dataset("y", "x", frame, "lag(z)").sample(chosen)
    assert sample.controls[0].values == pytest.approx(frame.z.shift()[chosen].dropna())


def test_the_outcome_and_the_regressors_may_be_expressions(frame):
    result = run("np.log(wage)", ["x^2 / 10", "I(z + w)"], data=frame)
    assert_same(result, run(frame.y, [frame.x**2 / 10, (frame.z + frame.w).rename("sum")]))
    assert result.y_name == "np.log(wage)"
    assert run("gappy > 40", "x", data=frame).n_dropped == frame.gappy.isna().sum()


def test_a_name_that_is_a_column_is_that_column(frame):
    renamed = frame.rename(columns={"y": "np.log(wage)", "z": "scale", "w": "a.b"})
    result = run(
        "np.log(wage)", "x", data=renamed.assign(wage=1), controls="scale(scale) + log(a.b)"
    )
    assert_same(result, controlled(frame, [frame.z, np.log(frame.w)]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"controls": "z + z**2"}, r"write I\(z\*\*2\)"),
        ({"controls": "z + z^3"}, r"write I\(z\*\*3\)"),
        ({"controls": "z*z"}, r"write I\(z\*\*2\)"),
        ({"controls": "age*z:z"}, r"write I\(z\*\*2\)"),
        ({"controls": "np.log(w)**2"}, r"write I\(np.log\(w\)\*\*2\)"),
        ({"controls": "z**0.5"}, r"inside I\(\)"),
        ({"controls": "z + age-sq"}, "Did you mean 'age_sq'"),
        ({"controls": "age - nosuch"}, "column 'nosuch'"),
        ({"controls": "age - log(nosuch)"}, "column 'nosuch'"),
        ({"controls": "lgo(age)"}, "not a known function. Did you mean 'log'"),
        ({"controls": "tanh(age)"}, "'np.tanh'"),
        ({"controls": "factor(firm)"}, r"Write C\("),
        ({"controls": "I(z ^ w)"}, r"power with \*\*"),
        ({"controls": "age.mean()"}, "one for each row"),
        ({"controls": "bs(age, df=2500)"}, "2,500 columns from bs"),
        ({"controls": "bs(age, df=50):bs(z, df=50)"}, "2,500 columns from `controls`"),
        ({"controls": ["age", "np.log(w)"]}, "does not have"),
        ({"cluster": "firm // 2"}, "does not have"),
        ({"y": "np.log(wgae)"}, "Did you mean 'wage'"),
        ({"y": "log"}, "does not have"),
        ({"y": "age sq"}, "Did you mean 'age_sq'"),
        ({"y": "np.log(z)"}, "undefined"),
        ({"x": "x + z"}, r"give a list, \['x', 'z'\]"),
        ({"x": "bs(x, df=4)"}, "one column"),
    ],
)
def test_mistakes_are_named(frame, change, message):
    with pytest.raises(InputError, match=message):
        run(**{"y": "y", "x": "x", "data": frame} | change)


def test_a_hyphen_for_an_underscore_is_no_difference(frame):
    with pytest.raises(InputError, match="Did you mean 'wage_1990'"):
        run("wage-1990", "x", data=frame.assign(wage_1990=frame.z))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"controls": ""}, "empty"),
        ({"controls": "age - z"}, r"write I\(age - z\)"),
        ({"controls": "age / w"}, r"write I\(age / w\)"),
        ({"controls": "z + x:z"}, "'x:z' involves the regressor"),
        ({"controls": "I(z * x**2)"}, "involves the regressor"),
        ({"controls": "I(x > 5)"}, "takes over part of the curve"),
        ({"controls": "x:z", "x": "np.sqrt(x)"}, "involves the regressor"),
        ({"controls": "lag(z)", "cluster": "firm"}, r"I\(z.groupby\(firm\).shift\(\)\)"),
    ],
)
def test_doubtful_terms_warn(frame, change, message):
    with pytest.warns(PyshapeWarning, match=message):
        run(**{"y": "y", "x": "x", "data": frame} | change)


def test_the_regressor_is_recognised_in_a_term_by_its_values(frame):
    with pytest.warns(PyshapeWarning, match="involves the regressor"):
        run("y", frame.age.to_numpy(), data=frame, controls="age:z")
    assert not run("y", frame.age.to_numpy(), data=frame, controls="x:z").warnings


def test_seasons_and_parts_of_a_ratio_do_not_warn(frame):
    assert not run("y", "day", data=frame, controls="C(day.dt.quarter)").warnings
    assert not run("y", "age / w", data=frame, controls="np.log(w)").warnings


def test_the_summary_says_how_each_control_entered(frame):
    result = controlled(frame, "age + union + region*C(sector) + bs(z, df=4) + grade:w")
    assert (
        "age (linear), union (2 levels), bs(z, df=4) (4 columns), region:C(sector) (12 levels), "
        "grade:w (3 columns)"
    ) in " ".join(result.summary().split())


@pytest.mark.parametrize("formula", ["C(a) * t", "C(a):C(b)"])
def test_interactions_are_not_stored(formula):
    rng, n = np.random.default_rng(1), 100_000
    data = dict(zip("yxt", rng.normal(size=(3, n)), strict=True))
    data |= {"a": rng.integers(0, 100, n), "b": rng.integers(0, 50, n)}
    controlled({name: column[:20_000] for name, column in data.items()}, formula, knots=2)
    tracemalloc.start()
    try:
        controlled(data, formula, knots=2)
        assert tracemalloc.get_traced_memory()[1] < 25e6  # The dense columns alone take 80e6.
    finally:
        tracemalloc.stop()
