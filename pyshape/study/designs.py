"""The designs of Fang's (2021) simulation study, and the cells of its tables and figures."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from pyshape.arrays import Array, Grid

SAMPLES = 3000
"""The simulated samples behind each of the paper's rates."""
_SAMPLE_SIZES = (500, 750, 1000)
NULL_CASES = ("D1", "D2", "D3")
_POWER_CASES = tuple(str(delta) for delta in range(1, 11))
_GAMMAS = ("1/n", "0.01/log(n)", "0.01")
_SIEVES = {1: ((3, 3), (3, 5), (3, 7)), 2: ((2, 0), (2, 1), (3, 0), (3, 1))}
"""Pairs of degree and knots, by the number of regressors."""
GRIDS: dict[int, Grid] = {1: (np.linspace(-0.9, 0.9, 37),), 2: (np.linspace(0.1, 0.9, 17),) * 2}

# Shape, regressors, the family of the true nulls, the families of the alternatives.
_TABLES = (
    ("increasing", 1, "dip", ("dip", "flat-dip")),
    ("increasing", 2, "ces", ("ces",)),
    ("convex", 1, "dip", ("hump", "flat-hump")),
    ("concave", 2, "ces-steep", ("ces-steep",)),
    ("increasing+convex", 1, "dip", ("hump", "flat-hump")),
    ("increasing+concave", 2, "ces-steep", ("ces-steep",)),
)


class Cell(NamedTuple):
    """One rejection rate. A field that does not apply to the test is empty."""

    kind: str
    shape: str
    dim: int
    family: str
    case: str
    n: int
    test: str
    degree: int | str = ""
    knots: int | str = ""
    gamma: str = ""


def all_cells() -> Iterator[Cell]:
    for kind, (shape, dim, null, alternatives) in product(("size", "power"), _TABLES):
        curves = (
            product([null], NULL_CASES) if kind == "size" else product(alternatives, _POWER_CASES)
        )
        for (family, case), n in product(curves, _SAMPLE_SIZES):
            design = (kind, shape, dim, family, case, n)
            for degree, knots in _SIEVES[dim]:
                for gamma in _GAMMAS if kind == "size" else _GAMMAS[1:2]:
                    yield Cell(*design, "fang", degree, knots, gamma)
                yield Cell(*design, "clr", degree, knots)
            if shape == "increasing":
                yield Cell(*design, "chetverikov")


def values_of(column: str) -> list[str]:
    """The values that a column takes in the study, as text."""
    return list(dict.fromkeys(text for cell in all_cells() if (text := str(getattr(cell, column)))))


def draw_regressors(dim: int, n: int, generator: np.random.Generator) -> Array:
    return generator.uniform(-1 if dim == 1 else 0, 1, (dim, n))


def curve(family: str, case: str, z: Array) -> Array:
    """The true θ at z, which is regressors by rows. docs/replication.md has the formulas."""
    if family.startswith("ces"):
        return production(family, z, *production_parameters(family, case))
    if case in NULL_CASES:
        a, b, c = {"D1": (0, 0, 0), "D2": (0.1, 0.5, 0.5), "D3": (0.5, 2, 1)}[case]
        return a * z[0] - b * _normal_density(c * z[0])
    delta, sign = int(case), 1 if family.endswith("hump") else -1
    if family.startswith("flat"):
        return sign * 0.5 * delta * _normal_density(np.abs(z[0]) ** 1.5)
    return sign * 0.2 * delta * _normal_density((5 + 0.1 * delta) * z[0])


def production_parameters(family: str, case: str) -> tuple[float, float, float]:
    """The a, b and c of `production`, as the paper states them."""
    if case in NULL_CASES:
        return {"D1": (0.0, 0.0, 0.0), "D2": (0.2, 1, 0), "D3": (0.5, 0, 0.5)}[case]
    fall = -(0.05 if family == "ces" else 0.2) * int(case)
    return fall, 0.2 * int(case), fall


def production(family: str, z: Array, a: float, b: float, c: float) -> Array:
    """The CES curve a ((z₁ᵇ + z₂ᵇ) / 2)^(1/b) + c log(1 + s (z₁ + z₂)), with steepness s."""
    steepness = 1 if family == "ces" else 5
    mean = np.sqrt(z[0] * z[1]) if b == 0 else np.mean(z**b, axis=0) ** (1 / b)
    return a * mean + c * np.log1p(steepness * z.sum(axis=0))


def _normal_density(t: Array) -> Array:
    return np.exp(-(t**2) / 2) / np.sqrt(2 * np.pi)
