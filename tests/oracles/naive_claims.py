"""`describe_shape`, `u_shape_test` and `shape_fit` from the manual, with no code of pyshape's."""

from functools import partial
from itertools import combinations

import naive
import naive_shapes
import numpy as np
from scipy import stats
from scipy.optimize import linprog, nnls


def sample_within(region, data, x, **columns):
    rows = data[data[x].between(*region)] if region else data
    return naive.read_sample(data=rows, x=x, **columns)


class Cells:
    def __init__(self, region, hc, multipliers, n_boot, alpha, rng, **columns):
        self.sample = sample = sample_within(region, **columns)
        found = naive.cell_means(sample, None, hc)
        self.rows, self.centres, self.masses, linear, self.influence, size = found
        self.means, self.count, self.hc = linear @ sample.y, len(linear), hc
        self.noise = naive.bootstrap(self.influence, multipliers, n_boot, rng)
        self.units = np.array([naive.units_worth(sample, cell) for cell in self.rows])
        self.left = max(1 - size / self.units.sum(), 0.5)
        self.fields = naive.curve_and_band(self.means, self.noise, alpha, self.units)

    def ends(self, first, last):
        return self.sample.x[self.rows[first]].min(), self.sample.x[self.rows[last]].max()

    def handicap(self, width):
        return 1 + 0.35 * np.sqrt(2 * np.log(self.count / width))

    def ratio(self, first, last, degree, handicap=None):
        """The observed ratio, and then its draws."""
        run, width = slice(first, last + 1), last + 1 - first
        weights, units = np.sqrt(self.masses[run]), self.units[run]
        contrast = np.polyfit(self.centres[run], np.eye(width), degree, w=weights)[0]
        handicap = handicap or self.handicap(width)
        variances = np.sum(self.influence[:, run] ** 2, axis=0)
        parts = contrast**2 * variances
        whole = naive.units_worth(self.sample, self.rows[run].any(axis=0))
        df = self.left * min(parts.sum() ** 2 / np.sum(parts**2 / units), whole)
        student = stats.t.ppf(stats.norm.cdf(2 * handicap), df) / (2 * handicap)
        pooled = variances @ units**2 / units.sum() * np.sum(contrast**2 / units)
        wider = max(student, np.sqrt(pooled / parts.sum())) * self.left ** (0.5 * (self.hc == 3))
        values = np.r_[self.means[run] @ contrast / wider, self.noise[:, run] @ contrast]
        return values / np.linalg.norm(self.influence[:, run] @ contrast) / handicap

    def all_ratios(self, degree):
        pairs = combinations(range(self.count), 2)
        return {(a, b): self.ratio(a, b, degree) for a, b in pairs if b - a >= degree}


def pvalue(statistic, draws):
    return (1 + np.sum(draws >= statistic)) / (len(draws) + 1)


def describe_shape(**options):
    cells = Cells(**options)
    return cells.fields | {"grid": cells.centres}


def statements(cells, alpha):
    """The p-values, and the shortest ranges for each feature."""
    slopes, bends = cells.all_ratios(1), cells.all_ratios(2)
    draws = np.abs([*slopes.values(), *bends.values()])[:, 1:].max(axis=0)
    pvalues, ranges = {}, []
    for feature, shape, ratios, sign in (
        ("rises", "decreasing", slopes, 1),
        ("falls", "increasing", slopes, -1),
        ("bends up", "concave", bends, 1),
        ("bends down", "convex", bends, -1),
    ):
        each = {run: pvalue(sign * values[0], draws) for run, values in ratios.items()}
        pvalues[shape], shown = min(each.values()), [run for run in each if each[run] <= alpha]
        ranges += [
            (feature, *cells.ends(a, b))
            for a, b in shown
            if sum(a <= c and d <= b for c, d in shown) == 1
        ]
    pvalues["linear"] = min(pvalues["convex"], pvalues["concave"])
    return pvalues | {"constant": min(pvalues.values())}, ranges


def u_shape_test(shape, **options):
    cells = Cells(**options)
    last, largest = cells.count - 1, {}
    anchored = [[(0, k) for k in range(1, last)], [(k, last) for k in range(1, last)]]
    for end, runs in enumerate(anchored):
        handicaps = [cells.handicap(min(b - a + 1, 3 * (cells.count - b + a))) for a, b in runs]
        ratios = np.array([cells.ratio(*run, 1, h) for run, h in zip(runs, handicaps, strict=True)])
        for slope in (1, -1):
            slack = slope * ratios[:, 0] + np.sqrt(np.log(cells.sample.n)) / np.array(handicaps)
            draws = slope * ratios[:, 1:] + np.minimum(slack, 0)[:, None]
            largest[end, slope] = np.max(slope * ratios[:, 0]), draws.max(axis=0)

    def doubt(bend):
        return np.clip(1.5 - bend, 0, 1)

    def arm(end, slope, bend):
        statistic, draws = largest[end, slope]
        if shape != "either":
            return pvalue(statistic, draws)
        rival = largest[1 - end, slope][1]
        worst = [
            np.maximum(draws - doubt(true + bend[1:]), rival - doubt(-true - bend[1:]))
            for true in [-99, *np.arange(-4, 4.1, 0.5), 99]
        ]
        return max(pvalue(statistic - doubt(bend[0]), draws) for draws in worst)

    bend = cells.ratio(0, last, 2)
    each = {"inverted-u": max(arm(0, 1, -bend), arm(1, -1, -bend))}
    each["u"] = max(arm(0, -1, bend), arm(1, 1, bend))
    return cells.fields | {"pvalue": each.get(shape, min(each.values()))}


def peak_interval(cells, alpha):
    """Try a peak at the middle of every cell and of every gap."""
    slopes, edges = cells.all_ratios(1), np.ravel([cells.ends(k, k) for k in range(cells.count)])
    kept = []
    for place in range(len(edges) - 1):
        peak = edges[place : place + 2].mean()
        wrong = [-values for (_, b), values in slopes.items() if edges[2 * b + 1] <= peak]
        wrong += [values for (a, _), values in slopes.items() if edges[2 * a] >= peak]
        worst = np.maximum(np.max(wrong, axis=0), 0)
        kept += list(edges[place : place + 2]) * bool(pvalue(worst[0], worst[1:]) > alpha)
    return min(kept), max(kept)


def reach(rows, band):
    """The least and the greatest value at each point, of functions in the cone and the band."""
    solve = partial(linprog, A_ub=-rows, b_ub=np.zeros(len(rows)), bounds=band.T)
    ends = [[solve(sign * unit) for unit in np.eye(len(band.T))] for sign in (1, -1)]
    if not ends[0][0].success:
        return band
    return np.array([[found.fun for found in side] for side in ends]) * [[1], [-1]]


def shape_fit(shape, degree, knots, grid, region, hc, multipliers, n_boot, alpha, rng, **columns):
    """Up to degree 2, a shape holds everywhere if it holds at, or just after, each knot."""
    sample = sample_within(region, **columns)
    basis = naive.spline(sample.x, knots, degree)
    points = naive.grid_points(sample.x, grid, region and (sample.x.min(), sample.x.max()))
    (order, sign), breaks = naive_shapes.ORDER_AND_SIGN[shape], np.unique(basis.t)
    design, root = np.c_[basis(sample.x), sample.controls], np.sqrt(sample.weights)
    rows = np.pad(sign * basis(breaks, order), [(0, 0), (0, sample.controls.shape[1])])
    q, r = np.linalg.qr(root[:, None] * design)
    target, polar = q.T @ (root * sample.y), -(rows @ np.linalg.inv(r)).T
    solved = np.linalg.solve(r, target - polar @ nnls(polar, target)[0])
    estimate = basis(points) @ solved[: len(basis.c)]

    to_coefficients, _, residuals = naive.regress(sample, basis(sample.x), hc)
    linear = basis(points) @ to_coefficients
    noise = naive.bootstrap(naive.influences(sample, linear, residuals), multipliers, n_boot, rng)
    worth = 1 / (linear**2 @ (sample.weights.mean() / sample.weights))
    df = np.clip(worth / 2, 2, (sample.unit.max() + 1) / np.sqrt(len(basis.c)))
    band = naive.curve_and_band(linear @ sample.y, noise, alpha, df)["band"]
    lower, upper = reach(naive_shapes.inequalities(shape, points), band)
    return {
        "estimate": estimate,
        "band": np.array([np.minimum(lower, estimate), np.maximum(upper, estimate)]),
        "grid": points,
    }
