"""Data as people have it gives the answer of clean arrays, or an error that names the cause."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from comparing import assert_same, run

import pyshape
from pyshape import InputError


@pytest.mark.parametrize(
    "wrap",
    [
        list,
        tuple,
        pd.Series,
        pl.Series,
        lambda v: v[:, None],
        lambda v: v.astype(">f8"),
        lambda v: v.astype(object),
        lambda v: pd.Series(v, dtype="Float64"),
        lambda v: pd.Series(v, index=["same"] * len(v)),
        lambda v: pd.DataFrame({"a name": v}),
    ],
)
def test_containers(xy, wrap):
    x, y = xy
    assert_same(run(wrap(y), wrap(x)), run(y, x))


@pytest.mark.parametrize(
    "table", [lambda d: d, lambda d: d.to_dict("list"), lambda d: pl.DataFrame(d.to_dict("list"))]
)
def test_tables(frame, table):
    options = {"controls": ["age", "region"], "weights": "w", "cluster": "firm"}
    controls = np.column_stack([frame.age, frame.region == "north", frame.region == "west"])
    expected = run(frame.y, frame.x, controls=controls, weights=frame.w, cluster=frame.firm)
    assert_same(run("y", "x", data=table(frame), **options), expected)


def test_several_regressors_in_any_form(frame):
    expected = run("y", ["x", "z"], data=frame)
    matrix = frame[["x", "z"]].to_numpy()
    for x in (matrix, matrix.tolist(), [frame.x, frame.z], {"x": frame.x, "z": frame.z}):
        assert_same(run(frame.y, x), expected)


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("age + C(region)", lambda d: [d.age, d.region]),
        ("`my age` + I(`my age`**2)", lambda d: [d.age, d.age**2]),
        ("np.log(age) + region", lambda d: [np.log(d.age), d.region]),
        ("C(firm)", lambda d: [d.firm.astype("category")]),
        ("I(~union) + I(union & (age > 40))", lambda d: [d.z > 0, (d.z > 0) & (d.age > 40)]),
        ("C(day.dt.year)", lambda d: [d.day.dt.year.astype("category")]),
        ("age * z", lambda d: [d.age, d.z, d.age * d.z]),
        ("scale(age) + age.clip(35, 45)", lambda d: [d.age, d.age.clip(35, 45)]),
        (
            "C(region) * age",
            lambda d: [d.region, *(d.age * (d.region == r) for r in set(d.region))],
        ),
    ],
)
def test_formulas(frame, formula, columns):
    frame["my age"], frame["union"] = frame.age, frame.z > 0
    frame["day"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(20 * frame.firm, unit="D")
    assert_same(
        run("y", "x", data=frame, controls=formula), run(frame.y, frame.x, controls=columns(frame))
    )


def test_a_column_name_is_never_run(frame):
    name = "I(1 / 0)"
    renamed = frame.rename(columns={"age": name})
    expected = run("y", "x", data=frame, controls="age")
    for controls in (name, [name], f"`{name}`"):
        assert_same(run("y", "x", data=renamed, controls=controls), expected)


def test_missing_rows_and_zero_weights_are_dropped_and_counted(frame):
    frame["union"] = pd.array(frame.z > 0, dtype="boolean")
    frame["firm"] = frame.firm.astype("Int64")
    for row, name in enumerate(["y", "x", "age", "region", "union", "firm", "w"]):
        frame.loc[row, name] = None
    frame.loc[7, ["w", "x"]] = 0, 1e6
    before = frame.copy()
    options = {"controls": "I(age**2) + region + union", "weights": "w", "cluster": "firm"}
    result = run("y", "x", data=frame, **options)
    assert_same(result, run("y", "x", data=frame[8:], **options))
    assert (result.nobs, result.n_dropped, result.dropped_rows["zero weight"]) == (392, 8, 1)
    assert "8 dropped" in result.summary()
    pd.testing.assert_frame_equal(frame, before)


def test_masks_and_polars_nulls_are_missing(xy):
    x, y = xy
    for first_missing in (np.ma.array(y, mask=np.arange(400) == 0), pl.Series([None, *y[1:]])):
        assert_same(run(first_missing, x), run(y[1:], x[1:]))


def test_the_callers_arrays_stay_as_they_were(xy):
    x, y, grid = xy[0].copy(), xy[1].copy(), np.linspace(1, 9, 9)
    run(y, x, grid=grid)
    assert grid.flags.writeable
    np.testing.assert_array_equal([x, y], xy)


def test_dates_are_days_and_show_as_dates(xy):
    x, y = xy
    days = np.round(x * 100)
    dates = pd.Series(pd.Timestamp("2020-01-01") + pd.to_timedelta(days, unit="D"), name="day")
    for column in (
        dates,
        dates.dt.tz_localize("Asia/Tokyo"),
        dates.dt.date,
        pl.Series(dates.to_numpy()),
    ):
        result = run(y, column, region=("2020-04-10", "2022-06-19"))
        assert_same(result, run(y, days, region=(100, 900)))
        assert "from 2020-04-10 to 2022-06-19" in result.summary()


def test_ordered_categories_keep_their_order(xy):
    x, y = xy
    labels, codes = ["low", "mid", "high", "top"], (x // 2.5).astype(int)
    ordered = pd.Categorical.from_codes(codes, labels, ordered=True)
    for column in (ordered, pl.Series(list(ordered), dtype=pl.Enum(labels))):
        result = run(y, column, "convex")
        assert result.estimate == pytest.approx([y[codes == code].mean() for code in range(4)])
        assert "from low to top" in result.summary()
        assert "equally spaced" in result.summary()


def test_ordered_labels_that_are_numbers_count_as_numbers(xy):
    x, y = np.array([0, 1, 5, 20])[(xy[0] // 2.5).astype(int)], xy[1]
    for labels in (x, x.astype(str)):
        ordered = pd.Categorical(labels, sorted(set(labels), key=int), ordered=True)
        assert_same(run(y, ordered, "convex"), run(y, x, "convex"))


def test_options_by_name_and_synonyms(frame):
    expected = run("y", ["x", "z"], data=frame, knots=[2, 0])
    for knots in ({"z": 0, "x": 2}, pd.Series({"z": 0, "x": 2})):
        assert_same(run("y", ["x", "z"], "non-decreasing", data=frame, knots=knots), expected)


def test_long_cluster_ids_stay_distinct_beside_a_missing_one(xy):
    ids = [None] + [2**53 + row % 200 for row in range(399)]
    for cluster in (ids, pl.Series(ids)):
        assert run(xy[1], xy[0], cluster=cluster).n_clusters == 200


def test_heaped_x_loses_its_repeated_knots(xy):
    x, y = xy
    result = run(y, np.where(np.arange(400) % 2, 5.0, x), knots=5)
    assert "Ties in x leave 3 of the 5 knots." in result.notes


def test_few_values_are_tested_untrimmed(xy):
    x = np.repeat([1, 2, 5, 9], [10, 190, 190, 10])
    assert list(run(xy[1], x).grid) == [1, 2, 5, 9]
    assert list(run(xy[1], x, region=(2, 9)).grid) == [2, 5, 9]


def test_collinear_controls_are_dropped_and_named(frame):
    frame = frame.assign(months=12 * frame.age + 1e9, tenth=0.1)
    with pytest.warns(pyshape.CollinearityWarning, match="'months', 'tenth'"):
        result = run("y", "x", data=frame, controls=["age", "months", "tenth"])
    assert result.dropped_controls == ("months", "tenth")
    assert_same(result, run("y", "x", data=frame, controls="age"))


def test_a_control_that_is_nearly_the_regressor_warns(frame):
    with pytest.warns(pyshape.CollinearityWarning, match="almost a function"):
        run("y", "x", data=frame, controls=[np.log(frame.x + 1)])


@pytest.mark.parametrize("typo", ["West", "west ", "west.", "ｗest", "west\u200b"])
def test_labels_that_look_alike_warn(frame, typo):
    frame.loc[0, "region"] = typo
    with pytest.warns(pyshape.PyshapeWarning, match="spell them alike"):
        run("y", "x", data=frame, controls="region")


def with_value(column, value):
    return np.append(column[1:], value)


def as_text(column):
    return column.round(1).astype(str).str.replace(".", ",")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: {"y": with_value(d.y, np.inf)}, "infinite"),
        (lambda d: {"x": with_value(d.x, -np.inf)}, "infinite"),
        (lambda d: {"controls": "np.log(z)"}, "'np.log.z.' has .* undefined"),
        (lambda d: {"y": d.y.to_numpy()[1:]}, "400 rows and 'y' has 399"),
        (lambda d: {"y": d.y[::-1]}, "indexes .* differ"),
        (lambda d: {"x": np.full(400, 3.0)}, "constant"),
        (lambda d: {"data": d[:6]}, "Too few rows"),
        (lambda d: {"data": d[:12], "knots": 6}, "Too few rows"),
        (lambda d: {"weights": with_value(d.w, -2)}, "negative weight.*-2"),
        (lambda d: {"cluster": np.ones(400)}, "one cluster"),
        (lambda d: {"x": "agee"}, "Did you mean 'age'"),
        (lambda d: {"controls": "age + regoin"}, "Did you mean 'region'"),
        (lambda d: {"controls": "I(agee**2)"}, "Did you mean 'age'"),
        (lambda d: {"controls": "y ~ age"}, "only the terms"),
        (lambda d: {"shape": "incresing"}, "Did you mean 'increasing'"),
        (lambda d: {"shape": "convex+concave"}, "opposite"),
        (lambda d: {"shape": "increasing+decreasing"}, "two directions"),
        (lambda d: {"shape": {"q": "increasing"}}, "no regressor 'q'"),
        (lambda d: {"shape": {"x": None}}, "restricts nothing"),
        (lambda d: {"shape": "slutsky"}, "wald_test"),
        (lambda d: {"shape": "convex", "x": d.x > 5}, "three points"),
        (lambda d: {"grid": [1, 5, 11]}, "outside the data"),
        (lambda d: {"region": (-1, 5)}, "outside the data"),
        (lambda d: {"region": (5, 1)}, "low to high"),
        (lambda d: {"controls": [2 * d.x + 1]}, "reproduces the regressor"),
        (lambda d: {"controls": [d.age, d.age + d.x]}, "reproduces the regressor"),
        (lambda d: {"x": "firm", "controls": "C(firm)"}, "'firm' reproduces the regressor"),
        (lambda d: {"x": [d.x, 2 * d.x.rename("twice")]}, "collinear"),
        (lambda d: {"y": as_text(d.y)}, r"stored as text, such as '-?\d,\d'"),
        (lambda d: {"controls": as_text(d.age)}, r"stored as text, such as '\d+,\d'"),
        (lambda d: {"controls": with_value(d.firm.astype(str), "n/a")}, "such as 'n/a'"),
        (lambda d: {"x": d.firm % 5, "cluster": d.firm % 5, "controls": "z"}, "cluster '.' alone"),
        (lambda d: {"shape": "convex", "degree": 1, "knots": 0}, "straight line"),
        (lambda d: {"shape": "convex", "x": [d.x > 5, d.z > 0]}, "three points"),
        (lambda d: {"controls": {"pair": np.ones((400, 2))}}, "must be one column"),
        (lambda d: {"x": "region"}, "ordered category"),
        (lambda d: {"x": ["x", "z", "age", "w"]}, "limit of 3"),
        (lambda d: {"grid": 10**9}, "limit of 20,000"),
        (lambda d: {"n_boot": 10**9}, "limit of 1,000,000"),
        (lambda d: {"n_boot": 10**6, "grid": 10**4}, "limit of 100,000,000"),
        (lambda d: {"x": ["x", "z", "age"], "knots": 300}, "limit of 2,000"),
        (lambda d: {"knots": [2.5, 5.0]}, "not their positions"),
        (lambda d: {"knots": 2.5}, "whole number"),
        (lambda d: {"alpha": 5}, "below 1"),
        (lambda d: {"hc": 4}, "from 0 to 3"),
        (lambda d: {"standardize": "no"}, "true or false"),
        (lambda d: {"multipliers": np.ones((199, 3))}, "column per row"),
        (lambda d: {"multipliers": np.ones((199, 400))}, "mean 0"),
        (lambda d: {"bandwidth": 1}, "kernel"),
        (lambda d: {"estimator": "kernel", "knots": 3}, "series"),
        (lambda d: {"nboot": 99}, "Did you mean 'n_boot'"),
        (lambda d: {"rng": "one"}, "`rng`"),
    ],
)
def test_mistakes_are_named(frame, change, message):
    with pytest.raises(InputError, match=message):
        run(**{"y": "y", "x": "x", "data": frame} | change(frame))


@pytest.mark.parametrize(
    "test",
    [pyshape.shape_test, pyshape.clr_test, pyshape.multiscale_test, pyshape.chetverikov_test],
)
@pytest.mark.parametrize(
    "exact",
    [
        lambda x: (np.full(400, 0.1), x),
        lambda x: (np.zeros(400), x),
        lambda x: (3 * x + 1e9, x),
        lambda x: (3 * x, x + 1e9),
        lambda x: ((3 * x).astype(np.float32), x),
    ],
)
def test_an_outcome_without_noise_is_refused(xy, test, exact):
    with pytest.raises(InputError, match="reproduces it exactly"):
        test(*exact(xy[0]), "increasing")


def test_periods_that_went_through_arrow_are_still_periods():
    import pyarrow as pa

    months = pd.DataFrame({"x": pd.period_range("2020-01", periods=40, freq="M")})
    months["y"] = np.random.default_rng(0).normal(size=40)
    first, second = (
        pyshape.shape_test("y", "x", "increasing", data=data, n_boot=19, rng=1)
        for data in (months, pa.Table.from_pandas(months))
    )
    assert first.region == second.region
