"""A result as its plot shows it: on the scale that was tested, or on that of the outcome."""

from dataclasses import replace
from typing import Literal, TypeAlias, TypeVar

import numpy as np
from scipy.special import expit, ndtr

from pyshape.errors import InputError, suggestion
from pyshape.results.record import Findings, Record
from pyshape.results.text import curve_name

Scale: TypeAlias = Literal["index", "response"]
Result = TypeVar("Result", bound=Findings)

_RESPONSES = {"logit": expit, "probit": ndtr, "poisson": np.exp}
_CURVES = ("estimate", "band", "restricted", "nearest", "curve")


def on_scale(result: Result, scale: Scale) -> Result:
    if scale not in ("index", "response"):
        raise InputError(f"`scale` cannot be {scale!r}. {suggestion(scale, ['index', 'response'])}")
    if scale == "index" or result.family not in _RESPONSES:
        return replace(result, y_name=curve_name(result))
    response, stored = _RESPONSES[result.family], vars(result)
    with np.errstate(over="ignore"):
        curves = {name: response(stored[name]) for name in _CURVES if stored.get(name) is not None}
        if result.bins is not None:
            curves["bins"] = [result.bins[0], response(result.bins[1])]
    measure = result.estimand.removeprefix("log ") if result.family == "poisson" else "probability"
    if isinstance(result, Record):  # The title must not claim the shape for this scale.
        curves["shape"] = f"{result.shape} {result.estimand}"
    return replace(result, y_name=f"{measure} of {result.y_name}", **curves)
