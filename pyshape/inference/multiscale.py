"""A multiscale test on cell means, which needs no smoothness. It is not from the paper."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from pyshape.arrays import Array
from pyshape.errors import InputError
from pyshape.estimators.cell_shares import CellShares
from pyshape.estimators.cells import cut_cells
from pyshape.estimators.design import Design, absorption_is_exact
from pyshape.estimators.fit import Fit, fit
from pyshape.estimators.noise import Estimate
from pyshape.inference.decision import Decision, critical_value
from pyshape.inference.wald import Tuning, WaldTest
from pyshape.inputs.options import Bootstrap
from pyshape.inputs.sample import Sample
from pyshape.limits import check_drawn_values
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.shape import Shape

DEFAULT_HC = 3
_NARROWNESS_PENALTY = 0.35
_TYPICAL_CRITICAL_VALUE = 2.0


@dataclass(frozen=True)
class Windows:
    """Runs of adjacent cells, each with the contrast of cell means that the shape signs."""

    first: Array
    last: Array
    order: Array
    """1 for a slope, 2 for a second derivative."""
    contrasts: Array


@dataclass(frozen=True)
class MultiscaleOutcome:
    decision: Decision
    kappa: float
    fit: Fit
    means: Estimate
    mean_rows: Array
    windows: Windows
    bounds: Array
    """Each window's lowest and highest x."""
    derivatives: Array
    ratios: Array
    """How far each window fails, on the statistic's scale."""
    failing: Array
    """The windows that fail with the family-wise error controlled and hold no other such."""


def multiscale(
    sample: Sample,
    shape: Shape,
    bounds: tuple[float, float] | None,
    hc: int,
    bootstrap: Bootstrap,
    gamma: float,
    alpha: float,
) -> MultiscaleOutcome:
    cells = cut_cells(sample, bounds)
    centres, columns = cells.centres[cells.tested], cells.mean_columns[cells.tested]
    shape.check_points([len(centres)])
    check_drawn_values(bootstrap.n_boot, len(centres) ** 2)
    fitted = fit(Design(sample, cells, absorb=absorption_is_exact(sample, hc)), hc)
    mean_rows = np.eye(cells.size)[columns]
    fitted.require_testable(mean_rows)
    values, deviations = fitted.coefficients[columns], fitted.draws(bootstrap)[:, columns]

    windows = _windows(centres, cells.masses[cells.tested], shape)
    centred = values - values.mean()
    standardised = _standardised(windows, shape, fitted, mean_rows, np.abs(deviations).mean())
    widths = windows.last - windows.first + 1
    penalty = 1 + _NARROWNESS_PENALTY * np.sqrt(2 * np.log(len(centres) / widths))
    scaled = standardised / penalty[:, None]
    errors, shares = fitted.standard_errors(mean_rows), CellShares(sample, cells)
    shrunk = scaled @ centred / _caution(windows, penalty, errors, shares, fitted)

    # The shape says that every scaled contrast is non-negative: the Wald test applies.
    axis = (np.arange(len(scaled), dtype=float),)
    ratios = Estimate(axis, shrunk, deviations @ scaled.T, 1.0, sample.nobs)
    orthant = Shape(("window",), (0,), nonnegative=1)
    test = WaldTest(ratios, Geometry(orthant, axis, math.inf, "distance"))
    tuning = Tuning(gamma)
    simultaneous = critical_value(np.maximum(-ratios.deviations.min(axis=1), 0), alpha)
    return MultiscaleOutcome(
        decision=test.run(tuning, alpha),
        kappa=test.kappa(tuning),
        fit=fitted,
        means=Estimate((centres,), values, deviations, 1.0, sample.nobs),
        mean_rows=mean_rows,
        windows=windows,
        bounds=np.array(
            [cells.lows[cells.tested][windows.first], cells.highs[cells.tested][windows.last]]
        ).T,
        derivatives=windows.contrasts @ centred,
        ratios=-ratios.values,
        failing=_minimal(windows, np.flatnonzero(-ratios.values > simultaneous + test.tolerance)),
    )


def _standardised(
    windows: Windows, shape: Shape, fitted: Fit, mean_rows: Array, noise: float
) -> Array:
    """Contrasts that give signed t ratios; zero for a window without noise, which has none."""
    errors = fitted.standard_errors(windows.contrasts @ mean_rows)
    noisy = errors > 1e-6 * noise * np.abs(windows.contrasts).sum(axis=1)
    if not noisy.any():
        raise InputError("The cell means have no noise, so there is nothing to test.")
    signs = np.where(windows.order == 1, shape.directions[0], shape.curvature)
    return windows.contrasts * (signs / np.where(noisy, errors, math.inf))[:, None]


def _caution(
    windows: Windows, penalty: Array, errors: Array, shares: CellShares, fitted: Fit
) -> Array:
    """By how much to widen each window's standard error, because it is only an estimate."""
    left = 1 - fitted.design.basis.size / fitted.design.sample.nobs
    # Student's t against the normal of the draws, matched near the critical value.
    z = _TYPICAL_CRITICAL_VALUE * penalty
    student = stdtrit(left * shares.degrees_of_freedom(windows.contrasts * errors), ndtr(z)) / z
    # In skewed data a cell that is low by chance looks quiet too, so a window is never taken
    # to be quieter than it would be with one variance for all its cells.
    inside = _inside(len(errors), windows.first, windows.last)
    common = inside @ (errors * shares.units) ** 2 / (inside @ shares.units)
    pooled, own = (np.square(windows.contrasts) @ np.array([1 / shares.units, errors**2]).T).T
    floor = np.sqrt(np.divide(common * pooled, own, out=np.ones_like(own), where=own > 0))
    # HC3 guards against rows of high leverage, but overstates an average row's variance.
    return np.maximum(student, floor) * (math.sqrt(left) if fitted.hc == 3 else 1)


def _inside(count: int, first: Array, last: Array) -> Array:
    cell = np.arange(count)
    return (cell >= first[:, None]) & (cell <= last[:, None])


def _windows(centres: Array, masses: Array, shape: Shape) -> Windows:
    orders = [order for order, sign in ((1, shape.directions[0]), (2, shape.curvature)) if sign]
    families = [(order, *np.triu_indices(len(centres), order)) for order in orders]
    return Windows(
        first=np.concatenate([first for _, first, _ in families]),
        last=np.concatenate([last for _, _, last in families]),
        order=np.concatenate([np.full(len(first), order) for order, first, _ in families]),
        contrasts=np.vstack([_derivative_rows(centres, masses, *family) for family in families]),
    )


def _derivative_rows(centres: Array, masses: Array, order: int, first: Array, last: Array) -> Array:
    """The derivative of a least-squares line or parabola through each window's cell means."""
    weights = masses * _inside(len(centres), first, last)
    span = (centres[last] - centres[first])[:, None]
    offsets = (centres - centres[first, None]) / span
    polynomials = [np.ones_like(offsets)]
    for _ in range(order):
        higher = offsets * polynomials[-1]
        for lower in polynomials * 2:  # The second pass removes the rounding of the first.
            overlap = np.sum(weights * higher * lower, axis=1) / np.sum(weights * lower**2, axis=1)
            higher = higher - overlap[:, None] * lower
        polynomials.append(higher)
    leading = weights * polynomials[-1]
    return order * leading / np.sum(leading * polynomials[-1], axis=1)[:, None] / span**order


def _minimal(windows: Windows, failing: Array) -> Array:
    first, last, order = windows.first[failing], windows.last[failing], windows.order[failing]
    holds = (first[:, None] <= first) & (last[:, None] >= last) & (order[:, None] == order)
    return failing[holds.sum(axis=1) == 1]
