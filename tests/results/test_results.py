import dataclasses
import json
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pyshape

AWKWARD = r"<b>$\oops{_$ & 5%"
STORED = Path(__file__).parents[1] / "stored"
CALLS = {
    "one": (pyshape.shape_test, ["x"]),
    "two": (pyshape.shape_test, ["x", "z"]),
    "three": (pyshape.shape_test, ["x", "z", "age"]),
    "clr": (pyshape.clr_test, ["x"]),
    "chetverikov": (pyshape.chetverikov_test, ["x"]),
    "chetverikov two": (pyshape.chetverikov_test, ["x", "z"]),
    "multiscale": (pyshape.multiscale_test, ["x"]),
}


@pytest.fixture(params=CALLS)
def result(request, frame):
    test, names = CALLS[request.param]
    x = frame[names].rename(columns={"x": AWKWARD})
    return test((frame.y - frame.x).rename(AWKWARD), x, "increasing", n_boot=99, rng=1)


def test_it_cannot_be_changed(result):
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    with pytest.raises(ValueError, match="read-only"):
        result.estimate[0] = 0
    with pytest.raises(TypeError):
        result.settings["seed"] = 0


def test_it_survives_pickle_and_json(result):
    from_json = pyshape.ShapeTestResult.from_dict(json.loads(json.dumps(result.to_dict())))
    for copy in (pickle.loads(pickle.dumps(result)), from_json):
        assert copy.to_dict() == result.to_dict()
        assert copy.violation == result.violation
        assert repr(copy) == repr(result)
    assert result.to_frame().pvalue.item() == result.pvalue
    assert len(result.to_frame("curve")) == result.estimate.size


def test_names_stay_text(result):
    assert "<b>$" not in result._repr_html_()
    assert "&lt;b&gt;" in result._repr_html_()
    ax = result.plot()
    ax.figure.canvas.draw()  # Parsed as mathematics, the name would fail here.
    assert ax.get_xlabel() == AWKWARD
    assert "Statistic" in result.plot("bootstrap").get_legend_handles_labels()[1]
    plt.close("all")


def test_the_plot_shows_data_band_restriction_and_violation(frame):
    _, ax = plt.subplots()
    assert pyshape.shape_test("y", "x", "increasing", data=frame, rng=1).plot(ax=ax) is ax
    labels = [
        "Binned data",
        "95% uniform band",
        "Estimate",
        "Nearest with the shape",
        "Shape-restricted fit",
        "Worst violation",
    ]
    assert ax.get_legend_handles_labels()[1] == labels
    plt.close("all")


@pytest.mark.parametrize("draws", [[0.0] * 9, [1.0, np.nextafter(1, 2)], [np.inf], [np.nan, 1, 2]])
def test_any_draws_have_a_histogram(frame, draws):
    """R asks for every plot along with the result, so none may fail."""
    result = pyshape.shape_test("y", "x", "increasing", data=frame, n_boot=19, rng=1)
    assert dataclasses.replace(result, draws=draws).plot("bootstrap").has_data()
    plt.close("all")


def test_binned_data_are_net_of_controls(frame):
    frame = frame.assign(
        x=frame.x.round(), y=frame.x.round() + 100 * frame.age + frame.firm + frame.z / 100
    )
    bins = pyshape.shape_test("y", "x", "increasing", data=frame, controls="age + C(firm)").bins
    level = 100 * frame.age.mean() + frame.firm.mean()
    assert bins[1] == pytest.approx(bins[0] + level, abs=0.01)


def test_the_summary_never_claims_the_shape(frame):
    text = " ".join(
        pyshape.shape_test("z", "x", "concave", data=frame, region=(1, 9), knots=3, rng=1)
        .summary()
        .split()
    )
    for phrase in (
        "is concave",
        "x from 1 to 9",
        "Not rejected",
        "no proof",
        "400 used; 0 dropped",
    ):
        assert phrase in text


def test_format_1_still_opens():
    from_json = pyshape.ShapeTestResult.from_dict(
        json.loads((STORED / "result-1.json").read_text())
    )
    for result in (pickle.loads((STORED / "result-1.pickle").read_bytes()), from_json):
        assert (result.nobs, result.seed, result.reject) == (235, 1, True)
        assert list(result.kept.columns) == ["inequality", "income", "estimate", "std_error"]
        assert "Rejected" in result.summary()
        assert result.plot().get_xlabel() == "income"
    plt.close("all")


def test_a_field_that_was_not_stored_takes_its_default():
    stored = json.loads((STORED / "result-1.json").read_text())
    del stored["notes"], stored["violation"], stored["dropped_rows"]
    result = pyshape.ShapeTestResult.from_dict(stored)
    assert (result.notes, result.violation, result.n_dropped) == ((), None, 0)


def test_a_later_format_is_refused():
    with pytest.raises(pyshape.InputError, match="Upgrade"):
        pyshape.ShapeTestResult.from_dict({"format_version": 99})


@pytest.fixture
def table(frame):
    frame.loc[:3, "region"] = AWKWARD
    options = {"knots": [2, 3], "gamma": [None, "1/n"], "controls": "age", "n_boot": 199, "rng": 1}
    return pyshape.shape_table(
        "y", "x", ["increasing", "convex"], by="region", data=frame, **options
    )


def test_each_row_of_a_table_is_a_shape_test(frame, table):
    assert len(table) == 2 * 5 * 2 * 2
    for row in table[table.group != AWKWARD].itertuples():
        rows = frame if row.group == "All" else frame[frame.region == row.group]
        options = {"knots": row.knots, "gamma": row.gamma, "controls": "age", "n_boot": 199}
        result = pyshape.shape_test("y", "x", row.shape, data=rows, rng=1, **options)
        assert (row.pvalue, row.statistic, row.nobs) == (result.pvalue, result.statistic, len(rows))


def test_a_small_group_gets_its_reason(table):
    small = table[table.group == AWKWARD]
    assert small.pvalue.isna().all()
    assert small.reject.isna().all()
    assert small.note.str.startswith("Too few rows: 4").all()
    assert "(1) Too few rows" in repr(table)


def test_a_table_exports_names_as_text(table, tmp_path):
    assert r"\textless{}b\textgreater{}\$\textbackslash{}oops\{\_\$ \& 5\%" in table.to_latex()
    assert "<b>" not in table._repr_html_()
    table.to_latex(tmp_path / "table.tex")
    assert (tmp_path / "table.tex").read_text() == table.to_latex()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(table)), table)


def test_a_table_fits_once_per_group_and_sieve(frame, monkeypatch):
    from pyshape.estimators.splines import knot_rule

    fits, fit = [], knot_rule.regress
    monkeypatch.setattr(knot_rule, "regress", lambda *args: fits.append(1) or fit(*args))
    frame["y"] = np.exp(frame.x / 3) + frame.y
    shapes, gammas = ["increasing", "convex"], [0.01, "1/n"]
    pyshape.shape_table(
        "y", "x", shapes, by="region", data=frame, knots=[1, 2], gamma=gammas, rng=1
    )
    assert len(fits) == 4 * 2


def test_a_mistake_in_a_table_is_an_error(frame):
    with pytest.raises(pyshape.InputError, match="knots"):
        pyshape.shape_table("y", "x", "convex", data=frame, knots=[3, -1])
