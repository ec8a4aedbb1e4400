"""False findings of every function on the noise of real data. It needs the `benchmark` extra.

Writes real-noise.csv beside this file, and the tables of docs/real-noise.md.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pages import fill, markdown
from random_designs import Generator, pick
from random_rates import N_BOOT, store
from real_designs import VERY_SKEWED, RealPair, real_pairs

import pyshape
from pyshape import clr_test, describe_shape, multiscale_test, shape_test
from pyshape.arrays import Array
from pyshape.study.checkpoint import Checkpoint
from pyshape.study.runner import Experiment, count_events

RESULTS = Path(__file__).with_name("real-noise.csv")
MILD_PAIRS, SKEWED_PAIRS, SEED = 300, 150, 1
SAMPLES = {"flat": 20, "rising": 10}
SHAPES = ("increasing", "decreasing", "convex", "concave")
EVENTS = ("answered", "false", "silent", "warned", "band missed")
MOST_ROWS_FOR_PAIRS = 1000  # Chetverikov's test takes the square of the rows.


def from_means(y: Array, x: Array, shape: str, parts: list[Array], **options: Any) -> Any:
    """`wald_test` on the mean of each part, as on the coefficients of dummies."""
    means, centres = ([values[rows].mean() for rows in parts] for values in (y, x))
    cov = np.diag([y[rows].var(ddof=1) / len(rows) for rows in parts])
    return pyshape.wald_test(means, shape, grid=centres, cov=cov, nobs=len(y), **options)


# Each row's function and options.
ROWS: dict[str, tuple[Callable[..., Any], dict[str, Any]]] = {
    "describe_shape": (describe_shape, {}),
    "u_shape_test": (pyshape.u_shape_test, {}),
    "multiscale_test": (multiscale_test, {}),
    "shape_test": (shape_test, {}),
    "shape_test, linear": (shape_test, {"shape": "linear"}),
    "shape_test, kernel": (shape_test, {"estimator": "kernel"}),
    "shape_test, norm=1": (shape_test, {"norm": 1}),
    "shape_test, 2 regressors": (shape_test, {}),
    "shape_test, Poisson": (shape_test, {"family": "poisson"}),
    "describe_shape, Poisson": (describe_shape, {"family": "poisson"}),
    "shape_test, quantile": (shape_test, {}),
    "describe_shape, quantile": (describe_shape, {}),
    "shape_fit": (pyshape.shape_fit, {}),
    "clr_test": (clr_test, {}),
    "chetverikov_test": (pyshape.chetverikov_test, {}),
    "density_test": (pyshape.density_test, {}),
    "wald_test": (from_means, {}),
}


def applies(row: str, curve: str, pair: RealPair) -> bool:
    if curve == "rising" and row in ("shape_test, linear", "shape_fit", "density_test"):
        return False
    if row == "chetverikov_test":
        return len(pair.x) <= MOST_ROWS_FOR_PAIRS
    if "Poisson" in row:
        return pair.is_amount
    return pair.second_x is not None or "2 regressors" not in row


@dataclass(frozen=True)
class Events:
    row: str
    curve: str
    pair: RealPair

    def __call__(self, rng: Generator) -> Iterator[str]:
        function, options = ROWS[self.row]
        arguments, level = self.simulate(rng)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pyshape.PyshapeWarning)
                result = function(**arguments | options, n_boot=N_BOOT, rng=rng)
        except pyshape.PyshapeError:
            return
        lower, upper = result.band
        missed = self.curve == "flat" and bool((lower > level).any() or (upper < level).any())
        if function is describe_shape:
            wrong = set(result.intervals.feature)
            false = bool(wrong) if self.curve == "flat" else "falls" in wrong
        else:
            false = missed if function is pyshape.shape_fit else result.reject
        happened = True, false, false and not result.warnings, is_warned(result), missed
        yield from (event for event, did in zip(EVENTS, happened, strict=True) if did)

    def simulate(self, rng: Generator) -> tuple[dict[str, Any], float]:
        """The arguments, and the level of the flat curve, on the scale of the band."""
        pair, row, rise = self.pair, self.row, self.pair.rise * (self.curve == "rising")
        if row == "density_test":
            return {"x": pair.falling_density(rng), "shape": "decreasing"}, np.nan
        arguments: dict[str, Any] = {"x": pair.x}
        if "quantile" in row:
            arguments["quantile"] = quantile = float(rng.choice([0.25, 0.5, 0.75]))
            y, level = pair.about_quantile(rng, quantile) + pair.y.std() * rise, 0.0
        elif "Poisson" in row or (pair.is_amount and rng.random() < 0.5):
            y, level = pair.divided(rng) * (1 + rise), float("Poisson" not in row)
        else:
            y, level = pair.centred(rng) + pair.y.std() * rise, 0.0
        if not row.startswith(("describe_shape", "u_shape_test")):
            shapes = SHAPES[:2] if row == "chetverikov_test" else SHAPES
            arguments["shape"] = pick(rng, shapes) if self.curve == "flat" else "increasing"
        if "2 regressors" in row:
            arguments["x"] = np.column_stack([pair.x, pair.second_x])
        if row == "wald_test":
            arguments["parts"] = pair.parts
        return arguments | {"y": y}, level


def is_warned(result: Any) -> bool:
    return any("% of the noise" in text for text in result.warnings)


def measure(row: str, pairs: list[RealPair]) -> pd.DataFrame:
    """The counts of the events, by curve and by kind of pair."""
    cases = {
        f"{curve} {number}": Events(row, curve, pair)
        for number, pair in enumerate(pairs)
        for curve in SAMPLES
        if applies(row, curve, pair)
    }
    experiments = [Experiment(name, c, SAMPLES[c.curve], SEED) for name, c in cases.items()]
    counts = count_events(experiments, Checkpoint(None), progress=False)
    rows = pd.DataFrame(
        {"test": row, "curve": case.curve, "skewed": case.pair.about["skewness"] > VERY_SKEWED}
        | {"samples": SAMPLES[case.curve], **{event: counts[name][event] for event in EVENTS}}
        for name, case in cases.items()
    )
    return rows.groupby(["test", "curve", "skewed"], as_index=False).sum()


def rate_tables(results: pd.DataFrame) -> dict[str, str]:
    def rates(event: str, curve: str, skewed: bool) -> pd.Series:
        own = results[(results.curve == curve) & (results.skewed == skewed)].set_index("test")
        return own[event] / own.answered

    def findings(skewed: bool) -> dict[str, pd.Series]:
        return {
            "flat": rates("false", "flat", skewed),
            "flat, silently": rates("silent", "flat", skewed),
            "rising": rates("false", "rising", skewed),
            "rising, silently": rates("silent", "rising", skewed),
            "warned": rates("warned", "flat", skewed),
        }

    bands = {
        "up to 3": rates("band missed", "flat", False),
        "beyond 3": rates("band missed", "flat", True),
    }
    order = list(results.test.unique())
    alike = ("u_shape_test", "multiscale_test", "linear", "norm=1", "density_test", "clr_test")
    with_band = [row for row in order if not row.endswith((*alike, "chetverikov_test"))]
    tables = {"mild": (findings(False), order), "skewed": (findings(True), order)}
    tables["bands"] = bands, with_band
    return {
        name: markdown(pd.DataFrame(columns).reindex(rows).reset_index(names="function"))
        for name, (columns, rows) in tables.items()
    }


def as_they_are(pairs: list[RealPair]) -> str:
    """On the pairs themselves, whose curves are unknown: disagreements, and the warning."""
    rows = []
    for pair in pairs:
        for shape in ("increasing", "convex"):
            try:
                ours = shape_test(pair.y, pair.x, shape, rng=1)
                plain = multiscale_test(pair.y, pair.x, shape, rng=2)
            except pyshape.InputError:
                continue
            clear = plain.pvalue <= 0.001
            kind = "beyond 3" if pair.about["skewness"] > VERY_SKEWED else "up to 3"
            rows.append((kind, 1, clear, clear and not ours.reject, is_warned(ours)))
    columns = ["tests", "clear rejections by multiscale_test", "of those, passed by shape_test"]
    table = pd.DataFrame(rows, columns=["skewness", *columns, "warned"])
    return markdown(table.groupby("skewness", as_index=False).sum()[::-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="*", choices=ROWS, default=list(ROWS))
    parser.add_argument("--develop", action="store_true", help="only print, for packages a to l")
    given = parser.parse_args()
    warnings.simplefilter("ignore", pyshape.PyshapeWarning)
    pairs = real_pairs(not given.develop, MILD_PAIRS, SKEWED_PAIRS)
    print(table := as_they_are(pairs), flush=True)
    if not given.develop:
        fill("real-noise.md", {"pairs": table})
    for row in given.rows:
        print((results := measure(row, pairs)).to_string(), flush=True)
        if not given.develop:
            fill("real-noise.md", rate_tables(store(results, RESULTS, list(ROWS))))


if __name__ == "__main__":
    main()
