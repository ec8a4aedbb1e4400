"""The steps that the tests on a series fit share."""

from typing import Any

from pyshape.api.assemble import scoring_notes
from pyshape.arrays import grid_shape
from pyshape.errors import PyshapeWarning
from pyshape.estimators.design import absorption_is_exact
from pyshape.estimators.diagnostics import empty_regions, fit_warnings
from pyshape.estimators.grids import COARSE_POINTS, DEFAULT_POINTS
from pyshape.estimators.model import Curve, SeriesModel
from pyshape.estimators.noise import Estimate
from pyshape.inference.approximation import doubts_about_rejection
from pyshape.inference.decision import Decision
from pyshape.inference.wald import WaldTest, check_custom_shape
from pyshape.inputs.domain import read_domain
from pyshape.inputs.options import whole_number
from pyshape.inputs.sample import Sample
from pyshape.shapes.geometry import Geometry
from pyshape.shapes.shape import Shape


def read_model(
    sample: Sample, grid: Any, region: Any, hc: Any, coarse: bool = False, absorb: bool = True
) -> SeriesModel:
    points = (COARSE_POINTS if coarse else DEFAULT_POINTS)[len(sample.x)]
    domain = read_domain(grid, region, sample.x)
    hc = whole_number(hc, "hc", 0, 3)
    return SeriesModel(sample, domain, points, hc, absorb and absorption_is_exact(sample, hc))


def wald_on(estimate: Estimate, shape: Shape, p: float, functional: str) -> WaldTest:
    shape.check_points(grid_shape(estimate.grid))
    test = WaldTest(estimate, Geometry(shape, estimate.grid, p, functional))
    if shape.custom:
        check_custom_shape(test)
    return test


def curve_warnings(curve: Curve) -> list[PyshapeWarning]:
    sample = curve.fit.design.sample
    return fit_warnings(curve.fit, curve.gridded.values) + empty_regions(sample, curve.gridded.grid)


def wald_doubts(
    model: SeriesModel, curve: Curve, test: WaldTest, decision: Decision, seed: int
) -> list[PyshapeWarning]:
    if not decision.reject:
        return []
    margin = (decision.statistic - decision.critical_value) / (test.geometry.lipschitz * test.rate)
    return doubts_about_rejection(model, curve, test.geometry.shape, margin, seed, decision.alpha)


def curve_notes(curve: Curve, shape: Shape) -> list[str]:
    sample = curve.fit.design.sample
    notes = scoring_notes(sample, shape)
    for x, spline, knots in zip(sample.x, curve.basis.splines, curve.sieve.knots, strict=True):
        if spline.one_mean_per_value:
            notes.append(
                f"{x.name} takes only {x.n_distinct} values, so the fit is one mean per value and "
                "the test is on those values."
            )
        elif len(spline.breaks) - 2 < knots:
            notes.append(f"Ties in {x.name} leave {len(spline.breaks) - 2} of the {knots} knots.")
    if curve.fit.extra_variances is not None:
        notes.append("Values with few rows were given at least the pooled variance.")
    if curve.refined:
        notes.append("Knots were added, because fewer missed the curve.")
    return notes
