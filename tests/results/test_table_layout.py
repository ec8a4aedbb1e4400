"""What a table says of its ranges, its choices and its notes."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pyshape
from pyshape.results.table import footnotes, join_remarks

QUICK = {"n_boot": 99, "rng": 1}


@pytest.fixture
def data():
    rng = np.random.default_rng(3)
    x, group = rng.uniform(0, 10, 600), np.repeat(["a", "b"], 300)
    return pd.DataFrame(
        {
            "x": x,
            "z": rng.uniform(size=600),
            "y": x + rng.normal(size=600),
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(np.round(30 * x), "D"),
            "grade": pd.cut(x, 4, labels=list("pqrs")),
            "group": group,
            "firm": np.where(group == "a", np.arange(600) % 5, 10 + np.arange(600) % 7),
        }
    )


@pytest.mark.parametrize(
    "options",
    [
        {"x": "x"},
        {"x": "x", "region": (2, 7)},
        {"x": "x", "knots": 2},
        {"x": "day"},
        {"x": "grade"},
        {"x": ["x", "z"]},
        {"x": "x", "y": "np.round(3 * y)", "quantile": 0.5},
    ],
    ids=str,
)
def test_each_row_has_the_range_and_the_notes_of_its_test(data, options):
    options = {"y": "y", "data": data, **QUICK, **options}
    table = pyshape.shape_table(shapes=["increasing", "linear"], **options)
    for row in table.itertuples():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pyshape.PyshapeWarning)
            result = pyshape.shape_test(shape=row.shape, **options)
        assert row.range == dict(result.summary().rows)["Range tested"].split(", trimmed")[0]
        assert all(remark in row.note for remark in (*result.notes, *result.warnings))
    assert ("ties" in table.note[0]) == ("quantile" in options)


def test_defaults_get_no_column_and_one_range_goes_below(data):
    table = pyshape.shape_table("y", "x", "increasing", data=data, region=(2, 7), **QUICK)
    assert r"group & n & increasing \\" in table.to_latex()
    for shown in (table.to_latex(), repr(table), table._repr_html_()):
        assert f"Range tested: {table.range[0]}." in shown
    chosen = pyshape.shape_table("y", "x", "increasing", data=data, knots=2, gamma=0.01, **QUICK)
    assert r"group & n & knots & $\gamma$ & increasing \\" in chosen.to_latex()


def test_each_pvalue_stands_beside_its_own_range(data):
    table = pyshape.shape_table("y", "x", ["increasing", "linear"], data=data, **QUICK)
    trimmed, whole = (tested.removeprefix("x from ") for tested in table.range)
    lines = table.to_latex().splitlines()
    assert lines[2] == r"group & n & range of x & increasing & linear \\"
    assert lines[4] == rf"All & 600 & {trimmed} & {table.pvalue[0]:.3f} &  \\"
    assert lines[5] == rf" &  & {whole} &  & {table.pvalue[1]:.3f} (1) \\"


def test_each_line_shows_its_own_number_of_rows(data):
    options = {"data": data, "region": (2, 7), "knots": ["auto", 2], **QUICK}
    table = pyshape.shape_table("y", "x", "increasing", **options)
    assert table.nobs.nunique() == 2
    assert all(f"All & {nobs} & " in table.to_latex() for nobs in table.nobs)


def test_a_warning_has_one_footnote_that_keeps_its_numbers(data):
    options = {"data": data, "by": "group", "cluster": "firm", **QUICK}
    latex = pyshape.shape_table("y", "x", ["increasing", "linear"], **options).to_latex()
    assert latex.count("Cluster at a finer level") == latex.count("Decided by") == 1
    assert "b: 5" in latex
    assert "c: 7" in latex


def test_footnotes_lose_no_word():
    tail = "so it is long. It also has this second sentence of advice."
    first, second = f"Row 1 is odd, {tail}", f"Row 2 and row 3 are odd, {tail}"
    notes = ["", first, join_remarks(["Short.", second]), "Short."]
    assert footnotes(notes) == (
        ["", " (1a)", " (1b, 2)", " (2)"],
        [f"(1) Row [a: 1 is; b: 2 and row 3 are] odd, {tail}", "(2) Short."],
    )


@pytest.mark.parametrize("by", [None, "group"])
def test_a_name_in_the_range_stays_text(data, by):
    x = data.x.rename("<i>_50%")
    table = pyshape.shape_table("y", x, "increasing", data=data, by=by, **QUICK)
    assert r"\textless{}i\textgreater{}\_50\%" in table.to_latex()
    assert "&lt;i&gt;_50%" in table._repr_html_()
