"""What a test of a density says of rounding, of the rows that it left out, and of atoms."""

import math

import numpy as np

from pyshape.clock import duration_unit
from pyshape.constants import TRIM
from pyshape.density.histogram import Histogram
from pyshape.density.rounding import Rounding
from pyshape.errors import PyshapeWarning, and_list
from pyshape.inputs.columns.regressor import Regressor

_MANY_STEPS = 100  # A bin of so many recorded steps hardly notices one more.
_MOST_ROWS_AT_ENDS = 0.75  # With more in no bin, the verdict is not about the bulk of the data.


def rounding_notes(fitted: Histogram, rounding: Rounding, is_given: bool) -> list[str]:
    (x,), notes = fitted.sample.x, []
    if rounding.step and not (is_given or rounding.is_discrete):
        notes.append(
            f"The multiples of {_show_step(x, rounding.step * rounding.grain)} are heaps, as if "
            "some rows were rounded to them, so each bin holds whole steps of that size."
        )
    if (ends := _rows_at_ends(fitted, rounding)) > 2:
        advice = " For counts or scores, `discrete` tests every value." if _is_whole(x) else ""
        notes.append(
            f"The {ends:,.0f} rows at the ends of the data are in no bin: an end value may stand "
            f"for part of a rounding step, or for all beyond a limit.{advice}"
        )
    return notes


def faint_heaps(x: Regressor, rounding: Rounding, low: float, high: float) -> list[PyshapeWarning]:
    """Warn if a rounding that the data only hint at could explain the violation in this range."""
    step = rounding.suspected * rounding.grain
    if high - low > 2 * step:
        return []
    text = (
        f"The multiples of {_show_step(x, step)} hold rather many rows. If some rows were "
        "rounded to them, that may be all that the rejection shows: give `step` to find out."
    )
    return [PyshapeWarning(text)]


def rounding_warnings(fitted: Histogram, rounding: Rounding) -> list[PyshapeWarning]:
    """Warn of many rows in no bin, and of atoms."""
    ends = _rows_at_ends(fitted, rounding)
    if (share := ends / (ends + fitted.bin_rows.sum())) > _MOST_ROWS_AT_ENDS:
        text = (
            f"{share:.0%} of the rows in the range lie at the ends of the data, once rounded, "
            "so the test says nothing of them. A narrower `region` may allow finer bins."
        )
    elif share > 2 * TRIM[1] and not rounding.step and _is_whole(fitted.sample.x[0]):
        text = (
            f"{share:.0%} of the rows in the range hold its lowest or highest value, and were "
            "not tested. If these are counts or scores, say so with `discrete`."
        )
    else:
        return _atoms(fitted)
    return [PyshapeWarning(text), *_atoms(fitted)]


def step_warnings(x: Regressor, given: Rounding, found: Rounding) -> list[PyshapeWarning]:
    """Warn of a `step` that cuts through the steps of the data."""
    own = found.step or (float(np.median(np.diff(found.values))) if x.is_heaped else 0)
    ratio = given.step / own if own else math.inf
    if ratio > _MANY_STEPS or abs(ratio - round(ratio)) < 1e-3 * ratio:
        return []
    if ratio < 1 and not found.step:  # It changes no value.
        return []
    text = (
        f"{x.name!r} seems rounded to multiples of {_show_step(x, own * found.grain)}, and "
        "`step` is no multiple of that, so the rounding may pass for a violation."
    )
    return [PyshapeWarning(text)]


def _rows_at_ends(fitted: Histogram, rounding: Rounding) -> float:
    """Those beyond the first or last possible edge, where the bins reach it."""
    ends = rounding.edges[[0, -1]]
    reached = ends * rounding.grain == [fitted.cells.lows[0], fitted.cells.highs[-1]]
    return float(np.abs(rounding.rows_below(ends) - [0, fitted.sample.size]) @ reached)


def _atoms(fitted: Histogram) -> list[PyshapeWarning]:
    (x,), atoms = fitted.sample.x, fitted.atoms
    if not atoms.largest:
        return []
    named = and_list(f"{x.name_point(at)} ({rows:,.0f} rows)" for at, rows in atoms.largest.items())
    if atoms.variances is None:
        text = (
            f"Far more rows lie at {named} than at the values beside. Such a heap counts as a bump "
            "in the density, and may be all that a rejection shows. If it comes from rounding, "
            "give its `step`; if it is a code or a rule, drop it or narrow `region`."
        )
    else:
        text = (
            f"There are heaps that follow no round step, as at {named}. They count as noise, so "
            "only a broad violation can show. If the values were rounded and then converted, test "
            "them as they were recorded; if the heaps are real, there is no density to test."
        )
    return [PyshapeWarning(text)]


def _is_whole(x: Regressor) -> bool:
    return x.kind in ("number", "boolean") and not (x.distinct % 1).any()


def _show_step(x: Regressor, step: float) -> str:
    if x.kind not in ("date", "duration"):
        return f"{step:.10g}"
    unit, per_day = duration_unit(3 * step)
    return f"{step * per_day:.6g} {unit}"
