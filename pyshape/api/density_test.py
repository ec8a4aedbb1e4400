"""`density_test`: the shape of a distribution."""

from __future__ import annotations  # So `help` shows the types by name.

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pyshape.arrays import Array
from pyshape.assembly import types
from pyshape.assembly.calls import public
from pyshape.assembly.fields import failing_windows, fit_fields, make_result, worst_window
from pyshape.assembly.request import Arguments, Request
from pyshape.density.column import read_one_column
from pyshape.density.histogram import Histogram, fit_histogram, nearest_histogram
from pyshape.density.notes import faint_heaps, rounding_notes, rounding_warnings, step_warnings
from pyshape.density.rounding import Rounding, read_rounding, without_heaps
from pyshape.density.test import multiscale_on_bins
from pyshape.errors import InputError, PyshapeWarning, SerialCorrelationWarning
from pyshape.inference.confidence import uniform_band
from pyshape.inference.estimate import Drawn
from pyshape.inputs.columns.column import Column
from pyshape.inputs.options import DEFAULT_DRAWS, flag, is_auto, is_number, positive_number
from pyshape.results.result import ShapeTestResult
from pyshape.shapes.restrictions.curvature import Curvature
from pyshape.shapes.restrictions.flat import Flat
from pyshape.shapes.restrictions.monotone import Monotone
from pyshape.shapes.restrictions.unions import Union


@public
def density_test(
    x: types.Column,
    shape: types.ShapeLike,
    *,
    data: types.Frame | None = None,
    weights: types.Column | None = None,
    counts: types.Column | None = None,
    cluster: types.Columns | None = None,
    region: types.Region | None = None,
    step: Literal["auto"] | float = "auto",
    discrete: bool = False,
    hc: types.Correction = "auto",
    gamma: types.Gamma | None = None,
    multipliers: types.Law | ArrayLike = "gaussian",
    n_boot: int = DEFAULT_DRAWS,
    alpha: float = 0.05,
    rng: types.Seed | None = None,
) -> ShapeTestResult:
    """Test the shape of the density of x, and say where it fails.

    The slope or curvature of a histogram is checked on every run of adjacent bins. Nothing is
    smoothed, so neither the ends of the support nor an unbounded density cause a bias, and the
    bins follow the rounding of x. ``result.intervals`` lists ranges on which the shape fails;
    with chance 1 - alpha, all of them are right.

    Parameters
    ----------
    x : array_like or str
        Numbers, dates, durations or ordered categories; or a column or expression in ``data``.
    shape : str
        A direction, a curvature, or both, such as "decreasing+convex"; or "unimodal",
        "quasiconvex" (one trough at most), "monotone", "constant" or "linear".
    data, weights, counts, cluster
        As in `shape_test`. The weights are sampling weights.
    region : (low, high), optional
        Test only here; by default, on the range of the data. A rounded value on an end is left
        out, since it stands for values on both sides.
    step : "auto" or float
        The coarsest step to which any row was rounded, in days for dates and durations. By
        default it is found from the heaps at round values.
    discrete : bool
        Whether x is a count or a score, and not a measurement. Then the chances of its values are
        tested as they are, the lowest and highest included. Ordered categories always are.
    hc, gamma, multipliers, n_boot, alpha, rng
        As in `shape_test`.

    Returns
    -------
    ShapeTestResult
        ``estimate`` holds the heights of the bins, and ``histogram`` their ends.

    Examples
    --------
    >>> import numpy as np, pyshape
    >>> rng = np.random.default_rng(1)
    >>> honest, hacked = rng.beta(0.4, 1, 2000), rng.uniform(0.04, 0.05, 100)
    >>> pyshape.density_test(honest, "decreasing", rng=1).reject
    False
    >>> p = rng.permutation(np.append(honest, hacked))
    >>> result = pyshape.density_test(p, "decreasing", rng=1)
    >>> result.reject, bool(result.intervals.high.max() < 0.06)
    (True, True)
    """
    given = Arguments.of(locals(), "step", "discrete")
    dataset = read_one_column(x, data, weights, counts, cluster)
    request = Request(replace(given, region=_open_beyond(region, dataset.x[0])), dataset)
    null = request.shape
    if not null.only(Monotone, Curvature, Flat, Union):
        raise InputError(
            f"`density_test` cannot test {null.label!r}. Its bins keep a direction, a curvature "
            "or one turn, such as 'decreasing', 'convex' or 'unimodal', and no other shape."
        )

    rounding, doubts = _rounding(request, step, flag(discrete, "discrete"))
    fitted = fit_histogram(request.sample, request.fit_options, rounding)
    null.check_points(fitted.coefficients.shape)
    drawn = Drawn(fitted, request.bootstrap)
    outcome = multiscale_on_bins(fitted, drawn.estimate, null, request.tuning, request.alpha)

    cells, (column,) = fitted.cells, request.sample.x
    nearest = nearest_histogram(null, fitted.grid, drawn.estimate.values, cells.masses)
    violation = worst_window(outcome, column.name)
    fields = fit_fields(
        request,
        fitted,
        region=[(cells.lows[0], cells.highs[-1])],
        bins=None,
        bound=None,  # It would be that of the narrowest bin, and say nothing of the others.
        band=_band(fitted, drawn, request.alpha),
        restricted=nearest,
        nearest=nearest,
        kappa=outcome.kappa,
        violation=violation,
        tables={
            "intervals": failing_windows(outcome),
            "histogram": {"low": cells.lows, "high": cells.highs, "rows": fitted.bin_rows},
        },
        notes=rounding_notes(fitted, rounding, is_given=not is_auto(step)),
        settings={
            **fitted.settings,
            "step": float(f"{rounding.step * rounding.grain:.12g}") or "auto",
            "discrete": rounding.is_discrete,
            "gamma": request.tuning.gamma,
        },
    )
    words = null.in_words.replace("quasiconcave", "unimodal")
    fields |= {
        "hypothesis": f"The {fitted.estimand} of {column.name} is {words}.",
        "estimand": fitted.estimand,
        "y_unit": "",
        "trimmed": False,
    }
    found = _shared_warnings(drawn) + doubts + rounding_warnings(fitted, rounding)
    if outcome.decision.reject and violation and violation.window:
        found += faint_heaps(column, rounding, *violation.window[0])
    result = make_result("density_test", null, outcome.decision, drawn.estimate, found, **fields)
    return replace(result, shape=null.label.replace("quasiconcave", "unimodal"))


def _open_beyond(region: Any, x: Column) -> Any:
    """A support, such as (0, 1), may reach well beyond the data. Such an end is left open."""
    is_pair = isinstance(region, tuple | list | np.ndarray) and np.iterable(region)
    is_pair = is_pair and len(region) == 2 and all(map(is_number, region))
    if not is_pair or x.kind != "number" or not np.isfinite(x.values).any():
        return region
    (low, high), least, most = region, np.nanmin(x.values), np.nanmax(x.values)
    if not low < high or low >= most or high <= least:
        return region
    return None if low < least else low, None if high > most else high


def _rounding(request: Request, step: Any, discrete: bool) -> tuple[Rounding, list[PyshapeWarning]]:
    (x,) = request.sample.x
    bounds = request.fit_options.domain[0].bounds or (x.low, x.high)
    recorded = read_rounding(x, bounds, discrete or x.kind == "ordered")
    if recorded.is_discrete:
        if not is_auto(step):
            raise InputError("`step` undoes rounding, and a `discrete` variable has none.")
        return recorded, []
    found = without_heaps(recorded, x, bounds)
    if is_auto(step):
        return found, []
    grains = positive_number(step, "step") / recorded.grain
    given = replace(recorded, step=max(round(grains, 6), 1.0))
    return given, step_warnings(x, given, found)


def _shared_warnings(drawn: Drawn) -> list[PyshapeWarning]:
    """Each once, though x is the outcome too, and without advice on `time`."""
    unique = {str(warning): warning for warning in drawn.warnings}.values()
    series = SerialCorrelationWarning(
        "Neighbouring rows have similar values, but were taken to be independent, so the p-value "
        "may be far too small. Give `cluster` their groups, or long blocks of a time series."
    )
    return [series if isinstance(each, SerialCorrelationWarning) else each for each in unique]


def _band(fitted: Histogram, drawn: Drawn, alpha: float) -> Array:
    """Symmetric in logs, as the noise of a count nearly is."""
    heights = drawn.estimate.values
    band = uniform_band(drawn.estimate, alpha, np.full(len(heights), fitted.degrees_of_freedom))
    # Nor can a bin hold more than the whole sample.
    return np.exp(np.minimum(np.log(heights) + band / heights - 1, np.log(fitted.rows.diagonal())))
