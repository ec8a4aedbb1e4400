"""The largest wrong-signed t ratio over all windows, against Fang's critical value."""

from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.decision import Decision, critical_value
from pyshape.inference.estimate import Estimate
from pyshape.inference.multiscale.ratios import window_ratios
from pyshape.inference.multiscale.windows import Windows, all_windows, minimal, signs_of
from pyshape.inference.wald import Tuning, WaldTest
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.null import Null
from pyshape.shapes.shape import Shape, read_shape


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
    shape.check_points(means.values.shape)
    found = window_ratios(fitted, means, all_windows(fitted, signs_of(shape)))

    # The shape says that every scaled contrast is non-negative: the Wald test applies.
    axis = (np.arange(len(found.values), dtype=float),)
    ratios = Estimate(axis, found.values, found.deviations, 1.0, means.nobs)
    test = WaldTest(ratios, Geometry(Null(read_shape("nonnegative", ["window"])), axis))
    simultaneous = critical_value(np.maximum(-found.deviations.min(axis=1), 0), alpha)
    failing = np.flatnonzero(-found.values > simultaneous + test.tolerance)
    return MultiscaleOutcome(
        decision=test.run(tuning, alpha),
        kappa=test.kappa(tuning),
        windows=found.windows,
        bounds=found.bounds,
        derivatives=found.derivatives,
        ratios=-found.values,
        failing=minimal(found.windows, failing),
    )
