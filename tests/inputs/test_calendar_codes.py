"""Dates typed as numbers are noticed, as `time` and as x, and measurements are not."""

import re
import subprocess

import numpy as np
import pandas as pd
import pytest

import pyshape

MONTHS = pd.date_range("1990-01-01", periods=120, freq="MS")
DAYS = pd.date_range("1990-11-20", periods=120)
QUARTERS = pd.date_range("1990-01-01", periods=120, freq="QS")
HOURS = pd.date_range("1990-11-29", periods=120, freq="h")
CODES = {
    "YYYYMM": (MONTHS, MONTHS.year * 100 + MONTHS.month),
    "YYYY.MM": (MONTHS, MONTHS.year + MONTHS.month / 100),
    "MMYYYY": (MONTHS, MONTHS.month * 10_000 + MONTHS.year),
    "MM.YYYY": (MONTHS, MONTHS.month + MONTHS.year / 10_000),
    "YYYYQ": (QUARTERS, QUARTERS.year * 10 + QUARTERS.quarter),
    "YYYY.Q": (QUARTERS, QUARTERS.year + QUARTERS.quarter / 10),
    **{
        layout: (times, times.strftime(form).astype(int))
        for layout, times, form in [
            ("YYYYMMDD", DAYS, "%Y%m%d"),
            ("DDMMYYYY", DAYS, "%d%m%Y"),
            ("MMDDYYYY", DAYS, "%m%d%Y"),
            ("YYMMDD", DAYS, "%y%m%d"),
            ("YYYYMMDDHH", HOURS, "%Y%m%d%H"),
            ("YYYYMMDDHHmm", HOURS, "%Y%m%d%H%M"),
            ("YYYYMMDDHHmmss", HOURS + pd.Timedelta("61s"), "%Y%m%d%H%M%S"),
        ]
    },
}
Y = np.random.default_rng(0).normal(size=120)


def warning_about(**columns):
    with pytest.warns(pyshape.PyshapeWarning) as caught:
        pyshape.shape_test(Y, shape="increasing", knots=0, n_boot=19, rng=1, **columns)
    (message,) = (str(each.message) for each in caught if "as numbers" in str(each.message))
    return message


@pytest.mark.parametrize("layout", CODES)
@pytest.mark.parametrize("role", ["x", "time"])
def test_a_code_is_named_with_a_conversion_that_works(layout, role):
    times, codes = CODES[layout]
    message = warning_about(**{"x": np.cos(np.arange(120)), role: np.array(codes)})
    assert f"({layout})" in message
    code = re.search("column t with (.*) in Python", message)[1]
    converted = eval(code, {"t": pd.Series(codes), "pd": pd})
    if "DD" in layout:
        assert list(converted) == list(times)
    else:
        assert list(converted) == pytest.approx(times.year + (times.month - 1) / 12)


@pytest.mark.parametrize(("layout", "form"), [("MMDDYYYY", "%m%d%Y"), ("DDMMYYYY", "%d%m%Y")])
def test_the_first_of_each_month_is_not_read_as_days_of_january(layout, form):
    assert f"({layout})" in warning_about(x=MONTHS.strftime(form).astype(int))


def test_the_conversions_work_in_r():
    lines = []
    for _, codes in CODES.values():
        code = re.search("Python, or (.*) in R", warning_about(x=np.array(codes)))[1]
        values = ", ".join(map(str, codes))
        lines.append(f"t <- c({values}); steps <- diff(as.double({code}))")
        lines.append("stopifnot(abs(steps / steps[1] - 1) < 1e-6)")
    subprocess.run(["Rscript", "-"], input="\n".join(lines), text=True, check=True)


@pytest.mark.parametrize(
    "x",
    [
        1990 + np.arange(120) / 12,
        1990 + np.arange(120) / 4,
        1990 + np.arange(120) / 10,
        1900.0 + np.arange(120),
        199_001 + np.arange(120) % 12,
        190_006 + 100 * np.arange(120),
        np.random.default_rng(0).integers(190_000, 210_000, 120),
        np.random.default_rng(0).normal(2000, 20, 120).round(1),
        np.resize([200_001, 200_012, 200_104], 120),
    ],
)
def test_other_numbers_are_left_alone(x):
    assert not pyshape.shape_test(Y, x, "increasing", knots=0, n_boot=19, rng=1).warnings
