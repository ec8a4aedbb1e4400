"""Columns that are probably not what they seem draw a warning, and ordinary ones do not."""

import numpy as np
import pandas as pd
import pytest
from comparing import run
from engine import read_dataset

import pyshape
from pyshape import InputError, PyshapeWarning

ORDINARY = {
    "skewed": lambda rng, n: np.round(rng.lognormal(2, 1.5, n)),
    "heavy-tailed": lambda rng, n: np.round(rng.standard_t(1.5, n)),
    "zero-inflated": lambda rng, n: rng.normal(8, 1, n) * (rng.random(n) < 0.6),
    "top-coded": lambda rng, n: np.minimum(rng.lognormal(10.5, 0.7, n).round(), 99_999),
    "counts": lambda rng, n: rng.negative_binomial(0.5, 0.3, n),
    "doses": lambda rng, n: rng.choice([0, 1, 10, 100, 1000], n),
    "years of school": lambda rng, n: rng.choice([0, 8, 9, 10, 11, 12, 16], n),
}


def doubts(y, x, **options):
    return [str(warning) for warning in read_dataset(y, x, **options).sample().warnings]


@pytest.mark.parametrize("draw", ORDINARY.values(), ids=ORDINARY)
def test_ordinary_columns_have_no_far_heap(draw):
    rng = np.random.default_rng(1)
    assert not [n for n in [50, 300, 3000] * 30 if doubts(draw(rng, n), draw(rng, n))]


@pytest.mark.parametrize(
    ("codes", "words"),
    [
        ([-99] * 30, "-99 in 30 rows"),
        ([9999] * 2, "9999 in 2 rows"),
        ([99] * 8, "99 in 8 rows"),
        ([-9, -8, -9, -7, -9, -8], "-9 or -8 or -7 in 6 rows"),
        ([998, 999, 999], "998 or 999 in 3 rows"),
        ([500] * 20, "500 in 20 rows"),
    ],
)
def test_a_far_heap_is_named(frame, codes, words):
    coded = frame.age.clip(25, 60).rename("coded")
    coded[: len(codes)] = codes
    for columns in ((frame.y, coded), (coded, frame.x)):
        (message,) = doubts(*columns)
        assert f"'coded' is {words}" in message


def test_a_far_heap_of_dates_is_named(xy):
    dates = np.datetime64("2020-01-01") + np.arange(400)
    dates[:8] = "1900-01-01"
    with pytest.warns(PyshapeWarning, match="1900-01-01 in 8 rows"):
        pyshape.multiscale_test(xy[1], dates, "increasing", rng=1)


@pytest.mark.parametrize(
    ("name", "cluster", "warns"),
    [
        ("unit", lambda d: 7 * d.firm, True),
        ("unit", lambda d: (7 * d.firm).astype(str), True),
        ("state", lambda d: None, True),
        ("PlantID", lambda d: None, True),
        ("unit", lambda d: "firm " + d.firm.astype(str), False),
        ("paid", lambda d: None, False),
        ("state_income", lambda d: None, False),
    ],
)
def test_an_id_that_enters_as_a_line_warns(frame, name, cluster, warns):
    options = {"data": frame.assign(**{name: 7 * frame.firm}), "cluster": cluster(frame)}
    found = doubts("y", "x", controls=["age", name], **options)
    assert [f"C({name})" in message for message in found] == [True] * warns
    assert not doubts("y", "x", controls=f"C({name}) + I({name})", **options)


def test_numbered_clusters_are_ids_and_a_dummy_is_not(frame):
    cluster = "firm " + frame.firm.astype(str)
    assert "names the clusters" in doubts(frame.y, frame.x, controls=frame.firm, cluster=cluster)[0]
    assert not doubts(frame.y, frame.x, controls=(frame.firm % 2).rename("state"))


def test_an_index_of_rows_clusters_nothing(frame):
    with pytest.warns(PyshapeWarning, match="nothing is clustered"):
        run("y", "x", data=frame, cluster=frame.index)


def test_groups_that_look_alike_are_noted(frame):
    frame.loc[:40, "region"] = "West"
    table = pyshape.shape_table("y", "x", "increasing", by="region", data=frame, rng=1)
    assert "spell them alike" in table.note[0]


def test_a_number_and_its_text_look_alike(frame):
    cluster = ["3", *frame.firm[1:]]
    assert "spell them alike" in doubts(frame.y, frame.x, cluster=np.array(cluster, object))[0]


@pytest.mark.parametrize("place", [0, 150, 400])
def test_a_row_of_totals_is_named(frame, place):
    total = frame.sum(numeric_only=True).round(2).to_frame().T.assign(region="Total")
    table = pd.concat([frame[:place], total, frame[place:]])
    with pytest.raises(InputError, match=f"Row {place + 1} .* total"):
        run("y", "x", data=table, controls="age + region")


def test_a_total_among_numbers_is_named(frame):
    with pytest.raises(InputError, match="the row 'Total'"):
        run(frame.y, np.array([*frame.firm[1:], "Total"], object))


@pytest.mark.parametrize("axis", [0, 1])
def test_multipliers_that_repeat_warn(xy, axis):
    draws = np.random.default_rng(1).normal(size=(400, 400))
    with pytest.warns(PyshapeWarning, match="only 100 of its 400"):
        run(*xy, multipliers=draws.take(np.arange(400) // 4, axis), n_boot=400)


def test_signs_for_a_few_clusters_repeat_by_chance(xy):
    signs = np.random.default_rng(1).choice([-1, 1], (199, 8))
    with pytest.warns(pyshape.FewClustersWarning):
        assert len(run(*xy, multipliers=signs, cluster=np.arange(400) % 8).warnings) == 1


def test_multipliers_that_are_all_copies_are_refused(xy):
    draws = np.random.default_rng(1).normal(size=(199, 400))
    draws = np.sign(draws - np.median(draws[0]))
    with pytest.raises(InputError, match="same for all 199 draws"):
        run(*xy, multipliers=np.tile(draws[0], (199, 1)))
    with pytest.raises(InputError, match="same for all 400 rows"):
        run(*xy, multipliers=np.outer(np.resize([1, -1], 199), np.ones(400)))


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize("role", ["x", "controls"])
def test_a_lag_of_y_beside_effects_of_the_units_is_warned_of(role, rounded):
    rng, unit = np.random.default_rng(0), np.repeat(np.arange(200), 5)
    y = pd.Series(rng.normal(size=200)[unit] + rng.normal(size=1000))
    y = y.round() if rounded else y
    data = pd.DataFrame({"y": y, "lag": y.groupby(unit).shift(), "unit": unit})
    data = data.assign(other=rng.normal(size=1000)).sample(frac=1, random_state=0)
    data = data.sort_index() if rounded else data  # Only their order tells rounded values apart.
    options = {
        "x": "other",
        "shape": "decreasing",
        "data": data,
        "n_boot": 19,
        "knots": 0,
        "rng": 1,
    }
    with pytest.warns(pyshape.PyshapeWarning, match="'lag' holds 'y' of another period"):
        pyshape.shape_test("y", **options | {role: "lag"}, fixed_effects="unit", cluster="unit")
    pyshape.shape_test("y", **options, fixed_effects="unit", cluster="unit")
    pyshape.shape_test("y", **options | {role: "lag", "shape": "increasing"}, cluster="unit")


@pytest.mark.filterwarnings("ignore::pyshape.SkewedNoiseWarning")
@pytest.mark.parametrize("periods", [1, 2])
def test_a_lag_of_a_rounded_outcome_is_found_in_shuffled_rows(periods):
    men = pyshape.datasets.load_labor_supply()
    men = men.assign(lag=men.groupby("id").lnhr.shift(periods)).sample(frac=1, random_state=1)
    options = {"data": men, "fixed_effects": "id", "cluster": "id", "knots": 0, "n_boot": 19}
    with pytest.warns(pyshape.PyshapeWarning, match="'lag' holds 'lnhr'"):
        pyshape.shape_test("lnhr", "lnwg", "increasing", controls="lag", **options, rng=1)
