"""By how much to widen each window's standard error, because it is only an estimate."""

import math

import numpy as np
from scipy.special import ndtr, stdtrit

from pyshape.arrays import Array
from pyshape.constants import LEAST_SHARE_LEFT, TYPICAL_CRITICAL_VALUE
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.multiscale.windows import Windows, inside


def widening(fitted: CellMeans, windows: Windows, penalty: Array) -> Array:
    tested = fitted.cells.tested
    errors, units = fitted.noise.standard_errors(fitted.rows), fitted.units[tested]
    left = max(1 - fitted.cells.size / fitted.units.sum(), LEAST_SHARE_LEFT)
    within = inside(len(errors), windows.first, windows.last)
    parts = np.square(windows.contrasts * errors)
    own = parts.sum(axis=1)
    # Welch and Satterthwaite's degrees of freedom, but no more than the window has units.
    spread = np.square(parts) @ (1 / units)
    degrees = np.divide(own**2, spread, out=np.ones_like(own), where=spread > 0)
    masses = within @ fitted.cells.masses[tested]
    overlaps = fitted.overlaps[np.ix_(tested, tested)]
    degrees = np.minimum(degrees, masses**2 / np.sum(within @ overlaps * within, axis=1))
    # Student's t against the normal of the draws, matched near the critical value.
    z = TYPICAL_CRITICAL_VALUE * penalty
    student = stdtrit(left * degrees, ndtr(z)) / z
    # In skewed data a cell that is low by chance looks quiet too, so a window is never taken
    # to be quieter than it would be with one variance for all its cells.
    common = within @ (errors * units) ** 2 / (within @ units)
    pooled = common * (np.square(windows.contrasts) @ (1 / units))
    floor = np.sqrt(np.divide(pooled, own, out=np.ones_like(own), where=own > 0))
    # HC3 guards against rows of high leverage, but overstates an average row's variance.
    return np.maximum(student, floor) * (math.sqrt(left) if fitted.noise.power == 1 else 1)
