"""Guard one mean per value against values whose few rows look quiet by chance.

With a skewed or binary outcome, such a value's mean and variance are low together, which
would pass for a violation.
"""

from dataclasses import replace

import numpy as np

from pyshape.arrays import Array, grid_shape
from pyshape.estimators.fit import Fit
from pyshape.estimators.residuals import degrees_of_freedom

_FEW_DEGREES_OF_FREEDOM = 30


def value_of_each_row(fit: Fit, rows: slice = slice(None)) -> Array:
    values = tuple(x.distinct for x in fit.design.sample.x)
    places = [x.distinct.searchsorted(x.values[rows]) for x in fit.design.sample.x]
    return np.ravel_multi_index(places, grid_shape(values))


def guarded(fit: Fit) -> Fit:
    """Raise the variance of each thin value's mean to what the pooled variance would give."""
    design, solution = fit.design, fit.solution
    counts, second, fourth = np.zeros(design.basis.size), 0.0, 0.0
    for rows in design.row_blocks():
        value = value_of_each_row(fit, rows)
        squares = (
            (fit.net_of_controls(rows) - fit.coefficients[value]) / solution.residual_norms[0]
        ) ** 2
        counts += np.bincount(value, minlength=len(counts))
        second, fourth = second + squares.sum(), fourth + squares @ squares
    kurtosis = design.sample.nobs * fourth / second**2
    thin = 2 * counts < _FEW_DEGREES_OF_FREEDOM * (kurtosis - 1)
    pooled = solution.residual_norms[0] ** 2 / degrees_of_freedom(design, solution)
    own = fit.standard_errors(np.eye(len(counts))) ** 2
    shortfall = thin * np.maximum(pooled * np.sum(solution.loading**2, axis=1) - own, 0)
    return replace(fit, extra_variances=shortfall) if shortfall.any() else fit
