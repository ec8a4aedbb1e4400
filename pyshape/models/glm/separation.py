"""Separation (Albert and Anderson, 1984): y is predicted exactly, so there is no maximum."""

from itertools import combinations

import numpy as np
from scipy import sparse

from pyshape.arrays import Array
from pyshape.errors import InputError
from pyshape.estimators.regression.fit import SeparationError
from pyshape.inputs.columns.column import show_label
from pyshape.inputs.dataset import Dataset
from pyshape.inputs.sample import Sample
from pyshape.models.glm.family import Family


def rows_with_finite_effects(
    family: Family, dataset: Dataset, keep: Array | None, dropped: dict[str, int]
) -> Array | None:
    """An infinite fixed effect fits its rows exactly, so they say nothing of the curve."""
    while True:
        before = keep
        for column in dataset.fixed_effects if dataset.size(keep) else ():
            taken, y, _ = dataset.outcome(keep)
            family.check_outcome(y)
            codes = column.values if taken is None else column.values[taken]
            rows = np.isin(column.values, family.levels_at_a_bound(y.values, codes))
            reason = f"{y.name} {family.at_a_bound} in their {column.name}"
            keep = dataset.drop(keep, [(reason, rows)], dropped)
        # Two sets of effects together can fit rows exactly that neither can alone.
        for first, second in combinations(dataset.fixed_effects, 2) if keep is before else ():
            if not dataset.size(keep):
                break
            taken, y, _ = dataset.outcome(keep)
            places = np.arange(len(first.values))[slice(None) if taken is None else taken]
            sides, rows = family.off_bounds(y.values), np.zeros(len(first.values), bool)
            rows[places[_separated(first.values[places], second.values[places], *sides)]] = True
            reason = f"{y.name} is predicted exactly by their {first.name} and {second.name}"
            keep = dataset.drop(keep, [(reason, rows)], dropped)
        if keep is before:
            return keep


def _separated(first: Array, second: Array, is_low: Array, is_high: Array) -> Array:
    """The rows whose index two sets of effects can send to infinity, at no cost to the others.

    Raise one set's effects by a and lower the other's by b. A row under the upper bound allows
    only a ≤ b between its two levels, and one over the lower only a ≥ b. These are the edges of a
    graph, and a = b is forced just where the two levels lie on a cycle.
    """
    from scipy.sparse.csgraph import connected_components

    second = second.astype(np.int64) + first.max() + 1
    starts = np.concatenate([first[is_low], second[is_high]])
    ends = np.concatenate([second[is_low], first[is_high]])
    graph = sparse.csr_matrix((np.ones(len(starts), bool), (starts, ends)), [second.max() + 1] * 2)
    component = connected_components(graph, connection="strong")[1]
    return np.asarray(component[first] != component[second])


def refuse_separating_controls(family: Family, sample: Sample) -> None:
    y = sample.y
    if not sample.effective_size:
        raise InputError(f"{y.name!r} is always {y.values[0]:g}, so there is nothing to fit.")
    for control in sample.controls:
        codes, levels = control.values[:], control.levels
        if not control.is_coded:
            levels = codes.min(), codes.max()
            if levels[0] == levels[1] or ((codes > levels[0]) & (codes < levels[1])).any():
                continue
            codes = (codes == levels[1]).astype(int)
        for level in family.levels_at_a_bound(y.values, codes):
            raise InputError(
                f"Separation: {y.name!r} is always {y.values[codes == level][0]:g} where "
                f"{control.name!r} is {show_label(levels[level])!r}, so that effect is infinite. "
                "Pool the level with another, or give the control as `fixed_effects`, which "
                "drops such rows and counts them."
            )


def separation(sample: Sample, diverging: Array) -> SeparationError:
    """``diverging`` marks the rows whose index has no limit."""
    where = ""
    if diverging.any():
        x = sample.x[0]
        low, high = (x.name_point(end(x.values[diverging])) for end in (np.min, np.max))
        count = int(sample.counts_of(slice(None))[diverging].sum())
        where = f" in {count:,} rows, " + (f"at {low}" if low == high else f"from {low} to {high}")
    if len(sample.fixed_effects) > 2:
        where += " (as three or more sets of `fixed_effects` can together; if so, leave one out)"
    return SeparationError(
        f"Separation: the curve or the controls predict {sample.y.name!r} without error{where}, "
        f"so the {sample.model.estimand} is infinite there and the fit does not converge. Use "
        "fewer `knots` or controls, leave that range out with `region`, or test a direction on "
        "the mean, without `family`."
    )
