"""A checkpoint of one's own study resumes if, and only if, nothing that sets the rates changed."""

import os
import subprocess
import sys
import warnings
from functools import partial

import joblib
import numpy as np
import pytest

import pyshape
from pyshape.study import rejection_rates

HEADER = """
import dataclasses, functools, types
import numpy as np, pandas as pd, pyshape
from scipy import stats

def simulate(rng):
    return rng.normal(size=60), rng.uniform(size=60)

def test(**arguments):
    return pyshape.shape_test(**arguments, knots=int(knots()), n_boot=19)
"""
# Each defines `knots()`, and is run with two numbers in place of COUNT.
WAYS_TO_HOLD_A_SETTING = {
    "dict": "held = {'a': {'b': COUNT}}\ndef knots(): return held['a']['b']",
    "list": "held = [COUNT]\ndef knots(): return held[0]",
    "set": "held = {COUNT}\ndef knots(): return min(held)",
    "long array": "held = np.zeros(5000); held[2500] = COUNT\ndef knots(): return held.sum()",
    "frame": "held = pd.DataFrame({'a': [COUNT], 'b': 'text'})\ndef knots(): return held.a[0]",
    "NumPy number": "held = np.float32(COUNT)\ndef knots(): return held",
    "helper": "def knots(): return COUNT",
    "cached helper": "@functools.cache\ndef knots(): return COUNT",
    "recursion": "def knots(more=1): return knots(0) if more else COUNT",
    "closure": "knots = (lambda held: lambda: held[0])([COUNT])",
    "comprehension": "held = [COUNT]\ndef knots(): return sum(held[i] for i in range(1))",
    "keyword default": "held = COUNT\ndef knots(*, count=held): return count",
    "partial": "knots = functools.partial(max, [COUNT])",
    "namespace": "held = types.SimpleNamespace(a=COUNT)\ndef knots(): return held.a",
    "module": "held = types.ModuleType('own'); held.a = COUNT\ndef knots(): return held.a",
    "object": "class Own: pass\nheld = Own(); held.a = COUNT\ndef knots(): return held.a",
    "callable object": "class Own:\n  def __call__(self): return COUNT\nknots = Own()",
    "method": "@dataclasses.dataclass\nclass Own:\n  a: int\n  def get(self): return self.a\n"
    "knots = Own(COUNT).get",
}
study = partial(rejection_rates, shape="increasing", samples=2, workers=1, progress=False)


@pytest.mark.parametrize("way", WAYS_TO_HOLD_A_SETTING)
def test_whatever_a_function_uses_counts(tmp_path, way):
    def run(count):
        own = {"__name__": "__main__"}
        exec(HEADER + WAYS_TO_HOLD_A_SETTING[way].replace("COUNT", count), own)
        return study(own["simulate"], tests=own["test"], checkpoint=tmp_path / "progress")

    assert run("1").equals(run("1"))
    with pytest.raises(pyshape.InputError, match=r"other settings \(tests\)"):
        run("2")


def test_a_change_that_spares_the_first_sample_counts(tmp_path):
    outlier = {"chance": 1e-6}

    def simulate(rng):
        return rng.normal(size=60) + 9 * (rng.random(60) < outlier["chance"]), rng.uniform(size=60)

    study(simulate, checkpoint=tmp_path / "progress")
    outlier["chance"] = 1e-5
    with pytest.raises(pyshape.InputError, match=r"other settings \(simulate\)"):
        study(simulate, checkpoint=tmp_path / "progress")


def test_a_variable_that_is_only_named_like_an_attribute_does_not_count(tmp_path):
    own = {"__name__": "__main__", "uniform": [1]}
    exec(HEADER, own)
    rates = study(own["simulate"], checkpoint=tmp_path / "progress")
    own["uniform"] = [2]
    assert study(own["simulate"], checkpoint=tmp_path / "progress").equals(rates)


def test_addresses_and_the_order_of_sets_do_not_count(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        HEADER + "held = [set('abcdef'), stats.norm(), object(), np.sin, stats.zscore, np.pi]\n"
        "def knots(): return len(held) // 6\n"
        "from pyshape.study import rejection_rates\n"
        "rejection_rates(simulate, 'increasing', test, samples=1, workers=1, checkpoint='progress')"
    )
    for seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": seed}
        subprocess.run([sys.executable, script], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "progress").read_text().count('"task"') == 1


def test_warnings_are_counted_and_filters_left_alone_under_threads():
    seen = []

    def simulate(rng):
        return {"y": rng.normal(size=60), "x": rng.uniform(size=60), "n_boot": 9}

    def test(**arguments):
        seen.append(list(warnings.filters))
        return pyshape.shape_test(**arguments)

    study(simulate)  # This also makes the imports, which may add filters of their own.
    with pytest.warns(pyshape.PyshapeWarning, match="never reject"):
        pyshape.shape_test(shape="increasing", **simulate(np.random.default_rng(0)))
    filters = list(warnings.filters)
    with joblib.parallel_config("threading"):
        assert study(simulate, tests=test, samples=40, workers=2, rng=1).warned.item() == 40
    assert seen[0] == warnings.filters == filters
