"""How often `describe_shape` and `u_shape_test` say something false, their power and their speed.

Writes the tables of docs/describe.md and docs/u-shape.md.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pages import fill, markdown
from random_designs import RandomDesign, random_design

import pyshape
from pyshape.arrays import Array

SEED, N_BOOT = 2, 199
"""The methods were developed on seed 1."""
# Each curve, with the ends of the range on which it is highest.
PEAKS: dict[str, tuple[Callable[[Array], Array], float, float]] = {
    "−2.4 (x − 0.5)²": (lambda x: -2.4 * (x - 0.5) ** 2, 0.5, 0.5),
    "−1.2 abs(x − 0.5)": (lambda x: -1.2 * abs(x - 0.5), 0.5, 0.5),
    "−4 (x − 0.7)²": (lambda x: -4 * (x - 0.7) ** 2, 0.7, 0.7),
    "min(12 x, 2.4 − 0.55 (x − 0.2))": (lambda x: np.fmin(12 * x, 2.51 - 0.55 * x), 0.2, 0.2),
    "min(5 x, 1, 5 (1 − x))": (lambda x: np.fmin(1, 2.5 - 5 * abs(x - 0.5)), 0.2, 0.8),
    "0.7 exp(−((x − 0.4) / 0.1)²)": (lambda x: 0.7 * np.exp(-100 * (x - 0.4) ** 2), 0.4, 0.4),
    "min(x, 0.85 − 8 (x − 0.85))": (lambda x: np.fmin(x, 7.65 - 8 * x), 0.85, 0.85),
}
NO_PEAKS: dict[str, Callable[[Array], Array]] = {
    "log(x + 0.01)": lambda x: np.log(x + 0.01),
    "6 min(x, 0.4)": lambda x: 6 * np.fmin(x, 0.4),
    "3 [x > 0.3]": lambda x: 3.0 * (x > 0.3),
    "4 / (1 + exp(−12 (x − 0.3)))": lambda x: 4 / (1 + np.exp(3.6 - 12 * x)),
    "−8 max(x − 0.7, 0)": lambda x: -8 * np.fmax(x - 0.7, 0),
}
FEATURES = {"rises": (1, 1), "falls": (1, -1), "bends up": (2, 1), "bends down": (2, -1)}


def true_curve(design: RandomDesign) -> tuple[Array, Array]:
    """The distinct values of x, and the mean at each, net of the controls."""
    mean = design.mean
    if "controls" in design.given:
        mean = mean - design.given["controls"] @ [2, 1, 2]
    points, first = np.unique(design.given["x"], return_index=True)
    return points, mean[first]


def has(points: Array, curve: Array, feature: str, low: float, high: float) -> bool:
    order, sign = FEATURES[feature]
    inside = (points >= low) & (points <= high)
    x, steps = points[inside], sign * np.diff(curve[inside])
    if order == 2:  # How far each point lies below the chord of its neighbours.
        steps = np.diff(steps / np.diff(x)) / (1 / np.diff(x)[1:] + 1 / np.diff(x)[:-1])
    return bool((steps > 1e-12).any())


def has_turn(points: Array, curve: Array, sign: int, low: float, high: float) -> bool:
    values = sign * curve[(points >= low) & (points <= high)]
    lowest = np.minimum.accumulate(values), np.minimum.accumulate(values[::-1])[::-1]
    return bool((values - np.maximum(*lowest) > 1e-9).any())


def false_description(design: RandomDesign, data: dict[str, Any]) -> bool:
    """A shape is ruled out only through an interval, so the intervals and turns cover it all."""
    found, truth = pyshape.describe_shape(**data), true_curve(design)
    intervals, turns = (zip(*table.values(), strict=True) for table in found.tables.values())
    true = [has(*truth, *interval[:3]) for interval in intervals]
    true += [has_turn(*truth, 1 if turn == "peak" else -1, *ends) for turn, *ends in turns]
    return not all(true)


def false_u(design: RandomDesign, data: dict[str, Any], shape: str) -> bool:
    found = pyshape.u_shape_test(**data, shape=shape)
    sign = 1 if found.direction == "inverted-u" else -1
    return found.reject and not has_turn(*true_curve(design), sign, *found.region[0])


def missed_turn(design: RandomDesign, data: dict[str, Any]) -> bool:
    """Replace the curve by a peak at a random quantile, with arms of unequal steepness."""
    rng, x = np.random.default_rng(design.about["n"]), data["x"].ravel()
    place = np.quantile(x, rng.uniform(0.15, 0.85), method="lower")
    drop = np.abs(x - place) ** rng.uniform(0.5, 2) * np.where(x < place, 1, rng.lognormal())
    points, curve = true_curve(design)
    noise = data["y"] - curve[points.searchsorted(x)]
    y = noise - design.about["height"] * drop / np.quantile(drop, 0.9)
    low, high = pyshape.u_shape_test(**data | {"y": y, "region": None}).turning_interval
    return not low <= place <= high


def rates(event: Callable[..., bool], seed: int, designs: int, samples: int) -> dict[str, Any]:
    """The rate overall, and the worst among the five worst designs, on fresh samples."""

    def rate(number: int, draws: range) -> float:
        design, events = random_design(seed, number), []
        for sample in draws:
            rng = np.random.default_rng([seed, number, sample])
            try:
                events.append(event(design, design.simulate(rng) | {"n_boot": N_BOOT, "rng": rng}))
            except pyshape.InputError:
                continue
        return float(np.mean(events)) if events else np.nan

    first = pd.Series([rate(number, range(samples)) for number in range(designs)])
    again = [rate(number, range(samples, 11 * samples)) for number in first.nlargest(5).index]
    return {"designs": designs, "samples each": samples, "rate": first.mean()} | {
        "worst design": max(again)
    }


def power(seed: int, samples: int) -> Iterator[dict[str, Any]]:
    curves = {name: (curve, np.nan, np.nan) for name, curve in NO_PEAKS.items()} | PEAKS
    for number, (name, (curve, left, right)) in enumerate(curves.items()):
        rows = []
        for sample in range(samples):
            rng = np.random.default_rng([seed, number, sample])
            x = rng.uniform(size=500)
            test = partial(pyshape.u_shape_test, curve(x) + rng.normal(size=500), x, n_boot=N_BOOT)
            peak, either = test("inverted-u", rng=rng), test(rng=rng)
            low, high = peak.turning_interval
            row = {'"inverted-u"': peak.reject, '"either"': either.reject}
            row["quadratic"] = peak.quadratic["classical_pvalue"] <= 0.05
            if name in PEAKS:
                row |= {"coverage": low <= left and right <= high, "length": high - low}
            rows.append(row)
        yield {"curve": name, **pd.DataFrame(rows).mean()}


def speed() -> Iterator[dict[str, Any]]:
    for rows in (500, 10_000, 1_000_000):
        rng = np.random.default_rng(1)
        x = rng.uniform(size=rows)
        y = np.sin(6 * x) + rng.normal(size=rows)
        calls = {"describe_shape": (), "multiscale_test": ("increasing",)}
        row: dict[str, Any] = {"rows": f"{rows:,}"}
        for name, shape in calls.items():
            times = []
            for _ in range(3 if rows > 10_000 else 15):
                start = time.process_time()
                getattr(pyshape, name)(y, x, *shape, rng=1)
                times.append(time.process_time() - start)
            row[f"{name} (ms)"] = f"{1000 * min(times):.1f}"
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["false statements", "speed", "false U", "power"]
    parser.add_argument("--parts", nargs="*", choices=parts, default=parts)
    parser.add_argument("--designs", type=int, default=150)
    parser.add_argument("--samples", type=int, default=10)
    parser.add_argument("--seed", type=int, default=SEED, help="another seed only prints")
    given = parser.parse_args()
    warnings.simplefilter("ignore", pyshape.PyshapeWarning)
    measure = partial(rates, seed=given.seed, designs=given.designs, samples=given.samples)
    for part in given.parts:
        if part == "false statements":
            table = pd.DataFrame([measure(false_description)])
        elif part == "speed":
            table = pd.DataFrame(speed())
        elif part == "false U":
            events = {
                f'a false claim with "{shape}"': partial(false_u, shape=shape)
                for shape in ("either", "inverted-u")
            } | {"the interval misses the turn": missed_turn}
            table = pd.DataFrame({"event": name} | measure(event) for name, event in events.items())
        else:
            table = pd.DataFrame(power(given.seed, 30 * given.samples))
            mean = table[table.curve.isin(PEAKS)].mean(numeric_only=True)
            table.loc[len(table)] = {"curve": "mean over the seven peaks", **mean}
        print(markdown(table), flush=True)
        if given.seed == SEED:
            fill("describe.md" if part in parts[:2] else "u-shape.md", {part: markdown(table)})


if __name__ == "__main__":
    main()
