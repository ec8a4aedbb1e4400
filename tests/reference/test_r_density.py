"""The histogram of `density_test`, and its covariance, against R."""

import sys

import numpy as np
import pytest

import pyshape


@pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
@pytest.mark.parametrize(
    ("features", "hc"),
    [
        ("", 0),
        ("", 3),
        ("weights", 1),
        ("weights", 3),
        ("cluster", 1),
        ("weights cluster", 0),
        ("weights cluster", 3),
    ],
)
def test_heights_and_their_covariance(r, agree, monkeypatch, features, hc):
    module, fits = sys.modules["pyshape.api.density_test"], []
    fit = module.fit_histogram
    monkeypatch.setattr(module, "fit_histogram", lambda *args: fits.append(fit(*args)) or fits[0])
    rng = np.random.default_rng(1)
    x = rng.exponential(0.3, 240).round(2)  # Some lie on the edges, and some beyond them.
    extras = {"weights": rng.uniform(0.5, 3, 240), "cluster": rng.integers(12, size=240)}
    given = {name: extras[name] for name in features.split()} | {"hc": hc}

    result = pyshape.density_test(x, "decreasing", region=(0, 0.5), step=0.1, n_boot=19, **given)
    theirs = r("histogram", x, (0.05, 0.15, 0.25, 0.35, 0.45), **given)
    agree(result.estimate, theirs["heights"])
    loaded = fits[0].rows @ fits[0].noise.influences.bread
    agree(loaded @ fits[0].noise.meat @ loaded.T, theirs["covariance"])
