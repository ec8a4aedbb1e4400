"""The manual's formulas in plain NumPy, for one continuous regressor, with no code of pyshape's.

Each function takes the arguments of its public namesake, and returns the fields of the result
that it can vouch for. Random numbers are drawn in pyshape's order, so the answers are the same.
"""

from itertools import pairwise
from types import SimpleNamespace

import naive_shapes as shapes
import numpy as np
from scipy import stats
from scipy.interpolate import BSpline
from scipy.linalg import sqrtm


def quantile(values, share):
    return np.sort(values)[int(np.ceil(share * len(values) - 1e-9)) - 1]


def decide(statistic, draws, alpha):
    return {
        "statistic": statistic,
        "draws": draws,
        "pvalue": (1 + np.sum(draws >= statistic)) / (len(draws) + 1),
        "critical_value": quantile(np.append(draws, np.inf), 1 - alpha),
    }


def curve_and_band(values, deviations, alpha, df=np.inf):
    errors = np.sqrt(np.mean(deviations**2, axis=0))
    z = quantile(np.abs(deviations / errors).max(axis=1), 1 - alpha)
    reach = errors * stats.t.ppf(stats.norm.cdf(z), df)
    return {"estimate": values, "band": np.array([values - reach, values + reach])}


def draw_multipliers(law, rng, size):
    generator, root = np.random.default_rng(rng), np.sqrt(5)
    if law == "gaussian":
        return generator.standard_normal(size)
    low, high = {"rademacher": (-1, 1), "mammen": ((1 - root) / 2, (1 + root) / 2)}[law]
    return np.where(generator.random(size, dtype=np.float32) < high / (high - low), low, high)


def read_sample(
    y,
    x,
    data,
    controls=None,
    fixed_effects=None,
    weights=None,
    counts=None,
    cluster=None,
    time=None,
):
    assert time is None, "Its draws are Gaussian; `long_run_covariance` has its formula."
    data = data.loc[data.index.repeat(data[counts])] if counts else data
    n = len(data)
    w = data[weights].to_numpy() if weights else np.ones(n)
    held = data[controls or []].to_numpy(float)
    for name in fixed_effects or []:
        held = np.c_[held, data[name].to_numpy()[:, None] == np.unique(data[name])[1:]]
    return SimpleNamespace(
        n=n,
        y=data[y].to_numpy(),
        x=data[x].to_numpy(),
        weights=w,
        controls=held - np.average(held, axis=0, weights=w),
        unit=np.unique(data[cluster], return_inverse=True)[1] if cluster else np.arange(n),
    )


def regress(sample, basis, hc):
    """Matrices that turn y into the basis coefficients and into y net of controls; residuals."""
    design, root = np.c_[basis, sample.controls], np.sqrt(sample.weights)
    solver = np.linalg.pinv(root[:, None] * design) * root
    hat, residuals = design @ solver, sample.y - design @ solver @ sample.y
    units, power = sample.unit.max() + 1, {2: -0.5, 3: -1, "auto": -1}.get(hc)
    if hc == 1:
        residuals *= np.sqrt(units / (units - 1) * (sample.n - 1) / (sample.n - len(solver)))
    elif power and units == sample.n:
        residuals *= (1 - np.diag(hat)) ** power
    elif power:
        for rows in (sample.unit == unit for unit in range(units)):
            own = root[rows, None] * hat[np.ix_(rows, rows)] / root[rows]
            values, vectors = np.linalg.eigh(np.eye(rows.sum()) - own)
            scaled = vectors.T @ (root * residuals)[rows]
            residuals[rows] = vectors @ (values**power * scaled) / root[rows]
    size = basis.shape[1]
    return solver[:size], np.eye(sample.n) - sample.controls @ solver[size:], residuals


def influences(sample, linear, residuals):
    """What each row or cluster adds to the error of ``linear @ y``."""
    return np.eye(sample.unit.max() + 1)[:, sample.unit] @ (linear * residuals).T


def long_run_covariance(influence, times, lags, cluster=None):
    """Every two rows count by Bartlett's weight of their distance, or in full within a cluster."""
    weights = np.maximum(1 - np.abs(times - times[:, None]) / (lags + 1), 0)
    if cluster is not None:
        weights[cluster == cluster[:, None]] = 1
    return influence.T @ weights @ influence


def bootstrap(influence, multipliers, n_boot, rng):
    if isinstance(multipliers, str):
        multipliers = draw_multipliers(multipliers, rng, (len(influence), n_boot)).T
    return multipliers @ influence


def spline(x, knots="auto", degree=None):
    knots, degree = int(len(x) ** 0.2) if knots == "auto" else knots, degree or 3
    breaks = np.pad(np.quantile(x, np.linspace(0, 1, knots + 2)), degree, mode="edge")
    return BSpline(breaks, np.eye(knots + degree + 1), degree)


def grid_points(x, grid, region):
    return grid if np.ndim(grid) else np.linspace(*region or np.quantile(x, [0.05, 0.95]), grid)


def local_linear(sample, points, bandwidth):
    def row(point):
        root = np.sqrt(sample.weights * np.exp(-0.5 * ((sample.x - point) / bandwidth) ** 2))
        return np.linalg.pinv(np.c_[root, root * (sample.x - point)])[0] * root

    return np.array([row(point) for point in points])


def tail(gamma, n):
    return {None: 0.01 / np.log(n), "1/n": 1 / n}.get(gamma, gamma)


def wald_test(
    estimate, shape, grid, nobs, norm, functional, standardize, gamma, alpha,
    deviations=None, cov=None, rate=None, c=None, n_boot=None, rng=None,
):  # fmt: skip
    if deviations is None:
        deviations = draw_multipliers("gaussian", rng, (n_boot, len(cov))) @ sqrtm(cov)
    rate, c = rate or np.sqrt(nobs), c or 1 / np.log(nobs)
    phi, impose = shapes.functional_and_operator(shape, grid, norm, functional)
    noise, restricted = rate * deviations, impose(estimate)
    tau = quantile([shapes.size(draw, grid, norm) for draw in noise], 1 - tail(gamma, nobs))
    kappa = rate * c * (np.sqrt(np.mean(noise**2)) if standardize else 1) / tau
    draws = np.array([phi(draw + kappa * restricted) for draw in noise])
    return {
        **decide(rate * phi(estimate), draws, alpha),
        **curve_and_band(estimate, deviations, alpha),
        "grid": grid,
        "restricted": restricted,
        "kappa": kappa,
    }


def shape_test(
    shape, estimator, degree, knots, bandwidth, grid, region, norm, functional, hc, standardize,
    gamma, multipliers, n_boot, alpha, rng, **columns,
):  # fmt: skip
    sample = read_sample(**columns)
    basis, points = spline(sample.x, knots, degree), grid_points(sample.x, grid, region)
    to_coefficients, to_net, residuals = regress(sample, basis(sample.x), hc)
    if estimator == "series":
        linear, rate = basis(points) @ to_coefficients, np.sqrt(sample.n / len(to_coefficients))
    else:
        linear = local_linear(sample, points, bandwidth) @ to_net
        rate = np.sqrt(sample.n * bandwidth / np.ptp(sample.x))
    deviations = bootstrap(influences(sample, linear, residuals), multipliers, n_boot, rng)
    options = (norm, functional, standardize, gamma, alpha)
    return wald_test(linear @ sample.y, shape, points, sample.n, *options, deviations, rate=rate)


def clr_test(
    shape, degree, knots, grid, region, directions, hc, multipliers, n_boot, alpha, rng, **columns
):
    sample = read_sample(**columns)
    basis, points = spline(sample.x, knots, degree), grid_points(sample.x, grid, region)
    to_coefficients, _, residuals = regress(sample, basis(sample.x), hc)
    influence = influences(sample, to_coefficients, residuals)
    coefficients, noise = to_coefficients @ sample.y, bootstrap(influence, multipliers, n_boot, rng)
    order, sign = shapes.ORDER_AND_SIGN[shape]
    rows = sign * basis(points, order)
    signed, errors = rows @ coefficients, np.linalg.norm(rows @ influence.T, axis=1)
    ratios = noise @ rows.T / errors
    k0 = quantile(ratios.max(axis=1), 1 - 0.1 / np.log(sample.n))
    kept = signed <= np.min(signed + k0 * errors) + 2 * k0 * errors
    curve = curve_and_band(basis(points) @ coefficients, noise @ basis(points).T, alpha)
    return decide(np.max(-signed / errors), ratios[:, kept].max(axis=1), alpha) | curve


def chetverikov_test(
    shape, selection, variance, region, gamma, multipliers, n_boot, alpha, rng, **columns
):
    sample = read_sample(**columns)
    _, to_net, residuals = regress(sample, spline(sample.x)(sample.x), hc=3)
    order, reach = np.argsort(sample.x), int(np.sqrt(sample.n))
    halves, sigma = np.diff((to_net @ sample.y)[order]) ** 2 / 2, np.abs(residuals)
    if variance != "residual":
        reach = reach if variance == "rice-local" else sample.n
        nearby = [halves[max(i - reach, 0) : i + reach].mean() for i in range(sample.n)]
        sigma[order] = np.sqrt(nearby)
    if isinstance(multipliers, str):
        multipliers = draw_multipliers(multipliers, rng, (n_boot, sample.n))

    low, high = region or (-np.inf, np.inf)
    inside = (low <= sample.x) & (sample.x <= high)
    x, widths = sample.x[inside], 0.5 ** np.arange(20)
    widths = np.ptp(x) / 2 * widths[widths >= 0.4 * (np.log(len(x)) / len(x)) ** (1 / 3)]
    kernels = np.vstack([np.maximum(1 - ((x - x[:, None]) / h) ** 2, 0) for h in widths])
    a = shapes.ORDER_AND_SIGN[shape][1] * kernels * (kernels @ np.sign(x[:, None] - x))
    a /= np.linalg.norm(a * sigma[inside], axis=1)[:, None]
    ratios, draws = a @ (to_net @ sample.y)[inside], (multipliers * sigma) @ to_net[inside].T @ a.T

    def cutoff(windows):
        return quantile(draws[:, windows].max(axis=1), 1 - gamma)

    everything = kept = np.full(len(ratios), True)
    for _ in range({"plug-in": 0, "one-step": 1, "step-down": 20}[selection]):
        kept = kept & (ratios > -cutoff(everything) - cutoff(kept))
    return decide(ratios.max(), draws[:, kept].max(axis=1), alpha)


def cell_means(sample, region, hc):
    order, cells = np.argsort(sample.x), []
    low, high = region or (-np.inf, np.inf)
    for start, stop in pairwise([0, *np.searchsorted(sample.x[order], [low, high]), sample.n]):
        count = min(max((stop - start) // 10, 4), 32) * (stop > start)
        cuts = np.linspace(start, stop + 1e-9, count + 1).astype(int)
        cells += [np.isin(np.arange(sample.n), order[a:b]) for a, b in pairwise(cuts)]
    cells = np.array(cells)
    masses = cells @ sample.weights
    centres = cells @ (sample.weights * sample.x) / masses
    sloped = [len(set(sample.unit[cell])) >= 10 for cell in cells]
    basis = np.r_[cells, (cells * (sample.x - centres[:, None]))[sloped]].T
    to_coefficients, _, residuals = regress(sample, basis, hc)
    tested = np.flatnonzero((low < centres) & (centres < high))
    linear, centres, masses = to_coefficients[tested], centres[tested], masses[tested]
    influence = influences(sample, linear, residuals)
    return cells[tested], centres, masses, linear, influence, len(to_coefficients)


def units_worth(sample, rows):
    weights = sample.weights * rows
    return weights.sum() ** 2 / np.sum(np.bincount(sample.unit, weights) ** 2)


def multiscale_test(shape, region, hc, gamma, multipliers, n_boot, alpha, rng, **columns):
    """The cell means and their noise. The reference in R goes on to the statistic."""
    sample = read_sample(**columns)
    cells, centres, masses, linear, influence, _ = cell_means(sample, region, hc)
    deviations = bootstrap(influence, multipliers, n_boot, rng)
    df = [units_worth(sample, cell) for cell in cells]

    degree, noise = shapes.ORDER_AND_SIGN[shape][0], []
    for first, last in zip(*np.triu_indices(len(cells), degree), strict=True):
        run, width = slice(first, last + 1), last + 1 - first
        contrast = np.polyfit(centres[run], np.eye(width), degree, w=np.sqrt(masses[run]))[0]
        handicap = 1 + 0.35 * np.sqrt(2 * np.log(len(cells) / width))
        error = np.linalg.norm(influence[:, run] @ contrast)
        noise.append(deviations[:, run] @ contrast / error / handicap)
    tau = quantile(np.abs(noise).max(axis=0), 1 - tail(gamma, sample.n))
    kappa = np.sqrt(np.mean(np.square(noise))) / np.log(sample.n) / tau
    return curve_and_band(linear @ sample.y, deviations, alpha, df) | {
        "grid": centres,
        "kappa": kappa,
    }
