"""Numbers that stand for conditions and for ordered labels."""

import numpy as np
import pandas as pd
import pytest

import pyshape


def test_conditions_add_up(frame):
    count = (frame.z > 0) * 1 + (frame.age > 40) * 1 - (frame.w > 1) * 1
    written, given = (
        pyshape.shape_test("y", x, "increasing", data=frame, rng=1)
        for x in ("(z > 0) + (age > 40) - (w > 1)", count)
    )
    assert list(written.grid) == [-1, 0, 1, 2]
    assert written.pvalue == given.pvalue


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        (["0 mg", "10 mg", "20 mg", "5 mg"], "'20 mg' before '5 mg'"),
        (["low", "middle", "high", "Don't know"], "If it is no answer"),
    ],
)
def test_a_doubtful_order_is_warned_of(xy, levels, words):
    x = pd.Categorical.from_codes(np.arange(400) % 4, levels, ordered=True)
    with pytest.warns(pyshape.PyshapeWarning, match=words):
        pyshape.shape_test(xy[1], x, "increasing")


def test_a_warning_shows_a_date_as_a_date(xy):
    days = np.datetime64("2020-01-01") + np.append(np.arange(399), 36525)
    with pytest.warns(pyshape.LeverageWarning, match="x = 2120-01-02 has"):
        pyshape.shape_test(xy[1], days, "increasing", knots=3)


def test_a_negative_code_among_counts_is_warned_of(xy):
    years = np.resize([-9, 3, 5, *range(6, 17)], 400)
    with pytest.warns(pyshape.PyshapeWarning, match="is -9 in"):
        pyshape.multiscale_test(xy[1], years, "increasing")
