"""Designs that resemble real data: skewed, heaped, clustered and kinked."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyshape.arrays import Array
from pyshape.study.designs import curve

Generator = np.random.Generator
Data = dict[str, Any]
ALL_SHAPES = ("increasing", "convex", "increasing+convex")


@dataclass(frozen=True)
class HardDesign:
    description: str
    simulate: Callable[[Generator], Data]
    shapes: tuple[str, ...] = ALL_SHAPES
    samples: int = 2000


def uniform(outcome: Callable[[Array, Array], Array], n: int = 500) -> Callable[[Generator], Data]:
    def simulate(rng: Generator) -> Data:
        x = rng.uniform(-1, 1, n)
        return {"y": outcome(x, rng.standard_normal(n)), "x": x}

    return simulate


def noise_at(x: Array, rng: Generator) -> Data:
    return {"y": rng.standard_normal(len(x)), "x": x}


def with_outcome(y: Array, rng: Generator) -> Data:
    return {"y": y, "x": rng.uniform(-1, 1, len(y))}


def lognormal(rng: Generator) -> Data:
    x = rng.lognormal(size=500)
    return {"y": (0.3 + x) * rng.standard_normal(500), "x": x}


def heaped(rng: Generator) -> Data:
    hours = 5 * np.round(np.clip(rng.normal(47, 12, 2000), 3, 90) / 5)
    return noise_at(np.where(rng.random(2000) < 0.45, 40, hours), rng)


def levels(rng: Generator) -> Data:
    return noise_at(rng.choice(np.arange(1, 6), 500, p=[0.4, 0.3, 0.15, 0.1, 0.05]), rng)


def zeros(rng: Generator) -> Data:
    return noise_at(np.where(rng.random(500) < 0.6, 0, rng.exponential(size=500)), rng)


def confounded(rng: Generator) -> Data:
    x = rng.uniform(-1, 1, 500)
    w = x**2 + rng.standard_normal(500)
    return {"y": -2 * w + rng.standard_normal(500), "x": x, "controls": w}


def clusters(rng: Generator) -> Data:
    cluster = np.repeat(np.arange(40), rng.integers(5, 61, 40))
    x = rng.uniform(-1, 1, 40)[cluster] + rng.uniform(-1, 1, len(cluster))
    y = rng.standard_normal(40)[cluster] + rng.standard_normal(len(cluster))
    return {"y": y / np.sqrt(2), "x": x / np.sqrt(2), "cluster": cluster}


def weighted(rng: Generator) -> Data:
    return noise_at(rng.uniform(-1, 1, 500), rng) | {"weights": rng.lognormal(size=500)}


def two(rng: Generator) -> Data:
    return noise_at(rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 1000), rng)


def from_paper(family: str, delta: int, shape: str) -> HardDesign:
    simulate = uniform(lambda x, e: curve(family, str(delta), x[None]) + e)
    return HardDesign(f"the paper's {family}, δ = {delta}", simulate, (shape,))


NULLS = {
    "flat": HardDesign("y = e", uniform(lambda x, e: e)),
    "small": HardDesign("n = 100", uniform(lambda x, e: e, 100)),
    "units": HardDesign("y = 0.001 e", uniform(lambda x, e: 0.001 * e)),
    "lognormal": HardDesign("x lognormal, y = (0.3 + x) e", lognormal),
    "heavy": HardDesign(
        "y is t with 3 d.f.", lambda rng: with_outcome(rng.standard_t(3, 500), rng)
    ),
    "skewed": HardDesign("y = exp(e)", uniform(lambda x, e: np.exp(e))),
    "binary": HardDesign(
        "y = 1 with chance 0.1", lambda rng: with_outcome(1.0 * (rng.random(500) < 0.1), rng)
    ),
    "heaped": HardDesign("n = 2,000; x is 40 for 45% of rows, else rounded to 5", heaped),
    "levels": HardDesign("x takes 5 values, with chances from 0.4 to 0.05", levels),
    "zeros": HardDesign("x is 0 for 60% of rows, else exponential", zeros),
    "confounded": HardDesign("y = -2 w + e, with the control w = x² + noise", confounded),
    "clusters": HardDesign(
        "40 clusters of 5 to 60 rows share half the variance of x and y", clusters
    ),
    "weighted": HardDesign("lognormal weights", weighted),
    "two": HardDesign("n = 1,000; two normal regressors with correlation 0.6", two),
    "kink": HardDesign("y = 8 max(x, 0) + e", uniform(lambda x, e: 8 * np.maximum(x, 0) + e)),
    "step": HardDesign("y = 3 [x > 0] + e", uniform(lambda x, e: 3 * (x > 0) + e), ALL_SHAPES[:1]),
    "large": HardDesign(
        "n = 200,000, y = 4 max(x, 0)² + e",
        uniform(lambda x, e: 4 * np.maximum(x, 0) ** 2 + e, 200_000),
        samples=200,
    ),
}
ALTERNATIVES = {
    "dip 5": from_paper("dip", 5, "increasing"),
    "flat-dip 6": from_paper("flat-dip", 6, "increasing"),
    "slope": HardDesign("y = -0.2 x + e", uniform(lambda x, e: -0.2 * x + e), ("increasing",)),
    "narrow": HardDesign(
        "y = x - 1.5 exp(-(x / 0.08)²) + e",
        uniform(lambda x, e: x - 1.5 * np.exp(-((x / 0.08) ** 2)) + e),
        ("increasing",),
    ),
    "hump 4": from_paper("hump", 4, "convex"),
    "flat-hump 5": from_paper("flat-hump", 5, "convex"),
    "quad": HardDesign("y = -0.45 x² + e", uniform(lambda x, e: -0.45 * x**2 + e), ("convex",)),
}
DESIGNS = NULLS | ALTERNATIVES
