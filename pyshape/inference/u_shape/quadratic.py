"""Lind and Mehlum's (2010) test for a U: the larger p-value of a quadratic's two end slopes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from pyshape.estimators.fitted import FitOptions
from pyshape.estimators.regression.fit import regress
from pyshape.estimators.splines.basis import Spline, TensorBasis
from pyshape.inputs.sample import Sample


class Quadratic(NamedTuple):
    sign: int
    """1 if it opens downward, and -1 if upward."""
    turning_point: float
    pvalue: float
    classical_pvalue: float


def fit_quadratic(sample: Sample, options: FitOptions, signs: Sequence[int]) -> Quadratic:
    """The p-values are for the better of ``signs``, with no correction, as is the custom."""
    (x,) = sample.x
    regression = regress(sample, TensorBasis((Spline(np.array([x.low, x.high]), 2),)), options)
    # In this basis the slopes at the ends are proportional to the steps between coefficients.
    arms = np.array([[-1.0, 1.0, 0.0], [0.0, 1.0, -1.0]])
    rise, fall = heights = arms @ regression.coefficients
    noise = regression.noise
    influences, left = noise.influences, noise.influences.degrees_of_freedom
    classical = influences.residual_spread * noise.homoskedastic_errors(arms)
    pvalues = [
        min(float(stdtr(degrees, -np.min(sign * heights / errors))) for sign in signs)
        for errors, degrees in (
            (noise.standard_errors(arms), min(left, sample.n_units - 1)),
            (classical, left),
        )
    ]
    share = rise / (rise + fall) if rise + fall else np.inf
    return Quadratic(1 if rise + fall > 0 else -1, x.low + share * (x.high - x.low), *pvalues)
