"""Time pyshape beside its peers, and write the tables of docs/performance.md."""

import argparse
import contextlib
import io
import os
import platform
import re
import subprocess
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pandas as pd
from binsreg import binstest
from pages import fill, markdown
from scipy.optimize import linprog
from scipy.spatial import ConvexHull
from solver_speed import beside_simpler_tests
from start_up import compiling, whole_processes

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
SECONDS_PER_ROW, FEWEST_TURNS, LONG_TURN = 3, 5, 5
BINSTEST = "binsreg `binstest`"


class Row(NamedTuple):
    work: str
    peer: str
    ours: float
    theirs: float
    target: float
    """The most that our time over theirs should be."""


def data(n: int, controls: int = 0) -> tuple[Array, Array, Array | None]:
    rng = np.random.default_rng(1)
    x, w = rng.uniform(-1, 1, n), rng.standard_normal((n, controls))
    return x + x**2 / 2 + w.sum(axis=1) + rng.standard_normal(n), x, w if controls else None


def medians(*works: Work, warm: bool = False, fewest: int = FEWEST_TURNS) -> list[float]:
    """Take turns, so that a drift in the machine's speed falls on all alike.

    Quick work is repeated for some seconds, and slow work a few times. A long turn varies too
    little to need repeating.
    """

    def seconds(work: Work) -> float:
        start = time.perf_counter()
        with contextlib.redirect_stdout(io.StringIO()):
            work()
        return time.perf_counter() - start

    for work in () if warm else works:
        seconds(work)
    turns = [[seconds(work) for work in works]]
    if (first := sum(turns[0])) < LONG_TURN or fewest > FEWEST_TURNS:
        count = max(fewest, round(SECONDS_PER_ROW / first))
        turns += [[seconds(work) for work in works] for _ in range(count - 1)]
    return list(np.median(turns, axis=0))


def beside_binstest(test: Callable, y: Array, x: Array, shape: str, w: Array | None) -> list[float]:
    derivative = {"increasing": 1, "convex": 2}[shape]
    theirs = partial(binstest, y, x, w=w, deriv=derivative, testshaper=0, nsims=1999)
    return medians(partial(test, y, x, shape, controls=w, rng=1), theirs)


def small_samples() -> Iterator[Row]:
    y, x, _ = data(1000)
    for test in (pyshape.shape_test, pyshape.multiscale_test):
        for shape in ("increasing", "convex"):
            times = beside_binstest(test, y, x, shape, None)
            yield Row(f"`{test.__name__}`, {shape}", BINSTEST, *times, 1.5)


def first_answers() -> Iterator[Row]:
    for row, target in zip(whole_processes(), (0.5, 2), strict=True):
        yield Row(*row[:2], *medians(*row[2:], fewest=21), target)


def series_test(n: int, regular: bool) -> Work:
    rng = np.random.default_rng(1)
    x, shocks = rng.uniform(-1, 1, n), rng.standard_normal(n + 1)
    times = np.arange(n) if regular else np.cumsum(rng.exponential(size=n))
    y = x + shocks[1:] + shocks[:-1] / 2
    return partial(pyshape.shape_test, y, x, "increasing", time=times, rng=1)


def median_test(n: int) -> Work:
    rng = np.random.default_rng(1)
    x, group = rng.standard_normal(n), np.arange(n) // 25
    y = x + rng.standard_normal(n)[group] + rng.logistic(size=n)
    return partial(pyshape.shape_test, y, x, "increasing", quantile=0.5, fixed_effects=group, rng=1)


def ten_times_the_rows() -> Iterator[Row]:
    for work, test, n in (
        ("`time`, regular", partial(series_test, regular=True), 60_000),
        ("`time`, irregular", partial(series_test, regular=False), 60_000),
        ("a median with n / 25 effects", median_test, 1_500),
        ("a median with n / 25 effects", median_test, 100_000),
    ):
        times = medians(test(10 * n), test(n))
        yield Row(f"{work}, {10 * n:,} rows", f"{n:,} rows", *times, 15)


def large_samples() -> Iterator[Row]:
    y, x, w = data(10**6, 5)
    for shape in ("increasing", "convex"):
        yield Row(shape, BINSTEST, *beside_binstest(pyshape.shape_test, y, x, shape, w), 0.5)
    columns = np.hstack([Spline(np.quantile(x, np.linspace(0, 1, 7)), 3).at(x), w])
    ours = partial(pyshape.shape_test, y, x, "increasing", controls=w, knots=5, rng=1)
    theirs = partial(np.linalg.lstsq, columns, y, rcond=None)
    yield Row("increasing, 5 knots", "one `lstsq`", *medians(ours, theirs), 1.5)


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
    few = 99
    shifted = noise[1 : 1 + few] + test.kappa(tuning) * test.restricted
    unit, ones = np.eye(37), np.ones((37, 1))
    rows = np.block([[unit, -ones], [-unit, -ones], [-np.diff(unit, axis=0), 0 * ones[1:]]])

    def solved() -> Array:
        limits = np.hstack([shifted, -shifted, 0 * shifted[:, 1:]])
        return np.array([linprog(np.eye(38)[-1], rows, b, bounds=(None, None)).fun for b in limits])

    np.testing.assert_allclose(test.run(tuning, 0.05).draws[:few], solved(), atol=1e-7)
    (ours,) = medians(lambda: WaldTest(estimate, geometry).run(tuning, 0.05))
    theirs = medians(solved, warm=True)[0] * 1999 / few
    peer = f"a HiGHS programme per draw, scaled from {few}"
    yield Row("increasing, 37 points", peer, ours, theirs, 1 / 1000)


def beside_qhull() -> Iterator[Row]:
    grid = (np.linspace(-0.8, 0.8, 17),) * 2
    draws = spline_noise(grid, 1, 1999)
    points = np.reshape(np.meshgrid(*grid, indexing="ij"), (2, -1)).T
    cores, numba.config.NUMBA_NUM_THREADS = numba.config.NUMBA_NUM_THREADS, 1
    times = medians(
        lambda: pyshape.operators.distance(draws, "concave", grid=grid),
        lambda: [ConvexHull(np.column_stack([points, draw.ravel()])) for draw in draws],
    )
    numba.config.NUMBA_NUM_THREADS = cores
    yield Row("concave, 17 × 17 points, one core", "`ConvexHull` per draw", *times, 1 / 15)


def closed_forms() -> Iterator[Row]:
    yield from beside_programmes()
    yield from beside_qhull()


def programmes() -> Iterator[Row]:
    for row, target in zip(beside_simpler_tests(), (30, 100, 30, 0.2), strict=True):
        yield Row(*row, target)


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
            times = *medians(ours), *seconds_in_r(path, name, n_boot)
            yield Row(work, "the reference R code", *times, 1 / 10)
        y, x, w = data(100_000, 5)
        pd.DataFrame(w).add_prefix("w").assign(y=y, x=x).to_csv(path, index=False)
        work = "a call from R, n = 100,000, 5 controls"
        yield Row(work, "the same call in Python", *seconds_in_r(path, "wrapper", 1999), 1.5)


def show(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def show_ratio(ratio: float, digits: str) -> str:
    return f"{ratio:{digits}}" if ratio >= 0.15 else f"1 / {1 / ratio:,.0f}"


def comparison(measure: Callable[[], Iterator[Row]]) -> pd.DataFrame:
    rows = []
    for work, peer, ours, theirs, target in measure():
        goal = show_ratio(target, "g") + " (missed)" * int(ours / theirs > target)
        rows.append((work, peer, show(ours), show(theirs), show_ratio(ours / theirs, ".2f"), goal))
        print(*rows[-1], sep=" | ", flush=True)
    return pd.DataFrame(rows, columns=["work", "beside", "time", "its time", "ratio", "target"])


def growth() -> pd.DataFrame:
    cases = []
    for n in (10**6, 10**7):
        y, x, w = data(n, 5)
        cases.append((f"n = {n:,}, 5 controls", pyshape.shape_test, y, x, {"controls": w}))
    y, x, _ = data(10**6)
    codes = np.random.default_rng(2).integers(5000, size=len(y))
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
        # Imports would count as memory, so a tenth of the rows goes first.
        test(y[::10], x[::10], "increasing", **{key: value[::10] for key, value in options.items()})
        tracemalloc.start()
        work()
        extra = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        (seconds,) = medians(work, warm=True)
        size = sum(column.nbytes for column in (y, x, *options.values()))
        rows.append((name, show(seconds), f"{size / 1e6:.0f} MB", f"{extra / 1e6:.0f} MB"))
        print(*rows[-1], sep=" | ", flush=True)
    return pd.DataFrame(rows, columns=["work", "time", "input", "extra memory at peak"])


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "binsreg")
    )
    processor = found[1] if found else platform.machine()
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}."


TABLES = {
    "first": partial(comparison, first_answers),
    "small": partial(comparison, small_samples),
    "large": partial(comparison, large_samples),
    "growth": growth,
    "tenfold": partial(comparison, ten_times_the_rows),
    "closed-forms": partial(comparison, closed_forms),
    "programmes": partial(comparison, programmes),
    "r": partial(comparison, beside_r),
    "compiling": lambda: compiling().map(show).reset_index(names="first call"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=TABLES, default=list(TABLES))
    warnings.simplefilter("ignore", UserWarning)
    for name in parser.parse_args().only:
        fill("performance.md", {name: markdown(TABLES[name]()), "hardware": hardware()})


if __name__ == "__main__":
    main()
