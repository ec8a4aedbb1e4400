"""Power against "linear", and under skewed noise. Writes a table of docs/hard-designs.md."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from pages import fill, markdown

import pyshape
from pyshape.arrays import Array
from pyshape.study import rejection_rates

ROWS, SAMPLES, SEED = 500, 2000, 5
BENDS: dict[str, Callable[[Array], Array]] = {
    "0.14 x²": lambda x: 0.14 * x**2,
    "0.5 max(x − 0.7, 0)": lambda x: 0.5 * np.maximum(x - 0.7, 0),
    "0.7 tanh 2x": lambda x: 0.7 * np.tanh(2 * x),
    "0.22 sin 4x": lambda x: 0.22 * np.sin(4 * x),
}


def around(curve: Callable[[Array], Array], rng: np.random.Generator) -> tuple[Array, Array]:
    x = rng.normal(size=ROWS)
    return curve(x) + rng.normal(size=ROWS), x


def lognormal(rng: np.random.Generator) -> tuple[Array, Array]:
    x = rng.uniform(-1, 1, ROWS)
    return np.exp(-0.3 * x + rng.normal(size=ROWS)), x


def main() -> None:
    def rate(design: Callable, shape: str, test: Callable = pyshape.shape_test) -> float:
        rates = rejection_rates(
            design, shape, {"": test}, samples=SAMPLES, rng=SEED, progress=False
        )
        return float(rates.rate.iloc[0])

    bends = {name: rate(partial(around, curve), "linear") for name, curve in BENDS.items()}
    bends["mean of these four"] = float(np.mean(list(bends.values())))
    bends["x, so that the shape is true"] = rate(partial(around, np.positive), "linear")
    linear = pd.DataFrame(bends.items(), columns=["curve", "shape_test"])
    tests = pyshape.shape_test, pyshape.multiscale_test
    skewed = pd.DataFrame([{test.__name__: rate(lognormal, "increasing", test) for test in tests}])
    print(tables := {"linear": markdown(linear), "lognormal": markdown(skewed)})
    fill("hard-designs.md", tables)


if __name__ == "__main__":
    main()
