"""Cut a regressor into cells: runs of neighbouring rows, each enough for a line of its own.

Averages over cells keep a curve's direction and curvature, so a test on them has no smoothing bias.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from pyshape.arrays import Array, blocks, locate
from pyshape.constants import FEWEST_UNITS_PER_CELL, MOST_CELLS, ROWS_PER_CELL
from pyshape.errors import InputError, and_list
from pyshape.estimators.fitted import Fitted
from pyshape.inputs.columns.column import Column
from pyshape.inputs.columns.regressor import Regressor
from pyshape.inputs.sample import Sample

_PERIODS_PER_CELL = 20  # Lines in shorter cells leave nothing to show how long a shock lasts.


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
        return (1 + self.has_slope).cumsum() - 1

    @cached_property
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
class FittedOnCells(Fitted):
    """One value for each tested cell, which is all that windows need."""

    cells: Cells

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest x in the tested cells."""
        cells = self.cells
        return float(cells.lows[cells.tested][0]), float(cells.highs[cells.tested][-1])


def cut_cells(sample: Sample, bounds: tuple[float, float] | None) -> Cells:
    """Cells of about equal counts that never split ties, nor straddle the region's ends."""
    (x,) = sample.x
    low, high = bounds or (x.low, x.high)
    ends = [0, int(x.rank(low)), int(x.rank(high, "right")), x.size]
    order = np.argsort(x.values) if sample.groupings else None
    clusters = [column.values[order] for column in sample.groupings]
    fewest = [_fewest_units(sample, column) for column in sample.groupings]
    needs = list(zip(clusters, fewest, strict=True))
    sides = None if sample.sides is None else _Sides(x, sample.sides)

    def fills_a_cell(start: int, stop: int) -> bool:
        if stop - start < FEWEST_UNITS_PER_CELL:
            return False
        for codes, least in needs:
            if _count_clusters(x, start, stop, codes) < least:
                return False
        return sides is None or sides.settle_a_line(start, stop)

    if sides:  # Rows beyond the region join it if they are too few for a fit of their own.
        ends[1] = ends[1] if fills_a_cell(*ends[:2]) else ends[0]
        ends[2] = ends[2] if fills_a_cell(*ends[2:]) else ends[3]
    below, inside, above = (_starts(x, *stretch, fills_a_cell) for stretch in pairwise(ends))
    if len(inside) < 2:
        raise _too_few(sample, fewest)
    cuts = np.array([*below, *inside, *above, x.size])
    starts, stops = cuts[:-1], cuts[1:]
    lows, highs = x.at_rank(starts), x.at_rank(stops - 1)
    # With a third value in the cell, no single row decides its line.
    third = x.at_rank(np.minimum(x.rank(lows, "right"), stops - 1)) < highs
    units = stops - starts
    for codes in clusters:
        counts = [_count_clusters(x, *cell, codes) for cell in zip(starts, stops, strict=True)]
        units = np.minimum(units, counts)
    # Under a link, the mean of two values is biased even where the index is a line.
    has_slope = (third if sample.model.has_identity_link else lows < highs) & (
        units >= ROWS_PER_CELL
    )
    tested = (starts >= ends[1]) & (starts < ends[2])
    return Cells(lows, highs, *_centres_and_masses(sample, lows), has_slope, tested)


def _too_few(sample: Sample, fewest: list[int]) -> InputError:
    needs = [
        f"{count} {'periods' if column is sample.time else 'clusters'}"
        for count, column in zip(fewest, sample.groupings, strict=True)
    ]
    if sample.model.cell_need:
        needs.append(sample.model.cell_need)
    needs = needs or [f"{FEWEST_UNITS_PER_CELL} rows"]
    kinds = " or ".join(dict.fromkeys(need.split()[1] for need in needs))
    return InputError(
        f"Too few {kinds}: the tested range of {sample.x[0].name!r} cannot be cut "
        f"into two cells with {and_list(dict.fromkeys(needs))} each."
    )


class _Sides:
    """Running totals, in the order of x, of the two `Model.sides`."""

    def __init__(self, x: Regressor, sides: Array) -> None:
        self.x = x
        self.totals = np.pad(sides[:, np.argsort(x.values)].cumsum(axis=1), [(0, 0), (1, 0)])

    def settle_a_line(self, start: int, stop: int) -> bool:
        """Whether a line between these ranks is finite: x must not separate the two sides."""
        x, start, stop = self.x.sorted, self.x.place(start), self.x.place(stop)
        weaker = round(float((self.totals[:, stop] - self.totals[:, start]).min()), 6)
        if x[start] == x[stop - 1]:
            return weaker >= FEWEST_UNITS_PER_CELL
        if weaker < ROWS_PER_CELL:
            return False
        firsts = [x[side.searchsorted(side[start], "right") - 1] for side in self.totals]
        lasts = [x[side.searchsorted(side[stop]) - 1] for side in self.totals]
        return bool(firsts[0] < lasts[1] and firsts[1] < lasts[0])


def _fewest_units(sample: Sample, grouping: Column) -> int:
    if grouping is not sample.time:
        return FEWEST_UNITS_PER_CELL
    return min(max(len(grouping.levels) // 10, FEWEST_UNITS_PER_CELL), _PERIODS_PER_CELL)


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
    heap_ends = after[after - before > (stop - start) / MOST_CELLS]
    starts = [start]
    for cut in sorted({*before.tolist(), *heap_ends.tolist()}):
        if start < cut < stop and fills_a_cell(starts[-1], cut):
            starts.append(cut)
    while len(starts) > 1 and not fills_a_cell(starts[-1], stop):
        starts.pop()
    return starts


def _count_clusters(x: Regressor, start: int, stop: int, codes: Array) -> int:
    """Those of the rows between two ranks."""
    return len(np.unique(codes[x.place(start) : x.place(stop)]))


def cell_of(x: Array, lows: Array) -> Array:
    return locate(x, lows[1:])


def _centres_and_masses(sample: Sample, lows: Array) -> tuple[Array, Array]:
    totals, offsets = np.zeros((2, len(lows)))
    for rows in blocks(sample.nobs, 8):
        x, weights = sample.x[0].values[rows], sample.weights_of(rows)
        cell = cell_of(x, lows)
        totals += np.bincount(cell, weights, len(lows))
        offsets += np.bincount(cell, weights * (x - lows[cell]), len(lows))
    return lows + offsets / totals, totals
