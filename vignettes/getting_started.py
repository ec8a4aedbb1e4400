# %% [markdown]
# # Getting started
#
# Theory says that log wages rise with experience at a falling rate. We check both claims on
# 28,155 men in the March 1988 Current Population Survey.

# %%
from pathlib import Path

import numpy as np

import pyshape

Path("output").mkdir(exist_ok=True)
cps = pyshape.datasets.load_cps1988()
cps["log wage"] = np.log(cps["wage"])
model = {"data": cps, "controls": "education + ethnicity + smsa + region + parttime", "rng": 1}

# %% [markdown]
# ## One test
#
# The shape is the null hypothesis, so a small p-value is evidence against it.

# %%
increasing = pyshape.shape_test("log wage", "experience", "increasing", **model)
print(increasing)
increasing.plot().figure.savefig("output/getting-started-fit.png")

# %% [markdown]
# Wages fall late in a career. The second kind of plot shows how far the statistic lies beyond
# what noise alone produces.

# %%
increasing.plot("bootstrap").figure.savefig("output/getting-started-bootstrap.png")

# %% [markdown]
# ## Other shapes and ranges
#
# Over the first 25 years the profile passes as both increasing and concave. Passing is not
# proof: it means that any violation is too small for these data to show.

# %%
early = pyshape.shape_test("log wage", "experience", "increasing+concave", region=(1, 25), **model)
print(early)

# %% [markdown]
# ## Where does the shape fail?
#
# The multiscale test fits no smooth curve. It names ranges on which wages fall, and with 95%
# confidence all of them are right.

# %%
located = pyshape.multiscale_test("log wage", "experience", "increasing", **model)
print(located.intervals)
located.plot().figure.savefig("output/getting-started-multiscale.png")
