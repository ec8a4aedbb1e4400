"""Estimate the mean of the curve in each cell of a regressor, and smooth those means to draw."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyshape.arrays import Array, divided_differences
from pyshape.dependence.skewed.parts import Parts
from pyshape.dependence.units import overlaps
from pyshape.estimators.cells import FittedOnCells, cut_cells
from pyshape.estimators.fitted import FitOptions
from pyshape.estimators.regression.fit import Regression, regress
from pyshape.estimators.splines.basis import Spline, TensorBasis
from pyshape.inputs.sample import Sample

_STRENGTHS_TRIED = 60
_COST_PER_PARAMETER = 2.8  # Mallows's 2 overfits now and then, and badly when it does.


@dataclass(frozen=True, kw_only=True)
class CellMeans(FittedOnCells):
    parts: Parts

    @cached_property
    def overlaps(self) -> Array:
        """For every two cells, the sum over independent units of their weights in each."""
        return overlaps(self.sample, self.parts.labels)

    @cached_property
    def units(self) -> Array:
        """Each cell's mean is as precise as that of so many equal, independent units."""
        return self.cells.masses**2 / self.overlaps.diagonal()


def fit_cell_means(sample: Sample, options: FitOptions) -> CellMeans:
    cells = cut_cells(sample, options.domain[0].bounds)
    regression = regress(sample, cells, options)
    rows = np.eye(cells.size)[cells.mean_columns[cells.tested]]
    regression.require_determined(rows)
    if sample.controls and ((cells.lows < cells.highs) & ~cells.has_slope).any():
        # These cells cannot follow a line, so their misfit would hide controls that reproduce x.
        line = TensorBasis((Spline(np.array([cells.lows[0], cells.highs[-1]]), 1),))
        Regression(sample, line, options.hc).require_determined(np.array([[-1.0, 1.0]]))
    return CellMeans(
        cells=cells,
        parts=Parts(sample, [cells.lows]),
        coefficients=regression.coefficients,
        rows=rows,
        grid=(cells.centres[cells.tested],),
        noise=regression.noise,
        rate=1.0,
        net_outcome=regression.net_outcome,
        settings={"cells": len(rows), "hc": options.hc.number},
        dropped_controls=regression.solution.dropped_controls,
        notes=regression.notes,
        warnings=regression.warnings,
    )


def smoothed_means(fitted: CellMeans) -> Array:
    """Whittaker's smoother in x or in its rank, with the penalty that minimises Mallows's Cp."""
    (centres,), means = fitted.grid, fitted.rows @ fitted.coefficients
    if len(centres) < 4:
        return means
    roots, level = np.sqrt(fitted.cells.masses[fitted.cells.tested]), means.mean()
    candidates = []
    for position in (centres - centres[0], np.arange(len(centres), dtype=float)):
        position = position / position[-1]
        if not np.diff(position).all():  # Some values of x differ only by rounding.
            continue
        bends = divided_differences(np.diag(1 / roots), position, 2)
        bends *= np.sqrt(position[2:] - position[:-2])[:, None]
        _, roughness, waves = np.linalg.svd(bends, full_matrices=False)
        roughness = np.maximum(roughness / roughness[0], 1e-12) ** 2
        sizes = waves @ (roots * (means - level))
        variances = fitted.noise.standard_errors(waves * roots @ fitted.rows) ** 2
        strengths = np.geomspace(0.01, 100 / roughness[-1], _STRENGTHS_TRIED)
        kept = 1 / (1 + strengths[:, None] * roughness)
        risks = (1 - kept) ** 2 @ sizes**2 + _COST_PER_PARAMETER * kept @ variances
        removed = (1 - kept[risks.argmin()]) * sizes @ waves / roots
        candidates.append((risks.min(), means - removed))
    return min(candidates, key=lambda candidate: candidate[0])[1]


def highest_point(points: Array, curve: Array, bounds: tuple[float, float], between: bool) -> float:
    """Where the curve is highest within the bounds; ``between`` its points, by a parabola."""
    top = int(np.argmax(np.where((points >= bounds[0]) & (points <= bounds[1]), curve, -np.inf)))
    place = points[top] if bounds[0] <= points[top] <= bounds[1] else np.mean(bounds)
    if between and 0 < top < len(points) - 1:
        near = slice(top - 1, top + 2)
        before, after = np.diff(curve[near]) / np.diff(points[near])
        if before > 0 > after:
            left, right = (points[near][:-1] + points[near][1:]) / 2
            place = left + (right - left) * before / (before - after)
    return float(np.clip(place, *bounds))
