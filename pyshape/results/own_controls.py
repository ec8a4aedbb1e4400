"""What each new row's own controls and fixed effects add to the curve."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import InputError, listing
from pyshape.inputs.new_data.factors import read_new_factors
from pyshape.inputs.new_data.rows import NewRows
from pyshape.inputs.new_data.values import find_cells

_MEANS = "Leave out such rows, or set `controls` to 'means'."


def require_own(effects: Mapping[str, Any] | None) -> None:
    if effects is None:
        raise InputError(
            "This fit was stored by an earlier release, which did not keep what "
            "`controls='own'` needs. Fit it again."
        )
    if effects["obstacle"]:
        raise InputError(f"{effects['obstacle']}, and fit again to use `controls='own'`.")


def own_effects(effects: Mapping[str, Any], rows: NewRows, wanted: Array) -> Array:
    """For the ``wanted`` rows; NaN in the others, and where a value is missing.

    A row's effect is estimable only if the row is orthogonal to the null space of the fitted
    design. ``checks`` is a random vector of that space, so ``check`` must be zero.
    """
    factors = read_new_factors(effects["factors"], rows, wanted)
    known = wanted & ~np.any([np.isnan(c) for columns in factors for c in columns], axis=0)
    positions = np.flatnonzero(known)
    total, check = np.zeros((2, len(positions)))
    involved: list[int] = []
    for block in effects["blocks"]:
        codes = [factors[factor][0][known].astype(int) for factor in block["groups"]]
        cells = find_cells(block["cells"], codes, len(positions))
        if (cells < 0).any():
            raise InputError(
                f"The fitted rows lack the combination of {_names(effects, block['groups'])} in "
                f"{_rows(positions[cells < 0])}, so its effect is unknown. {_MEANS}"
            )
        product = math.prod(factors[factor][j][known] for factor, j in block["numbers"])
        checks = np.array(block["checks"])
        total += product * np.array(block["effects"])[cells]
        check += product * checks[cells]
        if np.abs(checks).max() > effects["tolerance"]:
            involved += [*block["groups"], *(factor for factor, _ in block["numbers"])]
    if (undetermined := np.abs(check) > effects["tolerance"]).any():
        names = _names(effects, involved or range(len(factors)))
        raise InputError(
            f"The data do not identify the joint effect of {names} in "
            f"{_rows(positions[undetermined])}. In the fitted rows these are constant or "
            f"collinear, or fall into groups that no row links, and there they are not. {_MEANS}"
        )
    added = np.full(len(wanted), np.nan)
    added[known] = total
    return added


def _names(effects: Mapping[str, Any], factors: Sequence[int]) -> str:
    return listing(dict.fromkeys(effects["factors"][factor]["name"] for factor in factors))


def _rows(positions: Array) -> str:
    return f"{len(positions):,} row(s) of `x`, such as the one at position {positions[0]}"
