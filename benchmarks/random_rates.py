"""False rejections on designs drawn at random, in each of which the shape is true.

Writes random-designs.csv beside this file, and the table of docs/hard-designs.md.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from pages import fill, markdown
from random_designs import random_design
from scipy.stats import binom

import pyshape
from pyshape.study.checkpoint import Checkpoint
from pyshape.study.runner import Experiment, count_events

RESULTS = Path(__file__).with_name("random-designs.csv")
SEED, N_BOOT = 3, 199
"""The methods were developed on the designs of seeds 1 and 2."""
TOLERATED = 0.07
# Each row's function, options, regressors, designs, and samples of each.
ROWS = {
    "shape_test": (pyshape.shape_test, {}, 1, 300, 80),
    "shape_test, kernel": (pyshape.shape_test, {"estimator": "kernel"}, 1, 300, 40),
    "multiscale_test": (pyshape.multiscale_test, {}, 1, 300, 40),
    "shape_test, 2 regressors": (pyshape.shape_test, {}, 2, 60, 20),
    "shape_test, 3 regressors": (pyshape.shape_test, {}, 3, 20, 15),
}


@dataclass(frozen=True)
class Events:
    row: str
    seed: int
    number: int

    def __call__(self, generator: np.random.Generator) -> Iterator[str]:
        test, options, regressors, *_ = ROWS[self.row]
        design = random_design(self.seed, self.number, regressors)
        data = design.simulate(generator)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pyshape.PyshapeWarning)
                result = test(**data, **options, shape=design.shape, n_boot=N_BOOT, rng=generator)
        except pyshape.InputError:
            return
        yield "answered"
        if result.reject:
            # With one regressor, a warning is no excuse.
            warned = any("from the approximation" in text for text in result.warnings)
            yield "warned" if warned and regressors > 1 else "rejected"


def measure(row: str, seed: int, numbers: range | list[int], samples: int) -> pd.DataFrame:
    experiments = [Experiment(str(j), Events(row, seed, j), samples, seed) for j in numbers]
    counts = count_events(experiments, Checkpoint(None), progress=False)
    designs = (random_design(seed, j, ROWS[row][2]) for j in numbers)
    return pd.DataFrame(
        {"test": row, "design": j, "shape": design.shape, **design.about}
        | {event: counts[str(j)][event] for event in ("answered", "rejected", "warned")}
        for j, design in zip(numbers, designs, strict=True)
    )


def measure_closely(row: str, seed: int, share: float) -> pd.DataFrame:
    """Measure every design, and the worst few again on ten times the samples."""
    designs, samples = ROWS[row][3], round(share * ROWS[row][4])
    first = measure(row, seed, range(designs), samples)
    worst = (first.rejected / first.answered).nlargest(max(designs // 30, 2)).index.tolist()
    again = measure(row, seed, worst, 11 * samples).set_index("design")
    for event in ("answered", "rejected"):  # The samples that chose them would flatter chance.
        first[f"{event} again"] = (again[event] - first[event][worst]).astype("Int64")
    return first


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for test, own in results.groupby("test", sort=False):
        again = own.dropna(subset="answered again").astype({"rejected again": int})
        count, total = again["rejected again"], again["answered again"].astype(int)
        beyond = binom.sf(count - 1, total, TOLERATED) < 0.01
        rates = own.rejected.sum() / own.answered.sum(), (count / total).max()
        rows.append((test, len(own), own.answered.max(), *rates, beyond.sum()))
    columns = ["test", "designs", "samples each", "overall", "worst design", "designs above 7%"]
    return pd.DataFrame(rows, columns=columns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="*", choices=ROWS, default=list(ROWS))
    parser.add_argument("--share", type=float, default=1, help="run this share of the samples")
    parser.add_argument("--seed", type=int, default=SEED, help="another seed only prints")
    given = parser.parse_args()
    for row in given.rows:
        results = measure_closely(row, given.seed, given.share)
        print(results.dropna().to_string(), markdown(summarise(results)), sep="\n", flush=True)
        if given.seed == SEED:
            others = pd.read_csv(RESULTS).query("test != @row") if RESULTS.exists() else None
            results = pd.concat([others, results])
            order = results.test.map(list(ROWS).index).argsort(kind="stable")
            results.iloc[order].to_csv(RESULTS, index=False)
            fill("hard-designs.md", {"random": markdown(summarise(pd.read_csv(RESULTS)))})


if __name__ == "__main__":
    main()
