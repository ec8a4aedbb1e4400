"""What imports what, and what running costs in memory."""

import os
import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest

import pyshape


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_importing_loads_nothing_heavy():
    heavy = "{'numba', 'matplotlib', 'cvxopt', 'rpy2', 'formulaic'}"
    code = f"import sys, pyshape; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_it_runs_where_no_compile_cache_can_be_written():
    # Numba then looks for a cache folder only where a notebook would keep one.
    environment = os.environ | {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    code = "import pyshape; print(pyshape.operators.distance([[2, 0]] * 2, 'increasing', norm=1))"
    assert subprocess.check_output([sys.executable, "-c", code], env=environment) == b"1.0\n"


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(1)
    x = rng.uniform(size=1_000_000)
    y = x + rng.normal(size=1_000_000)
    pyshape.shape_test(y[:100_000], x[:100_000], "increasing", rng=1)  # Imports take memory too.
    return y, x


def test_extra_memory_is_under_twice_the_input(large):
    assert peak_bytes(lambda: pyshape.shape_test(*large, "increasing", rng=1)) < 2 * 16e6


def test_fixed_effects_are_not_expanded(large):
    firm = pd.Categorical(np.arange(1_000_000) % 5000)
    assert (
        peak_bytes(lambda: pyshape.shape_test(*large, "increasing", controls=firm, knots=5)) < 50e6
    )


@pytest.mark.parametrize("cluster", [None, np.arange(50_000) // 2])
def test_no_matrix_of_draws_by_rows_is_built(large, cluster):
    y, x = (column[:50_000] for column in large)
    options = {"multipliers": "mammen", "cluster": cluster, "knots": 3, "n_boot": 999, "rng": 1}
    assert peak_bytes(lambda: pyshape.shape_test(y, x, "increasing", **options)) < 20e6


@pytest.mark.parametrize(
    "test",
    [
        partial(pyshape.multiscale_test, shape="increasing+convex"),
        pyshape.describe_shape,
        pyshape.u_shape_test,
    ],
)
def test_no_matrix_of_draws_by_windows_is_built(large, test):
    y, x = (column[:1000] for column in large)
    test(y, x, n_boot=99, rng=1)  # Imports take memory too.
    windows = 32 * 31 // 2
    assert peak_bytes(lambda: test(y, x, n_boot=9999, rng=1)) < 8 * 9999 * windows


def test_chetverikov_works_in_blocks(large):
    y, x = (column[:100_000] for column in large)
    assert peak_bytes(lambda: pyshape.chetverikov_test(y, x, "increasing", n_boot=329)) < 0.7e9
