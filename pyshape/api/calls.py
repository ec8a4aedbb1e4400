"""What every public test does with its options and its warnings."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from pyshape.errors import InputError, InputTypeError, PyshapeWarning, suggestion
from pyshape.inference.decision import Decision, most_exceedances
from pyshape.shapes.shape import Shape, read_shape

P = ParamSpec("P")
R = TypeVar("R")

QUIET = ContextVar("QUIET", default=False)
"""Keeps warnings in the result alone. Unlike a warnings filter, it is safe under threads."""


def public(function: Callable[P, R]) -> Callable[P, R]:
    """Refuse an unknown option with an error of ours that suggests the nearest."""
    known = list(inspect.signature(function).parameters)

    @wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        for name in kwargs:
            if name not in known:
                hint = "Use `rng`." if name in ("seed", "random_state") else suggestion(name, known)
                raise InputTypeError(f"`{function.__name__}` has no option `{name}`. {hint}")
        return function(*args, **kwargs)

    return checked


def announce(found: Iterable[PyshapeWarning]) -> None:
    """Warn at the user's line: above this call, the public function and its wrapper."""
    for warning in () if QUIET.get() else found:
        warnings.warn(warning, stacklevel=4)


def regression_shape(spec: Any, names: Sequence[str]) -> Shape:
    shape = read_shape(spec, names)
    if shape.slutsky:
        raise InputError("'slutsky' restricts matrices. Estimate them, and use `wald_test`.")
    return shape


def draw_warnings(decision: Decision) -> list[PyshapeWarning]:
    if most_exceedances(len(decision.draws), decision.alpha) >= 0:
        return []
    return [
        PyshapeWarning(
            f"With {len(decision.draws):,} draws no p-value can be as small as `alpha`, "
            f"{decision.alpha:g}, so the test can never reject. Raise `n_boot`."
        )
    ]
