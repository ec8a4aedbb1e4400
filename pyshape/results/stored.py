"""How every kind of result is shown, stored and read back."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

from pyshape.errors import InputError
from pyshape.results.parts import Axis, Violation
from pyshape.results.record import Findings, frozen
from pyshape.results.text import Summary

FORMAT_VERSION = 1
_NOT_FINITE = ("Infinity", "-Infinity", "NaN")
_HOLD_NUMBERS = {
    *("statistic", "critical_value", "kappa", "bound", "violation", "settings", "tables"),
    "quadratic",
}

Result = TypeVar("Result", bound="Stored")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stored(Findings):
    @property
    def seed(self) -> int | None:
        """The ``rng`` that repeats this run."""
        return self.settings.get("seed")

    @property
    def _title(self) -> str:
        """That of its plot."""
        return self.summary().heading

    def summary(self) -> Summary:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """Everything, as lists, numbers and strings, fit for JSON and for `from_dict`.

        JSON has no infinite numbers, so they are the strings "Infinity" and "-Infinity".
        """
        stored = {spec.name: _plain(getattr(self, spec.name)) for spec in fields(self)}
        return {"format_version": FORMAT_VERSION, **stored, "n_dropped": self.n_dropped}

    @classmethod
    def from_dict(cls: type[Result], stored: Mapping[str, Any]) -> Result:
        """Rebuild a result from `to_dict`, of this release or an earlier one."""
        if stored.get("format_version") != FORMAT_VERSION:
            raise InputError(
                f"This is not a result that this release can read: its format version is "
                f"{stored.get('format_version')!r}, not {FORMAT_VERSION}. Upgrade pyshape."
            )
        values = {spec.name: stored[spec.name] for spec in fields(cls) if spec.name in stored}
        values |= {name: _with_numbers(values[name]) for name in values.keys() & _HOLD_NUMBERS}
        values["x_axes"] = [Axis(**frozen(axis)) for axis in values["x_axes"]]
        if values.get("violation"):
            values["violation"] = Violation(**frozen(values["violation"]))
        try:
            return cls(**values)
        except TypeError:
            raise InputError(
                f"This is not a stored {cls.__name__}. Use `from_dict` of the class that made it."
            ) from None

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_dict, (self.to_dict(),)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else _plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if is_dataclass(value):
        value = vars(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value


def _with_numbers(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _with_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_with_numbers, value))
    return float(value) if isinstance(value, str) and value in _NOT_FINITE else value
