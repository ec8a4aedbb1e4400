"""False findings on random mixtures of options.

Writes mixed-designs.csv beside this file, and a table of docs/hard-designs.md.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from mixed_designs import MixedDesign, mixed_design
from pages import fill, markdown
from random_rates import N_BOOT, measure

import pyshape

RESULTS = Path(__file__).with_name("mixed-designs.csv")
DESIGNS, SAMPLES, SEED = 360, 30, 5
"""The methods were developed on the designs of seeds 1 and 3."""


@dataclass(frozen=True)
class Events:
    seed: int
    number: int

    @property
    def design(self) -> MixedDesign:
        return mixed_design(self.seed, self.number)

    def __call__(self, generator: np.random.Generator) -> Iterator[str]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pyshape.PyshapeWarning)
                is_false = self.design.is_false_finding(generator, n_boot=N_BOOT)
        except pyshape.InputError:
            return
        yield "answered"
        if is_false:
            yield "rejected"


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    kinds = ("model", "dependence", "weights", "function")
    sums = pd.concat({k: results.groupby(k)[["answered", "rejected"]].sum() for k in kinds})
    sums.loc[("all", ""), :] = results[["answered", "rejected"]].sum()
    table = {"samples": sums.answered.astype(int), "false findings": sums.rejected / sums.answered}
    return pd.DataFrame(table).reset_index(names=["by", "with"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=DESIGNS)
    parser.add_argument("--samples", type=int, default=SAMPLES)
    parser.add_argument("--seed", type=int, default=SEED, help="another seed only prints")
    given = parser.parse_args()
    events = {number: Events(given.seed, number) for number in range(given.designs)}
    results = measure("mixed", events, given.samples, given.seed).drop(columns=["test", "warned"])
    worst = results.loc[(results.rejected / results.answered).nlargest(12).index]
    print(worst.to_string(), table := markdown(summarise(results)), sep="\n")
    if given.seed == SEED:
        results.to_csv(RESULTS, index=False)
        fill("hard-designs.md", {"mixed": table})


if __name__ == "__main__":
    main()
