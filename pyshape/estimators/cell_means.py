"""Cut a regressor into cells and estimate the mean of the curve in each."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from pyshape.arrays import Array, blocks, for_kernel
from pyshape.constants import FEWEST_UNITS_PER_CELL, MOST_CELLS, PERIODS_PER_CELL, ROWS_PER_CELL
from pyshape.errors import InputError, and_list
from pyshape.estimators.fitted import FitOptions, Fitted
from pyshape.estimators.regression.fit import Regression
from pyshape.estimators.splines.basis import Spline, TensorBasis
from pyshape.inputs.columns import Column
from pyshape.inputs.regressor import Regressor
from pyshape.inputs.sample import Sample


@dataclass(frozen=True)
class Cells:
    """A basis of one line per cell, whose intercept is the cell's mean.

    The slopes are never tested. They keep a steep curve out of the residuals and out of the
    coefficients of the controls.
    """

    lows: Array
    highs: Array
    centres: Array
    masses: Array
    has_slope: Array
    tested: Array
    per_row, is_means = 2, False

    @cached_property
    def mean_columns(self) -> Array:
        return np.cumsum(1 + self.has_slope) - 1

    @property
    def size(self) -> int:
        return int(self.mean_columns[-1]) + 1

    @property
    def constant(self) -> Array:
        return np.bincount(self.mean_columns).astype(float)

    def entries(self, x: Sequence[Array]) -> tuple[Array, Array]:
        cell = cell_of(x[0], self.lows)
        sloped, column = self.has_slope[cell], self.mean_columns[cell]
        values = np.array([(x[0] - self.centres[cell]) * sloped, np.ones(len(cell))])
        return values, np.array([column - sloped, column])


@dataclass(frozen=True, kw_only=True)
class CellMeans(Fitted):
    cells: Cells

    @cached_property
    def overlaps(self) -> Array:
        """For every two cells, the sum over independent units of their weights in each."""
        return self.noise.overlaps(cell_of(self.sample.x[0].values, self.cells.lows))

    @cached_property
    def units(self) -> Array:
        """Each cell's mean is as precise as that of so many equal, independent units."""
        return self.cells.masses**2 / self.overlaps.diagonal()


def fit_cell_means(sample: Sample, options: FitOptions) -> CellMeans:
    cells = _cut_cells(sample, options.domain[0].bounds)
    regression = Regression(sample, cells, options.hc)
    rows = np.eye(cells.size)[cells.mean_columns[cells.tested]]
    regression.require_determined(rows)
    if sample.controls and ((cells.lows < cells.highs) & ~cells.has_slope).any():
        # These cells cannot follow a line, so their misfit would hide controls that reproduce x.
        line = TensorBasis((Spline(np.array([cells.lows[0], cells.highs[-1]]), 1),))
        Regression(sample, line, options.hc).require_determined(np.array([[-1.0, 1.0]]))
    return CellMeans(
        cells=cells,
        coefficients=regression.coefficients,
        rows=rows,
        grid=(cells.centres[cells.tested],),
        noise=regression.noise,
        rate=1.0,
        net_outcome=regression.net_outcome,
        settings={"cells": len(rows), "hc": options.hc},
        dropped_controls=regression.solution.dropped_controls,
        warnings=regression.solution.warnings,
    )


def _cut_cells(sample: Sample, bounds: tuple[float, float] | None) -> Cells:
    """Cells of about equal counts that never split ties, nor straddle the region's ends."""
    (x,) = sample.x
    low, high = bounds or (x.low, x.high)
    ends = [0, int(x.rank(low)), int(x.rank(high, "right")), x.size]
    order = np.argsort(x.values) if sample.groupings else None
    clusters = [column.values[order] for column in sample.groupings]
    fewest = [_fewest_units(sample, column) for column in sample.groupings]

    def fills_a_cell(start: int, stop: int) -> bool:
        counts = (_count_units(x, start, stop, [codes]) for codes in clusters)
        return stop - start >= FEWEST_UNITS_PER_CELL and all(map(operator.ge, counts, fewest))

    below, inside, above = (_starts(x, *stretch, fills_a_cell) for stretch in pairwise(ends))
    if len(inside) < 2:
        needs = [
            f"{count} {'periods' if column is sample.time else 'clusters'}"
            for count, column in zip(fewest, sample.groupings, strict=True)
        ] or [f"{FEWEST_UNITS_PER_CELL} rows"]
        raise InputError(
            f"Too few {needs[-1].split()[1]}: the tested range of {x.name!r} cannot be cut into "
            f"two cells with {and_list(dict.fromkeys(needs))} each."
        )
    starts = np.array(below + inside + above)
    stops = np.append(starts[1:], x.size)
    lows, highs = x.at_rank(starts), x.at_rank(stops - 1)
    # With a third value in the cell, no single row decides its line.
    third = x.at_rank(np.minimum(x.rank(lows, "right"), stops - 1)) < highs
    units = np.array([_count_units(x, *cell, clusters) for cell in zip(starts, stops, strict=True)])
    has_slope = third & (units >= ROWS_PER_CELL)
    return Cells(
        lows, highs, *_centres_and_masses(sample, lows), has_slope, (lows >= low) & (highs <= high)
    )


def _fewest_units(sample: Sample, grouping: Column) -> int:
    if grouping is not sample.time:
        return FEWEST_UNITS_PER_CELL
    return min(max(len(grouping.levels) // 10, FEWEST_UNITS_PER_CELL), PERIODS_PER_CELL)


def _starts(
    x: Regressor, start: int, stop: int, fills_a_cell: Callable[[int, int], bool]
) -> list[int]:
    """The first position of each cell in one stretch of the sorted sample."""
    if start == stop:
        return []
    if x.n_distinct <= MOST_CELLS:
        values = x.distinct
    else:
        count = min(max((stop - start) // ROWS_PER_CELL, 4), MOST_CELLS)
        values = x.equal_count_starts(start, stop, count)
    before, after = x.rank(values), x.rank(values, "right")
    # A heap gets a cell to itself.
    cuts = np.union1d(before, after[after - before > (stop - start) / MOST_CELLS])
    starts = [start]
    for cut in cuts[(cuts > start) & (cuts < stop)]:
        if fills_a_cell(starts[-1], cut):
            starts.append(int(cut))
    if len(starts) > 1 and not fills_a_cell(starts[-1], stop):
        starts.pop()
    return starts


def _count_units(x: Regressor, start: int, stop: int, clusters: list[Array]) -> int:
    """The rows between two ranks, or their clusters in the grouping that gives fewest."""
    rows = slice(x.place(start), x.place(stop))
    return min((len(np.unique(codes[rows])) for codes in clusters), default=stop - start)


def cell_of(x: Array, lows: Array) -> Array:
    from pyshape.estimators.splines.kernels import locate

    cell = np.empty(len(x), np.int16)
    for rows in blocks(len(x), 32):
        cell[rows] = locate(for_kernel(x[rows]), lows[1:])
    return cell


def _centres_and_masses(sample: Sample, lows: Array) -> tuple[Array, Array]:
    totals, offsets = np.zeros((2, len(lows)))
    for rows in blocks(sample.nobs, 8):
        x, weights = sample.x[0].values[rows], sample.weights_of(rows)
        cell = cell_of(x, lows)
        totals += np.bincount(cell, weights, len(lows))
        offsets += np.bincount(cell, weights * (x - lows[cell]), len(lows))
    return lows + offsets / totals, totals
