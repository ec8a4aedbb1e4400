"""The random designs, with their rows made into tables of counts, panels and series."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import count, islice

import numpy as np
from random_designs import Data, Generator, RandomDesign, random_design
from scipy.signal import lfilter

from pyshape.arrays import Array

Simulate = Callable[[Generator], Data]
FEWEST_ROWS = 400


def arma(rng: Generator, size: int, ar: float, ma: float = 0.0) -> Array:
    return lfilter([1, ma], [1, -ar], rng.normal(size=size + 200))[200:]


def _groups(rng: Generator, design: RandomDesign, number: int) -> Array:
    """Groups of equal size, which differ in x."""
    score = rng.uniform(0, 4) * design.rank + rng.normal(size=len(design.rank))
    return score.argsort().argsort() * number // len(score)


def _with_shocks(design: RandomDesign, groupings: list[Array], options: Data) -> Simulate:
    def simulate(rng: Generator) -> Data:
        data = design.simulate(rng)
        shocks = sum(rng.normal(size=codes.max() + 1)[codes] for codes in groupings)
        return data | options | {"y": data["y"] + 0.7 * shocks}

    return simulate


def counts(rng: Generator, design: RandomDesign) -> Simulate:
    """Each row becomes its successes and its failures in a few trials."""
    trials = 1 + rng.poisson(rng.uniform(1, 30), len(design.mean))
    chances = 0.1 + 0.6 * (design.mean - design.mean.min()) / (np.ptp(design.mean) or 1)
    twice = {k: v if k == "region" else np.repeat(v, 2, axis=0) for k, v in design.given.items()}

    def simulate(rng: Generator) -> Data:
        won = rng.binomial(trials, chances)
        return twice | {"y": np.tile([1, 0], len(won)), "counts": np.c_[won, trials - won].ravel()}

    return simulate


def two_way(rng: Generator, design: RandomDesign) -> Simulate:
    ways = [_groups(rng, design, rng.integers(40, 80)) for _ in range(2)]
    return _with_shocks(design, ways, {"cluster": ways})


def fixed_effects(rng: Generator, design: RandomDesign) -> Simulate:
    sets = [
        _groups(rng, design, len(design.mean) // rng.integers(*rows))
        for rows in ((4, 10), (10, 40))
    ]
    shifted = replace(design, mean=design.mean + sum(codes / codes.max() for codes in sets))
    base = design if design.about["noise"] == "binary" else shifted
    return _with_shocks(base, sets, {"fixed_effects": sets, "cluster": sets[0]})


def series(rng: Generator, design: RandomDesign) -> Simulate:
    """In half of them x rises with time; a tenth of the periods are missing."""
    rows = len(design.mean)
    ar, ma = rng.uniform(0, 0.8), rng.choice([-0.5, 0, 0, 0.5])
    score = design.rank + rng.integers(2) * 0.5 * rng.normal(size=rows)
    time = np.sort(rng.choice(rows * 10 // 9, rows, replace=False))[score.argsort().argsort()]

    def simulate(rng: Generator) -> Data:
        data, shocks = design.simulate(rng), rng.normal(size=time.max() + 1)
        shocks[time] = data["y"] - design.mean
        return data | {"y": design.mean + lfilter([1, ma], [1, -ar], shocks)[time], "time": time}

    return simulate


def common_shocks(rng: Generator, design: RandomDesign) -> Simulate:
    """A panel whose units have effects of their own, and load unequally on a lasting shock."""
    unit, time = _groups(rng, design, 40), _groups(rng, design, rng.integers(50, 200))
    ar, loadings = rng.uniform(0, 0.8), rng.uniform(0.3, 1.2, 40)[unit]
    with_units = _with_shocks(design, [unit], {"cluster": unit, "time": time})

    def simulate(rng: Generator) -> Data:
        data = with_units(rng)
        return data | {"y": data["y"] + loadings * arma(rng, time.max() + 1, ar)[time]}

    return simulate


KINDS = {
    "`counts`": counts,
    "two-way `cluster`": two_way,
    "two sets of `fixed_effects`": fixed_effects,
    "`time`, one series": series,
    "`time` and `cluster`, a panel": common_shocks,
}


@cache
def panel_design(kind: str, seed: int, number: int) -> tuple[str, Simulate]:
    """The true shape, and a function that draws a sample."""
    designs = (random_design(seed, j) for j in count())
    design = next(islice((d for d in designs if d.about["n"] >= FEWEST_ROWS), number, None))
    given = {name: value for name, value in design.given.items() if name != "cluster"}
    rng = np.random.default_rng([seed, number, *kind.encode()])
    return design.shape, KINDS[kind](rng, replace(design, given=given))
