"""`chetverikov_test` against R's double sums over pairs."""

import numpy as np
import pytest

import pyshape
from pyshape.api import chetverikov_test as api

SELECTIONS = ["plug-in", "one-step", "step-down"]
VARIANCES = ["residual", "rice-local", "rice-global"]


@pytest.fixture
def compare(r, agree, same_decision, spelled, monkeypatch):
    # The result gives only the number of windows kept, so catch the set on its way there.
    engine, outcomes = api.chetverikov, []

    def recording(*args, **options):
        outcomes.append(engine(*args, **options))
        return outcomes[-1]

    monkeypatch.setattr(api, "chetverikov", recording)

    def run(data, shape, **options):
        ours = pyshape.chetverikov_test(shape=spelled(shape), **data, **options)
        knots = pyshape.shape_test(shape="increasing", **data).settings["knots"]
        theirs = r("chetverikov_test", shape=shape, knots=knots, **data, **options)
        same_decision(ours, theirs)
        np.testing.assert_array_equal(outcomes[-1][2], theirs["kept"])
        assert ours.notes[0].startswith(f"{theirs['kept'].sum():,} of ")
        if theirs["statistic"] > 0:
            agree(ours.violation.location, theirs["centre"], "the worst window")
        return theirs

    return run


@pytest.mark.parametrize(("d", "noise"), [(1, 0.3), (2, 0.3)])
def test_each_selection_keeps_fewer_windows(compare, simulate, d, noise):
    data = simulate(d, n=150, noise=noise)
    runs = [compare(data, "increasing", selection=rule, gamma=0.1) for rule in SELECTIONS]
    kept = [run["kept"].sum() for run in runs]
    assert kept[0] > kept[1] > kept[2]


@pytest.mark.parametrize("variance", VARIANCES)
@pytest.mark.parametrize("features", ["", "ties", "controls", "ties controls"])
def test_variances(compare, simulate, features, variance):
    compare(simulate(1, features, n=120), "increasing", variance=variance)


@pytest.mark.parametrize(
    ("d", "shape", "features"),
    [
        (1, "decreasing", ""),
        (1, "increasing", "firms"),
        (2, "decreasing", "controls"),
        (2, "increasing,decreasing", ""),
        (2, "free,increasing", "ties"),
    ],
)
def test_directions_and_designs(compare, simulate, d, shape, features):
    data = simulate(d, features, n=180)
    compare(data, shape, selection="step-down", gamma=0.1, alpha=0.1)


def test_the_worst_window_stays_when_all_are_slack(compare, simulate):
    data = simulate(1, n=120, noise=0.01)
    data["y"] += 100 * data["x"][:, 0]
    assert compare(data, "increasing")["kept"].sum() == 1


def test_windows_without_a_pair_are_dropped(compare, simulate):
    data = simulate(1, n=120)
    data["x"][data["x"] < 6] = 2
    assert not compare(data, "increasing", selection="plug-in")["usable"].all()


def test_a_row_on_the_edge_of_a_window_is_outside_it(compare, simulate):
    # One bandwidth is 3, so a window at 5 ends exactly at its neighbours, 2 and 8.
    # Rescaled to [0, 1], one of them falls inside it by rounding.
    values = np.r_[0:3, 5, 8:25].astype(float)
    data = simulate(1, n=210)
    data["x"] = np.resize(values, 210)[:, None]
    data["y"] = np.random.default_rng(0).normal(size=210)
    assert not compare(data, "increasing", selection="plug-in")["usable"].all()
