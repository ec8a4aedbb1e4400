# %% [markdown]
# # Planning a study by simulation
#
# Suppose that we will survey men as the 1988 Current Population Survey did, and want to show that
# wages fall late in a career. How many must we ask? We draw samples from that survey, and count
# how often each test rejects "increasing".

# %%
from functools import partial

import numpy as np
import pandas as pd

import pyshape
from pyshape.study import rejection_rates

cps = pyshape.datasets.load_cps1988()
log_wage, experience = np.log(cps["wage"].to_numpy()), cps["experience"].to_numpy()
education = cps["education"].to_numpy()

# %% [markdown]
# The simulator takes a generator and returns the arguments of a test. With `shuffle`, wages are
# unrelated to experience, so the shape is true and every rejection is false.


# %%
def survey(rng, n, shuffle=False):
    rows = rng.integers(len(log_wage), size=n)
    x = rng.permutation(experience[rows]) if shuffle else experience[rows]
    return {"y": log_wage[rows], "x": x, "controls": education[rows]}


tests = {
    "shape_test": partial(pyshape.shape_test, n_boot=199),
    "multiscale_test": partial(pyshape.multiscale_test, n_boot=199),
}
plan = partial(rejection_rates, shape="increasing", tests=tests, samples=100, rng=1, progress=False)

# %% [markdown]
# ## First the false rejections, then the power
#
# A hundred samples keep this quick; the standard errors show that a real plan needs thousands.
# For a long run, pass `checkpoint=` so that it can be stopped and resumed.

# %%
print(plan(partial(survey, n=1000, shuffle=True)))

power = pd.concat({n: plan(partial(survey, n=n)) for n in (250, 1000, 4000)}, names=["n"])
print(power.droplevel(1))

# %% [markdown]
# A thousand men are far too few, and four thousand are enough. The two tests then agree, because
# `shape_test` leaves the verdict to the multiscale test once a smooth fit may miss a feature.
