"""Time and power of the logit and median tests, beside binsreg's `binstest`.

Writes its tables in docs/models.md. It needs the `benchmark` extra.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from designs import Data
from hard_designs import binstest_rejects
from pages import fill, markdown
from performance import medians
from scipy.special import expit

import pyshape
from pyshape.arrays import Array
from pyshape.study.checkpoint import Checkpoint
from pyshape.study.runner import Experiment, count_events

SEED, ROWS = 3, 1000
# Our options, and binstest's.
MODELS = {
    "logit": ({"family": "logit"}, {"estmethod": "glm", "dist": "Binomial", "link": "Logit"}),
    "median": ({"quantile": 0.5}, {"estmethod": "qreg", "quantile": 0.5}),
}
CURVES: dict[str, tuple[str, Callable[[Array], Array]]] = {
    "flat (true)": ("increasing", np.zeros_like),
    "a slow fall": ("increasing", lambda x: -0.4 * x),
    "a dip": ("increasing", lambda x: 0.5 * x - 0.8 * np.exp(-(((x - 0.5) / 0.12) ** 2))),
    "a line (true)": ("convex", lambda x: x - 0.5),
    "an arch": ("convex", lambda x: -2 * (x - 0.5) ** 2),
}


def simulate(model: str, curve: Callable[[Array], Array], n: int, rng: np.random.Generator) -> Data:
    x, control = rng.uniform(size=n), rng.normal(size=n)
    index = curve(x) + 0.3 * control
    noisy = index + (0.5 + x) * rng.normal(size=n)
    y = 1.0 * (rng.random(n) < expit(1.6 * index)) if model == "logit" else noisy
    return {"y": y, "x": x, "controls": control}


@dataclass(frozen=True)
class Events:
    model: str
    curve: str

    def __call__(self, generator: np.random.Generator) -> Iterator[str]:
        (ours, theirs), (shape, curve) = MODELS[self.model], CURVES[self.curve]
        data = simulate(self.model, curve, ROWS, generator)
        np.random.seed(seed := int(generator.integers(2**31)))  # noqa: NPY002  (binstest's stream)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield from ["ours"] * pyshape.shape_test(**data, shape=shape, rng=seed, **ours).reject
            if (rejects := binstest_rejects(data, shape, **theirs)) is not None:
                yield from ["answered", *["theirs"] * rejects]


def power(samples: int) -> pd.DataFrame:
    cases = [Events(model, curve) for model in MODELS for curve in CURVES]
    experiments = [Experiment(f"{e.model}, {e.curve}", e, samples, SEED) for e in cases]
    counts = count_events(experiments, Checkpoint(None), progress=False).values()
    rows = [
        (e.model, CURVES[e.curve][0], e.curve, c["ours"] / samples, c["theirs"] / c["answered"])
        for e, c in zip(cases, counts, strict=True)
    ]
    return pd.DataFrame(rows, columns=["model", "null", "curve", "`shape_test`", "`binstest`"])


def speed() -> pd.DataFrame:
    rows, rng = [], np.random.default_rng(SEED)
    curves = {
        "a rising line": lambda x: x,
        "a dip": CURVES["a dip"][1],
        "a step, so knots are added too": lambda x: 0.5 * (x > 0.4),
    }
    for model, (ours, theirs) in MODELS.items():
        for name, curve in curves.items():
            usual, large = (simulate(model, curve, n, rng) for n in (100_000, 1_000_000))
            test = partial(pyshape.shape_test, shape="increasing", rng=1, **ours)
            peer = partial(binstest_rejects, usual, "increasing", **theirs)
            assert peer() is not None
            times = medians(partial(test, **usual), peer)
            times += medians(partial(test, **large), warm=True)
            rows.append((model, name, *(f"{seconds:.2f} s" for seconds in times)))
    columns = ["model", "curve", "`shape_test`", "`binstest`", "`shape_test`, n = 1,000,000"]
    return pd.DataFrame(rows, columns=columns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="*", default=["speed", "power"])
    parser.add_argument("--samples", type=int, default=200)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in given.tables:
        print(table := markdown(speed() if name == "speed" else power(given.samples)), flush=True)
        fill("models.md", {name: table})


if __name__ == "__main__":
    main()
