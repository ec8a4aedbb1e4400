"""What every public test does with its options and its warnings."""

import inspect
import warnings
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from pyshape.errors import InputTypeError, PyshapeWarning, suggestion

P = ParamSpec("P")
R = TypeVar("R")

QUIET = ContextVar("QUIET", default=False)
"""Keeps warnings in the result alone. Unlike a warnings filter, it is safe under threads."""

_OF_A_MEAN = "Its method is for a plain mean. `shape_test` takes this option."
_ADVICE = {
    **dict.fromkeys(("seed", "random_state"), "Use `rng`."),
    **dict.fromkeys(("family", "exposure", "trials", "quantile"), _OF_A_MEAN),
    "instruments": "Its method needs an exogenous regressor. `shape_test` takes this option.",
}


def public(function: Callable[P, R]) -> Callable[P, R]:
    """Refuse an unknown option with an error of ours that suggests the nearest."""
    known = list(inspect.signature(function).parameters)

    @wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        for name in kwargs:
            if name not in known:
                hint = _ADVICE.get(name) or suggestion(name, known)
                raise InputTypeError(f"`{function.__name__}` has no option `{name}`. {hint}")
        return function(*args, **kwargs)

    return checked


def issue_warnings(found: Iterable[PyshapeWarning]) -> None:
    """Warn at the user's line: above this call, `make_result`, the test and its wrapper."""
    for warning in () if QUIET.get() else found:
        warnings.warn(warning, stacklevel=5)
