"""Size and power of the kernel estimator beside the series, on the paper's one-regressor designs.

Writes the table of docs/kernel.md.
"""

from functools import partial

import numpy as np
import pandas as pd
from pages import fill, markdown

import pyshape
from pyshape.arrays import Array
from pyshape.study import rejection_rates
from pyshape.study.designs import NULL_CASES, curve, draw_regressors

FAMILIES = {
    "increasing": ("dip", "flat-dip"),
    "convex": ("hump", "flat-hump"),
    "increasing+convex": ("hump", "flat-hump"),
}
TESTS = {
    name: partial(pyshape.shape_test, estimator=name, n_boot=199) for name in ("kernel", "series")
}


def simulate(rng: np.random.Generator, family: str, case: str) -> tuple[Array, Array]:
    z = draw_regressors(1, 500, rng)
    return curve(family, case, z) + rng.standard_normal(500), z[0]


def main() -> None:
    rows = []
    for shape, families in FAMILIES.items():
        curves = [("dip", case) for case in NULL_CASES]
        curves += [(family, delta) for family in families for delta in ("4", "8")]
        for family, case in curves:
            design = partial(simulate, family=family, case=case)
            rates = rejection_rates(design, shape, TESTS, samples=400, rng=1, progress=False)
            name = f"{case} (true null)" if case in NULL_CASES else f"{family}, δ = {case}"
            rows.append((shape, name, *rates.rate))
            print(*rows[-1], flush=True)
    fill("kernel.md", {"rates": markdown(pd.DataFrame(rows, columns=["shape", "curve", *TESTS]))})


if __name__ == "__main__":
    main()
