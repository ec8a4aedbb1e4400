"""By how much to widen each window's standard error, because it is only an estimate."""

import math

import numpy as np

from pyshape.arrays import Array
from pyshape.constants import TYPICAL_CRITICAL_VALUE
from pyshape.dependence.draws.student import student_factor
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.multiscale.windows import Windows

LEAST_SHARE_LEFT = 0.5  # Of the units, after the fit; with extreme weights HC3 must keep its guard.


def widening(fitted: CellMeans, windows: Windows, variances: Array, handicaps: Array) -> Array:
    """``variances`` are those of the cell means."""
    tested = fitted.cells.tested
    units = fitted.units[tested]
    left = max(1 - fitted.cells.size / fitted.units.sum(), LEAST_SHARE_LEFT)
    squares = np.square(windows.contrasts)
    own, even = squares @ variances, squares @ (1 / units)
    squares *= variances
    # Welch and Satterthwaite's degrees of freedom, but no more than the window has units.
    spread = np.square(squares, out=squares) @ (1 / units)
    degrees = np.divide(own**2, spread, out=np.ones_like(own), where=spread > 0)
    masses, count, pooled = windows.totals(np.array([windows.masses, units, variances * units**2]))
    overlaps = windows.pair_totals(fitted.overlaps[tested][:, tested])
    degrees = np.minimum(degrees, masses**2 / overlaps)
    # Student's t against the normal of the draws, matched near the critical value.
    z = TYPICAL_CRITICAL_VALUE * handicaps
    student = student_factor(left * degrees, z)
    # In skewed data a cell that is low by chance looks quiet too, so a window is never taken
    # to be quieter than it would be with one variance for all its cells.
    floor = np.sqrt(np.divide(pooled / count * even, own, out=np.ones_like(own), where=own > 0))
    # HC3 guards against rows of high leverage, but overstates an average row's variance.
    return np.maximum(student, floor) * (math.sqrt(left) if fitted.noise.power == 1 else 1)
