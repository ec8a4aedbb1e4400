"""Named, seeded calls of the public functions, whose answers `test_released.py` holds fixed."""

from functools import partial

import numpy as np
import pandas as pd

import pyshape
from pyshape import operators
from pyshape.study import rejection_rates, replicate


def simulated_columns(n=600):
    rng = np.random.default_rng(12)
    x, z, v = rng.uniform(-1, 1, (3, n))
    age, noise = 40 + 5 * x + rng.normal(0, 8, n), rng.normal(size=n)
    firm, area = rng.integers(0, 80, n), rng.choice(["north", "south", "west"], n)
    dose = rng.integers(0, 6, n) ** 2
    rare = rng.permutation(np.repeat(np.arange(5), [180, 180, 130, 100, n - 590]))
    regressors = {
        "x": x,
        "z": z,
        "v": v,
        "dose": dose,
        "rare": rare,
        "years": np.round(15 * x),
        "heaped": np.maximum(x, -0.2),
        "skewed": np.exp(2 * x),
        "gapped": x + 2 * np.sign(x),
        "related": x + 0.5 * z,
        "grade": pd.cut(x, 4, labels=["poor", "fair", "good", "best"]),
        "day": pd.Timestamp("2010-01-01") + pd.to_timedelta(np.round(900 * x), "D"),
    }
    outcomes = {
        "y": 0.3 * np.sin(4 * x) + 0.02 * age + rng.normal(0, 0.3, 80)[firm] + noise,
        "flat": noise,
        "rising": 3 * x + 2 * z + 0.2 * noise,
        "hump": -2 * x**2 - z**2 + x * z + 0.5 * noise,
        "step": (x > 0.1) + 0.05 * noise,
        "kink": np.maximum(x, 0) * 4 + 0.03 * noise,
        "wave": np.sin(14 * x) + 0.2 * noise,
        "binary": (rng.random(n) < 0.15).astype(int),
        "holes": np.where(rng.random(n) < 0.1, np.nan, noise),
    }
    others = {"age": age, "twice_age": 2 * age, "area": area, "firm": firm}
    others |= {"pair": np.arange(n) // 2, "state": firm % 8, "w": rng.uniform(0.3, 3, n)}
    others |= {"some_zero": others["w"] * (firm > 5), "one_heavy": np.r_[1e4, np.ones(n - 1)]}
    return pd.DataFrame(regressors | outcomes | others)


DATA, RNG = simulated_columns(), np.random.default_rng(13)
TWO, THREE = ["x", "z"], ["x", "z", "v"]
NORMS = ["sup", 1, 2]
CURVE_SHAPES = ["increasing", "decreasing", "convex", "concave", "increasing+concave"]
CURVE_SHAPES += ["decreasing+convex", "nonnegative", "nonnegative+increasing"]
CURVE_SHAPES += ["nonnegative+concave"]
FIRST_IS_LARGEST = pyshape.Cone(np.c_[np.ones(4), -np.eye(4)], name="largest at first")
CONSTANT = pyshape.CustomShape(np.ptp, lambda h: np.full_like(h, h.mean()), name="constant")
EVERYTHING = {"controls": "age + area", "weights": "w", "cluster": "firm"}

SAMPLES = {
    "defaults": {},
    "a rejection": {"y": "hump"},
    "an estimate with the shape": {"y": "rising"},
    "concave": {"shape": "concave"},
    "decreasing and convex": {"shape": "decreasing+convex"},
    "controls with a small factor": {"controls": "age + area"},
    "a factor with many levels": {"controls": "age + C(firm)"},
    "a region": {"region": (-0.5, 0.7)},
    "rademacher": {"multipliers": "rademacher"},
    "supplied multipliers": {"multipliers": RNG.normal(size=(99, len(DATA)))},
    "a discrete x": {"x": "dose"},
    "a heaped x": {"x": "heaped"},
    "an ordered x": {"x": "grade"},
    "a rare value with a binary y": {"y": "binary", "x": "rare"},
    "a step": {"y": "step"},
    "alpha": {"alpha": 0.3},
}
WEIGHTS_AND_CLUSTERS = {
    "weights": {"weights": "w"},
    "clusters": {"cluster": "firm"},
    "few clusters": {"cluster": "state"},
    "controls, weights and clusters": EVERYTHING,
    "clusters with their fixed effects": {"controls": "C(firm)", "cluster": "firm"},
    "mammen by cluster": {"multipliers": "mammen", "cluster": "firm"},
    "hc 0": {"hc": 0},
    "hc 1 with clusters": {"hc": 1, "cluster": "firm"},
    "hc 2 with weights": {"hc": 2, "weights": "w"},
    "hc 3 with everything": {"hc": 3, **EVERYTHING},
}
SERIES = {
    **{
        f"{shape} in norm {norm}": {"shape": shape, "norm": norm, "knots": 4, "y": "flat"}
        for shape in CURVE_SHAPES
        for norm in NORMS
    },
    **{
        f"hc {hc} with given knots{label}": {"hc": hc, "knots": 3, **options}
        for hc in range(4)
        for label, options in [("", {}), (" and everything", EVERYTHING)]
    },
    **{
        f"two regressors, {shape}": {"x": TWO, "shape": shape, "grid": 4, "knots": 1}
        for shape in ["convex", "supermodular", "submodular+increasing", "increasing+concave"]
    },
    "convex in norm 3": {"shape": "convex", "norm": 3},
    "convex by distance": {"shape": "convex", "functional": "distance", "norm": 2, "grid": 9},
    "a cone": {"shape": FIRST_IS_LARGEST, "grid": 5},
    "a custom shape": {"shape": CONSTANT},
    "the paper's options": {"knots": 5, "hc": 0, "standardize": False, "gamma": "1/n"},
    "a linear spline": {"degree": 1, "knots": 6, "gamma": 0.1},
    "given grid points": {"grid": [-0.8, -0.5, 0, 0.1, 0.9]},
    "supplied by cluster": {"cluster": "firm", "multipliers": RNG.normal(size=(99, 80))},
    "fixed effects of two rows": {"controls": "C(pair)"},
    "two large factors": {"controls": "C(pair) + C(firm)", "weights": "w", "hc": 2},
    "a collinear control": {"controls": ["age", "twice_age"]},
    "missing values and zero weights": {"y": "holes", "weights": "some_zero"},
    "one heavy row": {"weights": "one_heavy"},
    "a kink": {"y": "kink", "shape": "convex"},
    "a wave": {"y": "wave"},
    "a step with given knots": {"y": "step", "knots": 3},
    "a skewed x": {"x": "skewed", "shape": "concave"},
    "a gap in x": {"x": "gapped"},
    "an integer x": {"x": "years", "shape": "convex"},
    "dates": {"x": "day"},
    "a rare value in clusters": {"y": "binary", "x": "rare", "cluster": "firm", "weights": "w"},
    "too few draws": {"n_boot": 9},
    "two regressors": {"x": TWO},
    "two regressors with everything": {"x": TWO, "y": "hump", **EVERYTHING},
    "two regressors, concave": {"x": TWO, "shape": "concave", "grid": 7},
    "two regressors in norm 2": {"x": TWO, "norm": 2, "grid": [4, 3]},
    "two regressors, one free": {"x": TWO, "shape": {"z": "decreasing"}, "degree": [3, 1]},
    "two regressors, one discrete": {"x": ["x", "dose"], "region": [(-0.5, 0.5), (0, 16)]},
    "two correlated regressors": {"x": ["x", "related"]},
    "two regressors and a step": {"x": TWO, "y": "step"},
    "three regressors": {"x": THREE, "grid": 4},
    "three regressors, convex": {"x": THREE, "shape": "convex", "grid": 3, "knots": 0},
}
KERNEL = {
    "a given bandwidth": {"bandwidth": 0.2, "hc": 3},
    "a given bandwidth with everything": {"bandwidth": 0.15, "hc": 2, "norm": 2, **EVERYTHING},
    "two regressors": {"x": TWO, "grid": 6},
    "two bandwidths": {"x": TWO, "bandwidth": [0.3, 0.5], "shape": "concave", "grid": 5},
}
CLR = {
    "given knots and grid": {"degree": 2, "knots": 5, "grid": 15, "hc": 3},
    "two regressors": {"x": TWO, "grid": 6},
    "a fan of directions": {"x": TWO, "shape": "convex", "grid": 5},
    "the axes": {"x": TWO, "shape": "convex", "grid": 5, "directions": "axes"},
    "three regressors": {"x": THREE, "grid": 3},
}
MULTISCALE = {"gamma": {"gamma": 0.2}, "a wave": {"y": "wave", "shape": "increasing+concave"}}
CHETVERIKOV = {
    **{name: options for name, options in SAMPLES.items() if "shape" not in options},
    "plug-in, decreasing": {"selection": "plug-in", "shape": "decreasing"},
    "step-down, local variances": {"selection": "step-down", "variance": "rice-local"},
    "one variance": {"variance": "rice-global", "gamma": 0.1, "controls": "age"},
    "two regressors": {"x": TWO, "data": DATA[:200]},
}
TABLES = {
    "groups": {"by": "area", "knots": ["auto", 2], "gamma": [None, "1/n"]},
    "everything": {"knots": 3, "hc": 2, "norm": 2, "multipliers": "mammen", **EVERYTHING},
    "groups too small to test": {"by": "rare", "knots": 5, "region": (-0.5, 0.5)},
    "two regressors": {"x": TWO, "grid": 4, "degree": 2, "knots": [[0, 1]], "standardize": False},
    "a step": {"y": "step", "knots": ["auto", 3]},
}

POINTS, PLANE = np.array([0, 1, 3, 4, 8]), [[0, 1, 3], [0, 2, 3, 7]]
LINE, SURFACE, MATRICES = (RNG.normal(size=size) for size in [5, (3, 4), (5, 2, 2)])
WALD = {
    "a covariance": {},
    "deviations": {"cov": None, "deviations": RNG.normal(0, 0.4, (99, 5)), "shape": "convex"},
    "the paper's tuning": {"rate": 7, "c": 0.5, "standardize": False, "gamma": 0.05, "norm": 1},
    "a surface": {"estimate": SURFACE, "grid": PLANE, "cov": np.eye(12), "shape": "concave"},
    **{
        f"slutsky in norm {norm}": {"estimate": MATRICES, "shape": "slutsky", "norm": norm}
        | {"cov": np.eye(20)}
        for norm in NORMS
    },
}


def simulate(rng):
    x = rng.uniform(size=150)
    return {"y": -0.8 * x + rng.normal(size=150), "x": x, "n_boot": 99}


def _calls():
    seeded = {"n_boot": 99, "rng": 1}
    regression = {"y": "y", "x": "x", "shape": "increasing", "data": DATA, **seeded}
    table = {"y": "y", "x": "x", "shapes": ["increasing", "convex"], "data": DATA, **seeded}
    cov = 0.2 * 0.5 ** np.abs(POINTS - POINTS[:, None])
    wald = {"estimate": LINE, "shape": "increasing", "grid": POINTS, "nobs": 400, "cov": cov}
    shared = SAMPLES | WEIGHTS_AND_CLUSTERS
    for label, function, base, cases in [
        ("series", pyshape.shape_test, regression, shared | SERIES),
        ("kernel", pyshape.shape_test, regression | {"estimator": "kernel"}, shared | KERNEL),
        ("clr", pyshape.clr_test, regression, shared | CLR),
        ("multiscale", pyshape.multiscale_test, regression, shared | MULTISCALE),
        ("chetverikov", pyshape.chetverikov_test, regression, CHETVERIKOV),
        ("table", pyshape.shape_table, table, TABLES),
        ("wald", pyshape.wald_test, wald | seeded, WALD),
    ]:
        for name, options in cases.items():
            yield f"{label}: {name}", partial(function, **base | options)

    for name, values, grid in [("a line", LINE, POINTS), ("a surface", SURFACE, PLANE)]:
        for operator in (operators.rearrange, operators.gcm, operators.lcm):
            yield f"{operator.__name__}: {name}", partial(operator, values, grid=grid)
        arguments = (values, "increasing+convex")
        yield f"project: {name}", partial(operators.project, *arguments, grid=grid)
        for norm in NORMS:
            distance = partial(operators.distance, *arguments, grid=grid, norm=norm)
            yield f"distance: {name} in norm {norm}", distance

    quietly = {"workers": 1, "progress": False}
    tests = {"series": partial(pyshape.shape_test, knots=2, hc=3, norm="sup"), "clr": "clr_test"}
    own = partial(rejection_rates, simulate, "increasing", tests, samples=20, rng=1, **quietly)
    yield "study: own", own
    for dim, case in [(1, 5), (2, 3)]:
        only = {"dim": dim, "n": 500, "case": case, "shape": "increasing", "knots": [0, 3]}
        yield f"study: the paper's in {dim}", partial(replicate, only=only, samples=4, **quietly)


CALLS = dict(_calls())
