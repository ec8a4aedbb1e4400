"""Confidence statements: a uniform band for an estimate, and a bound on its violation."""

import math

import numpy as np

from pyshape.arrays import Array, grid_shape
from pyshape.dependence.draws.student import student_quantile
from pyshape.dependence.skewed.unseen_rows import widened
from pyshape.estimators.cell_means import CellMeans
from pyshape.estimators.fitted import Fitted
from pyshape.inference.decision import critical_value, upper_quantile
from pyshape.inference.estimate import Drawn, Estimate
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.norms import sup_norm
from pyshape.shapes.null import Null
from pyshape.shapes.shape import Shape

_NOISELESS = 1e-9  # Of the largest standard error. Such a value has no noise to scale.
_DRAWS_BEYOND_BOUND = 20  # So many draws in the tail settle the bound to a few percent.


def uniform_band(
    estimate: Estimate, alpha: float, degrees: Array | None = None, least: Array | float = 0.0
) -> Array:
    """The sup-t band, stacked: estimate ± z s, with z the 1 - alpha quantile of max |draw| / s.

    With ``degrees`` of freedom, z becomes Student's quantile of the same tail. No s is taken to be
    under ``least``.
    """
    flat = estimate.deviations.reshape(len(estimate.deviations), -1)
    errors = np.sqrt(np.einsum("dj,dj->j", flat, flat) / len(flat))
    units = np.where(errors > _NOISELESS * errors.max(), errors, math.inf)
    largest = sup_norm(flat * (1 / units))
    z = upper_quantile(largest, 1 - alpha)
    critical = z if degrees is None else student_quantile(z, degrees)
    errors = np.maximum(errors.reshape(estimate.values.shape), least)
    reaches = [side * critical * widened(errors, side * estimate.shifts) for side in (-1, 1)]
    return estimate.values + np.array(reaches)


def cell_band(fitted: CellMeans, means: Estimate, alpha: float) -> Array:
    """Our guard for non-normal noise: no cell's variance is below that pooled with neighbours."""
    units = fitted.units[fitted.cells.tested]
    if not fitted.is_guarded:
        return uniform_band(means, alpha, units)
    cell = np.arange(len(units))
    beside = np.abs(cell[:, None] - cell) <= 1
    of_one_unit = fitted.noise.standard_errors(fitted.rows) ** 2 * units
    pooled = beside @ (of_one_unit * units) / (beside @ units)
    # Cells that share clusters add less than their units to what is known of a variance.
    degrees = units if fitted.sample.groupings else beside @ units
    return uniform_band(means, alpha, degrees, np.sqrt(pooled / units))


def smooth_band(drawn: Drawn, alpha: float) -> Array:
    """With Student's t where the noise is not normal."""
    degrees = degrees_of_freedom(drawn.fitted) if drawn.fitted.is_guarded else None
    return uniform_band(drawn.estimate, alpha, degrees)


def degrees_of_freedom(fitted: Fitted) -> Array:
    """Our own rule: max(min(m / 2, G / √k), 2), for m effective rows, G clusters and rank k."""
    # The half allows for heavy tails. Only some of the clusters bear on any one point.
    effective_rows = 1 / fitted.noise.homoskedastic_errors(fitted.rows) ** 2
    clusters = fitted.sample.n_units / math.sqrt(fitted.noise.influences.curve_rank)
    return np.maximum(np.minimum(effective_rows / 2, clusters), 2).reshape(grid_shape(fitted.grid))


def violation_bound(shape: Shape, estimate: Estimate, alpha: float) -> float | None:
    """Our own: φ is subadditive, so φ(θ) ≤ φ(estimate) + φ(-error), and the draws give the last.

    For directions and curvature the violation is the whole gap, such as the largest fall, which
    is twice the sup distance. For other shapes it is that distance.
    """
    if shape.custom:
        return None
    # The gap to the least-squares plane is at least the distance to a plane, and as convex.
    null = Null(shape, functional="operator" if Null(shape).is_plane else "distance")
    geometry, values = Geometry(null, estimate.grid), estimate.values[None]
    errors = -estimate.deviations[: math.ceil(_DRAWS_BEYOND_BOUND / alpha) - 1]
    if shape.union:  # The data choose the member, so take what bounds φ for all of them.
        sizes = np.ptp(errors.reshape(len(errors), -1), axis=1) / 2
    else:  # The norm is at least the distance, and spares a programme for each draw.
        sizes = geometry.norm(errors) if null.needs_solver else geometry.phi(errors)
    level = values.mean() if shape.holds_constants else 0.0
    distance = geometry.phi(values - level + estimate.shifts).max()
    return float(distance + critical_value(sizes, alpha)) * (2 if shape.is_basic else 1)
