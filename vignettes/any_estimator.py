# %% [markdown]
# # Any estimator
#
# `wald_test` needs only values on a grid and a description of their noise: a covariance matrix,
# or bootstrap deviations. Here are four estimates that pyshape did not make. This vignette
# needs statsmodels.

# %%
from pathlib import Path

import numpy as np
import statsmodels.formula.api as smf
from scipy.optimize import linprog
from scipy.stats import gaussian_kde

import pyshape

Path("output").mkdir(exist_ok=True)
rng = np.random.default_rng(1)
cps = pyshape.datasets.load_cps1988()
engel = pyshape.datasets.load_engel()

# %% [markdown]
# ## Dose coefficients
#
# One coefficient for each year of schooling. Do wages rise with every year, and at a steady or
# growing rate? Event-study coefficients work in the same way; give the omitted period an estimate
# of zero, and a row and column of zeros in the covariance.

# %%
schooled = cps[cps["education"] >= 8]
fit = smf.ols("np.log(wage) ~ 0 + C(education) + bs(experience, 5)", schooled).fit(cov_type="HC1")
doses = fit.params.filter(like="education")
cov = fit.cov_params().loc[doses.index, doses.index]
years = {"education": range(8, 19)}
for shape in ("increasing", "convex"):
    result = pyshape.wald_test(doses, shape, grid=years, cov=cov, nobs=len(schooled), rng=1)
    print(f"{shape}: p = {result.pvalue}")
result.plot().figure.savefig("output/any-estimator-doses.png")

# %% [markdown]
# ## Instrumental variables
#
# Simulated demand falls with price, but price also responds to demand, so least squares finds a
# rising curve. Two-stage least squares on a cubic uses a cost shifter. The covariance on the grid
# is singular (4 coefficients, 25 points), which is fine.

# %%
n = 5000
cost, shock = rng.uniform(-1, 1, n), rng.normal(size=n)
price = cost + 0.4 * shock
quantity = -0.5 * price + 2 * shock + 0.5 * rng.normal(size=n)

instruments = np.vander(cost, 6)
projected = instruments @ np.linalg.lstsq(instruments, np.vander(price, 4), rcond=None)[0]
influence = np.linalg.pinv(projected)
coefficients = influence @ quantity
scores = influence * (quantity - np.vander(price, 4) @ coefficients)

prices = np.linspace(-1, 1, 25)
basis = np.vander(prices, 4)
cov = basis @ scores @ scores.T @ basis.T
instrumented = pyshape.wald_test(
    basis @ coefficients, "decreasing", grid=prices, cov=cov, nobs=n, rng=1
)
naive = pyshape.shape_test(quantity, price, "decreasing", rng=1)
print(f"decreasing: p = {instrumented.pvalue} with instruments, {naive.pvalue} without")

# %% [markdown]
# ## A quantile regression
#
# Is median food spending increasing and concave in income? We resample households. Each row of
# `deviations` is a bootstrap estimate **minus the estimate**.

# %%
incomes = np.linspace(500, 1500, 21)


def median_curve(households):
    basis = np.vander(households["income"] / 1000, 4)
    # Least absolute deviations, by its dual: the multipliers are the coefficients.
    solved = linprog(-households["foodexp"], A_eq=basis.T, b_eq=np.zeros(4), bounds=(-1, 1))
    return np.vander(incomes / 1000, 4) @ -solved.eqlin.marginals


estimate = median_curve(engel)
draws = np.array(
    [median_curve(engel.sample(frac=1, replace=True, random_state=rng)) for _ in range(199)]
)
print(
    pyshape.wald_test(
        estimate,
        "increasing+concave",
        grid={"income": incomes},
        deviations=draws - estimate,
        nobs=len(engel),
    )
)

# %% [markdown]
# ## A density
#
# Does the density of income fall from 350 francs on, or only from 800? This uses the projection
# test (`norm=2`). Smoothing bias is yours to control: we halve the usual bandwidth.

# %%
income = engel["income"].to_numpy()
for start in (350, 800):
    points = np.linspace(start, 2000, 30)
    samples = [income, *rng.choice(income, (499, len(income)))]
    densities = np.array([gaussian_kde(s, 0.5 * len(s) ** -0.2)(points) for s in samples])
    deviations = densities[1:] - densities[0]
    result = pyshape.wald_test(
        densities[0], "decreasing", grid=points, deviations=deviations, nobs=len(income), norm=2
    )
    print(f"decreasing from {start}: p = {result.pvalue}")
