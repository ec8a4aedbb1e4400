"""Values computed independently of this package, on two public data sets."""

import numpy as np
import pytest

import pyshape


def assert_matches(result, statistic, pvalue):
    assert result.statistic == pytest.approx(statistic, abs=1e-6)
    # The reference p-values come from 499 draws.
    assert result.pvalue == pytest.approx(
        pvalue, abs=0.002 + 3 * np.sqrt(pvalue * (1 - pvalue) / 400)
    )


@pytest.mark.parametrize(
    ("shape", "statistic", "pvalue"),
    [("increasing", 3.408077, 0.002), ("concave", 0.166667, 0.99), ("convex", 25.844258, 0.002)],
)
def test_wage_profile(shape, statistic, pvalue):
    cps = pyshape.datasets.load_cps1988()
    controls = ["education", "ethnicity", "smsa", "region", "parttime"]
    result = pyshape.shape_test(
        np.log(cps.wage),
        "experience",
        shape,
        data=cps,
        controls=controls,
        knots=5,
        grid=range(1, 46),
        rng=1,
    )
    assert_matches(result, statistic, pvalue)
    assert result.estimate[[0, -1]] == pytest.approx([5.554652, 6.335881], abs=1e-6)


@pytest.mark.parametrize(
    ("shape", "statistic", "pvalue"),
    [("increasing", 0, 1), ("concave", 106.102502, 0.75), ("convex", 242.817388, 0.36)],
)
def test_engel_curve(shape, statistic, pvalue):
    engel, grid = pyshape.datasets.load_engel(), np.linspace(450, 1900, 30)
    result = pyshape.shape_test("foodexp", "income", shape, data=engel, knots=3, grid=grid, rng=1)
    assert_matches(result, statistic, pvalue)
