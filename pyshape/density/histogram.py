"""A histogram. Its heights are averages of the density, which keep the density's shape."""

from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array, Grid, Rows, blocks
from pyshape.density.atoms import Atoms, find_atoms
from pyshape.density.rounding import Rounding
from pyshape.dependence import noise_of
from pyshape.dependence.influences import Block, Influences
from pyshape.dependence.units import overlaps
from pyshape.errors import InputError, SolverError
from pyshape.estimators.cells import Cells, FittedOnCells
from pyshape.estimators.fitted import FitOptions
from pyshape.inputs.sample import Sample
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import Null
from pyshape.shapes.shape import Shape

# n rows get min(n / 6, 2√n, 96) bins. Finer ones would add time, and little power.
_ROWS_PER_BIN, _BINS_PER_ROOT, _MOST_BINS = 6, 2, 96
_FEWEST_ROWS_PER_BIN = 5  # Enough for the log of a count to be nearly normal.
# Our own guard: with G clusters each variance gains 3 / (G - 1) of itself. Their covariance has
# too low a rank, which would make the draws' maxima too small.
_CLUSTER_RIDGE = 3


@dataclass(frozen=True, kw_only=True)
class Histogram(FittedOnCells):
    """The coefficients are the bins' shares of the sample, and a cell's mass is its width."""

    bin_rows: Array
    atoms: Atoms
    degrees_of_freedom: float
    """G - 1, for Kish's (1965) effective number G = (Σw)² / Σw² of rows or clusters."""


def fit_histogram(sample: Sample, options: FitOptions, rounding: Rounding) -> Histogram:
    (x,) = sample.x
    edges = _bin_edges(rounding, options.domain[0].bounds)
    if (count := len(edges) - 1) < 2:
        rounded = advice = ""
        if not rounding.is_discrete:
            advice = " Its lowest and highest value count only with `discrete`."
            if step := rounding.step * rounding.grain:
                rounded = f", which seems rounded to multiples of {step:g},"
        raise InputError(
            f"Too few values: the tested range of {x.name!r}{rounded} cannot be cut into two bins "
            f"with {_FEWEST_ROWS_PER_BIN} rows each.{advice}"
        )
    members = _Members(sample, rounding, edges)
    widths, edges_of_x = np.diff(edges) * rounding.grain, edges * rounding.grain
    centres = edges_of_x[:-1] + widths / 2
    every = np.ones(count, bool)
    bin_rows, atoms = np.diff(rounding.rows_below(edges)), find_atoms(sample, rounding, edges)
    units = float(sample.size) ** 2 / overlaps(sample, np.zeros(sample.nobs, np.int8)).item()
    degrees = max(units - 1, 1.0)

    def added_variances(_: Influences, own: Array) -> Array | None:
        extra = own * (_CLUSTER_RIDGE / degrees if sample.clusters else 0.0)
        if atoms.variances is not None:
            extra += atoms.variances * (members.shares / bin_rows) ** 2
        return extra if extra.any() else None

    influences = Influences(
        sample,
        bread=np.eye(count) / sample.size,
        block=members.block,
        width=count + 4,
        curve_rank=1,
        degrees_of_freedom=sample.size - 1,
        residual_spread=1.0,
        added_variances=added_variances,
        quick_covariance=None if sample.is_weighted else members.covariance,
    )
    return Histogram(
        cells=Cells(edges_of_x[:-1], edges_of_x[1:], centres, widths, ~every, every),
        bin_rows=bin_rows,
        atoms=atoms,
        degrees_of_freedom=degrees,
        coefficients=members.shares,
        # The heights of a discrete variable are the chances of its values.
        rows=np.diag((rounding.step * rounding.grain if rounding.is_discrete else 1) / widths),
        grid=(centres,),
        noise=noise_of(influences, options.hc),
        rate=1.0,
        net_outcome=lambda rows: x.values[rows],
        estimand="probability" if rounding.is_discrete else "density",
        settings={"bins": count, "hc": options.hc.number},
    )


def _bin_edges(rounding: Rounding, bounds: tuple[float, float] | None) -> Array:
    """Bins of whole cells, all within the bounds.

    Equal counts would blur the tails, and equal widths a peak such as that of a p-curve. So each
    bin has the same sum of its share of the rows and its share of the range.
    """
    edges = rounding.edges
    if bounds:
        reach = rounding.step / 2 + 1 if rounding.is_discrete else 0
        low, high = rounding.in_grains(np.array(bounds))
        edges = edges[(edges >= low - reach) & (edges <= high + reach)]
    if len(edges) < 2:
        return edges
    ranks = rounding.rows_below(edges)
    rows = ranks[-1] - ranks[0]
    cuts = np.arange(len(edges))
    count = max(int(min(rows / _ROWS_PER_BIN, _BINS_PER_ROOT * rows**0.5, _MOST_BINS)), 4)
    if len(edges) - 1 > count:
        places = (ranks - ranks[0]) / rows + (edges - edges[0]) / (edges[-1] - edges[0])
        cuts = np.rint(np.interp(np.linspace(0, 2, count + 1), places, cuts)).astype(int)
    kept = [0]
    for cut in cuts.tolist():
        if min(ranks[cut] - ranks[kept[-1]], ranks[-1] - ranks[cut]) >= _FEWEST_ROWS_PER_BIN:
            kept.append(cut)
    return edges[[*kept, -1]]


class _Members:
    """The bin of each row, counted from 1. A row on an edge has two, and is half in each."""

    def __init__(self, sample: Sample, rounding: Rounding, edges: Array) -> None:
        self.sample, self.count = sample, len(edges) - 1
        self.bins = np.empty((2, sample.nobs), np.int8)
        for rows in blocks(sample.nobs, 4):
            grains = rounding.in_grains(sample.x[0].values[rows])
            self.bins[0, rows] = below = edges.searchsorted(grains)
            self.bins[1, rows] = below + (edges.take(below, mode="clip") == grains)
        self.shares = self._totals(sample.weights) / sample.size
        self.middle = sample.x[0].quantiles(0.5)

    def _totals(self, weights: Array | None) -> Array:
        halves = [np.bincount(bins, weights, self.count + 2)[1:-1] for bins in self.bins]
        return (halves[0] + halves[1]) / 2

    def block(self, rows: Rows) -> Block:
        """Row i has the score wᵢ (1{i in bin} - share).

        Both of its factors carry sign(xᵢ - median), which cancels. It lets the check for serial
        correlation, which reads the residuals, see runs of rows on one side of the median.
        """
        signs = np.where(self.sample.x[0].values[rows] > self.middle, 1.0, -1.0)
        roots = np.sqrt(self.sample.weights_of(rows)) * signs
        effects = np.multiply.outer(np.pad(-self.shares, 1), roots)
        for bins in self.bins[:, rows]:
            effects[bins, np.arange(len(roots))] += roots / 2
        return Block(effects[1:-1], roots, roots[None] / np.sqrt(self.sample.size))

    def covariance(self, power: float) -> tuple[Array, Array]:
        """The multinomial covariance n (diag p - pp'), adjusted for rows on an edge and for HC."""
        size, slots = self.sample.size, self.count + 2
        pairs = np.bincount(
            self.bins[0].astype(np.intp) * slots + self.bins[1], self.sample.counts, slots**2
        )
        both = pairs.reshape(slots, slots)[1:-1, 1:-1]
        products = (both + both.T) / 4 + np.diag(self.shares * size / 2)
        centred = products - size * np.outer(self.shares, self.shares)
        return centred / (1 - 1 / size) ** (2 * power), np.empty(0, int)


def nearest_histogram(shape: Shape, grid: Grid, heights: Array, widths: Array) -> Array:
    """Minimise Σ width (h - height)². For a direction this is Grenander's (1956) estimator."""
    fits = [_projection(member, grid, heights, widths) for member in shape.members(grid)]
    return min(fits, key=lambda fit: float(widths @ (fit - heights) ** 2))


def _projection(shape: Shape, grid: Grid, heights: Array, widths: Array) -> Array:
    from pyshape.shapes.solvers.libraries import nearest

    rows = [rows for each in shape.restrictions for rows in each.rows(grid)]
    positive = [np.eye(len(widths))] if shape.restricts_bends else []
    # Heights and widths span many powers of ten, so each bin gets a unit of its own.
    units = np.sqrt(widths @ heights**2 / widths)
    matrix = np.vstack(rows + positive) * units
    matrix /= np.linalg.norm(matrix, axis=1, keepdims=True)
    try:
        return units * nearest(heights / units, matrix, np.ones(len(widths)), 2)
    except SolverError:  # Extreme tails can defeat it. The test does not depend on this curve.
        return np.maximum(Geometry(Null(shape), grid).impose(heights[None])[0], 0)
