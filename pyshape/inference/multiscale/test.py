"""The largest wrong-signed t ratio over all windows, against Fang's critical value."""

import math
from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array
from pyshape.constants import NARROWNESS_PENALTY
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.decision import Decision, critical_value
from pyshape.inference.estimate import Estimate, require_noise
from pyshape.inference.multiscale.widening import widening
from pyshape.inference.multiscale.windows import Windows, all_windows, minimal
from pyshape.inference.wald import Tuning, WaldTest
from pyshape.limits import check_drawn_values
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import Null
from pyshape.shapes.shape import Shape, read_shape
from pyshape.tolerances import NO_NOISE


@dataclass(frozen=True)
class MultiscaleOutcome:
    decision: Decision
    kappa: float
    windows: Windows
    bounds: Array
    """Each window's lowest and highest x."""
    derivatives: Array
    ratios: Array
    """How far each window fails, on the statistic's scale."""
    failing: Array
    """The windows that fail with the family-wise error controlled and hold no other such."""


def multiscale(
    fitted: CellMeans, means: Estimate, shape: Shape, tuning: Tuning, alpha: float
) -> MultiscaleOutcome:
    cells, (centres,) = fitted.cells, means.grid
    shape.check_points([len(centres)])
    check_drawn_values(len(means.deviations), len(centres) ** 2)
    windows = all_windows(centres, cells.masses[cells.tested], shape)
    centred = means.values - means.values.mean() * shape.holds_constants
    widths = windows.last - windows.first + 1
    penalty = 1 + NARROWNESS_PENALTY * np.sqrt(2 * np.log(len(centres) / widths))
    scaled = _standardised(windows, fitted, means) / penalty[:, None]
    shrunk = scaled @ centred / widening(fitted, windows, penalty)

    # The shape says that every scaled contrast is non-negative: the Wald test applies.
    axis = (np.arange(len(scaled), dtype=float),)
    ratios = Estimate(axis, shrunk, means.deviations @ scaled.T, 1.0, means.nobs)
    test = WaldTest(ratios, Geometry(Null(read_shape("nonnegative", ["window"])), axis))
    simultaneous = critical_value(np.maximum(-ratios.deviations.min(axis=1), 0), alpha)
    lows, highs = cells.lows[cells.tested], cells.highs[cells.tested]
    return MultiscaleOutcome(
        decision=test.run(tuning, alpha),
        kappa=test.kappa(tuning),
        windows=windows,
        bounds=np.array([lows[windows.first], highs[windows.last]]).T,
        derivatives=windows.contrasts @ centred,
        ratios=-shrunk,
        failing=minimal(windows, np.flatnonzero(-shrunk > simultaneous + test.tolerance)),
    )


def _standardised(windows: Windows, fitted: CellMeans, means: Estimate) -> Array:
    """Contrasts that give signed t ratios; zero for a window without noise, which has none."""
    errors = fitted.noise.standard_errors(windows.contrasts @ fitted.rows)
    noisy = errors > NO_NOISE * np.abs(means.deviations).mean() * np.abs(windows.contrasts).sum(
        axis=1
    )
    require_noise(noisy.any())
    return windows.contrasts * (windows.sign / np.where(noisy, errors, math.inf))[:, None]
