"""`u_shape_test`: evidence for a U, or for an inverted U."""

from __future__ import annotations  # So `help` shows the types by name.

from typing import Any, Literal

from numpy.typing import ArrayLike

from pyshape.assembly import types
from pyshape.assembly.calls import public
from pyshape.assembly.fields import cell_fields, shared_fields
from pyshape.assembly.pipeline import fit_cells_and_draw
from pyshape.assembly.request import Arguments, Request
from pyshape.errors import InputError, choice
from pyshape.estimators.cell_means import highest_point
from pyshape.inference.u_shape.one_turn import OneTurn
from pyshape.inference.u_shape.quadratic import fit_quadratic
from pyshape.inference.u_shape.test import u_shape
from pyshape.inputs.options import DEFAULT_DRAWS
from pyshape.results.u_shape import UShapeResult

_SIGNS = {"either": (1, -1), "u": (-1,), "inverted-u": (1,)}
_NAMES = {-1: "u", 1: "inverted-u"}
_SEVERAL_TURNS = (
    "The data rule out a curve with this one turn and no other, so the turning point has no "
    "interval narrower than the whole range. `describe_shape` shows each turn."
)


@public
def u_shape_test(
    y: types.Column,
    x: types.Columns,
    shape: Literal["either", "u", "inverted-u"] = "either",
    *,
    data: types.Frame | None = None,
    controls: types.Columns | None = None,
    fixed_effects: types.Columns | None = None,
    weights: types.Column | None = None,
    counts: types.Column | None = None,
    cluster: types.Columns | None = None,
    time: types.Column | None = None,
    family: types.Family = "gaussian",
    exposure: types.Column | None = None,
    trials: types.Column | None = None,
    quantile: float | None = None,
    region: types.Region | None = None,
    hc: types.Correction = "auto",
    multipliers: types.Law | ArrayLike = "gaussian",
    n_boot: int = DEFAULT_DRAWS,
    alpha: float = 0.05,
    rng: types.Seed | None = None,
) -> UShapeResult:
    """Test for a U or an inverted U. Here a small p-value is evidence *for* the shape.

    An inverted U is a rise followed by a fall. The null hypothesis is that the curve has
    none, which covers every monotone curve, with steps and plateaus. No functional form is assumed.

    Parameters
    ----------
    y, x, data, controls, fixed_effects, weights, counts, cluster, time
        As in `shape_test`, with one regressor.
    family, exposure, trials, quantile
        As in `shape_test`.
    shape : {"either", "u", "inverted-u"}
        What to look for. "either" allows for having looked for both.
    region : (low, high), optional
        Use only the rows within it. By default the whole range is tested.
    hc, multipliers, n_boot, alpha, rng
        As in `shape_test`.

    Returns
    -------
    UShapeResult

    Examples
    --------
    >>> import pyshape
    >>> cps = pyshape.datasets.load_cps1988()
    >>> result = pyshape.u_shape_test(
    ...     "np.log(wage)", "experience", data=cps, controls="education + region", rng=1
    ... )
    >>> result.reject, result.direction, 20 < result.turning_point < 35
    (True, 'inverted-u', True)
    """
    request = Request(Arguments.of(locals(), "shape"), confine=True)
    signs = _SIGNS[choice(shape, "shape", list(_SIGNS))]
    fitted, drawn = fit_cells_and_draw(request, "u_shape_test")
    (regressor,), (centres,) = fitted.sample.x, fitted.grid
    if len(centres) < 3:
        raise InputError(
            f"A U needs three cells, but {regressor.name!r} has values or rows enough for only "
            "two. Test a direction with `shape_test`."
        )
    outcome = u_shape(fitted, drawn.estimate, signs, request.alpha)
    decision, sign, fields = outcome.decision, outcome.sign, cell_fields(request, fitted, drawn)

    # Until the test has settled which way the curve turns, the interval allows for both.
    places = OneTurn(fitted, drawn.estimate)
    ranges = [places.interval(way, request.alpha) for way in ([sign] if decision.reject else signs)]
    ends = [end for found in ranges for end in found or ()]
    interval = (min(ends), max(ends)) if ends else fields["region"][0]
    between = regressor.kind != "ordered"
    arms = {
        "feature": ["rises", "falls"][::sign],
        "low": outcome.ratios.bounds[outcome.arms, 0],
        "high": outcome.ratios.bounds[outcome.arms, 1],
        "estimate": outcome.ratios.derivatives[outcome.arms],
    }
    notes = fitted.notes if ends else [*fitted.notes, _SEVERAL_TURNS]
    return UShapeResult(
        **shared_fields(request, fitted, drawn.warnings + decision.warnings, notes),
        **fields,
        shape=shape,
        direction=_NAMES[sign],
        pvalue=decision.pvalue,
        reject=decision.reject,
        turning_point=highest_point(centres, sign * fields["curve"], interval, between),
        turning_interval=interval,
        quadratic=_quadratic(request, signs),
        tables={"arms": arms},
    )


def _quadratic(request: Request, signs: tuple[int, ...]) -> dict[str, Any] | None:
    try:
        found = fit_quadratic(request.sample, request.fit_options, signs)._asdict()
    except InputError:  # It is only a comparison, so it must not cost the user the test.
        return None
    return {"direction": _NAMES[found.pop("sign")], **found}
