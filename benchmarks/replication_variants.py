"""Rerun cells of the paper's study under other readings of it.

Updates replication-variants.csv beside this file, for replication_page.py. Name the variants to
run; with no name all are run, in about a quarter of an hour on one core.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pyshape
from pyshape.arrays import Array
from pyshape.shapes.closed_forms.convex import Hull
from pyshape.study import rejection_rates
from pyshape.study.checkpoint import Checkpoint
from pyshape.study.designs import (
    GRIDS,
    Cell,
    all_cells,
    curve,
    draw_regressors,
    production,
    production_parameters,
)
from pyshape.study.paper import Judge, cell_rates
from pyshape.study.verdicts import ALPHA, N_BOOT, Draw, rejected

RATES = Path(__file__).with_name("replication-variants.csv")
HULL = Hull(GRIDS[1])


class GuessedDraw(Draw):
    """Two-regressor alternatives with b = 0.2 and c = a / 2, a guess fitted to published rates."""

    def outcome(self, cell: Cell) -> Array:
        a, _, _ = production_parameters(cell.family, cell.case)
        return production(cell.family, self.z, a, 0.2, a / 2) + self.noise


def rejected_under_the_guess(cells: Sequence[Cell], draw: Draw) -> Iterator[Cell]:
    return rejected(cells, GuessedDraw(**vars(draw)))


def together(cells: list[Cell], samples: int, judge: Judge) -> list[float]:
    """Rates by the study's own fast route, on samples that the study did not use."""
    return cell_rates(cells, judge, samples, seed=750, store=Checkpoint(None))


def distance_with_last_slope(values: Array) -> float:
    """The sup distance to the convex functions whose last slope alone is non-negative."""
    below = values.copy()
    below[-2] = min(values[-2:])
    return HULL.largest_gap(below[None], above=values[None])[0] / 2


def simulate(rng: np.random.Generator, cell: Cell, family: str) -> tuple[Array, Array]:
    z = draw_regressors(cell.dim, cell.n, rng)
    return curve(family, cell.case, z) + rng.standard_normal(cell.n), z.T


def literal_test(y: Array, x: Array, cell: Cell, whole: bool, **options: Any) -> Any:
    grid = list(GRIDS[cell.dim])
    if whole:
        grid = [np.linspace(z.min(), z.max(), len(grid[0])) for z in x.T]
    options |= {"degree": cell.degree, "knots": cell.knots, "hc": 0, "n_boot": N_BOOT}
    if cell.test == "clr":
        return pyshape.clr_test(y, x, grid=grid, directions="axes", **options)
    return pyshape.shape_test(y, x, grid=grid, standardize=False, **options)


def one_by_one(
    cells: list[Cell], samples: int, whole: bool = False, family: str = "", shape: Any = None
) -> list[float]:
    """Rates by the public tests, which take any grid and shape."""
    return [
        rejection_rates(
            partial(simulate, cell=cell, family=family or cell.family),
            shape or cell.shape,
            {"test": partial(literal_test, cell=cell, whole=whole)},
            samples=samples,
            alpha=ALPHA,
            rng=1,
        ).rate.item()
        for cell in cells
    ]


def simplest(shape: str, family: str, case: str, test: str = "fang") -> Cell:
    """The cell with the fewest rows and the smallest spline."""
    kind = "size" if case.startswith("D") else "power"
    dim, degree, knots = (2, 2, 0) if family.startswith("ces") else (1, 3, 3)
    return Cell(
        kind, shape, dim, family, case, 500, test, degree, knots, "0.01/log(n)" * (test == "fang")
    )


LAST_SLOPE = pyshape.CustomShape(
    distance_with_last_slope, lambda h: HULL.minorant(np.sort(h)[None])[0]
)
TWO_REGRESSORS = [
    simplest(*design, test)
    for test in ("fang", "clr")
    for design in [
        ("increasing", "ces", "8"),
        ("concave", "ces-steep", "8"),
        ("increasing+concave", "ces-steep", "2"),
    ]
]
MIDDLE_SIZE = [cell for cell in all_cells() if cell.n == 750]
# Each has its cells, its number of samples, and the function that gives their rates.
VARIANTS: dict[str, tuple[list[Cell], int, Callable[[list[Cell], int], list[float]]]] = {
    "the whole range": (
        [simplest("increasing", "dip", "5"), simplest("increasing", "ces", "D1"), *TWO_REGRESSORS],
        1000,
        partial(one_by_one, whole=True),
    ),
    "dip for hump": ([simplest("convex", "hump", "4")], 1000, partial(one_by_one, family="dip")),
    "last slope only": (
        [
            simplest("increasing+convex", *design)
            for design in [("flat-hump", "5"), ("hump", "5"), ("dip", "D3")]
        ],
        1000,
        partial(one_by_one, shape=LAST_SLOPE),
    ),
    "fitted guess": (
        [cell for cell in MIDDLE_SIZE if (cell.kind, cell.dim) == ("power", 2)],
        1500,
        partial(together, judge=rejected_under_the_guess),
    ),
} | {
    rule: (
        [cell for cell in MIDDLE_SIZE if cell.test == "chetverikov"],
        300,
        partial(together, judge=partial(rejected, selection=rule)),
    )
    for rule in ("plug-in", "one-step", "step-down")
}


def update(name: str) -> None:
    cells, samples, rates = VARIANTS[name]
    new = pd.DataFrame(cells).assign(
        variant=name, rate=np.round(rates(cells, samples), 6), samples=samples
    )
    old = pd.read_csv(RATES, dtype=str, keep_default_na=False)
    rows = pd.concat([old[old.variant != name], new])
    rows.sort_values("variant", kind="stable").to_csv(RATES, index=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("variants", nargs="*", help=", ".join(VARIANTS))
    names = parser.parse_args().variants or list(VARIANTS)
    if unknown := set(names) - set(VARIANTS):
        parser.error(f"no such variant: {', '.join(sorted(unknown))}")
    for variant in names:
        update(variant)
