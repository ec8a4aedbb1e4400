"""Labels, units and dates survive, on the way in and on the way out."""

import datetime
import io
import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from comparing import assert_same, run

import pyshape
from pyshape import InputError, PyshapeWarning

FRAMES = {
    "arrow": pa.Table.from_pandas,
    "arrow in pandas": lambda d: pa.Table.from_pandas(d).to_pandas(types_mapper=pd.ArrowDtype),
    "index levels": lambda d: d.set_index(["firm", "day", "grade"]),
}


@pytest.mark.parametrize("x", ["grade", "day"])
@pytest.mark.parametrize("convert", FRAMES.values(), ids=FRAMES)
def test_frames_of_every_kind(frame, convert, x):
    frame["grade"] = pd.cut(frame.x, 4, labels=["poor", "fair", "good", "best"])
    frame["day"] = pd.Timestamp("2020-01-01", tz="Asia/Tokyo") + pd.to_timedelta(frame.index, "D")
    frame["firm"] = pd.array([None, *(2**53 + frame.firm[1:])], dtype="Int64")
    options = {"controls": "region * I(age**2)", "cluster": "firm"}
    result, expected = (run("y", x, data=d, **options) for d in (convert(frame), frame))
    assert_same(result, expected)
    assert (result.n_clusters, result.region) == (60, expected.region)


def test_arrow_arrays_and_records(frame):
    expected = run("y", "x", data=frame)
    assert_same(run(pa.array(frame.y), pa.chunked_array([frame.x])), expected)
    assert_same(run("y", "x", data=frame.to_records()), expected)
    with pytest.raises(InputError, match="Collect a lazy frame"):
        run("y", "x", data=pl.LazyFrame({"y": frame.y.to_numpy()}))


@pytest.mark.parametrize(
    ("no", "yes", "wrap"),
    [
        ("no", "yes", list),
        ("No", "Yes", lambda labels: pd.Categorical(labels, ["Yes", "No", "Refused"], True)),
        ("well", "ill", lambda labels: pd.Categorical(labels, ["well", "ill"])),
    ],
)
def test_an_outcome_of_two_labels_is_the_chance_of_one(xy, no, yes, wrap):
    x, y = xy
    result = run(wrap(np.where(y > 1, yes, no).tolist()), x)
    assert_same(result, run(y > 1, x))
    assert f"The mean of y = {yes}," in result.hypothesis


def test_other_labels_as_an_outcome_say_what_to_write(frame):
    with pytest.raises(InputError, match="y=\"region == 'west'\""):
        run("region", "x", data=frame[frame.region != "south"])


def through_stata(values, labels):
    file = io.BytesIO()
    pd.DataFrame({"x": values.astype("int8")}).to_stata(file, value_labels={"x": labels})
    return pd.read_stata(io.BytesIO(file.getvalue())).x


def test_value_labels_do_not_turn_numbers_into_ranks(xy):
    x, y = np.array([0, 3, 8, 9, 10, 12, 16, 20])[(xy[0] * 0.8).astype(int)], xy[1]
    labelled = through_stata(x, {0: "none", 20: "20 or more"})
    assert_same(run(y, labelled, "convex", region=(3, 20)), run(y, x, "convex", region=(3, 20)))
    with pytest.warns(PyshapeWarning, match="takes 'school' as 13, 'doctor' as 19"):
        run(y, through_stata(x, {12: "school", 20: "doctor"}))


def test_a_scale_with_labelled_ends_keeps_its_labels(xy):
    labelled = through_stata(1 + xy[0] // 2, {1: "never", 5: "always"})
    assert "from never to always" in run(xy[1], labelled).summary()


def test_numbers_in_a_region_are_not_ranks_where_the_labels_are_numbers(xy):
    labels = ["3", "4", "5", "6", "7+"]
    x = pd.Categorical.from_codes((xy[0] // 2).astype(int), labels, ordered=True)
    assert list(run(xy[1], x, region=(3, 5)).to_frame("curve").x_label) == ["3", "4", "5"]
    with pytest.raises(InputError, match="no level 1"):
        run(xy[1], x, region=(1, 2))


@pytest.mark.parametrize("start", ["1500-01-01", "1970-01-01", "2400-01-01"])
@pytest.mark.parametrize(
    "wrap", [np.array, np.ndarray.tolist, lambda dates: dates.astype(str), pl.Series, pa.array]
)
def test_dates_of_any_century(xy, start, wrap):
    offsets = np.r_[0, np.round(xy[0][1:] * 100)].astype(int)
    dates = np.datetime64(start) + offsets
    first, last = np.datetime64(start) + np.array([100, 900])
    result = run(xy[1], wrap(dates), region=(str(first), last))
    assert_same(result, run(xy[1], offsets, region=(100, 900)))
    assert f"from {first} to {last}" in result.summary()
    assert list(result.to_frame("curve").x.to_numpy()[[0, -1]]) == [first, last]


@pytest.mark.parametrize("form", ["%Y-%m", "%Y/%m/%d", "%Y-%m-%dT%H:%M:%S+09:00"])
def test_dates_as_text_that_starts_with_the_year(xy, form):
    months = pd.date_range("1980", periods=400, freq="MS")
    result, expected = run(xy[1], months.strftime(form)), run(xy[1], months)
    assert (result.region, result.statistic) == (expected.region, expected.statistic)


def test_dates_in_another_order_are_not_guessed(xy):
    with pytest.raises(InputError, match=r"dates as text.*stating its format"):
        run(xy[1], pd.date_range("2020", periods=400).strftime("%d/%m/%Y"))


def test_years_are_not_read_as_days(xy):
    months = pd.period_range("1972-01", periods=400, freq="M")
    with pytest.raises(InputError, match="'1980-01-01' and '2000-12-31'"):
        run(xy[1], months, region=(1980, 2000))
    result = run(xy[1], months, knots=3)
    assert_same(run(xy[1], months, knots=3, region=result.region), result)


def test_tables_hold_dates(xy):
    days = np.round(xy[0] * 100)
    dates, y = np.datetime64("2020-01-01") + days.astype(int), xy[1] - xy[0]
    for test, table, name in [
        (pyshape.multiscale_test, "intervals", "low"),
        (pyshape.multiscale_test, "intervals", "high"),
        (pyshape.clr_test, "kept", "x"),
    ]:
        found, plain = (getattr(test(y, x, "increasing", rng=1), table) for x in (dates, days))
        since = (found[name] - pd.Timestamp("2020-01-01")) / pd.Timedelta(days=1)
        assert len(since)
        assert since.to_numpy() == pytest.approx(plain[name].to_numpy())


@pytest.mark.parametrize(("unit", "word"), [("s", "seconds"), ("h", "hours"), ("D", "days")])
def test_durations_show_in_their_own_unit(xy, unit, word):
    result = run(xy[1], pd.to_timedelta(xy[0], unit), region=(f"1{unit}", pd.Timedelta(9, unit)))
    assert f"from 1 {word} to 9 {word}" in result.summary()
    assert result.to_frame("curve").x.iloc[-1] == pd.Timedelta(9, unit)
    ax = result.plot()
    assert ax.get_xlabel() == f"x ({word})"
    assert {"2", "8"} <= {label.get_text() for label in ax.get_xticklabels()}
    plt.close("all")


def test_amounts_of_time_name_their_unit(xy):
    x, y = xy[0], xy[1] - xy[0]
    result = run(pd.to_timedelta(y, "h"), x)
    assert (
        f"{run(y / 24, x).violation.size:.3g} days"
        in dict(result.summary().rows)["Worst violation"]
    )
    assert result.plot().get_ylabel() == "y (days)"
    plt.close("all")
    slopes = pyshape.multiscale_test(y, pd.to_timedelta(x, "h"), "increasing", rng=1)
    assert "with time in days" in dict(slopes.summary().rows)["Worst violation"]


def test_times_of_day_are_durations(xy):
    hours = (xy[0] * 2).astype(int)
    for x in ([datetime.time(hour) for hour in hours], pd.to_timedelta(hours, "h").astype(object)):
        assert_same(run(xy[1], x), run(xy[1], hours))


def test_open_and_round_regions_end_with_the_data(xy):
    x, y = xy
    for region in [(5, None), (5, np.inf), (5, 10)]:
        assert run(y, x, region=region).region == ((5, x.max()),)
    assert run(y, x, region=(None, None)).region == ((x.min(), x.max()),)
    for region in [(10, None), (10, 10.5), (5, 100)]:
        with pytest.raises(InputError, match="outside the data"):
            run(y, x, region=region)


def test_a_regressor_does_not_take_the_name_of_a_column(frame):
    curve = run(frame.y, frame.x.rename("lower")).to_frame("curve")
    assert list(curve) == ["lower_x", "estimate", "lower", "upper", "restricted"]


def test_an_infinite_critical_value_is_strict_json(xy):
    with pytest.warns(PyshapeWarning, match="never reject"):
        result = run(pd.Series(xy[1], name="Infinity"), xy[0], n_boot=9)
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    copy = pyshape.ShapeTestResult.from_dict(stored)
    assert (copy.critical_value, copy.y_name) == (np.inf, "Infinity")


def test_a_trimmed_range_says_so(frame):
    stored = run("y", ["x", "z", "age"], data=frame).to_dict()
    for trimmed in (True, False):
        rows = dict(pyshape.ShapeTestResult.from_dict(stored | {"trimmed": trimmed}).summary().rows)
        assert ("`region` changes it" in rows["Range tested"]) == trimmed
        assert rows["Range tested"].count(" and ") == 1


DOSES, EFFECTS = [0, 5, 10, 20], np.array([0.0, 0.4, 0.9, 1.2])


def wald(estimate, grid=DOSES, **options):
    options.setdefault("cov", np.eye(np.size(estimate)) / 100)
    return pyshape.wald_test(estimate, "increasing", grid=grid, nobs=400, rng=1, **options)


@pytest.mark.parametrize(
    "labels", [DOSES, range(4), range(3, 7), list("dcba"), ["b1", "b2", "b3", "b4"]]
)
def test_labels_of_an_estimate_that_do_not_contradict_the_grid(labels):
    assert_same(wald(pd.Series(EFFECTS, labels)), wald(EFFECTS))


@pytest.mark.parametrize("labels", [[20, 10, 5, 0], [f"C(dose)[T.{d}]" for d in (0, 10, 20, 5)]])
def test_labels_of_an_estimate_in_another_order_are_refused(labels):
    with pytest.raises(InputError, match="Sort it"):
        wald(pd.Series(EFFECTS, labels))
    with pytest.raises(InputError, match="Sort it"):
        wald(EFFECTS, cov=pd.DataFrame(np.eye(4), labels, labels))


def test_labels_of_an_estimate_that_are_other_points_warn():
    with pytest.warns(PyshapeWarning, match="matched by position"):
        wald(pd.Series(EFFECTS, DOSES), grid=[1, 2, 3, 4])


def test_a_transposed_estimate_is_refused():
    grid = {"dose": DOSES, "week": [1, 2, 3, 4]}
    table = pd.DataFrame(np.add.outer(EFFECTS, EFFECTS**2), DOSES, grid["week"])
    assert_same(wald(table, grid), wald(table.to_numpy(), grid))
    named = pd.DataFrame(table.to_numpy()).rename_axis(index="dose", columns="week")
    for estimate in (table.T, named.T):
        with pytest.raises(InputError, match="transposed"):
            wald(estimate, grid)
