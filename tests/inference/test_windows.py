"""The windows against plain least squares, and the shortcuts that they rest on."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from engine import request_of
from scipy import linalg, stats

from pyshape.assembly.pipeline import fit_cells_and_draw
from pyshape.dependence.draws.multipliers import gaussian_draws
from pyshape.dependence.draws.student import student_quantile
from pyshape.inference.estimate import Estimate
from pyshape.inference.multiscale.ratios import Ratios
from pyshape.inference.multiscale.test import MultiscaleTest
from pyshape.inference.multiscale.windows import Windows
from pyshape.inference.u_shape.one_turn import OneTurn
from pyshape.inference.wald import WaldTest
from pyshape.inputs.options import Bootstrap
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import Null
from pyshape.shapes.shape import read_shape

CENTRES = {
    "even": lambda rng, count: np.arange(count) + 1e6,
    "skewed": lambda rng, count: np.sort(rng.lognormal(0, 5, count)),
    "clumped": lambda rng, count: np.sort(np.arange(count) % 2 + 1e-6 * rng.normal(size=count)),
}


def some_windows(rng, layout, count, kinds):
    """Most of the runs of each order and sign, in no order."""
    runs = [
        (first, last, order, sign)
        for order, sign in kinds
        for first in range(count)
        for last in range(first + order, count)
    ]
    columns = rng.permutation(runs)[: len(runs) * 4 // 5 + 1].T.copy()
    return Windows(CENTRES[layout](rng, count), rng.lognormal(0, 3, count), *columns)


def exact_contrast(centres, masses, order):
    """Gram and Schmidt's orthogonal polynomial, in rational arithmetic."""
    x, weights = (np.array([Fraction(value) for value in each]) for each in (centres, masses))
    found = []
    for power in range(order + 1):
        plain = x**power
        parts = (lower * (weights * lower @ plain) / (weights * lower @ lower) for lower in found)
        found.append(plain - sum(parts))
    return (max(order, 1) * weights * found[-1] / (weights * found[-1] @ found[-1])).astype(float)


@pytest.mark.parametrize("layout", CENTRES)
def test_contrasts_are_those_of_least_squares(layout):
    windows = some_windows(np.random.default_rng(1), layout, 9, [(0, 1), (1, 1), (2, 1)])
    runs = zip(windows.first, windows.last, windows.order, windows.contrasts, strict=True)
    for first, last, order, contrast in runs:
        run, expected = slice(first, last + 1), np.zeros(9)
        expected[run] = exact_contrast(windows.centres[run], windows.masses[run], int(order))
        assert contrast == pytest.approx(expected, abs=1e-8 * np.abs(expected).max(), rel=0)


@pytest.mark.parametrize("layout", CENTRES)
@pytest.mark.parametrize("kinds", [[(0, 1)], [(1, -1)], [(2, 1)], [(1, 1), (1, -1), (2, -1)]])
@pytest.mark.parametrize(("count", "n_draws"), [(3, 1), (14, 3000)])
def test_working_in_parts_finds_what_the_whole_array_holds(layout, kinds, count, n_draws):
    rng = np.random.default_rng(2)
    windows = some_windows(rng, layout, count, kinds)
    draws, shifts = rng.normal(size=(n_draws, count)), rng.normal(size=len(windows.first))
    scales = windows.sign / np.linalg.norm(windows.contrasts, axis=1)
    means = Estimate((windows.centres,), draws[0], draws, 1.0, 100)
    ratios = Ratios(windows, *[shifts] * 4, scales, means)
    whole = draws @ windows.contrasts.T * scales
    expected = -whole.min(axis=1, initial=0), whole.max(axis=1, initial=0)
    np.testing.assert_allclose(ratios.extremes(), expected, atol=1e-12)
    assert ratios.spread == pytest.approx(np.sqrt(np.mean(whole**2)))
    expected = -(whole + shifts).min(axis=1, initial=0)
    np.testing.assert_allclose(ratios.shifted_falls(shifts), expected, atol=1e-12)


def fit_with_a_dip(shape, dip):
    rng = np.random.default_rng(3)
    x = rng.uniform(size=200)
    y = 4 * x - dip * (x > 0.7) + rng.normal(size=200)
    request = request_of({"y": y, "x": x, "shape": shape, "alpha": 0.1, "n_boot": 299, "rng": 1})
    return request, *fit_cells_and_draw(request, "test")


@pytest.mark.parametrize("shape", ["increasing", "concave", "increasing+convex", "convex+linear"])
@pytest.mark.parametrize("dip", [0, 1, 6])
def test_it_is_the_wald_test_on_the_ratios(shape, dip):
    request, fitted, drawn = fit_with_a_dip(shape, dip)
    tuning = replace(request.tuning, c=3.0)  # So large that the shift decides many draws.
    test = MultiscaleTest(fitted, drawn.estimate, request.shape, tuning).test

    every = np.arange(len(test.ratios.values))
    stored = Estimate((every,), test.ratios.values, test.ratios.draws(every).T, 1.0, 200)
    wald = WaldTest(stored, Geometry(Null(read_shape("nonnegative", ["window"])), (every,)))
    expected, found = wald.run(tuning, 0.1), test.run(0.1)
    assert test.kappa == pytest.approx(wald.kappa(tuning))
    assert found.statistic == pytest.approx(expected.statistic)
    np.testing.assert_allclose(found.draws, expected.draws, atol=1e-10)
    assert test.pvalue == found.pvalue == expected.pvalue


@pytest.mark.parametrize("sign", [1, -1])
def test_each_place_of_a_turn_is_judged_by_the_windows_on_its_sides(sign):
    request, fitted, drawn = fit_with_a_dip("increasing", 1.5)
    ratios = MultiscaleTest(fitted, drawn.estimate, request.shape, request.tuning).test.ratios
    rises = sign * np.column_stack([ratios.values, ratios.draws(slice(None))])
    places, expected = OneTurn(fitted, drawn.estimate), []
    for start, end in pairwise(places.edges):
        wrong = [-rises[ratios.bounds[:, 1] <= start], rises[ratios.bounds[:, 0] >= end]]
        worst = np.vstack(wrong).max(axis=0, initial=0)
        expected.append(np.mean(worst >= worst[0]))
    assert places.pvalues(sign) == pytest.approx(expected)
    assert min(expected) < max(expected)


def test_students_quantiles_are_scipys():
    z, degrees = np.meshgrid(np.linspace(0.1, 7, 40), np.geomspace(0.5, 1e7, 300))
    expected = stats.t.isf(stats.norm.sf(z), degrees)
    # Old versions of SciPy find the quantile to about eight digits.
    np.testing.assert_allclose(student_quantile(z, degrees), expected, rtol=1e-7)
    many = degrees > 30
    tails = stats.t.sf(student_quantile(z[many], degrees[many]), degrees[many])
    np.testing.assert_allclose(tails, stats.norm.sf(z[many]), rtol=1e-8)
    assert student_quantile(stats.norm.isf(0.025), 10) == pytest.approx(2.228139)


@pytest.mark.parametrize("link", [None, (1, 2), (0, 30)])
def test_draws_from_a_nearly_empty_covariance_are_those_of_its_dense_root(link):
    rng, bootstrap = np.random.default_rng(5), Bootstrap(50, 1)
    factor = linalg.block_diag(*rng.normal(size=(30, 2, 2)), 0.0, 2.0)
    if link:  # Two of the pairs are correlated after all.
        factor[link] = 1.0
    covariance, rows = factor @ factor.T, np.eye(62)[1::2] * 3
    variances, vectors = np.linalg.eigh(covariance)
    root = vectors * np.sqrt(variances * (variances > 1e-12)) @ vectors.T
    expected = bootstrap.generator().standard_normal((50, 62)) @ root @ rows.T
    np.testing.assert_allclose(gaussian_draws(covariance, bootstrap).of(rows), expected, atol=1e-9)


def test_totals_over_windows_keep_their_digits_beside_a_huge_cell():
    rng = np.random.default_rng(6)
    first, last = np.triu_indices(7)
    windows = Windows(np.arange(7.0), np.ones(7), first, last, 0 * first, 1 + 0 * first)
    values = rng.uniform(size=(2, 7)) * [1, 1e18, 1, 1, 1, 1, 1]
    runs = [slice(start, stop + 1) for start, stop in zip(first, last, strict=True)]
    np.testing.assert_allclose(windows.totals(values).T, [values[:, run].sum(1) for run in runs])
    pairs = values.T @ values
    np.testing.assert_allclose(windows.pair_totals(pairs), [pairs[run, run].sum() for run in runs])
