"""Whatever users stored with the release opens whole.

The files are written by the release itself, from a checkout of commit 2cb6a8f:

    PYTHONPATH=path/to/that/checkout:tests/support python tests/contracts/test_stored.py
"""

import json
import pickle
import shutil
import warnings
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from comparing import assert_holds, plain
from released_calls import CALLS, DATA

import pyshape
from pyshape.study import rejection_rates

STORED = Path(__file__).parents[1] / "stored" / "format-1"
FEW = {"n_boot": 19}
RESULTS = {
    "series": partial(CALLS["series: controls, weights and clusters"], y="holes", grid=5, **FEW),
    "warned": partial(CALLS["series: a collinear control"], grid=5, n_boot=9),
    "dates": partial(CALLS["series: dates"], grid=5, **FEW),
    "ordered": partial(CALLS["series: an ordered x"], **FEW),
    "surface": partial(CALLS["series: two regressors"], grid=3, **FEW),
    "kernel": partial(CALLS["kernel: a rejection"], grid=5, **FEW),
    "clr": partial(CALLS["clr: a rejection"], grid=5, **FEW),
    "chetverikov": partial(CALLS["chetverikov: a discrete x"], data=DATA[:100], **FEW),
    "multiscale": partial(CALLS["multiscale: a rejection"], x="grade", **FEW),
    "slutsky": partial(CALLS["wald: slutsky in norm sup"], **FEW),
}
ERRORS_AND_WARNINGS = [
    *("PyshapeError", "InputError", "InputTypeError", "SolverError", "PyshapeWarning"),
    *("ApproximationWarning", "CollinearityWarning", "EmptyRegionWarning"),
    *("FewClustersWarning", "LeverageWarning"),
]
VIOLATION = pyshape.Violation((1.5, 2.0), 0.25, "slope in age", ((1.0, 2.0), (0.0, 4.0)))
DESIGN, SLOPES, ROWS = {"noise": 1.0}, [-0.8], 150


# The stored checkpoint holds a fingerprint of the text of these two functions.
def line(x):
    return SLOPES[0] * x


def simulate(rng):
    x = rng.uniform(size=ROWS)
    return line(x) + DESIGN["noise"] * rng.normal(size=ROWS), x


def own_study(**options):
    spline = {"knots": 2, "hc": 3, "n_boot": 99}
    tests = {"series": partial(pyshape.shape_test, norm="sup", **spline), "clr": "clr_test"}
    return rejection_rates(
        simulate, "increasing", tests, samples=30, workers=1, progress=False, **options
    )


def read_json(name):
    return json.loads((STORED / f"{name}.json").read_text())


def read_pickle(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("form", ["json", "pickle"])
@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_whole(name, form):
    stored = read_json(name)
    result = read_pickle(name) if form == "pickle" else pyshape.ShapeTestResult.from_dict(stored)
    assert type(result) is pyshape.ShapeTestResult
    for field in set(stored) - {"format_version"}:
        assert_holds(plain(getattr(result, field)), stored[field])
    assert ("Not rejected" in result.summary()) != stored["reject"]
    assert len(result.to_frame("curve")) == np.size(stored["estimate"])
    for table, columns in stored["tables"].items():
        assert_holds(getattr(result, table).to_dict("list"), columns)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    if form == "pickle":
        assert result.plot().has_data()
        plt.close("all")


def test_a_table_opens_whole():
    table, stored = read_pickle("table"), read_json("table")
    assert type(table) is pyshape.ShapeTable
    assert_holds(json.loads(table.to_json(orient="split")), stored)
    assert table.attrs["seed"] == 1
    for text in (repr(table), table.to_latex(), table._repr_html_()):
        assert f"{table.pvalue[0]:.3f}" in text


def test_a_summary_opens_whole():
    summary, stored = read_pickle("summary"), read_json("summary")
    assert repr(summary) == summary == stored
    assert "<table" in summary._repr_html_()
    assert stored.splitlines()[0] in summary._repr_html_()


def test_the_parts_of_a_result_open_whole():
    parts, stored = read_pickle("parts"), read_json("ordered")
    assert parts["violation"] == VIOLATION
    assert_holds(plain(parts["settings"]), stored["settings"])
    assert_holds(plain(parts["x_axes"]), stored["x_axes"])


def test_shapes_open_and_can_be_tested():
    cone, custom = read_pickle("shapes")
    assert (cone.name, cone.order, custom.name) == ("largest at first", "F", "zero")
    options = {"grid": [1, 2, 3], "cov": np.eye(3), "nobs": 4, "rng": 1}
    assert pyshape.wald_test([1, 0, 2], cone, **options).statistic == pytest.approx(2 * 0.5)
    assert pyshape.wald_test([3, 0, 4], custom, **options).statistic == pytest.approx(2 * 5)


def test_errors_and_warnings_open_whole():
    for name, error in zip(ERRORS_AND_WARNINGS, read_pickle("errors"), strict=True):
        assert (type(error), str(error)) == (getattr(pyshape, name), "The message.")


def test_a_checkpoint_of_ones_own_study_resumes(tmp_path):
    path = Path(shutil.copy(STORED / "own-study.jsonl", tmp_path))
    unfinished = path.read_text()
    pd.testing.assert_frame_equal(own_study(checkpoint=path), own_study(rng=1))
    assert path.read_text().startswith(unfinished)
    assert path.read_text().count('"task"') == unfinished.count('"task"') + 1 == 3


def write_files():
    def write(name, value, as_json=None):
        (STORED / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))
        if as_json is not None:
            (STORED / f"{name}.json").write_text(json.dumps(as_json) + "\n")

    STORED.mkdir(exist_ok=True)
    results = {name: call() for name, call in RESULTS.items()}
    for name, result in results.items():
        write(name, result, result.to_dict())
    summary, ordered = results["series"].summary(), results["ordered"]
    write("summary", summary, str(summary))
    write("parts", {"violation": VIOLATION, "settings": ordered.settings, "x_axes": ordered.x_axes})
    # Text held as plain objects opens without pyarrow, and in earlier releases of pandas.
    with pd.option_context("future.infer_string", False):
        table = CALLS["table: groups too small to test"]()
    write("table", table, json.loads(table.to_json(orient="split")))
    cone = pyshape.Cone([[1, -1, 0], [1, 0, -1]], name="largest at first", order="F")
    write("shapes", [cone, pyshape.CustomShape(np.linalg.norm, np.zeros_like, name="zero")])
    write("errors", [getattr(pyshape, name)("The message.") for name in ERRORS_AND_WARNINGS])

    checkpoint = STORED / "own-study.jsonl"
    checkpoint.unlink(missing_ok=True)
    own_study(rng=1, checkpoint=checkpoint)
    checkpoint.write_text("".join(checkpoint.read_text().splitlines(keepends=True)[:-1]))


if __name__ == "__main__":
    warnings.simplefilter("ignore", pyshape.PyshapeWarning)
    write_files()
    print(f"Stored the files of {Path(pyshape.__file__).parent}.")
