"""The error of `shape_fit` beside pyGAM's and isotonic regression's, and its band's coverage.

Writes the tables of docs/fit.md. It needs the `benchmark` extra.
"""

import argparse
import contextlib
import io
import warnings
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

import numpy as np
import pandas as pd
from claims import true_curve
from pages import fill, markdown
from random_designs import RandomDesign, random_design
from scipy.optimize import isotonic_regression

import pyshape
from pyshape.arrays import Array

SEED = 2
"""The method was developed on seed 1."""
SMOOTH = ("flat", "logistic", "softplus")
CONSTRAINTS = {"increasing": "monotonic_inc", "decreasing": "monotonic_dec"}


def smooth_designs(seed: int, plain: bool) -> Iterator[tuple[int, RandomDesign]]:
    """``plain`` ones have no controls, weights, clusters or region, as the rivals require."""
    for number in count():
        design = random_design(seed, number)
        if design.about["curve"] in SMOOTH and not (plain and design.about["with"]):
            yield number, design


def rivals(x: Array, y: Array, shape: str) -> dict[str, Array]:
    from pygam import LinearGAM, s

    parts = [CONSTRAINTS.get(part, part) for part in shape.split("+")]
    with contextlib.redirect_stdout(io.StringIO()):  # It prints when it does not converge.
        default = LinearGAM(s(0, constraints=parts)).fit(x, y)
        tuned = LinearGAM(s(0, constraints=parts)).gridsearch(x, y, progress=False)
    fits = {"pyGAM": default.predict(x), "pyGAM, tuned by gridsearch": tuned.predict(x)}
    if shape in CONSTRAINTS:
        _, value, counts = np.unique(x.ravel(), return_inverse=True, return_counts=True)
        means, rising = np.bincount(value, y) / counts, shape == "increasing"
        fit = isotonic_regression(means, weights=counts, increasing=rising)
        fits["isotonic regression"] = fit.x[value]
    return fits


def errors(seed: int, designs: int) -> Iterator[dict[str, Any]]:
    """Root mean squared errors at the sample's own x, on one sample from each design."""
    rows = []
    for number, design in islice(smooth_designs(seed, plain=True), designs):
        data = design.simulate(np.random.default_rng([seed, number]))
        fits = rivals(data["x"], data["y"], design.shape)
        fits["ours"] = pyshape.shape_fit(**data, shape=design.shape, n_boot=19).predict(data["x"])
        rows.append({name: np.sqrt(np.mean((fits[name] - design.mean) ** 2)) for name in fits})
    table = pd.DataFrame(rows)
    for rival in table.columns.drop("ours"):
        ours, theirs = table[["ours", rival]].dropna().to_numpy().T
        yield {
            "rival": rival,
            "designs": len(ours),
            "its error": theirs.mean(),
            "error of shape_fit": ours.mean(),
            "median ratio": np.median(ours / theirs),
        }


def truth_on(design: RandomDesign, grid: Array) -> tuple[Array, Array]:
    """The grid points between two close values of x, where the curve is known, and it there."""
    points, curve = true_curve(design)
    after = points.searchsorted(grid).clip(1, len(points) - 1)
    known = np.isin(grid, points) | (np.diff(points)[after - 1] < 0.02 * np.ptp(grid))
    if "controls" in design.given:
        low, high = design.given.get("region", (-np.inf, np.inf))
        x, weights = design.given["x"].ravel(), design.given.get("weights", 1.0)
        effects = design.given["controls"] @ [2, 1, 2]
        curve = curve + np.average(effects, weights=weights * ((x >= low) & (x <= high)))
    return known, np.interp(grid[known], points, curve)


def coverage(seed: int, designs: int, samples: int) -> Iterator[dict[str, Any]]:
    rows = []
    for number, design in islice(smooth_designs(seed, plain=False), designs):
        for sample in range(samples):
            rng = np.random.default_rng([seed, number, sample])
            fit = pyshape.shape_fit(**design.simulate(rng), shape=design.shape, n_boot=199, rng=rng)
            known, truth = truth_on(design, fit.grid)
            lower, upper = fit.band[:, known]
            rows.append((design.about["curve"], (lower <= truth).all() and (truth <= upper).all()))
    table = pd.DataFrame(rows, columns=["curve", "covered"])
    for curve, own in [*table.groupby("curve"), ("all", table)]:
        yield {"curve": curve, "samples": len(own), "coverage": own.covered.mean()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["error", "coverage"]
    parser.add_argument("--parts", nargs="*", choices=parts, default=parts)
    parser.add_argument("--designs", type=int, default=60)
    parser.add_argument("--samples", type=int, default=8, help="of each design, for the coverage")
    parser.add_argument("--seed", type=int, default=SEED, help="another seed only prints")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for part in given.parts:
        sizes = given.seed, given.designs
        rows = errors(*sizes) if part == "error" else coverage(*sizes, given.samples)
        print(table := markdown(pd.DataFrame(rows)), flush=True)
        if given.seed == SEED:
            fill("fit.md", {part: table})


if __name__ == "__main__":
    main()
