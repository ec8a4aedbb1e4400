"""Rerun single cells of the paper's study under other readings of it.

Writes replication-variants.csv beside this file, for replication_page.py.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pyshape
from pyshape.arrays import Array
from pyshape.shapes.convex import Hull
from pyshape.study import rejection_rates
from pyshape.study.designs import GRIDS, Cell, curve, draw_regressors
from pyshape.study.verdicts import ALPHA, N_BOOT

HULL = Hull(GRIDS[1])


def distance_with_last_slope(values: Array) -> float:
    """The sup distance to the convex functions whose last slope alone is non-negative."""
    below = values.copy()
    below[-2] = min(values[-2:])
    return HULL.largest_gap(below[None], above=values[None])[0] / 2


def simulate(
    rng: np.random.Generator, cell: Cell, family: str, scale: float
) -> tuple[Array, Array]:
    z = draw_regressors(cell.dim, cell.n, rng)
    return scale * curve(family, cell.case, z) + rng.standard_normal(cell.n), z.T


def literal_test(y: Array, x: Array, cell: Cell, whole: bool, **options: Any) -> Any:
    grid = list(GRIDS[cell.dim])
    if whole:
        grid = [np.linspace(z.min(), z.max(), len(grid[0])) for z in x.T]
    options |= {"degree": cell.degree, "knots": cell.knots, "hc": 0, "n_boot": N_BOOT}
    if cell.test == "clr":
        return pyshape.clr_test(y, x, grid=grid, directions="axes", **options)
    return pyshape.shape_test(y, x, grid=grid, standardize=False, **options)


def rate(
    cell: Cell, whole: bool = False, scale: float = 1, family: str = "", shape: Any = None
) -> float:
    design = partial(simulate, cell=cell, family=family or cell.family, scale=scale)
    tests = {"test": partial(literal_test, cell=cell, whole=whole)}
    return rejection_rates(
        design, shape or cell.shape, tests, alpha=ALPHA, rng=1, progress=False
    ).rate[0]


def cell(shape: str, family: str, case: str, test: str = "fang") -> Cell:
    kind = "size" if case.startswith("D") else "power"
    dim, degree, knots = (2, 2, 0) if family.startswith("ces") else (1, 3, 3)
    return Cell(
        kind, shape, dim, family, case, 500, test, degree, knots, "0.01/log(n)" * (test == "fang")
    )


LAST_SLOPE = pyshape.CustomShape(
    distance_with_last_slope, lambda h: HULL.minorant(np.sort(h)[None])[0]
)
TWO = [
    cell(shape, family, case, test)
    for test in ("fang", "clr")
    for shape, family, case in [
        ("increasing", "ces", "8"),
        ("concave", "ces-steep", "8"),
        ("increasing+concave", "ces-steep", "2"),
    ]
]
VARIANTS: dict[str, tuple[Callable[[Cell], float], list[Cell]]] = {
    "the whole range": (
        partial(rate, whole=True),
        [cell("increasing", "dip", "5"), cell("increasing", "ces", "D1"), *TWO],
    ),
    "dip for hump": (partial(rate, family="dip"), [cell("convex", "hump", "4")]),
    "last slope only": (
        partial(rate, shape=LAST_SLOPE),
        [
            cell("increasing+convex", *design)
            for design in [("flat-hump", "5"), ("hump", "5"), ("dip", "D3")]
        ],
    ),
    "curve × 0.75": (partial(rate, scale=0.75), TWO),
}

if __name__ == "__main__":
    rows = [
        each._asdict() | {"variant": name, "variant_rate": measure(each)}
        for name, (measure, cells) in VARIANTS.items()
        for each in cells
    ]
    pd.DataFrame(rows).to_csv(Path(__file__).with_name("replication-variants.csv"), index=False)
