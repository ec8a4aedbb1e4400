"""Time the shapes and norms that take a programme for each draw. performance.py shows the rows."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from timeit import repeat
from unittest.mock import patch

import numpy as np

import pyshape
from pyshape.shapes.solvers import programme

DRAWS, FEW_DRAWS = 1999, 99


def seconds(work: Callable[[], object], repeats: int) -> float:
    work()
    return float(np.median(repeat(work, number=1, repeat=repeats)))


def beside_simpler_tests() -> Iterator[tuple[str, str, float, float]]:
    """The work, what it is set beside, our seconds and the other's."""
    rng = np.random.default_rng(1)
    x, noise = rng.uniform(-1, 1, (1000, 2)), rng.standard_normal(1000)
    rise, test = x + x**2 / 2, partial(pyshape.shape_test, n_boot=DRAWS, rng=1)

    line = partial(test, rise[:, 0] + noise, x[:, 0], "increasing")
    ours = seconds(partial(line, norm=1), 30)
    yield "increasing, `norm=1`", "the default test", ours, seconds(line, 30)

    surface = partial(test, rise.sum(axis=1) + noise, x)
    beside, theirs = "increasing, on the same data", seconds(partial(surface, "increasing"), 15)
    ours = seconds(partial(surface, "supermodular"), 3)
    yield "supermodular, two regressors", beside, ours, theirs
    ours = seconds(partial(surface, "increasing", norm=2), 15)
    yield "increasing, `norm=2`, two regressors", beside, ours, theirs

    concave = partial(surface, "concave", norm=2, functional="distance")
    few = partial(concave, n_boot=FEW_DRAWS)
    with patch.dict(programme._MOST_POINTS_COMPILED, {2: 0}):  # SciPy then solves each draw.
        expected, theirs = few().draws, seconds(few, 1)
    np.testing.assert_allclose(few().draws, expected, atol=1e-6)
    theirs *= (DRAWS + 2) / (FEW_DRAWS + 2)  # The statistic and Γ take a programme each.
    work = "concave, distance in `norm=2`, two regressors"
    yield work, f"SciPy's `nnls` per draw, scaled from {FEW_DRAWS}", seconds(concave, 1), theirs


if __name__ == "__main__":
    warnings.simplefilter("ignore", pyshape.PyshapeWarning)
    for work, beside, ours, theirs in beside_simpler_tests():
        print(f"{work} | {beside} | {ours:.3g} s | {theirs:.3g} s | {ours / theirs:.3g}")
