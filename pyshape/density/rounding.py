"""Find where a column may be cut, so that its rounding leaves no trace in a histogram.

A recorded value stands for all that is nearer to it than to any other. That settles any one
rounding, to decimals or to significant digits. If only some rows were rounded to a coarser step,
its multiples are heaps, and all rows are rounded to it. The rules for heaps are our own.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyshape.arrays import Array, distinct
from pyshape.clock import SECONDS_PER_DAY
from pyshape.errors import InputError
from pyshape.inputs.columns.regressor import Regressor

_RESOLUTION = 1e-5  # Of the spread. Values that are nearer differ by the noise of arithmetic.
_FINEST_GRAIN = 1e-60  # The square of a density on narrower cells could overflow.
_MOST_CELLS_READ = 5_000  # Only the fullest cells are searched for heaps.
_OTHER_STEPS = (6, 12, 15, 30, 60)  # Months and minutes.
_CLOCK_STEPS = (15, 30, 60, 300, 600, 900, 1800, 3600, SECONDS_PER_DAY)
# The middle one of nine values, less its quadratic smooth (Savitzky and Golay, 1964).
_EXCESS = np.array([21, -14, -39, -54, 172, -54, -39, -14, 21]) / 231
_HEAPING_RATIO = 3.25  # The t ratio that shows a rounding. A false one costs only resolution.
_HINT_OF_HEAPING = 2.4  # From this t ratio on, a rejection comes with a warning.
# A step is also accepted if its multiples hold 80% of 40 rows or more. By chance they hold at most
# half, and then reach 80% once in 10,000 tries.
_NEARLY_ALL_ROUNDED, _FEWEST_ROWS_WITH_STRAYS = 0.8, 40
MOST_RATIO_OF_A_HEAP = 2.0  # The cap on one heap's t ratio, so that two cannot show a rounding.
FEWEST_HEAPS = 3  # Two bumps at round values may be real.


@dataclass(frozen=True)
class Rounding:
    """The recorded values as whole numbers of a tiny ``grain``, in which ties are exact."""

    grain: float
    values: Array
    ranks: Array
    """How many rows lie below each value, and how many there are in all."""
    step: float = 0.0
    """In grains: to what all values are rounded again, if they are."""
    is_discrete: bool = False
    suspected: float = 0.0
    """A coarser step whose multiples look like heaps, but not beyond chance."""

    def in_grains(self, x: Array) -> Array:
        return np.rint(x / self.grain)

    @cached_property
    def edges(self) -> Array:
        """Where a bin may end.

        The lowest and highest value lie outside. They may stand for part of a step only, or for
        everything beyond a limit.
        """
        if self.is_discrete:
            places = np.rint((self.values - self.values[0]) / self.step)
            return self.values[0] + self.step * np.union1d(places - 0.5, places + 0.5)
        points = self.values
        if self.step:
            points = self.step * distinct(np.floor(points / self.step + 0.5))
        edges = (points[1:] + points[:-1]) / 2
        return edges[(edges > self.values[0]) & (edges < self.values[-1])]

    def rows_below(self, edges: Array) -> Array:
        """A row on an edge counts half on each side."""
        below, through = (self.values.searchsorted(edges, side) for side in ("left", "right"))
        return (self.ranks[below] + self.ranks[through]) / 2

    @cached_property
    def cells(self) -> tuple[Array, Array]:
        """The value that lies between each two edges, and its rows."""
        points = self.values[self.values.searchsorted(self.edges[:-1])]
        if self.step and not self.is_discrete:
            points = self.step * np.floor(points / self.step + 0.5)
        return points, np.diff(self.rows_below(self.edges))


def read_rounding(x: Regressor, bounds: tuple[float, float], discrete: bool) -> Rounding:
    """The recorded values; ``discrete`` ones with the step between them."""
    grain = _grain(x, bounds)
    grains = np.rint(x.distinct / grain)
    (starts,) = np.append(True, grains[1:] > grains[:-1]).nonzero()
    recorded = Rounding(grain, grains[starts], np.append(x.rank(x.distinct[starts]), x.size))
    if not discrete:
        return recorded
    offsets = x.distinct[starts] - x.low
    for step in (np.diff(offsets).min(initial=offsets[-1]), 1.0):
        if step > grain and np.abs(offsets / step - np.rint(offsets / step)).max() < 1e-3:
            return replace(recorded, step=step / grain, is_discrete=True)
    raise InputError(
        f"With `discrete`, {x.name!r} must hold whole numbers or evenly spaced values. Leave it "
        "out for measurements, rounded or not."
    )


def _grain(x: Regressor, bounds: tuple[float, float]) -> float:
    """A power of ten (of seconds, for times), so that round values are whole numbers of it."""
    inside = x.distinct[x.distinct.searchsorted(bounds[0]) : x.distinct.searchsorted(bounds[1])]
    low, high = inside[[len(inside) // 20, -1 - len(inside) // 20]] if len(inside) > 9 else bounds
    noise = max(x.precision * max(abs(low), abs(high)), _FINEST_GRAIN)
    per_unit = SECONDS_PER_DAY if _is_time(x) else 1
    power = math.ceil(math.log10(max(_RESOLUTION / 10 * (high - low), noise) * per_unit))
    return 10.0 ** (min(power, 0) if _is_time(x) else power) / per_unit


def _is_time(x: Regressor) -> bool:
    return x.kind in ("date", "duration")


def without_heaps(rounding: Rounding, x: Regressor, bounds: tuple[float, float]) -> Rounding:
    """Round to ever coarser steps, for as long as the multiples of one are heaps."""
    # Larger values may be rounded more coarsely, which does not reach these.
    ceiling = 10.0 ** math.ceil(math.log10(max(map(abs, bounds)) / rounding.grain) + 1e-9)
    while len(rounding.edges) > FEWEST_HEAPS:
        heaps = _Heaps(rounding, ceiling)
        steps = [s for s in _steps(rounding, x) if not rounding.step or s % rounding.step == 0]
        ratios = [max(heaps.evidence(step), default=0.0) for step in steps]
        ratio, step = max(zip(ratios, steps, strict=True), default=(0, 0))
        if ratio < _HEAPING_RATIO:
            return replace(rounding, suspected=step if ratio >= _HINT_OF_HEAPING else 0.0)
        rounding = replace(rounding, step=step)
    return rounding


def _steps(rounding: Rounding, x: Regressor) -> list[float]:
    """The steps, in grains, to which people and programs round."""
    span = rounding.values[-1] - rounding.values[0]
    steps = np.outer(10.0 ** np.arange(1, math.log10(span)), [1, 2, 2.5, 5]).ravel()
    others = np.divide(_CLOCK_STEPS, SECONDS_PER_DAY) if _is_time(x) else np.array(_OTHER_STEPS)
    steps = np.union1d(steps, rounding.in_grains(others))
    return steps[(steps >= 10) & (steps > rounding.step) & (2 * steps < span)].tolist()


def spikes(rows: Array) -> tuple[Array, Array]:
    """Each cell's excess over a smooth curve through its neighbours as a t ratio, and their mean.

    A cell is only there because it has a row, so its first row is no evidence.
    """
    further = np.maximum(rows - 1, 0)
    excess = np.convolve(np.pad(further, 4, "reflect", reflect_type="odd"), _EXCESS, "valid")
    level = np.convolve(np.pad(further, 4, "reflect"), np.full(9, 1 / 9), "valid")
    return excess / np.sqrt(np.where(level > 0, _EXCESS @ _EXCESS * level, 1)), level


class _Heaps:
    """The evidence that some rows were rounded to a step, in all values or in one decade."""

    def __init__(self, rounding: Rounding, ceiling: float) -> None:
        points, rows = rounding.cells
        ratios, level = spikes(rows)
        (read,) = ((level > 0) & (np.abs(points) < ceiling)).nonzero()
        read = read[np.argsort(-level[read], kind="stable")[:_MOST_CELLS_READ]]
        self.points, self.rows = points[read], rows[read]
        self.beside = points.take([read - 1, read + 1], mode="clip")
        # A lone heap is no rounding. It may be the very bump that is sought.
        self.ratios = ratios[read].clip(-MOST_RATIO_OF_A_HEAP, MOST_RATIO_OF_A_HEAP)
        decades = np.floor(np.log10(np.maximum(np.abs(self.points), 1)))
        self.groups = [np.ones(len(read), bool), *(decades == each for each in np.unique(decades))]

    def evidence(self, step: float) -> Iterator[float]:
        """For each group, Stouffer's Σ t / √k over its k fullest multiples, at the best k."""
        is_round = self.points % step == 0
        compared = is_round & (self.beside % step != 0).any(axis=0)
        for group in self.groups if compared.any() else ():
            rows, share = self.rows[group], is_round[group]
            is_nearly_all = _NEARLY_ALL_ROUNDED * rows.sum() <= rows[share].sum() < rows.sum()
            is_many = share.sum() >= FEWEST_HEAPS and rows.sum() >= _FEWEST_ROWS_WITH_STRAYS
            if is_nearly_all and is_many:  # A stray or two leave too few heaps to compare.
                yield math.inf
            if len(ratios := self.ratios[group & compared]):
                yield float(np.max(ratios.cumsum() / np.sqrt(np.arange(1, len(ratios) + 1))))
