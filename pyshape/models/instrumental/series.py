"""The instrumented estimator: two-stage least squares on a small spline."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyshape.dependence.skewed.parts import Parts
from pyshape.errors import InputError, PyshapeWarning, WeakInstrumentWarning
from pyshape.estimators.fitted import FitOptions, Fitted
from pyshape.estimators.splines.basis import Spline, TensorBasis
from pyshape.estimators.splines.grids import choose_grid, empty_regions
from pyshape.estimators.splines.sieve import Sieve, read_sieve
from pyshape.inputs.checks.suspect_columns import far_heap
from pyshape.inputs.options import is_auto
from pyshape.inputs.sample import Sample
from pyshape.models.instrumental.two_stage import TwoStageRegression, UnidentifiedError

_LINE = (
    "The fit is a straight line, which shows only the curve's average direction. An instrument "
    "with two values identifies no more."
)
_SIEVES = ((2, 0), (3, 0), (3, 1), (3, 3))  # Degree and knots: few, as the noise grows fast.
WEAK_FIRST_STAGE = 10  # Staiger and Stock's (1997) bar for F, under which 2SLS leans to OLS.


class _SmallSieve:
    """Instruments cannot show that a curve is smooth, so every rejection is checked."""

    may_ripple = True

    def finer_values(self) -> None:
        return None


@dataclass(frozen=True, kw_only=True)
class Instrumented(Fitted):
    regression: TwoStageRegression
    first_stage: dict[str, Any]


def fit_instrumented(sample: Sample, options: FitOptions) -> Instrumented:
    sieve, fit = _choose_sieve(sample, options)
    (x,), basis, instruments = sample.x, sieve.basis(sample.x), fit.first.instruments
    grid = choose_grid(sample.x, basis, options)
    rows = basis.on(grid)
    fit.require_determined(rows)
    line = basis.coefficients_of(TensorBasis((Spline(np.array([x.low, x.high]), 1),)))[:, 1]
    first_stage = {
        "instruments": [z.name for z in instruments],
        "functions": fit.first.rank - 1,
        "f": fit.strength(line),
        "weakest_f": fit.weakest_strength,
    }
    heaps = [found for z in instruments for found in far_heap(z, z.sorted, sample.counts)]
    return Instrumented(
        regression=fit,
        smoothing=_SmallSieve(),
        coefficients=fit.coefficients,
        rows=rows,
        grid=grid,
        noise=fit.noise,
        rate=math.sqrt(sample.size / basis.size),
        net_outcome=fit.net_outcome,
        settings={
            "degree": sieve.degree[0],
            "knots": sieve.knots[0],
            "instrument_knots": fit.first.knots,
            "hc": options.hc.number,
        },
        parts=Parts(sample) if options.automatic else None,
        may_adapt_norm=options.automatic,
        can_bend=basis.size > 2,
        first_stage=first_stage,
        dropped_controls=fit.solution.dropped_controls,
        notes=[_LINE] if basis.size == 2 < x.n_distinct else [],
        warnings=[
            *heaps,
            *fit.warnings,
            *_weakness(x.name, first_stage),
            *empty_regions(sample, grid),
        ],
    )


def _choose_sieve(sample: Sample, options: FitOptions) -> tuple[Sieve, TwoStageRegression]:
    """Our own rule: the largest that is identified well; else a parabola, or else a line."""

    def fitted(degree: int, knots: int) -> tuple[Sieve, TwoStageRegression]:
        sieve = read_sieve(degree, knots, sample)
        return sieve, TwoStageRegression(sample, sieve.basis(sample.x), options.hc)

    if not is_auto(options.knots):
        return fitted(options.degree, options.knots)
    candidates: tuple[tuple[Any, int], ...] = _SIEVES
    if options.degree is not None:
        candidates = tuple(dict.fromkeys((options.degree, knots) for _, knots in candidates))
    try:
        best = fitted(*candidates[0])
    except UnidentifiedError:
        if options.degree is not None:
            raise
        return fitted(1, 0)
    with suppress(InputError):
        for candidate in candidates[1:]:
            if best[1].weakest_strength < WEAK_FIRST_STAGE or best[1].design.basis.is_means:
                break
            if (larger := fitted(*candidate))[1].weakest_strength < WEAK_FIRST_STAGE:
                break
            best = larger
    return best


def _weakness(name: str, first_stage: dict[str, Any]) -> list[PyshapeWarning]:
    f, weakest = first_stage["f"], first_stage["weakest_f"]
    if min(f, weakest) >= WEAK_FIRST_STAGE:
        return []
    what = f"the bends of a curve in {name} (F = {weakest:.3g} for the weakest function"
    if f < WEAK_FIRST_STAGE:
        what = f"{name} (first-stage F = {f:.3g}"
    return [
        WeakInstrumentWarning(
            f"The instruments are weak for {what}, under {WEAK_FIRST_STAGE}). The fit leans toward "
            "least squares, so its band may be too narrow, and a p-value too small or too large."
        )
    ]
