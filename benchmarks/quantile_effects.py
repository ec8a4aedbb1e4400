"""False rejections of a flat quantile in many small groups. Writes a table of docs/models.md."""

import math

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from pages import fill, markdown
from scipy import stats

import pyshape

SAMPLES, ROWS_PER_GROUP, SEED = 400, 25, 7
SHAPES = ["increasing", "decreasing"]
LAWS = {"normal": stats.norm(), "exponential": stats.expon()}
DESIGNS = [
    ("normal", 1, 0.5, 500),
    ("exponential", 3, 0.5, 500),
    ("normal", 3, 0.9, 56),
    ("normal", 3, 0.9, 250),
    ("normal", 3, 0.9, 500),
]


def one_sample(law: str, growth: int, q: float, groups: int, sample: int) -> list[bool]:
    """Whether it rejects each of the shapes, and whether it warns of the effects."""
    rng = np.random.default_rng([SEED, sample])
    group = np.arange(groups).repeat(ROWS_PER_GROUP)
    x, ranks = rng.uniform(size=(2, len(group)))
    errors = (1 + (growth - 1) * x) * (LAWS[law].ppf(ranks) - LAWS[law].ppf(q))
    y = rng.normal(size=groups)[group] + errors
    table = pyshape.shape_table(y, x, SHAPES, quantile=q, fixed_effects=group, n_boot=199, rng=rng)
    return [*table.reject, "fixed effects" in table.note[0]]


def main() -> None:
    rows = []
    for law, growth, q, groups in DESIGNS:
        runs = (delayed(one_sample)(law, growth, q, groups, j) for j in range(SAMPLES))
        rates = np.mean(Parallel(-1)(runs), axis=0)
        r = groups / math.sqrt(groups * ROWS_PER_GROUP * q * (1 - q))
        rows.append((law, growth, f"{q:g}", groups, f"{r:.1f}", *rates))
        print(*rows[-1], flush=True)
    columns = ["errors", "spread grows by", "quantile", "groups", "r", *SHAPES, "warned"]
    fill("models.md", {"small-groups": markdown(pd.DataFrame(rows, columns=columns))})


if __name__ == "__main__":
    main()
