"""The series estimator: least squares on k B-splines, whose rate is √(n / k) (Newey, 1997)."""

import math
from dataclasses import dataclass

from pyshape.dependence.skewed.parts import Parts
from pyshape.estimators.fitted import FitOptions, Fitted
from pyshape.estimators.splines.grids import empty_regions
from pyshape.estimators.splines.knot_rule import SplineFit, fit_spline
from pyshape.inputs.sample import Sample


@dataclass(frozen=True, kw_only=True)
class Series(Fitted):
    spline: SplineFit


def fit_series(sample: Sample, options: FitOptions) -> Series:
    return as_series(fit_spline(sample, options))


def as_series(fit: SplineFit) -> Series:
    sample, options = fit.sample, fit.options
    regression, splines = fit.regression, fit.basis.splines
    regression.require_determined(fit.rows)
    sieve = {"degree": fit.sieve.degree, "knots": fit.sieve.knots}
    return Series(
        spline=fit,
        coefficients=regression.coefficients,
        rows=fit.rows,
        grid=fit.grid,
        noise=regression.noise,
        rate=math.sqrt(sample.size / fit.basis.size),
        net_outcome=regression.net_outcome,
        settings={name: each if len(each) > 1 else each[0] for name, each in sieve.items()}
        | {"hc": options.hc.number},
        smoothing=None if fit.basis.is_means else fit,
        parts=Parts(sample) if options.automatic else None,
        may_adapt_norm=options.automatic,
        can_bend=any(spline.size > 2 for spline in splines),
        dropped_controls=regression.solution.dropped_controls,
        notes=_notes(fit),
        warnings=[*regression.warnings, *empty_regions(sample, fit.grid)],
    )


def _notes(fit: SplineFit) -> list[str]:
    notes = [*fit.regression.notes]
    for x, spline, knots in zip(fit.sample.x, fit.basis.splines, fit.sieve.knots, strict=True):
        if spline.one_mean_per_value:
            notes.append(
                f"{x.name} takes only {x.n_distinct} values, so the fit is one "
                f"{fit.sample.model.estimand} per value and the test is on those values."
            )
        elif len(spline.breaks) - 2 < knots:
            notes.append(f"Ties in {x.name} leave {len(spline.breaks) - 2} of the {knots} knots.")
    if fit.regression.noise.extra_variances is not None:
        notes.append("Values with few rows were given at least the pooled variance.")
    if fit.refined:
        notes.append("Knots were added, because fewer missed the curve.")
    return notes
