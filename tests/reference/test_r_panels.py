"""The covariances of panels and series against R's sandwich package."""

import numpy as np
import pandas as pd
import pytest
from engine import request_of

from pyshape.assembly.pipeline import fit_and_draw

POINTS = np.array([-1.5, -0.5, 0.4, 1.2])


def panel(firms, years, rows):
    """Unbalanced and unsorted, with several rows in some cells."""
    rng = np.random.default_rng(2)
    firm, year = rng.integers(firms, size=rows), rng.integers(years, size=rows)
    x, y, z = (
        rng.normal(size=firms)[firm] + rng.normal(size=years)[year] + rng.normal(size=rows)
        for _ in range(3)
    )
    return pd.DataFrame({"y": y, "x": x, "z": z, "firm": firm, "year": year})


def covariance(data, **options):
    usual = {"y": "y", "x": "x", "controls": ["z"], "knots": 0, "grid": POINTS}
    draws = {"alpha": 0.05, "n_boot": 9, "rng": 1}
    fitted = fit_and_draw(request_of(usual | draws | options | {"data": data})).fitted
    loaded = fitted.rows @ fitted.noise.influences.bread
    return loaded @ fitted.noise.meat @ loaded.T, fitted.noise


@pytest.mark.parametrize("hc", range(4))
def test_two_way_clusters(r, agree, hc):
    data = panel(40, 30, 900)
    ours, _ = covariance(data, cluster=["firm", "year"], hc=hc)
    agree(ours, r("two_way_covariance", data, POINTS, hc))


def test_a_two_way_covariance_that_is_not_positive_is_repaired(r):
    data = panel(5, 5, 200).assign(y=np.random.default_rng(0).normal(size=200))
    ours, _ = covariance(data, cluster=["firm", "year"], hc=0)
    theirs = r("two_way_covariance", data, POINTS, 0)
    assert np.linalg.eigvalsh(theirs)[0] < -1e-4
    assert np.linalg.eigvalsh(ours)[0] > -1e-12
    added = np.linalg.eigvalsh(ours - theirs)
    assert added[0] > -1e-12
    assert np.sum(added > 1e-12) == np.sum(np.linalg.eigvalsh(theirs) < 0)


def test_a_panel_has_the_covariance_of_driscoll_and_kraay(r, agree):
    data = panel(20, 60, 900).drop_duplicates(["firm", "year"])
    ours, noise = covariance(data, time="year", hc=0)
    agree(ours, r("serial_covariance", data, POINTS, noise.settings["lags"]))


def test_a_series_has_the_covariance_of_newey_and_west(r, agree):
    data = panel(5, 5, 200).assign(year=np.random.default_rng(0).permutation(200))
    ours, noise = covariance(data, time="year", hc=1)
    agree(ours, r("newey_west_covariance", data, POINTS, noise.settings["lags"]))
