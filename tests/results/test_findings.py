"""Descriptions, tests for a U and fits are frozen, stored and plotted like any other result.

`python tests/results/test_findings.py` writes the stored files that are missing, and replaces none.
"""

import dataclasses
import json
import pickle
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from comparing import assert_holds, plain
from option_cases import DATA
from scipy.optimize import isotonic_regression

import pyshape

STORED = Path(__file__).parents[1] / "stored" / "findings-1"
AWKWARD = r"$\frac$ <b>"
ROWS = DATA[:90].assign(**{AWKWARD: DATA.x, "y": (DATA.y / 4 - DATA.x**2).mask(DATA.index == 2)})
FEW = {"data": ROWS, "controls": ["sex"], "n_boot": 39, "rng": 1}
CALLS = {
    "description": partial(pyshape.describe_shape, "y", AWKWARD, **FEW),
    "u": partial(pyshape.u_shape_test, "y", AWKWARD, **FEW),
    "fit": partial(pyshape.shape_fit, "y", AWKWARD, "concave", grid=5, **FEW),
    "surface": partial(pyshape.shape_fit, "y", [AWKWARD, "z"], "concave", grid=3, **FEW),
}
TESTS = {
    "test": partial(pyshape.shape_test, "y", "x", "increasing", **FEW),
    "maps": partial(
        pyshape.shape_test, "y", ["x", "z"], {"z": "increasing"}, **FEW | {"data": DATA}
    ),
}
KINDS = {"description": pyshape.ShapeDescription, "u": pyshape.UShapeResult}


@pytest.fixture(autouse=True)
def closing_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("name", CALLS)
def test_a_result_is_frozen_and_round_trips(name):
    result = CALLS[name]()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.alpha = 0.5
    assert not result.estimate.flags.writeable
    text = json.dumps(result.to_dict(), allow_nan=False)
    for again in (type(result).from_dict(json.loads(text)), pickle.loads(pickle.dumps(result))):
        assert again.to_dict() == result.to_dict() and repr(again) == repr(result)
    assert "<b>" not in result._repr_html_().split("</caption>")[1]
    assert len(result.to_frame("curve")) == result.estimate.size and len(result.to_frame())
    with pytest.raises(pyshape.InputError, match="not a stored ShapeTestResult"):
        pyshape.ShapeTestResult.from_dict(result.to_dict())


@pytest.mark.parametrize("name", CALLS)
def test_format_1_opens_whole(name):
    stored, kind = (
        json.loads((STORED / f"{name}.json").read_text()),
        KINDS.get(name, pyshape.ShapeFit),
    )
    for result in (kind.from_dict(stored), pickle.loads((STORED / f"{name}.pickle").read_bytes())):
        assert_holds(result.to_dict(), stored)
        assert_holds(plain(result.estimate), stored["estimate"])
        assert "89 used; 1 dropped" in result.summary()
    if name == "fit":
        assert result.predict(result.grid) == pytest.approx(stored["estimate"])


@pytest.mark.parametrize("own_axes", [False, True])
@pytest.mark.parametrize("name", CALLS | TESTS)
def test_a_legend_covers_nothing_and_is_in_sight(name, own_axes):
    ax = (CALLS | TESTS)[name]().plot(ax=plt.subplots()[1] if own_axes else None)
    ax.figure.canvas.draw()  # Parsed as mathematics, the name would fail here.
    box = ax.get_legend().get_window_extent()
    assert not any(box.overlaps(part.get_window_extent()) for part in (ax, ax.xaxis.label))
    assert ax.figure.bbox.contains(*box.min) and ax.figure.bbox.contains(*box.max)


def test_a_description_draws_its_stretches():
    found = CALLS["description"]()
    bars = {bar.get_label(): bar for bar in found.plot().collections}
    for feature, rows in found.intervals.groupby("feature"):
        ends = np.array(bars[f"{feature.capitalize()} in here"].get_segments())[..., 0]
        assert (ends.min(), ends.max()) == (rows.low.min(), rows.high.max())
    assert len(bars) == 4


def test_the_plot_shows_the_nearest_curve_and_the_result_keeps_the_sorted_one():
    result = TESTS["test"]()
    weights = np.convolve(np.diff(result.grid), [1, 1])
    (line,) = (line for line in result.plot().lines if line.get_label().startswith("Nearest"))
    assert line.get_ydata() == pytest.approx(
        isotonic_regression(result.estimate, weights=weights).x
    )
    assert result.restricted == pytest.approx(np.sort(result.estimate))


def test_maps_show_where_the_data_lie():
    result = TESTS["maps"]()
    edges = [
        np.r_[axis - np.diff(axis)[0] / 2, axis[-1] + np.diff(axis)[0] / 2] for axis in result.grid
    ]
    counts = np.histogram2d(DATA.x, DATA.z, edges)[0]
    assert result.data_shares == pytest.approx(counts / len(DATA))
    ax = result.plot()
    (dots,) = (each for each in ax.collections if each.get_label() == "Where the data lie")
    assert len(dots.get_offsets()) == np.count_nonzero(counts) and len(ax.figure.axes) == 4


DEPENDENT = DATA.assign(
    town=np.arange(len(DATA)) % 50, cell=DATA.x.round(1), period=np.arange(len(DATA))
)
EACH = [
    pyshape.describe_shape,
    pyshape.u_shape_test,
    partial(pyshape.shape_fit, shape="unimodal"),
]


@pytest.mark.parametrize("function", EACH)
def test_counts_stand_for_repeated_rows(function):
    options = {"controls": ["age"], "n_boot": 99, "rng": 1}
    counted = function("y - 4 * x**2", "cell", data=DEPENDENT, counts="n", **options)
    repeated = function(
        "y - 4 * x**2", "cell", data=DEPENDENT.loc[DATA.index.repeat(DATA.n)], **options
    )
    assert counted.band == pytest.approx(repeated.band)
    assert counted.summary().rows[:4] == repeated.summary().rows[:4]
    assert counted.nobs == repeated.nobs


@pytest.mark.parametrize(
    "dependence",
    [{"cluster": ["firm", "town"]}, {"time": "period"}, {"time": "town", "cluster": "firm"}],
)
def test_the_noise_is_that_of_the_other_tests(dependence):
    options = {"y": "y", "x": "x", "data": DEPENDENT, "n_boot": 99, "rng": 1}
    cells = pyshape.multiscale_test(shape="increasing", **options, **dependence)
    for function in EACH[:2]:
        assert function(**options, **dependence).band == pytest.approx(cells.band)
    # Nothing binds or narrows here, so the bands differ only by Student's t.
    options |= {"y": "y + 9", "shape": "nonnegative", "knots": 2}
    fit, test = (each(**options, **dependence) for each in (pyshape.shape_fit, pyshape.shape_test))
    assert fit.estimate == pytest.approx(test.estimate)
    assert np.ptp(fit.band, axis=0) / np.ptp(test.band, axis=0) == pytest.approx(1.15, abs=0.15)
    assert fit.band != pytest.approx(pyshape.shape_fit(**options).band, abs=1e-4)


if __name__ == "__main__":
    STORED.mkdir(exist_ok=True)
    for name, call in CALLS.items():
        if not (STORED / f"{name}.json").exists():
            (STORED / f"{name}.json").write_text(json.dumps(call().to_dict()) + "\n")
            (STORED / f"{name}.pickle").write_bytes(pickle.dumps(call()))
