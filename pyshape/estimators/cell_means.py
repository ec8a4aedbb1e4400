"""Estimate the mean of the curve in each cell of a regressor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyshape.arrays import Array
from pyshape.dependence.skewed.parts import Parts
from pyshape.dependence.units import overlaps
from pyshape.estimators.cells import FittedOnCells, cut_cells
from pyshape.estimators.fitted import FitOptions
from pyshape.estimators.regression.fit import Regression, regress
from pyshape.estimators.splines.basis import Spline, TensorBasis
from pyshape.inputs.sample import Sample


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
