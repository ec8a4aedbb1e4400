"""The manual's test of a density in plain NumPy, for basic shapes, with no code of pyshape's."""

import naive
import naive_shapes as shapes
import numpy as np
from scipy import stats


def possible_edges(x, step, discrete):
    if discrete:
        return np.arange(x.min() - 0.5, x.max() + 1)
    values = np.unique(x if step == "auto" else np.round(x / step) * step)
    return (values[1:] + values[:-1]) / 2


def bin_edges(x, edges):
    below = np.array([np.sum(x < edge) for edge in edges])
    rows, cuts = below[-1] - below[0], range(len(edges))
    count = max(min(rows // 6, int(2 * np.sqrt(rows)), 96), 4)
    if len(edges) - 1 > count:
        places = (below - below[0]) / rows + (edges - edges[0]) / np.ptp(edges)
        cuts = [np.abs(places - target).argmin() for target in np.linspace(0, 2, count + 1)]
    kept = [0]
    for cut in cuts:
        if below[cut] - below[kept[-1]] >= 5 and below[-1] - below[cut] >= 5:
            kept.append(cut)
    return edges[[*kept, -1]]


def density_test(
    x, shape, region, step, discrete, hc, gamma, multipliers, n_boot, alpha, rng, **columns
):
    sample = naive.read_sample(x, x, **columns)
    edges = possible_edges(sample.x, step, discrete)
    if region:
        edges = edges[(edges >= region[0]) & (edges <= region[1])]
    edges = bin_edges(sample.x, edges)
    widths, centres = np.diff(edges), (edges[1:] + edges[:-1]) / 2
    each = ((sample.x[:, None] > edges[:-1]) & (sample.x[:, None] < edges[1:])) / widths
    weights = sample.weights / sample.weights.sum()
    heights, sizes = weights @ each, np.bincount(sample.unit, weights)
    influence = np.eye(len(sizes))[:, sample.unit] @ (weights[:, None] * (each - heights))
    influence /= (1 - sizes[:, None]) ** {2: 0.5, 3: 1, "auto": 1}.get(hc, 0)
    influence *= np.sqrt(len(sizes) / (len(sizes) - 1)) if hc == 1 else 1
    deviations = naive.bootstrap(influence, multipliers, n_boot, rng)
    df = (1 / (sizes @ sizes)) - 1
    ridge = np.linalg.norm(influence, axis=0) * np.sqrt(3 / df) * bool(columns["cluster"])
    deviations += ridge * np.random.default_rng([rng, 1]).standard_normal(deviations.shape)
    influence = np.vstack([influence, np.diag(ridge)])

    (degree, sign), ratios, noise = shapes.ORDER_AND_SIGN[shape], [], []
    for first, last in zip(*np.triu_indices(len(widths), degree), strict=True):
        stride = max(power for power in (1, 2, 4, 8, 16) if power <= max((last + 1 - first) / 4, 1))
        if first % stride or ((last + 1) % stride and last + 1 < len(widths)):
            continue
        run, roots = slice(first, last + 1), np.sqrt(widths[first : last + 1])
        contrast = sign * np.polyfit(centres[run], np.eye(len(roots)), degree, w=roots)[0]
        null = np.polyval(np.polyfit(centres[run], heights[run], degree - 1, w=roots), centres[run])
        squares = contrast**2 / widths[run]
        moved = 1 / 3 + 2 / 3 * (squares @ np.maximum(null, 0)) / (squares @ heights[run])
        handicap = 1 + 0.15 * np.sqrt(2 * np.log(len(widths) / len(roots)))
        student = stats.t.ppf(stats.norm.cdf(2 * handicap), df) / (2 * handicap)
        scaled = contrast / np.linalg.norm(influence[:, run] @ contrast) / handicap
        ratios.append(heights[run] @ scaled / student / np.sqrt(moved))
        noise.append(deviations[:, run] @ scaled)
    ratios, noise = np.array(ratios), np.transpose(noise)
    tau = naive.quantile(np.abs(noise).max(axis=1), 1 - naive.tail(gamma, sample.n))
    kappa = np.sqrt(np.mean(noise**2)) / np.log(sample.n) / tau
    draws = np.maximum(-(noise + kappa * np.maximum(ratios, 0)).min(axis=1), 0)
    band = naive.curve_and_band(heights, deviations, alpha, df)["band"]
    return naive.decide(max(-ratios.min(), 0), draws, alpha) | {
        "grid": centres,
        "estimate": heights,
        "band": np.minimum(heights * np.exp(band / heights - 1), 1 / widths),
        "kappa": kappa,
    }
