"""Time pyshape beside its peers in one run, and write the tables of docs/performance.md."""

import argparse
import contextlib
import io
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numba
import numpy as np
import pandas as pd
from binsreg import binstest
from pages import fill, markdown
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

import pyshape
from pyshape.arrays import Array
from pyshape.estimators.splines.basis import Spline, TensorBasis
from pyshape.inference.estimate import Estimate
from pyshape.inference.wald import Tuning, WaldTest
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import Null
from pyshape.shapes.shape import read_shape

HERE = Path(__file__).resolve().parent
Work = Callable[[], object]
Row = tuple[str, str, float, float]


def data(n: int, controls: int = 0) -> tuple[Array, Array, Array | None]:
    rng = np.random.default_rng(1)
    x, w = rng.uniform(-1, 1, n), rng.standard_normal((n, controls))
    return x + x**2 / 2 + w.sum(axis=1) + rng.standard_normal(n), x, w if controls else None


def medians(repeats: int, *works: Work) -> list[float]:
    """Take turns, after a warm-up, so that a drift in the machine's speed falls on all alike."""
    times = np.empty((repeats + 1, len(works)))
    with contextlib.redirect_stdout(io.StringIO()):
        for repeat, column in np.ndindex(times.shape):
            start = time.perf_counter()
            works[column]()
            times[repeat, column] = time.perf_counter() - start
    return list(np.median(times[1:], axis=0))


def beside_binsreg() -> Iterator[Row]:
    for n, controls, repeats in ((1000, 0, 200), (10**6, 5, 5)):
        y, x, w = data(n, controls)
        for derivative, shape in enumerate(["increasing", "convex"], start=1):
            ours = partial(pyshape.shape_test, y, x, shape, controls=w, rng=1)
            theirs = partial(binstest, y, x, w=w, deriv=derivative, testshaper=0, nsims=1999)
            work = f"{shape}, n = {n:,}" + f", {controls} controls" * bool(controls)
            yield work, "binsreg `binstest`", *medians(repeats, ours, theirs)


def beside_least_squares() -> Iterator[Row]:
    y, x, w = data(10**6, 5)
    columns = np.hstack([Spline(np.quantile(x, np.linspace(0, 1, 7)), 3).at(x), w])
    ours = partial(pyshape.shape_test, y, x, "increasing", controls=w, knots=5, rng=1)
    theirs = partial(np.linalg.lstsq, columns, y, rcond=None)
    yield "increasing, n = 1,000,000, 5 controls, 5 knots", "one `lstsq`", *medians(5, ours, theirs)


def spline_noise(grid: tuple[Array, ...], knots: int, count: int) -> Array:
    basis = TensorBasis((Spline(np.linspace(-1, 1, knots + 2), 3),) * len(grid))
    coefficients = np.random.default_rng(1).standard_normal((count, basis.size))
    return (coefficients @ basis.on(grid).T).reshape(count, *map(len, grid))


def beside_programmes() -> Iterator[Row]:
    grid = (np.linspace(-0.9, 0.9, 37),)
    noise = spline_noise(grid, 3, 2000)
    estimate = Estimate(grid, noise[0], noise[1:], 1.0, 1000)
    geometry = Geometry(Null(read_shape("increasing", ["x"])), grid)
    test, tuning = WaldTest(estimate, geometry), Tuning(0.01)
    shifted = noise[1:] + test.kappa(tuning) * test.restricted
    unit, ones = np.eye(37), np.ones((37, 1))
    rows = np.block([[unit, -ones], [-unit, -ones], [-np.diff(unit, axis=0), 0 * ones[1:]]])

    def programmes() -> Array:
        limits = np.hstack([shifted, -shifted, 0 * shifted[:, 1:]])
        return np.array([linprog(np.eye(38)[-1], rows, b, bounds=(None, None)).fun for b in limits])

    np.testing.assert_allclose(test.run(tuning, 0.05).draws, programmes(), atol=1e-7)
    (ours,) = medians(200, lambda: WaldTest(estimate, geometry).run(tuning, 0.05))
    yield (
        "1,999 draws, increasing, 37 points",
        "a HiGHS programme per draw",
        ours,
        *medians(3, programmes),
    )


def beside_qhull() -> Iterator[Row]:
    grid = (np.linspace(-0.8, 0.8, 17),) * 2
    draws = spline_noise(grid, 1, 1999)
    points = np.reshape(np.meshgrid(*grid, indexing="ij"), (2, -1)).T
    cores, numba.config.NUMBA_NUM_THREADS = numba.config.NUMBA_NUM_THREADS, 1
    times = medians(
        5,
        lambda: pyshape.operators.distance(draws, "concave", grid=grid),
        lambda: [ConvexHull(np.column_stack([points, draw.ravel()])) for draw in draws],
    )
    numba.config.NUMBA_NUM_THREADS = cores
    yield "1,999 draws, concave, 17 × 17 points, one core", "`ConvexHull` per draw", *times


def seconds_in_r(*arguments: object) -> list[float]:
    command = ["Rscript", HERE / "performance.R", HERE.parent, *arguments]
    return list(map(float, subprocess.check_output(list(map(str, command))).split()))


def beside_r() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        y, x, _ = data(1000)
        pd.DataFrame({"y": y, "x": x}).to_csv(path, index=False)
        for name, n_boot in (("clr_test", 1999), ("chetverikov_test", 199)):
            ours = partial(getattr(pyshape, name), y, x, "increasing", n_boot=n_boot, rng=1)
            work = f"`{name}`, n = 1,000, {n_boot:,} draws"
            yield work, "the reference R code", *medians(9, ours), *seconds_in_r(path, name, n_boot)
        y, x, w = data(100_000, 5)
        pd.DataFrame(w).add_prefix("w").assign(y=y, x=x).to_csv(path, index=False)
        work = "a call from R, n = 100,000, 5 controls"
        yield work, "the same call in Python", *seconds_in_r(path, "wrapper", 1999)


def show(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def comparisons() -> pd.DataFrame:
    rows = []
    for measure in (
        beside_binsreg,
        beside_least_squares,
        beside_programmes,
        beside_qhull,
        beside_r,
    ):
        for work, peer, ours, theirs in measure():
            ratio = f"{ours / theirs:.2f}" if ours > theirs / 5 else f"1 / {theirs / ours:,.0f}"
            rows.append((work, peer, show(ours), show(theirs), ratio))
            print(*rows[-1], sep=" | ", flush=True)
    return pd.DataFrame(rows, columns=["work", "beside", "pyshape", "peer", "ratio"])


def growth() -> pd.DataFrame:
    cases = []
    for n in (10**6, 10**7):
        y, x, w = data(n, 5)
        cases.append((f"n = {n:,}, 5 controls", pyshape.shape_test, y, x, {"controls": w}))
    y, x, _ = data(10**6)
    codes = np.random.default_rng(2).integers(5000, size=10**6)
    cases += [
        (
            "n = 1,000,000, 5,000 fixed effects",
            pyshape.shape_test,
            y,
            x,
            {"controls": pd.Categorical(codes)},
        ),
        ("n = 1,000,000, 5,000 clusters", pyshape.shape_test, y, x, {"cluster": codes}),
        ("`multiscale_test`, n = 1,000,000", pyshape.multiscale_test, y, x, {}),
        ("`multiscale_test`, n = 10,000,000", pyshape.multiscale_test, *data(10**7)[:2], {}),
        ("`chetverikov_test`, n = 100,000", pyshape.chetverikov_test, *data(10**5)[:2], {}),
    ]
    rows = []
    for name, test, y, x, options in cases:
        work = partial(test, y, x, "increasing", rng=1, **options)
        (seconds,) = medians(1 if test is pyshape.chetverikov_test else 3, work)
        tracemalloc.start()
        work()
        extra = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        size = sum(column.nbytes for column in (y, x, *options.values()))
        rows.append((name, show(seconds), f"{size / 1e6:.0f} MB", f"{extra / 1e6:.0f} MB"))
        print(*rows[-1], sep=" | ", flush=True)
    return pd.DataFrame(rows, columns=["work", "time", "input", "extra memory at peak"])


def start_up() -> pd.DataFrame:
    code = """if True:
        import time
        start = time.perf_counter()
        import numpy as np, pyshape
        marks = [start, time.perf_counter()]
        z = np.random.default_rng(1).uniform(size=(1000, 3))
        for x in (z[:, 1], z[:, 1:]):
            pyshape.shape_test(z[:, 0], x, "increasing+convex", rng=1)
            marks.append(time.perf_counter())
        print(*np.diff(marks))
    """
    table = {"step": ["`import pyshape`", "first call, one regressor", "then two regressors"]}
    with tempfile.TemporaryDirectory() as cache:
        for label in ("no compile cache", "with the cache"):
            output = subprocess.check_output(
                [sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": cache}
            )
            table[label] = [show(float(seconds)) for seconds in output.split()]
    return pd.DataFrame(table)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "binsreg")
    )
    processor = found[1] if found else platform.machine()
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}."


def main() -> None:
    parts = {"comparisons": comparisons, "growth": growth, "start-up": start_up}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    warnings.simplefilter("ignore", UserWarning)
    tables = {name: markdown(parts[name]()) for name in parser.parse_args().only}
    fill("performance.md", tables | {"hardware": hardware()})


if __name__ == "__main__":
    main()
