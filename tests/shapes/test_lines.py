"""Minorants and isotonic regressions on a line, against their definitions."""

from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest

from pyshape.shapes.closed_forms import lines
from pyshape.shapes.restrictions.monotone import monotone_minorant

POINTS = {
    "even": np.linspace(0, 1, 12),
    "nine decades": np.geomspace(1e-9, 1, 12),
    "two clumps": np.r_[np.arange(6), 1e7 + np.arange(6)] / 1e7,
}


@pytest.mark.parametrize("short", [0, 200])
@pytest.mark.parametrize("layout", POINTS)
def test_the_convex_minorant_is_the_lowest_chord(layout, short, monkeypatch):
    monkeypatch.setattr(lines, "_SHORT_LINE", short)
    rng, x = np.random.default_rng(1), POINTS[layout]
    batch = np.vstack([rng.normal(size=(30, 12)), rng.integers(0, 3, (30, 12)), x, -(x**2)])
    expected = batch.copy()
    for i, j, k in combinations(range(12), 3):
        chord = (batch[:, i] * (x[k] - x[j]) + batch[:, k] * (x[j] - x[i])) / (x[k] - x[i])
        expected[:, j] = np.minimum(expected[:, j], chord)
    found = lines.convex_minorant(batch, x)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-14)
    assert (found <= batch).all()


@pytest.mark.parametrize("even", [True, False])
def test_no_increasing_function_is_nearer_than_the_isotonic_medians(even):
    rng = np.random.default_rng(2)
    batch = rng.integers(0, 4, (300, 7)).astype(float)
    weights = np.full(7, 1 / 7) if even else rng.uniform(0.1, 1, 7)
    rivals = np.array(list(combinations_with_replacement(range(4), 7)))
    fits = np.array([lines.isotonic_medians(values, weights) for values in batch])
    assert np.diff(fits).min() >= 0
    least = (np.abs(batch[:, None] - rivals) @ weights).min(axis=1)
    np.testing.assert_allclose(np.abs(batch - fits) @ weights, least, atol=1e-14)


@pytest.mark.parametrize("directions", [(1, 0), (0, -1), (-1, 1)])
def test_a_monotone_minorant_does_not_depend_on_the_size_of_the_batch(directions):
    batch = np.random.default_rng(3).normal(size=(400, 4, 5))
    alone = [monotone_minorant(values[None], directions)[0] for values in batch]
    np.testing.assert_array_equal(monotone_minorant(batch, directions), alone)
