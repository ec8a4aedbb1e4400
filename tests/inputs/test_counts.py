"""A row with a count gives the answer of so many rows."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import pyshape

TESTS = {
    "series": pyshape.shape_test,
    "kernel": partial(pyshape.shape_test, estimator="kernel"),
    "clr": pyshape.clr_test,
    "multiscale": pyshape.multiscale_test,
}
OPTIONS = [
    {},
    {"weights": "w", "controls": "age + region", "hc": 2},
    {"controls": "C(firm)", "region": (2, 9)},
    {"cluster": "firm", "hc": 1},
    {"cluster": ["firm", "town"], "weights": "w"},
    {"x": "dose", "y": "y > 2"},
]


@pytest.fixture
def table(frame):
    rng = np.random.default_rng(1)
    return frame.assign(
        y=frame.y + (frame.x < 5),  # A drop, which calls for more knots and for their check.
        n=rng.poisson(1 + frame.x / 3),
        town=rng.integers(45, size=len(frame)),
        dose=np.round(frame.x**2 / 20),
        age=frame.age.mask(frame.index < 9),
    )


def expanded(table):
    return table.loc[table.index.repeat(table.n)].reset_index(drop=True)


def hump():
    ages = np.arange(20, 70)
    yes = np.random.default_rng(0).binomial(1000, 0.5 - 0.0006 * (ages - 45) ** 2)
    counts = np.c_[yes, 1000 - yes].ravel()
    return pd.DataFrame({"y": np.tile([1, 0], 50), "x": ages.repeat(2), "n": counts})


@pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: "-".join(options))
@pytest.mark.parametrize("name", TESTS)
def test_counts_equal_the_expanded_rows(table, name, options):
    options = {"y": "y", "x": "x", "shape": "increasing", "n_boot": 99, "rng": 1} | options
    short = TESTS[name](data=table, counts="n", **options)
    long = TESTS[name](data=expanded(table), **options)
    for field in ("statistic", "pvalue", "grid", "estimate", "draws", "band", "bins", "bound"):
        if (expected := getattr(long, field)) is not None:
            assert getattr(short, field) == pytest.approx(expected, 1e-5, 1e-7), field
    for field in ("nobs", "dropped_rows", "weighted", "notes"):
        assert getattr(short, field) == getattr(long, field)


def test_a_table_of_tests_counts_each_group(table):
    run = partial(pyshape.shape_table, "y", "x", "convex", by="region", n_boot=99, rng=1)
    pd.testing.assert_frame_equal(run(data=table, counts="n"), run(data=expanded(table)))


def test_a_few_rows_may_stand_for_billions():
    counts = np.array([5, 5, 7, 3, 6, 4]) * 10**9
    result = pyshape.shape_test([1, 0] * 3, [1, 1, 2, 2, 3, 3], "increasing", counts=counts, rng=1)
    assert result.reject
    assert result.estimate == pytest.approx([0.5, 0.7, 0.6])
    assert "30,000,000,000 used (counted in a table of 6)" in result.summary()


def test_whole_weights_on_a_table_draw_a_hint(frame):
    run = partial(pyshape.shape_test, "y", "x", "increasing", n_boot=99, rng=1)
    with pytest.warns(pyshape.PyshapeWarning, match="50,000 in all, pass them as `counts`"):
        assert not run(data=hump(), weights="n").reject
    assert run(data=hump(), counts="n").reject
    assert not run(data=hump().eval("n = n / 7"), weights="n").warnings
    assert not run(data=frame, weights=1 + frame.firm).warnings


@pytest.mark.parametrize("bad", [-1, 0.5, np.inf, 1e13])
def test_counts_are_whole_numbers(table, bad):
    counts = table.n.astype(float).mask(table.index == 3, bad)
    with pytest.raises(pyshape.InputError, match="`counts`"):
        pyshape.shape_test("y", "x", "convex", data=table, counts=counts)
