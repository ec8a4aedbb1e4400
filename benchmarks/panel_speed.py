"""Time and memory of a whole test on a large panel, beside pyfixest's fit of the same spline.

Writes its table in docs/dependence.md. It needs the `benchmark` extra.
"""

import argparse
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import pyfixest
from pages import fill, markdown
from scipy.interpolate import BSpline

import pyshape

ROWS, FIRMS, PERIODS = 1_000_000, 50_000, 500
SETS = ["firm", "period"]
# The second bends enough for the knots to be refined, and falls.
CURVES = {"a rising line": lambda x: 0.2 * x, "a kinked hump": lambda x: -0.2 * np.abs(x)}


def panel(curve: Callable[[np.ndarray], np.ndarray], rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    firm, period = rng.integers(FIRMS, size=rows), rng.integers(PERIODS, size=rows)
    x, noise = (
        rng.normal(size=FIRMS)[firm] + rng.normal(size=PERIODS)[period] + rng.normal(size=rows)
        for _ in range(2)
    )
    return pd.DataFrame({"y": curve(x) + noise, "x": x, "firm": firm, "period": period})


def fit_by_pyfixest(data: pd.DataFrame, knots: int) -> Callable[[], object]:
    """The spline's columns are built beforehand, and not timed."""
    breaks = np.pad(np.quantile(data.x, np.linspace(0, 1, knots + 2)), 3, mode="edge")
    basis = BSpline.design_matrix(data.x, breaks, 3).toarray()[:, 1:]
    names = [f"b{j}" for j in range(basis.shape[1])]
    wide = data.join(pd.DataFrame(basis, columns=names))
    formula = f"y ~ {' + '.join(names)} | firm + period"
    return partial(pyfixest.feols, formula, wide, vcov={"CRV1": "firm+period"})


def seconds(call: Callable[[], object], repeats: int) -> float:
    """The least processor time, of all threads together."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--rough", action="store_true", help="add the kinked curve, which is slow")
    given, rows = parser.parse_args(), []
    warnings.simplefilter("ignore")
    test = partial(
        pyshape.shape_test, "y", "x", "increasing", fixed_effects=SETS, cluster=SETS, rng=1
    )
    small = panel(np.zeros_like, 60_000).assign(firm=lambda rows: rows.firm % 3_000)
    test(data=small, knots=0), fit_by_pyfixest(small, 0)()  # Compiling and importing are not timed.
    for name, curve in list(CURVES.items())[: 1 + given.rough]:
        data = panel(curve, ROWS)
        tracemalloc.start()
        knots = test(data=data).settings["knots"]
        memory = tracemalloc.get_traced_memory()[1] / data.memory_usage().sum()
        tracemalloc.stop()
        calls = partial(test, data=data), fit_by_pyfixest(data, knots)
        rows.append(
            (
                name,
                knots,
                *(f"{seconds(call, given.repeats):.1f}" for call in calls),
                f"{memory:.1f}",
            )
        )
        columns = ["curve", "knots", "`shape_test`, s", "`feols`, s", "extra memory / input"]
        print(table := markdown(pd.DataFrame(rows, columns=columns)), flush=True)
        fill("dependence.md", {"speed": table})


if __name__ == "__main__":
    main()
