"""False rejections of a flat quantile in many small groups. Writes a table of docs/models.md."""

import math
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from pages import fill, markdown
from scipy import stats

import pyshape

SAMPLES, ROWS_PER_GROUP, SEED = 400, 25, 7
LAWS = {"normal": stats.norm(), "exponential": stats.expon()}
DESIGNS = [
    ("normal", 1, 0.5, 500),
    ("exponential", 3, 0.5, 500),
    ("normal", 3, 0.9, 56),
    ("normal", 3, 0.9, 250),
    ("normal", 3, 0.9, 500),
]


def one_sample(law: str, growth: int, q: float, groups: int, sample: int) -> tuple[bool, bool]:
    """Whether it rejects, and whether it warns of the effects."""
    rng = np.random.default_rng([SEED, sample])
    group = np.arange(groups).repeat(ROWS_PER_GROUP)
    x, ranks = rng.uniform(size=(2, len(group)))
    errors = (1 + (growth - 1) * x) * (LAWS[law].ppf(ranks) - LAWS[law].ppf(q))
    y = rng.normal(size=groups)[group] + errors
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyshape.PyshapeWarning)
        result = pyshape.shape_test(
            y, x, "decreasing", quantile=q, fixed_effects=group, n_boot=199, rng=rng
        )
    return result.reject, any("fixed effects" in warning for warning in result.warnings)


def main() -> None:
    rows = []
    for law, growth, q, groups in DESIGNS:
        runs = (delayed(one_sample)(law, growth, q, groups, j) for j in range(SAMPLES))
        rejected, warned = np.mean(Parallel(-1)(runs), axis=0)
        r = groups / math.sqrt(groups * ROWS_PER_GROUP * q * (1 - q))
        rows.append((law, growth, f"{q:g}", groups, f"{r:.1f}", rejected, warned))
        print(*rows[-1], flush=True)
    columns = ["errors", "spread grows by", "quantile", "groups", "r", "rejected", "warned"]
    fill("models.md", {"small-groups": markdown(pd.DataFrame(rows, columns=columns))})


if __name__ == "__main__":
    main()
