"""Products of the non-zero entries alone give the fit of the dense design."""

import numpy as np
import pytest
from engine import read_dataset, regress

from pyshape.arrays import locate
from pyshape.estimators.cells import cut_cells
from pyshape.estimators.regression.design import Design
from pyshape.estimators.splines.sieve import Sieve


@pytest.mark.parametrize("edges", [0, 1, 31, 200])
@pytest.mark.parametrize("rows", [5, 40_000])
def test_rows_are_located_as_by_a_search(rows, edges):
    x = np.random.default_rng(1).integers(-5, 210, rows).astype(float)
    cuts = np.arange(edges, dtype=float)
    np.testing.assert_array_equal(locate(x, cuts), cuts.searchsorted(x, "right"))


@pytest.mark.parametrize("kind", ["spline", "surface", "cells"])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_fit_and_its_covariance_are_the_dense_ones(kind, weighted, monkeypatch):
    rng, n = np.random.default_rng(2), 30_000
    x, z = rng.uniform(size=(2, n, 2))
    z[-7, 0] = 300  # A row of high leverage, in the last block.
    y = np.sin(5 * x[:, 0]) + z[:, 1] + (1 + x[:, 0]) * rng.normal(size=n)
    weights = rng.lognormal(size=n) if weighted else None
    regressors = x if kind == "surface" else x[:, 0]
    sample = read_dataset(y, regressors, controls=z, weights=weights).sample()
    sieve = Sieve((2, 2), (3, 3)) if kind == "surface" else Sieve((3,), (20,))
    basis = cut_cells(sample, None) if kind == "cells" else sieve.basis(sample.x)
    banded = regress(sample, basis, 3)
    assert banded.design.is_sparse
    covariance = banded.noise.covariance(np.eye(basis.size))

    monkeypatch.setattr(Design, "is_sparse", False)
    dense = regress(sample, basis, 3)
    np.testing.assert_allclose(banded.coefficients, dense.coefficients, atol=1e-8)
    expected = dense.noise.covariance(np.eye(basis.size))
    np.testing.assert_allclose(covariance, expected, atol=1e-8 * expected.max())
