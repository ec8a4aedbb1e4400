"""Test the wage profile in the 1988 Current Population Survey, and write the plot."""

from pathlib import Path

import numpy as np

import pyshape

cps = pyshape.datasets.load_cps1988()
cps["log wage"] = np.log(cps["wage"])
controls = "education + ethnicity + smsa + region + parttime"

for shape in ("concave", "increasing"):
    result = pyshape.shape_test("log wage", "experience", shape, data=cps, controls=controls, rng=1)
    print(result, end="\n\n")

path = Path("output/wage-profile.png")
path.parent.mkdir(exist_ok=True)
result.plot().figure.savefig(path, dpi=130)
print(f"The plot is in {path}")
