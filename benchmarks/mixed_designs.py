"""Random mixtures of a model, a dependence, weights and effects. The curve is always flat."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from random_designs import Data, Generator, log_uniform, pick
from scipy import stats
from scipy.special import expit, logit, ndtr

import pyshape
from pyshape.arrays import Array

MODELS = ("mean", "logit", "trials", "poisson", "quantile", "instruments")
DEPENDENCES = ("none", "clusters", "two-way", "irregular times", "bursts", "panel")
WEIGHTS = ("none", "unequal", "informative")
FUNCTIONS = ("shape_test", "multiscale_test", "describe_shape")
SHAPES = ("increasing", "decreasing", "convex", "concave")


@dataclass(frozen=True)
class MixedDesign:
    about: dict[str, Any]
    shape: str
    given: Data
    """The groups and times, which every sample shares."""

    def is_false_finding(self, rng: Generator, **options: Any) -> bool:
        data, function = self.simulate(rng) | options, self.about["function"]
        if function == "describe_shape":
            return len(pyshape.describe_shape(**data, rng=rng).intervals) > 0
        return bool(getattr(pyshape, function)(**data, shape=self.shape, rng=rng).reject)

    def simulate(self, rng: Generator) -> Data:
        n, given = self.about["n"], dict(self.given)
        error, x = self._normal(rng), self._normal(rng)
        if self.about["x"] == "time":
            x = stats.zscore(given["time"])
        held = np.zeros(n)
        if (level := given.get("fixed_effects")) is not None:
            given["controls"] = rng.normal(size=n) + 0.5 * x * (self.about["model"] != "trials")
            held = 0.3 * given["controls"] + 0.3 * np.cos(level)
        data = given | {"x": x} | self._outcome(rng, error, held, x)
        if self.about["weights"] == "unequal":
            data["weights"] = rng.lognormal(0, 0.6, n)
        if self.about["weights"] == "informative":  # High outcomes are undersampled.
            data["weights"] = np.where(error > 0.3, 3.0, 1.0)
            kept = rng.random(n) * data["weights"] < 1
            data = {name: each[kept] if np.ndim(each) else each for name, each in data.items()}
        return data

    def _normal(self, rng: Generator) -> Array:
        """Standard normal values, of whose variance the groups and times share up to a half."""
        n, shared = self.about["n"], []
        for codes in np.reshape(self.given.get("cluster", np.empty((n, 0), int)), (n, -1)).T:
            shared.append(rng.normal(size=codes.max() + 1)[codes])
        if "time" in self.given:
            days = self.given["time"].astype(int)
            shocks = np.convolve(rng.normal(size=days.max() + 30), 0.5 ** np.arange(30), "valid")
            shared.append(shocks[days] * np.sqrt(0.75))
        share = self.about["share"] * bool(shared)
        common = np.sum(shared, axis=0) / np.sqrt(len(shared) or 1)
        return np.sqrt(share) * common + np.sqrt(1 - share) * rng.normal(size=n)

    def _outcome(self, rng: Generator, error: Array, held: Array, x: Array) -> Data:
        model, level = self.about["model"], self.about["level"]
        if model == "logit":
            return {"y": held + logit(level) + logit(ndtr(error)) > 0, "family": "logit"}
        if model == "trials":
            trials = rng.integers(5, 150, len(x))
            y = rng.binomial(trials, expit(held + logit(level) + self.about["share"] * error))
            return {"y": y, "trials": trials, "family": "logit"}
        if model == "poisson":
            exposure = rng.uniform(0.5, 2, len(x))
            y = rng.poisson(4 * level * exposure * np.exp(held + 0.6 * error))
            return {"y": y, "exposure": exposure, "family": "poisson"}
        if model == "instruments":
            strength = level**2
            confounded = strength * x + 0.6 * error + 0.6 * rng.normal(size=len(x))
            return {"y": held + error, "x": confounded, "instruments": x}
        y = held + np.expm1(level * error) / level
        return {"y": y} | ({"quantile": level} if model == "quantile" else {})


def _groups(rng: Generator, count: int, n: int) -> Array:
    sizes = rng.lognormal(0, 0.6, count)
    return rng.choice(count, n, p=sizes / sizes.sum())


def _dependence(rng: Generator, kind: str, n: int) -> Data:
    days = rng.integers(120, 300)
    if kind == "clusters":
        return {"cluster": _groups(rng, rng.integers(50, 150), n)}
    if kind == "two-way":
        return {"cluster": np.column_stack([_groups(rng, 70, n), _groups(rng, 60, n)])}
    if kind == "irregular times":
        return {"time": rng.uniform(0, n / rng.uniform(1, 3), n)}
    if kind == "bursts":
        return {"time": rng.integers(days, size=n) + rng.uniform(0, log_uniform(rng, 1e-3, 0.4), n)}
    if kind == "panel":
        return {"time": 1.0 * rng.integers(days, size=n), "cluster": _groups(rng, 70, n)}
    return {}


@cache
def mixed_design(seed: int, number: int) -> MixedDesign:
    """Every 36 designs in a row hold each model with each dependence."""
    rng = np.random.default_rng([seed, number])
    model, dependence = MODELS[number % 6], DEPENDENCES[number // 6 % 6]
    few_rows = model == "trials" and dependence == "none"
    n = round(log_uniform(rng, 30, 300) if few_rows else log_uniform(rng, 600, 1500))
    given = _dependence(rng, dependence, n)
    if rng.random() < 0.4:
        given["fixed_effects"] = _groups(rng, rng.integers(3, max(n // 50, 4)), n)
    along_time = "time" in given and model != "instruments" and rng.random() < 0.5
    about = {
        "model": model,
        "dependence": dependence,
        "weights": pick(rng, WEIGHTS),
        "function": "shape_test" if model == "instruments" else pick(rng, FUNCTIONS),
        "x": "time" if along_time else "normal",
        "n": n,
        "share": round(rng.uniform(0.1, 0.5), 2),
        # The chance, the quantile or the skewness, or the root of the instrument's strength.
        "level": round(rng.uniform(0.2, 0.85), 2),
    }
    return MixedDesign(about, pick(rng, SHAPES), given)
