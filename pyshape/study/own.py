"""How often each test rejects on data that the user simulates."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import pyshape
from pyshape.assembly.calls import QUIET
from pyshape.errors import InputError, InputTypeError, PyshapeError, choice
from pyshape.inputs.options import probability, read_seed, whole_number
from pyshape.study.checkpoint import Checkpoint, PathLike
from pyshape.study.fingerprint import fingerprint
from pyshape.study.runner import Experiment, count_events

_TESTS = ("shape_test", "clr_test", "chetverikov_test", "multiscale_test")


def rejection_rates(
    simulate: Callable[[np.random.Generator], Any],
    shape: Any,
    tests: str | Sequence[str] | Mapping[str, Callable[..., Any]] = ("shape_test",),
    *,
    samples: int = 1000,
    alpha: float = 0.05,
    rng: Any = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Simulate your data many times, and count how often each test rejects.

    Parameters
    ----------
    simulate : callable
        Takes a NumPy generator, its only source of randomness, and returns ``(y, x)`` or a
        mapping of arguments for the tests, such as ``{"y": y, "x": x, "cluster": firm}``.
    shape
        As in `shape_test`.
    tests : names of tests, or a mapping from labels to functions
        A function is called like `shape_test`; set options with ``functools.partial``.
    samples : int
    alpha : float
    rng : int or numpy.random.Generator, optional
        The rates depend on it alone, not on where or how the samples run.
    workers : int, optional
        The number of processes; by default one for each core.
    scheduler : str, optional
        The address of a Dask cluster to run on instead. Its workers need pyshape.
    checkpoint : path, optional
        A file that records progress. Repeat the call to resume. Other settings are refused,
        and so is a change in your functions or in the values that they use.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    pandas.DataFrame
        One row per test: ``rate`` and its ``std_error`` over the ``samples`` that the test
        answered, the number that it ``refused``, and the number in which it ``warned``.

    Examples
    --------
    >>> def simulate(rng):
    ...     x = rng.uniform(size=200)
    ...     return -3 * x + rng.normal(size=200), x
    >>> rejection_rates(simulate, "increasing", samples=20, rng=1, workers=1, progress=False).rate
    0    1.0
    Name: rate, dtype: float64
    """
    if not callable(simulate):
        raise InputTypeError("`simulate` must be a function of a random number generator.")
    events = _Events(simulate, shape, _read_tests(tests), probability(alpha, "alpha"))
    samples, store = whole_number(samples, "samples", 1), Checkpoint(checkpoint)
    seed = read_seed((store.settings or {}).get("seed") if rng is None else rng)
    experiment = Experiment("own", events, samples, seed)
    first = events.arguments(experiment.generator(0))
    if checkpoint is not None:
        described = events.fingerprints(first, store.settings)
        store.begin({"study": "own", **described, "samples": samples, "seed": seed})
    counts = count_events([experiment], store, workers, scheduler, progress)["own"]

    rows = []
    for label in events.tests:
        answered = samples - counts[f"refused {label}"]
        if not answered:  # A mistake, not chance: let the test say what it is.
            events.run(label, first, 0)
        rate = counts[f"rejected {label}"] / answered
        error = math.sqrt(rate * (1 - rate) / answered)
        rows.append((label, rate, error, answered, samples - answered, counts[f"warned {label}"]))
    table = pd.DataFrame(
        rows, columns=["test", "rate", "std_error", "samples", "refused", "warned"]
    )
    table.attrs["seed"] = seed
    return table


def _read_tests(tests: Any) -> dict[str, Callable[..., Any]]:
    if not isinstance(tests, Mapping):
        entries = [tests] if isinstance(tests, str) or callable(tests) else tests
        tests = {getattr(entry, "__name__", entry): entry for entry in entries}
    if not tests or not all(isinstance(label, str) for label in tests):
        raise InputError("`tests` needs names of tests, or a mapping from labels to functions.")
    return {
        label: test if callable(test) else getattr(pyshape, choice(test, "tests", _TESTS))
        for label, test in tests.items()
    }


@dataclass(frozen=True)
class _Events:
    simulate: Callable[[np.random.Generator], Any]
    shape: Any
    tests: dict[str, Callable[..., Any]]
    alpha: float

    def arguments(self, generator: np.random.Generator) -> dict[str, Any]:
        data = self.simulate(generator)
        if isinstance(data, tuple | list) and len(data) == 2:
            return {"y": data[0], "x": data[1]}
        if isinstance(data, Mapping) and {"y", "x"} <= set(data):
            return dict(data)
        raise InputTypeError("`simulate` must return (y, x), or a mapping with 'y' and 'x'.")

    def run(self, label: str, arguments: dict[str, Any], seed: int) -> Any:
        before = QUIET.set(True)
        try:
            return self.tests[label](**arguments, shape=self.shape, alpha=self.alpha, rng=seed)
        finally:
            QUIET.reset(before)

    def fingerprints(self, first: dict[str, Any], stored: dict[str, Any] | None) -> dict[str, Any]:
        """What decides the rates, in the form that the ``stored`` settings have."""
        deep = stored is None or "deep" in stored
        return {
            "simulate": fingerprint([self.simulate, first], deep),
            "shape": fingerprint(self.shape, deep),
            "tests": {label: fingerprint(test, deep) for label, test in self.tests.items()},
            "alpha": self.alpha,
            **({"deep": True} if deep else {}),
        }

    def __call__(self, generator: np.random.Generator) -> Iterator[str]:
        arguments, seed = self.arguments(generator), int(generator.integers(2**62))
        for label in self.tests:
            try:
                result = self.run(label, arguments, seed)
            except PyshapeError:
                yield f"refused {label}"
                continue
            if result.reject:
                yield f"rejected {label}"
            if getattr(result, "warnings", ()):
                yield f"warned {label}"
