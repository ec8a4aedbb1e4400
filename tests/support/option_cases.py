"""What `test_options.py` tries: each public function, and other values for each option.

A new function needs a line in SUBJECTS. A new option needs a line in TRIALS, and its formula
in the function that gives the expected answer.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import product

import naive
import naive_claims
import naive_density
import naive_shapes
import numpy as np
import pandas as pd
from scipy.stats import norm as normal

import pyshape
from pyshape import operators, study


@dataclass
class Subject:
    function: Callable
    expected: Callable
    """Takes the same arguments, with the defaults filled in, and works out the answer."""
    usual: dict
    trials: dict = field(default_factory=dict)
    """In place of those in TRIALS."""


@dataclass
class Trial:
    value: object
    given: dict = field(default_factory=dict)
    """Other options, without which this one has nothing to act on."""
    along: dict = field(default_factory=dict)
    """Other options that must change with it."""
    effect: str = "changes"


refused, no_effect = partial(Trial, effect="refused"), partial(Trial, effect="none")


def simulated(seed, n=400):
    """A cubic, which no spline misses. It falls a little, and rises enough to leave slack."""
    rng = np.random.default_rng(seed)
    x, firm = rng.uniform(-1, 1, n), rng.permutation(n) % 100
    age, noise = x + rng.normal(size=n), rng.normal(size=n) + 0.5 * rng.normal(size=100)[firm]
    y = 2 * x**3 - 0.8 * x + 0.1 * age + 0.3 * noise
    columns = {"y": y, "x": x, "age": age, "firm": firm, "w": rng.uniform(0.3, 3, n)}
    columns |= {"other_y": y - x**2, "other_x": -x}
    others = {"z": rng.uniform(size=n), "n": 1 + np.arange(n) % 3}
    return pd.DataFrame(columns | others | {"sex": rng.choice(["f", "m"], n)})


RNG = np.random.default_rng(0)
DATA, POINTS = simulated(1), np.array([-0.8, -0.5, -0.3, 0, 0.1, 0.4, 0.9])
VALUES, OTHER_VALUES = RNG.normal(size=(2, len(POINTS)))
CONVEX = {"shape": "convex"}

TRIALS = {
    "y": ["other_y"],
    "x": ["other_x"],
    "shape": ["decreasing", "convex", "concave"],
    "data": [simulated(2)],
    "controls": [["age"], Trial(["age"], {"weights": "w", "cluster": "firm"})],
    "fixed_effects": [["sex"], Trial(["firm", "sex"], {"weights": "w", "controls": ["age"]})],
    "weights": ["w"],
    # What is refused here takes Gaussian draws: see test_counts.py and reference/test_r_panels.py.
    "counts": [Trial("n", {"cluster": "firm"}), refused("n"), refused("w")],
    "cluster": ["firm", refused(["firm", "sex"])],
    "time": [refused("firm")],
    # What they honour is in test_models.py, test_quantiles.py and reference/test_r_models.py.
    "family": [refused("logit"), refused("poisson")],
    "exposure": [refused("w")],
    "trials": [refused("n")],
    "quantile": [refused(0.999)],
    "instruments": [refused("z", {"controls": ["z"]})],
    "degree": [2],
    "knots": [5],
    "grid": [9, POINTS],
    "region": [(-0.6, 0.5)],
    "norm": [1, 2, Trial(3, CONVEX), refused(3)],
    "functional": [Trial("distance", CONVEX), refused("operator")],
    "hc": [0, 1, 2, *(Trial(hc, {"cluster": "firm", "weights": "w"}) for hc in (0, 1, 2))],
    "standardize": [False],
    "gamma": [0.3],
    "multipliers": ["mammen", RNG.normal(size=(39, len(DATA)))],
    "n_boot": [59],
    "alpha": [0.3],
    "rng": [2],
    "selection": ["plug-in", Trial("step-down", {"y": "other_y"})],
    "variance": ["rice-local", "rice-global"],
    "estimate": [OTHER_VALUES],
    "values": [OTHER_VALUES],
    "nobs": [5000],
    "cov": [0.3 * 0.6 ** np.abs(POINTS - POINTS[:, None])],
    "deviations": [Trial(RNG.normal(size=(39, len(POINTS))), along={"cov": None})],
    "rate": [5],
    "c": [0.7],
    "samples": [7],
    "workers": [no_effect(2)],
    # A cluster gives the same rates too, as test_study.py shows.
    "scheduler": [refused("tcp://127.0.0.1:1", {"workers": 1})],
    "checkpoint": [no_effect("progress.jsonl")],
    "progress": [no_effect(True)],
}


def table_from_single_tests(shapes, by, data, **options):
    groups = [data, *(rows for _, rows in data.groupby(by))] if by else [data]
    rows = [
        naive.shape_test(shape, "series", bandwidth=None, data=group, **options)
        for group, shape in product(groups, shapes)
    ]
    return {name: [row[name] for row in rows] for name in ("statistic", "critical_value", "pvalue")}


def streams(seed, name, samples):
    for sample in range(samples):
        yield np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(sample, *name)))


def sloped(rng, slope=-1.2):
    x = rng.uniform(size=80)
    return {"y": slope * x + rng.normal(size=80), "x": x, "knots": 0, "hc": 3, "n_boot": 19}


def own_study_as_a_loop(simulate, shape, tests, samples, alpha, rng, **_):
    verdicts = []
    for stream in streams(rng, b"own", samples):
        sample = simulate(stream) | {"shape": shape, "alpha": alpha, "rng": stream.integers(2**62)}
        verdicts.append([getattr(pyshape, test)(**sample).reject for test in tests])
    return {"rate": np.mean(verdicts, axis=0)}


def papers_study_as_a_loop(only, samples, seed, **_):
    options = {"knots": 3, "grid": np.linspace(-0.9, 0.9, 37), "hc": 0, "norm": "sup"}
    options |= {"standardize": False, "n_boot": 200, "alpha": 11 / 201}
    delta, verdicts = only["case"], []
    for stream in streams(seed, b"dim=1,n=500", samples):
        x = stream.uniform(-1, 1, 500)
        y = -0.2 * delta * normal.pdf((5 + 0.1 * delta) * x) + stream.standard_normal(500)
        result = pyshape.shape_test(y, x, "increasing", rng=stream.integers(2**62), **options)
        verdicts.append(result.reject)
    return {"rate": [np.mean(verdicts)]}


# Two-point multipliers are drawn for each unit, which a naive calculation can repeat exactly.
DRAWS = {"multipliers": "rademacher", "n_boot": 39, "rng": 1}
REGRESSION = {"y": "y", "x": "x", "shape": "increasing", "data": DATA, **DRAWS}
SERIES = REGRESSION | {"knots": 3, "grid": 12, "hc": 3}
CELLS = {"y": "y", "x": "x", "data": DATA, "hc": 3, **DRAWS}
KERNEL = {"estimator": "kernel", "knots": "auto", "bandwidth": 0.15}
TABLE = {name: value for name, value in SERIES.items() if name != "shape"}
ON_A_LINE, OTHER_GRID = {"values": VALUES, "grid": POINTS}, {"grid": [np.exp(3 * POINTS)]}
WALD = {"estimate": VALUES, "grid": POINTS, "nobs": 400, "cov": np.eye(7) / 9, "n_boot": 39}
# Values are read to five digits of their spread, so these have no more.
MEASURED = simulated(1, 200).round(4).assign(score=RNG.binomial(9, 0.4, 200))
DENSITY = {"x": "x", "shape": "increasing", "data": MEASURED, "hc": 3, **DRAWS}
LOCALLY = {"samples": 12, "workers": 1, "progress": False}
DIP = {"test": "fang", "family": "dip", "n": 500, "knots": 3, "case": 6}

SUBJECTS = {
    "series": Subject(
        pyshape.shape_test,
        naive.shape_test,
        SERIES | {"norm": "sup"},
        {"estimator": [Trial("kernel", along=KERNEL)], "bandwidth": [refused(0.3)]},
    ),
    "kernel": Subject(
        pyshape.shape_test,
        naive.shape_test,
        SERIES | KERNEL | {"norm": "sup"},
        {"estimator": [refused("series")], "bandwidth": [0.3]}
        | {"knots": [refused(5)], "degree": [refused(2)]},
    ),
    "shape_table": Subject(
        pyshape.shape_table,
        table_from_single_tests,
        TABLE | {"shapes": ["increasing"], "norm": "sup"},
        {
            "shapes": [["decreasing", "convex"]],
            "by": ["sex", Trial("sex", {"controls": ["age"], "weights": "w"})],
            "norm": [1, 2, refused(3)],
            "functional": [Trial("distance", {"shapes": ["convex"]}), refused("operator")],
            "multipliers": ["mammen", refused(np.ones((39, len(DATA))))],
        },
    ),
    "clr_test": Subject(
        pyshape.clr_test,
        naive.clr_test,
        SERIES,
        # One regressor has one direction. The reference in R has the case of two.
        {"directions": [no_effect("axes", CONVEX)]},
    ),
    "chetverikov_test": Subject(
        pyshape.chetverikov_test,
        naive.chetverikov_test,
        REGRESSION,
        {"shape": ["decreasing", refused("convex")], "controls": [["age"]]}
        | {"fixed_effects": [refused(["sex"])]}
        | {"weights": [refused("w")], "counts": [refused("n")], "cluster": [refused("firm")]},
    ),
    "multiscale_test": Subject(
        pyshape.multiscale_test,
        naive.multiscale_test,
        REGRESSION | {"hc": 3},
        # The naive cells would split a row's copies.
        {"shape": ["convex", refused("nonnegative")], "counts": [refused("n")]},
    ),
    "describe_shape": Subject(
        pyshape.describe_shape, naive_claims.describe_shape, CELLS, {"counts": [refused("n")]}
    ),
    "u_shape_test": Subject(
        pyshape.u_shape_test,
        naive_claims.u_shape_test,
        CELLS,
        {"shape": [Trial("u", {"y": "other_y"}), refused("convex")], "counts": [refused("n")]},
    ),
    "density_test": Subject(
        pyshape.density_test,
        naive_density.density_test,
        DENSITY,
        {"shape": ["convex", refused("nonnegative")], "data": [simulated(2, 200).round(4)]}
        | {"step": [0.1003], "discrete": [Trial(True, {"x": "score"})]}
        | {"multipliers": ["mammen", RNG.normal(size=(39, len(MEASURED)))]},
    ),
    "shape_fit": Subject(
        pyshape.shape_fit, naive_claims.shape_fit, SERIES | {"degree": 2}, {"degree": [1]}
    ),
    "wald_test": Subject(
        pyshape.wald_test,
        naive.wald_test,
        WALD | {"shape": "increasing", "norm": "sup", "rng": 1},
        {"grid": [Trial(np.exp(3 * POINTS), CONVEX)]},
    ),
    "rearrange": Subject(
        operators.rearrange,
        naive_shapes.rearrange,
        ON_A_LINE,
        {"shape": ["decreasing"], "grid": [no_effect(np.exp(POINTS))]},
    ),
    "gcm": Subject(operators.gcm, naive_shapes.gcm, ON_A_LINE, OTHER_GRID),
    "lcm": Subject(operators.lcm, naive_shapes.lcm, ON_A_LINE, OTHER_GRID),
    "project": Subject(
        operators.project, naive_shapes.project, ON_A_LINE | {"shape": "increasing"}, OTHER_GRID
    ),
    "distance": Subject(
        operators.distance,
        naive_shapes.distance,
        ON_A_LINE | {"shape": "increasing"},
        {"grid": [Trial(np.exp(3 * POINTS), CONVEX)], "norm": [1, 2, refused(3)]},
    ),
    "rejection_rates": Subject(
        study.rejection_rates,
        own_study_as_a_loop,
        {"simulate": sloped, "shape": "increasing", "tests": ["clr_test"], "rng": 1, **LOCALLY},
        {"simulate": [partial(sloped, slope=-5)], "tests": [["clr_test", "shape_test"]]}
        | {"shape": ["decreasing"]},
    ),
    "replicate": Subject(
        study.replicate,
        papers_study_as_a_loop,
        {"only": DIP, **LOCALLY},
        {"only": [DIP | {"case": 2}], "seed": [3]},
    ),
}
