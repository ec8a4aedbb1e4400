"""The errors and warnings of pyshape."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class PyshapeError(Exception):
    """The base of every error that pyshape raises."""


class InputError(PyshapeError, ValueError):
    """The data or an option cannot be used; the message says why and what to do."""


class InputTypeError(InputError, TypeError):
    """An argument is of the wrong kind, or the function has no such argument."""


class SolverError(PyshapeError, RuntimeError):
    """A programme or a set of equations was not solved, so no answer is given."""


class PyshapeWarning(UserWarning):
    """The base of every warning that pyshape gives."""


class ApproximationWarning(PyshapeWarning):
    """The verdict may come from the smoothing and not from the data."""


class CollinearityWarning(PyshapeWarning):
    """A control was dropped as redundant, or is almost a function of the regressors."""


class FewClustersWarning(PyshapeWarning):
    """There are too few clusters for the bootstrap to be reliable."""


class SerialCorrelationWarning(PyshapeWarning):
    """The errors are correlated over time, in a way that the test does not allow for."""


class LeverageWarning(PyshapeWarning):
    """A single row or cluster decides part of the fit."""


class SkewedNoiseWarning(PyshapeWarning):
    """A few rows carry the noise, so no p-value or band for the mean can be trusted."""


class WeakInstrumentWarning(PyshapeWarning):
    """The instruments say too little about the regressor, or about its bends."""


class EmptyRegionWarning(PyshapeWarning):
    """Part of the tested region holds no data."""


def choice(value: object, name: str, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"`{name}` cannot be {value!r}. {suggestion(value, choices)}")
    return value


def suggestion(word: object, known: Iterable[object]) -> str:
    """The sentence that follows "not found": the nearest known word, or else the choices."""
    by_folded = {str(name).casefold(): str(name) for name in known}
    nearest = get_close_matches(str(word).casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    return f"The choices are {listing(by_folded.values())}."


def listing(names: Iterable[object], most: int = 12) -> str:
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def and_list(words: Iterable[str]) -> str:
    """The words as a sentence lists them: "a, b and c"."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
