"""Seeded calls give the numbers that the release gave.

The record is written by the release itself, from a checkout of commit 2cb6a8f:

    PYTHONPATH=path/to/that/checkout:tests/support python tests/contracts/test_released.py
"""

import json
import warnings
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from released_calls import CALLS

import pyshape

RECORD = Path(__file__).parents[1] / "stored" / "released-answers.jsonl"

# The calls whose answers were corrected on purpose, by name: the entries of the record that
# differ (or "all"), and the reason. Each belongs in the manual's upgrade notes too.
DECISION = ["statistic", "pvalue", "critical_value", "draws"]
RIPPLED = (
    [*DECISION, "kappa", "region", "violation", "band", "note"],
    "A smooth fit that may ripple decided, and not the multiscale test.",
)
NOT_NORMAL = ([*DECISION, "band"], "Noise that is not normal gave false findings.")
DOUBTED = (["warnings"], "A rejection that ripples could cause had no warning.")
CORRECTED = {
    **{name: (["band"], "The band covered too little.") for name in CALLS if "multiscale:" in name},
    **dict.fromkeys(["kernel: a step", "table: a step"], RIPPLED),
    **{
        f"series: {case}": RIPPLED
        for case in ("a step", "a kink", "a wave", "a skewed x", "a gap in x", "an integer x")
    },
    **{
        f"{test}: {case}": NOT_NORMAL
        for test in ("clr", "chetverikov")
        for case in (
            "a rejection",
            "an estimate with the shape",
            "a rare value with a binary y",
            "a step",
        )
    },
    "series: a rare value in clusters": NOT_NORMAL,
    **dict.fromkeys(
        [
            *(f"{fit}: a rejection" for fit in ("series", "kernel")),
            *(f"{fit}: an estimate with the shape" for fit in ("series", "kernel")),
            "series: a rare value with a binary y",
            "series: two regressors and a step",
        ],
        (["band"], "The band covered too little where the noise was not normal."),
    ),
    **dict.fromkeys(
        [
            "series: two regressors, convex",
            "series: two regressors, submodular+increasing",
            "series: two regressors, increasing+concave",
            "kernel: two bandwidths",
        ],
        DOUBTED,
    ),
    **dict.fromkeys(
        ["series: a region", "kernel: a region"], ("all", "Rows outside the region decided.")
    ),
    "series: fixed effects of two rows": ("all", "HC3 doubled the variance."),
    **dict.fromkeys(
        ["series: two regressors, one discrete", "series: two correlated regressors"],
        ("all", "Empty corners ruled the sup norm."),
    ),
    **dict.fromkeys(
        ["kernel: a discrete x", "kernel: an ordered x", "kernel: a rare value with a binary y"],
        ("all", "The kernel had no guard for rare values."),
    ),
    **{
        name: ("all", "The test was far too conservative.")
        for name in CALLS
        if "multiscale:" in name and any(word in name for word in ("weights", "cluster", "every"))
    },
}

# Wide enough for another BLAS or solver release, and far too narrow for another formula.
TOLERANCE = {"rel": 2e-5, "abs": 2e-6, "nan_ok": True}


def digest(values):
    """Three means that between them move if any value does, or if the order does."""
    values = np.ravel(values).astype(float)
    if not values.size:
        return []
    return [values.mean(), np.abs(values).mean(), np.mean(values * np.cos(np.arange(values.size)))]


def describe_result(result):
    numbers = "shape statistic pvalue critical_value reject kappa nobs n_dropped n_clusters region"
    entries = {name: getattr(result, name) for name in numbers.split()}
    for name in ("draws", "estimate", "restricted", "band", "bins"):
        if getattr(result, name) is not None:
            entries[name] = digest(getattr(result, name))
    for name in ("kept", "intervals"):
        if getattr(result, name) is not None:
            entries[name] = digest(getattr(result, name).select_dtypes("number"))
    entries["violation"] = result.violation and asdict(result.violation)
    return entries | {"settings": dict(result.settings)}


def describe_table(table):
    columns = table.astype(object).where(table.notna(), None).to_dict("list")
    if "note" in columns:
        columns["note"] = [bool(note) for note in columns["note"]]
    return columns


def answer(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pyshape.PyshapeWarning)
        value = call()
    if isinstance(value, pyshape.ShapeTestResult):
        entries = describe_result(value)
    elif isinstance(value, pd.DataFrame):
        entries = describe_table(value)
    else:
        entries = {"values": value}
    ours = [w.category for w in caught if issubclass(w.category, pyshape.PyshapeWarning)]
    entries["warnings"] = sorted(category.__name__ for category in ours)
    text = json.dumps(entries, default=lambda array: array.tolist())
    return json.loads(text, parse_float=lambda number: float(f"{float(number):.7g}"))


def agrees(found, recorded):
    """Only recorded keys are compared, so a later release may add its own."""
    if isinstance(recorded, dict):
        return isinstance(found, dict) and all(
            key in found and agrees(found[key], entry) for key, entry in recorded.items()
        )
    if isinstance(recorded, list):
        same_length = isinstance(found, list) and len(found) == len(recorded)
        return same_length and all(map(agrees, found, recorded))
    if isinstance(recorded, float):
        return found == pytest.approx(recorded, **TOLERANCE)
    return found == recorded


@pytest.fixture(scope="module")
def record():
    return dict(map(json.loads, RECORD.read_text().splitlines()))


@pytest.mark.parametrize("name", CALLS)
def test_a_seeded_call_gives_the_released_answer(record, name):
    found = answer(CALLS[name])
    moved = {
        key: {"released": recorded, "found": found.get(key)}
        for key, recorded in record[name].items()
        if not agrees(found.get(key), recorded)
    }
    if name in CORRECTED:
        corrected, _ = CORRECTED[name]
        assert moved, "The answer is the released one, so take the call out of CORRECTED."
        moved = {} if corrected == "all" else {k: moved[k] for k in moved if k not in corrected}
    assert not moved, "\n".join(f"{key}: {values}" for key, values in moved.items())


def test_every_recorded_call_is_made_and_every_correction_has_a_reason(record):
    assert set(record) == set(CALLS) >= set(CORRECTED)
    assert all(reason for _, reason in CORRECTED.values())


if __name__ == "__main__":
    lines = [json.dumps([name, answer(call)], separators=",:") for name, call in CALLS.items()]
    RECORD.write_text("\n".join(lines) + "\n")
    print(f"Recorded {len(lines)} answers of {Path(pyshape.__file__).parent}.")
