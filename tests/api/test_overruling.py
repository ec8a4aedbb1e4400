"""The quick bound that spares most multiscale tests their full work never changes a verdict."""

from dataclasses import replace

import numpy as np
import pytest
from engine import request_of

from pyshape.assembly.pipeline import fit_cells_and_draw
from pyshape.inference.multiscale.test import MultiscaleTest


@pytest.mark.parametrize("shape", ["increasing", "convex", "monotone", "quasiconcave"])
@pytest.mark.parametrize("seed", range(6))
def test_it_settles_only_what_the_pvalue_would(shape, seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(size=90)
    y = 8 * x + 4 * x**2 + rng.normal(size=90) - 2.5 * (x > 0.7)
    request = request_of({"y": y, "x": x, "shape": shape, "n_boot": 499, "rng": seed})
    fitted, drawn = fit_cells_and_draw(request, "test")
    tuning = replace(request.tuning, c=3.0)  # So large that the shift decides many draws.
    test = MultiscaleTest(fitted, drawn.estimate, request.shape, tuning)
    pvalue = test.run(0.05).decision.pvalue
    assert test.has_pvalue_below(pvalue + 1e-9)
    assert not test.has_pvalue_below(pvalue)
