"""Each window's t ratio, handicapped for its width, and draws of its error."""

import math
from dataclasses import dataclass

import numpy as np

from pyshape.arrays import Array
from pyshape.constants import NARROWNESS_PENALTY
from pyshape.estimators.cell_means import CellMeans
from pyshape.inference.estimate import Estimate, require_noise
from pyshape.inference.multiscale.widening import widening
from pyshape.inference.multiscale.windows import Windows
from pyshape.limits import check_drawn_values
from pyshape.tolerances import NO_NOISE


@dataclass(frozen=True)
class Ratios:
    windows: Windows
    bounds: Array
    """Each window's lowest and highest x."""
    derivatives: Array
    handicaps: Array
    values: Array
    """Times the window's sign."""
    deviations: Array


def window_ratios(
    fitted: CellMeans, means: Estimate, windows: Windows, widths: Array | None = None
) -> Ratios:
    """The handicap goes by ``widths``, if they are given in place of the windows' own."""
    cells, count = fitted.cells, len(means.values)
    check_drawn_values(len(means.deviations), max(count**2, len(windows.first)))
    centred = means.values - means.values.mean() * windows.order.all()
    widths = windows.last - windows.first + 1 if widths is None else widths
    handicaps = 1 + NARROWNESS_PENALTY * np.sqrt(2 * np.log(count / widths))
    scaled = _standardised(windows, fitted, means) / handicaps[:, None]
    lows, highs = cells.lows[cells.tested], cells.highs[cells.tested]
    return Ratios(
        windows=windows,
        bounds=np.array([lows[windows.first], highs[windows.last]]).T,
        derivatives=windows.contrasts @ centred,
        handicaps=handicaps,
        values=scaled @ centred / widening(fitted, windows, handicaps),
        deviations=means.deviations @ scaled.T,
    )


def _standardised(windows: Windows, fitted: CellMeans, means: Estimate) -> Array:
    """Contrasts that give signed t ratios; zero for a window without noise, which has none."""
    errors = fitted.noise.standard_errors(windows.contrasts @ fitted.rows)
    sizes = np.abs(windows.contrasts).sum(axis=1)
    noisy = errors > NO_NOISE * np.abs(means.deviations).mean() * sizes
    require_noise(noisy.any())
    return windows.contrasts * (windows.sign / np.where(noisy, errors, math.inf))[:, None]
