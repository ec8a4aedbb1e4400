"""`predict` reads new points as the fit read its data."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import pyshape
from pyshape.inputs.columns.column import read_column, read_labels

N = 120
RNG = np.random.default_rng(3)
STEP = RNG.permutation(N) % 12
NOISE, OTHER = RNG.normal(size=N), RNG.uniform(size=N)
Y = STEP + OTHER + 0.1 * NOISE
WORDS = [f"level {letter}" for letter in "qwertyuiopas"]
DAYS = pd.Series(pd.Timestamp("2020-01-01") + pd.to_timedelta(STEP, "D"))
HOURS = pd.Series(pd.to_timedelta(STEP, "h"))
ZONED = (pd.Timestamp("2024-06-01") + HOURS).dt.tz_localize("America/New_York")
GAP = np.arange(N) == 7
SOME = [90, 3, 41]


def ordered(levels):
    return pd.Series(pd.Categorical.from_codes(STEP, levels, ordered=True))


def fit_of(x, data=None, **options):
    return pyshape.shape_fit(Y, x, "increasing", data=data, knots=0, n_boot=19, rng=1, **options)


COLUMNS = {
    "list": STEP.tolist(),
    "tuple": tuple(STEP.tolist()),
    "array": STEP / 7,
    "single precision": (STEP / 7).astype("float32"),
    "big-endian": STEP.astype(">i4"),
    "masked": np.ma.array(STEP, mask=GAP),
    "with None": [None if gap else int(step) for step, gap in zip(STEP, GAP, strict=True)],
    "nullable": pd.Series(STEP, dtype="Int64").mask(GAP),
    "boolean": STEP > 5,
    "nullable boolean": pd.Series(STEP > 5, dtype="boolean").mask(GAP),
    "decimal": [Decimal(int(step)) / 4 for step in STEP],
    "index": pd.Index(STEP),
    "sparse": pd.Series(pd.arrays.SparseArray(STEP)),
    "dates": DAYS.mask(GAP),
    "numpy days": DAYS.to_numpy().astype("datetime64[D]"),
    "date objects": list(DAYS.dt.date),
    "old dates": [datetime.date(1500 + int(step), 1, 1) for step in STEP],
    "dates as text": DAYS.dt.strftime("%Y-%m-%d").mask(GAP),
    "dates with slashes": DAYS.dt.strftime("%Y/%m/%d"),
    "categorical dates": DAYS.astype("category"),
    "zoned": ZONED,
    "zoned objects": pd.Series(list(ZONED), dtype=object),
    "zoned by dateutil": ZONED.dt.tz_convert("dateutil/Asia/Tokyo"),
    "zoned by offset": ZONED.dt.tz_convert("+05:30"),
    "zoned text": ZONED.map(pd.Timestamp.isoformat),
    "periods": pd.Series(pd.period_range("2015-01", periods=12, freq="M")[STEP]),
    "period objects": list(pd.period_range("2015Q1", periods=12, freq="Q")[STEP]),
    "durations": HOURS,
    "times of day": [datetime.time(int(step)) for step in STEP],
    "ordered words": ordered(WORDS).mask(GAP),
    "ordered numbers": ordered([step**2 for step in range(12)]),
    "ordered falling numbers": ordered(list(range(12, 0, -1))),
    "ordered intervals": pd.Series(pd.cut(STEP, 4)),
    "labelled numbers": ordered([*range(0, 55, 5), "89 and over"]),
    "categorical numbers": pd.Series(STEP).astype("category"),
    "polars": pl.Series(STEP),
    "polars Int128": pl.Series(STEP).cast(pl.Int128).scatter(7, None),
    "polars dates": pl.from_pandas(DAYS).cast(pl.Date),
    "polars zoned": pl.from_pandas(ZONED),
    "polars durations": pl.from_pandas(HOURS),
    "polars enum": pl.Series([WORDS[step] for step in STEP], dtype=pl.Enum(WORDS)),
    "arrow": pa.array(STEP, mask=GAP),
    "arrow zoned": pa.chunked_array([pa.array(ZONED)]),
    "arrow enum": pl.Series([WORDS[step] for step in STEP], dtype=pl.Enum(WORDS)).to_arrow(),
    "arrow in pandas": pd.Series(pd.arrays.ArrowExtensionArray(pa.array(ZONED))),
}


def some_rows(column):
    if isinstance(column, list | tuple):
        return [column[row] for row in SOME]
    return column.iloc[SOME] if isinstance(column, pd.Series) else column.take(SOME)


@pytest.mark.parametrize("kind", COLUMNS)
def test_every_kind_of_regressor_gives_back_the_fit(kind):
    column = COLUMNS[kind]
    fit = fit_of("v", {"v": column})
    for new in (column, {"v": column}):
        np.testing.assert_allclose(fit.predict(new), fit.fitted, atol=1e-9)
    few = column[SOME] if isinstance(column, pl.Series) else some_rows(column)
    np.testing.assert_allclose(fit.predict(few), fit.fitted[SOME], atol=1e-9)
    assert fit.slopes(few) == pytest.approx(fit.slopes({"v": column})[SOME])


@pytest.mark.parametrize("role", ["controls", "fixed_effects"])
@pytest.mark.parametrize("kind", COLUMNS)
def test_every_kind_of_control_gives_back_the_fit(kind, role):
    column = COLUMNS[kind]
    fit = fit_of("x", {"x": OTHER, "v": column}, **{role: "v"})
    whole = fit.predict({"x": OTHER, "v": column}, controls="own")
    np.testing.assert_allclose(whole, fit.fitted, atol=1e-7)
    few = column[SOME] if isinstance(column, pl.Series) else some_rows(column)
    assert fit.predict({"x": OTHER[SOME], "v": few}, controls="own") == pytest.approx(whole[SOME])


FRAME = pd.DataFrame({"g": np.where(NOISE > 0, "u", "v"), "b": OTHER, "a": DAYS})
TABLES = {
    "pandas": FRAME,
    "index levels": FRAME.set_index(["a", "g"]),
    "polars": pl.from_pandas(FRAME),
    "arrow": pl.from_pandas(FRAME).cast({"g": pl.Categorical}).to_arrow(),
    "records": FRAME.to_records(index=False),
    "lists": FRAME.to_dict("list"),
    "series": dict(FRAME.items()),
}
ROWS = {
    "dicts": FRAME.to_dict("records"),
    "series rows": [row for _, row in FRAME.iterrows()],
    "named tuples": list(FRAME.itertuples()),
    "record rows": list(FRAME.to_records()),
}


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("x", ["a", ["a", "b"], "a.dt.day + 0.5"])
def test_every_container_gives_back_the_fit(kind, x):
    fit = fit_of(x, TABLES[kind], controls="g")
    columns = [[FRAME.b, FRAME.g, FRAME.a]] if isinstance(x, list) else []
    for new in (*TABLES.values(), *ROWS.values(), *columns):
        assert fit.predict(new, controls="own") == pytest.approx(fit.fitted)
    for rows in ROWS.values():
        assert fit.predict(rows[5], controls="own") == pytest.approx(fit.fitted[[5]])


def test_the_same_instant_gives_the_same_value_in_any_zone():
    for column in (ZONED, pl.from_pandas(ZONED), list(ZONED)):
        fit = fit_of("t", {"t": column})
        utc = ZONED.dt.tz_convert("UTC")
        texts, clock = utc.map(pd.Timestamp.isoformat), ZONED.dt.tz_localize(None)
        for new in (utc, pl.from_pandas(utc), pa.array(utc), list(utc), texts, clock):
            assert fit.predict(new) == pytest.approx(fit.fitted)
    both = fit_of(["t", "b"], {"t": ZONED, "b": OTHER})
    one = both.predict({"t": pl.from_pandas(utc)[:1], "b": OTHER[[0, 0]]})
    assert one == pytest.approx(both.fitted[[0, 0]])


def test_an_expression_is_made_from_the_new_columns():
    size = pd.Series(np.exp(OTHER), name="size")
    fit = fit_of("np.log(size - size.min() + 1)", size.to_frame())
    assert fit.predict(size.to_frame().iloc[SOME]) == pytest.approx(fit.fitted[SOME])
    values = np.log(size - size.min() + 1)
    for new in (values.to_numpy(), {fit.x_axes[0].name: values}):
        assert fit.predict(new) == pytest.approx(fit.fitted)
    for new in (size, values, [size], pl.from_pandas(size)):
        with pytest.raises(pyshape.InputError, match="may hold either"):
            fit.predict(new)
    with pytest.raises(pyshape.InputError, match="undefined in 1 row"):
        fit_of("np.log(size)", size.to_frame()).predict({"size": [-5, 2]}, outside="nan")


def test_values_under_the_name_of_another_column_are_warned_of():
    data = pd.DataFrame({"size": 1 + OTHER})
    with pytest.warns(pyshape.PyshapeWarning, match="differ from that column"):
        fit_of(data["size"] ** 2, data).predict(data, outside="nan")


def test_times_may_be_text_or_days_but_not_years():
    fit = fit_of(DAYS)
    assert fit.predict(fit.grid) == pytest.approx(fit.estimate)
    assert fit.predict(["2020-01-03", datetime.date(2020, 1, 3)]) == pytest.approx(
        fit.fitted[STEP == 2][:2]
    )
    for years in ([2020, 2021], 2020, [2020.5, np.nan], pl.Series([2020])):
        with pytest.raises(pyshape.InputError, match="seems to hold years"):
            fit.predict(years, outside="nearest")
    spans = fit_of(HOURS)
    assert spans.predict("120 min") == pytest.approx(spans.fitted[STEP == 2][:1])


@pytest.mark.parametrize(
    ("new", "words"),
    [
        ({"a": HOURS, "b": OTHER}, "must be dates"),
        ({"a": "03/01/2020", "b": 0.5}, "year-month-day"),
        ({"a": DAYS, "b": DAYS}, "must be numbers"),
        ({"a": DAYS, "b": "0,5"}, "must be numbers"),
        ({"a": DAYS, "b": OTHER[:5]}, "differ in length"),
        ({"a": DAYS, "b": pd.Series(OTHER)[::-1]}, "indexes"),
        ([{"a": DAYS[0], "b": 0.5}, {"a": DAYS[0]}], "lack the labels"),
        ([[DAYS[0], 0.5], [0.5]], "a row for each point"),
        (pd.concat([FRAME, FRAME.b], axis=1), "several columns named 'b'"),
        (pl.from_pandas(FRAME).lazy(), "Collect it"),
        ([pd.Series({"d": DAYS[0], "c": 0.5})], "no column 'a'"),
        ({1, 2}, "in order"),
    ],
)
def test_what_cannot_be_read_is_refused(new, words):
    with pytest.raises(pyshape.InputError, match=words):
        fit_of(["a", "b"], FRAME).predict(new)


def test_no_rows_and_missing_rows():
    fit = fit_of("a", FRAME, controls="g + bs(b, df=4)")
    assert fit.predict(FRAME[:0], controls="own").shape == fit.predict([]).shape == (0,)
    for name in FRAME:
        assert np.isnan(fit.predict(FRAME.assign(**{name: None}), controls="own")).all()


def test_long_integers_stay_apart():
    ids = pl.Series([2**100, 2**100 + 1, None], dtype=pl.Int128)
    assert list(read_labels(ids, "id").values) == [0, 1, -1]
    assert read_column(ids, "id").values[0] == 2.0**100


def test_arrow_categories_may_have_unsigned_codes():
    codes = pa.array([1, None, 0], pa.uint32())
    column = read_column(pa.DictionaryArray.from_arrays(codes, ["b", "a"], ordered=True), "g")
    assert (column.kind, column.levels, list(column.values)) == ("ordered", ("b", "a"), [1, -1, 0])


def test_too_few_draws_for_the_band_are_warned_of():
    with pytest.warns(pyshape.PyshapeWarning, match="at least 99"):
        assert "Raise `n_boot`" in fit_of(STEP, alpha=0.01).warnings[-1]
    assert not fit_of(STEP, alpha=0.05).warnings
