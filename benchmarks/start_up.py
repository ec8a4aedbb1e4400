"""Whole processes, as a user runs a script once."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

README = (Path(__file__).resolve().parents[1] / "README.md").read_text()
DATA = """
import numpy as np
rng = np.random.default_rng(1)
x, z = rng.uniform(-1, 1, (2, 1000))
y = x + x**2 / 2 + rng.standard_normal(1000)
"""
EVERYDAY = """
import pyshape
print(pyshape.describe_shape(y, x), pyshape.shape_test(y, x, "increasing"))
print(pyshape.shape_fit(y, x, "increasing"), pyshape.u_shape_test(y, x))
"""
BINSTEST = """
from binsreg import binstest
print(binstest(y, x, deriv=1, testshaper=0, nsims=1999))
"""
COMPILED = {
    "concave, two regressors": "'concave'",
    "increasing, `norm=2`, two regressors": "'increasing', norm=2",
    "supermodular": "'supermodular'",
}


def run(command: list[str], cache: str | None = None) -> str:
    """In an empty folder, with an empty cache of machine code unless one is given."""
    # pip writes Python's bytecode when it installs. Here the first run does.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryDirectory() as folder:
        environment["NUMBA_CACHE_DIR"] = cache or folder
        done = subprocess.run(
            command, cwd=folder, env=environment, check=True, capture_output=True, text=True
        )
    return done.stdout


def python(code: str) -> Callable[..., str]:
    return partial(run, [sys.executable, "-c", code])


def example(language: str) -> str:
    return re.findall(f"```{language}\n(.*?)```", README, re.DOTALL)[0]


def whole_processes() -> Iterator[tuple[str, str, Callable[[], str], Callable[[], str]]]:
    yield (
        "describe, test, fit and U test on 1,000 rows",
        "one `binstest`",
        python(DATA + EVERYDAY),
        python(DATA + BINSTEST),
    )
    in_r = partial(run, ["Rscript", "-e", example("r")])
    yield "the README's example in R", "the same in Python", in_r, python(example("python"))


def compiling() -> pd.DataFrame:
    """The seconds of a first call that needs a compiled solver."""
    seconds = {}
    for name, options in COMPILED.items():
        call = python(
            f"{DATA}import pyshape, time\nstart = time.perf_counter()\n"
            f"pyshape.shape_test(y, np.c_[x, z], {options})\nprint(time.perf_counter() - start)"
        )
        with tempfile.TemporaryDirectory() as cache:
            seconds[name] = [float(call(cache)) for _ in range(2)]
    return pd.DataFrame(seconds, index=["ever", "in a later process"]).T
