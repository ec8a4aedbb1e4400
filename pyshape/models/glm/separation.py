"""Say why a likelihood has no maximum: somewhere the outcome can be predicted without error."""

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import InputError
from pyshape.inputs.columns.column import show_label
from pyshape.inputs.sample import Sample


class SeparationError(InputError):
    """A fit with fewer knots may still exist."""


def refuse_separating_controls(sample: Sample) -> None:
    y, model = sample.y, sample.model
    if not sample.effective_size:
        raise InputError(f"{y.name!r} is always {y.values[0]:g}, so there is nothing to fit.")
    for control in sample.controls:
        codes, levels = control.values[:], control.levels
        if not control.is_coded:
            levels = codes.min(), codes.max()
            if levels[0] == levels[1] or ((codes > levels[0]) & (codes < levels[1])).any():
                continue
            codes = (codes == levels[1]).astype(int)
        for level in np.flatnonzero(model.one_sided_levels(y.values, codes)):
            raise InputError(
                f"Separation: {y.name!r} is always {y.values[codes == level][0]:g} where "
                f"{control.name!r} is {show_label(levels[level])!r}, so that effect is infinite. "
                "Pool the level with another, or give the control as `fixed_effects`, which "
                "drops such rows and counts them."
            )


def separation(sample: Sample, marching: Array) -> SeparationError:
    """``marching`` marks the rows whose index has no limit."""
    where = ""
    if marching.any():
        x = sample.x[0]
        low, high = (x.name_point(end(x.values[marching])) for end in (np.min, np.max))
        count = int(sample.counts_of(slice(None))[marching].sum())
        where = f" in {count:,} rows, " + (f"at {low}" if low == high else f"from {low} to {high}")
    if len(sample.fixed_effects) > 2:
        where += " (as three or more sets of `fixed_effects` can together; if so, leave one out)"
    return SeparationError(
        f"Separation: the curve or the controls predict {sample.y.name!r} without error{where}, "
        f"so the {sample.model.estimand} is infinite there and the fit does not converge. Use "
        "fewer `knots` or controls, leave that range out with `region`, or test a direction on "
        "the mean, without `family`."
    )
