"""Describe and test the wage profile in the 1988 Current Population Survey, and write the plots."""

from pathlib import Path

import numpy as np

import pyshape

cps = pyshape.datasets.load_cps1988()
cps["log wage"] = np.log(cps["wage"])
options = {"data": cps, "controls": "education + ethnicity + smsa + region + parttime", "rng": 1}

description = pyshape.describe_shape("log wage", "experience", **options)
print(description, end="\n\n")

for shape in ("concave", "increasing"):
    result = pyshape.shape_test("log wage", "experience", shape, **options)
    print(result, end="\n\n")

folder = Path("output")
folder.mkdir(exist_ok=True)
for name, shown in (("wage-shape.png", description), ("wage-profile.png", result)):
    shown.plot().figure.savefig(folder / name, dpi=130)
    print(f"A plot is in {folder / name}")
