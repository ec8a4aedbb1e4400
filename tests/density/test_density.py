"""`density_test`. Its formulas are checked in test_options.py, and its covariance against R."""

import json
import pickle
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyshape

pytestmark = pytest.mark.filterwarnings("error::pyshape.PyshapeWarning")

# Evenly spread ranks have no noise, so at this size any rejection is a bias.
RNG = np.random.default_rng(1)
RANKS = RNG.permutation(np.arange(0.5, 40_000)) / 40_000
SOME = np.argsort(np.argsort(RANKS)) % 3 == 0


def run(x, shape="decreasing", **options):
    return pyshape.density_test(x, shape, **{"n_boot": 99, "rng": 1} | options)


def to(x, step):
    return np.round(x / step) * step


def hacked(n=2000, moved=100):
    rng = np.random.default_rng(2)
    return rng.permutation(np.append(rng.beta(0.4, 1, n), rng.uniform(0.04, 0.05, moved)))


RECORDINGS = {
    "two decimals": lambda x: x.round(2),
    "two or three decimals": lambda x: np.where(SOME, x.round(2), x.round(3)),
    "some not at all": lambda x: np.where(SOME, x, x.round(2)),
    "one stray": lambda x: np.append(x.round(2), 0.449),
    "fives and tens": lambda x: np.where(SOME, to(80 * x, 10), to(80 * x, 5)),
    "preference for five": lambda x: np.where(SOME, to(80 * x, 5), to(80 * x, 1)),
    "quarter hours": lambda x: np.where(SOME, to(300 * x, 15), to(300 * x, 1)),
    "significant digits": lambda x: np.array([float(f"{value:.2g}") for value in 0.05 + x / 4]),
    "inches": lambda x: 2.54 * np.floor(30 * x),
    "noise of arithmetic": lambda x: (x.round(2) + 1000 * RANKS[::-1]) - 1000 * RANKS[::-1],
    "single precision": lambda x: np.where(SOME, x.round(2), x.round(3)).astype("f4").astype(float),
    "top-coded": lambda x: np.clip(x, 0.2, 0.9).round(2),
    "days": lambda x: np.datetime64("2020-01-01") + (60 * x).round().astype("m8[D]"),
    "whole hours": lambda x: np.where(SOME, to(2000 * x, 60), to(2000 * x, 1)).astype("m8[m]"),
}


@pytest.mark.parametrize("name", RECORDINGS)
def test_rounding_leaves_a_flat_density_flat(name):
    result = run(RECORDINGS[name](RANKS), "constant")
    assert result.pvalue > 0.9
    assert len(result.estimate) >= 7


@pytest.mark.parametrize(
    ("law", "true", "false"),
    [
        (stats.beta(0.1, 1), "decreasing+convex", "concave"),
        (stats.pareto(0.5), "decreasing+convex", "increasing"),
        (stats.triang(0.3), "concave", "monotone"),
        (stats.cauchy(), "unimodal", "convex"),
        (stats.beta(0.5, 0.5), "quasiconvex", "unimodal"),
        (stats.beta(2, 1), "linear", "constant"),
        (stats.beta(1, 3), "monotone", "linear"),
    ],
)
def test_shapes(law, true, false):
    x = law.ppf(RANKS[:: 1 if true == "linear" else 4])
    kept, rejected = run(x, true), run(x, false)
    assert kept.pvalue > 0.2
    assert rejected.pvalue == 0.01
    assert len(rejected.intervals)
    assert rejected.nearest.min() > -1e-6 * rejected.estimate.max()


def test_it_finds_a_bump_just_under_five_percent():
    result = run(hacked())
    assert result.reject
    assert (result.intervals.low < 0.045).all()
    assert (result.intervals.high > 0.035).all()
    assert set(result.intervals["shape"]) == {"decreasing"}
    widths = (result.histogram.high - result.histogram.low).to_numpy()
    assert result.estimate * widths * result.nobs == pytest.approx(list(result.histogram.rows))
    assert (np.diff(result.nearest) < 1e-6).all()
    assert result.nearest @ widths == pytest.approx(result.estimate @ widths)


def test_two_peaks_are_named_by_the_dip_between_them():
    result = run(stats.norm.ppf(RANKS[:5000]) + 4 * (RNG.uniform(size=5000) < 0.5), "unimodal")
    falls, rises = (result.intervals.query(f"shape == '{w}creasing'") for w in ("in", "de"))
    assert falls.low.max() < 2 < rises.high.min()
    assert falls.high.min() > 0
    assert rises.low.max() < 4


def test_false_rejections_with_thin_bins_and_few_clusters():
    rng, few = np.random.default_rng(3), {"cluster": np.arange(600) % 6}
    assert sum(run(rng.uniform(size=40)).reject for _ in range(100)) <= 9
    with pytest.warns(pyshape.FewClustersWarning):
        assert sum(run(rng.uniform(size=600), **few).reject for _ in range(40)) <= 4


def test_a_rounded_value_on_the_end_of_a_region_is_left_out():
    x = np.append(RANKS, 0.5 + RANKS / 2).round(2)
    result = run(x, region=(0.1, 0.5))
    assert not result.reject
    assert result.region[0] == pytest.approx((0.105, 0.495))
    assert run(x, region=(0.1, 0.51)).reject
    assert run(RANKS / 2, region=(-1, 1)).region == run(RANKS / 2).region


def test_counts_keep_their_ends_only_if_discrete():
    x = stats.poisson(1.3).ppf(RANKS)
    with pytest.warns(pyshape.PyshapeWarning, match="say so with `discrete`"):
        rounded = run(x)
    exact = run(x, discrete=True)
    assert not rounded.reject
    assert "`discrete`" in rounded.notes[0]
    assert exact.reject
    assert exact.estimate[:4] == pytest.approx(stats.poisson(1.3).pmf(range(4)), abs=1e-4)
    assert run(2 * x, discrete=True).estimate == pytest.approx(exact.estimate)
    assert run(pd.Categorical.from_codes(np.minimum(x, 3).astype(int), list("abcd"), True)).reject


def test_bumps_at_round_values_are_no_rounding():
    p = np.concatenate([RANKS, np.full(300, 0.05), np.full(300, 0.1)]).round(2)
    with pytest.warns(pyshape.PyshapeWarning) as caught:
        assert run(p).reject
    assert "x = 0.05 (700 rows) and x = 0.1 (700 rows)" in str(caught[0].message)
    assert "multiples of 0.05" in str(caught[1].message)


def test_heaps_on_no_round_step_count_as_noise():
    x = np.log(1.07 * np.where(SOME, to(50 + 100 * RANKS, 10), 50 + 100 * RANKS))
    with pytest.warns(pyshape.PyshapeWarning, match="follow no round step"):
        assert not run(x, "increasing").reject


def test_ties_within_clusters_are_no_heaps():
    result = run(
        np.repeat(RANKS[:300], 1 + 29 * SOME[:300]),
        cluster=np.repeat(np.arange(300), 1 + 29 * SOME[:300]),
    )
    assert not result.reject


def test_a_table_of_counts_is_its_rows():
    x = np.where(SOME[:2100], RANKS[:2100].round(2), RANKS[:2100].round(3))
    values, counts = np.unique(x, return_counts=True)
    rows, table = run(x), run(values, counts=counts)
    assert table.settings["step"] == 0.01
    assert table.draws == pytest.approx(rows.draws)
    assert table.statistic == pytest.approx(rows.statistic)


def test_a_row_on_an_edge_is_half_in_each_bin():
    result = run(np.array([0, 10, 15, 20, 30, 40]), counts=[9, 40, 20, 30, 10, 9], step=10)
    assert result.estimate * 10 * result.nobs == pytest.approx([50, 40, 10])


def test_units_and_direction_do_not_matter():
    x = hacked()
    assert run(1e6 * x + 5e6).statistic == pytest.approx(run(x).statistic)
    assert run(x, weights=np.full(len(x), 7.5)).draws == pytest.approx(run(x).draws)
    assert run(-x, "increasing").reject


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (RANKS.round(2), {"step": 0.025}, "`step` is no multiple"),
        (np.where(SOME, RANKS.round(2), RANKS.round(3)), {"step": 0.001}, "multiples of 0.01"),
        (np.maximum(RANKS, 0.9), {}, "90% of the rows"),
        (np.cumsum(RNG.normal(size=500)), {}, "Neighbouring rows"),
        (np.arange(30.0), {"weights": np.arange(90, 60, -1)}, "pass them as `counts`"),
    ],
)
def test_doubts(x, options, message):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = run(x, **options)
    assert any(message in text for text in result.warnings)
    assert {each.filename for each in caught} == {__file__}


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (RANKS, {"shape": "nonnegative"}, "cannot test 'nonnegative'"),
        (RANKS, {"step": 0}, "`step` must be positive"),
        (RANKS**2, {"discrete": True}, "evenly spaced"),
        (SOME, {"discrete": True, "step": 1}, "`step` undoes rounding"),
        (SOME, {}, "only with `discrete`"),
        (SOME, {"discrete": True, "shape": "convex"}, "three points"),
        (RANKS, {"region": (2, 3)}, "outside the data"),
        (np.c_[RANKS, RANKS], {}, "one column"),
        (np.append(RANKS, np.inf), {}, "infinite"),
    ],
)
def test_refusals(x, options, message):
    with pytest.raises(pyshape.InputError, match=message):
        run(x, **options)


def test_the_result_speaks_of_a_density_and_is_stored():
    result = run("p", data={"p": np.append(hacked(), np.nan)})
    text = " ".join(str(result).split())
    assert "The density of p is decreasing." in text
    assert "density of p rises somewhere" in text
    assert "mean" not in text
    assert result.dropped_rows == {"missing p": 1}
    stored = pyshape.ShapeTestResult.from_dict(json.loads(json.dumps(result.to_dict())))
    for copy in (stored, pickle.loads(pickle.dumps(result))):
        assert str(copy) == str(result)
        assert copy.histogram.equals(result.histogram)
    ax = stored.plot()
    assert (ax.get_ylabel(), ax.get_yscale()) == ("density of p", "log")
    assert ax.lines[0].get_ydata()[::2] == pytest.approx(result.estimate)
    plt.close(ax.figure)


def test_a_support_may_be_given_as_an_array():
    x = np.random.default_rng(0).beta(8, 8, 300)
    pair, array = (
        pyshape.density_test(x, "decreasing", region=region, n_boot=99, rng=1)
        for region in ((0, 1), np.array([0, 1]))
    )
    assert array.statistic == pair.statistic
