"""How every kind of result is shown, stored and read back."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import numpy as np
from scipy.special import expit, ndtr

from pyshape.errors import InputError, choice
from pyshape.results.parts import Axis, Violation
from pyshape.results.plots.layers import Plot
from pyshape.results.record import CURVES, Findings, Record, frozen
from pyshape.results.text import Report, Summary, closing_rows, curve_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT_VERSION = 1
INVERSE_LINKS = {"logit": expit, "probit": ndtr, "poisson": np.exp}
_NOT_FINITE = ("Infinity", "-Infinity", "NaN")
# The fields in which those words stand for numbers.
_HOLD_NUMBERS = {
    *("statistic", "critical_value", "kappa", "bound", "violation", "settings", "tables"),
    "quadratic",
}

Scale: TypeAlias = Literal["index", "response"]
Result = TypeVar("Result", bound="Stored")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stored(Findings):
    @property
    def seed(self) -> int | None:
        """The ``rng`` that repeats this run."""
        return self.settings.get("seed")

    def summary(self) -> Summary:
        """The result in words: a string that also displays as a table in a notebook."""
        heading, rows = self._report()
        return Summary.from_rows(heading, rows + closing_rows(self))

    def plot(self, *, scale: Scale = "index", ax: "Axes | None" = None) -> "Axes":
        """Plot the binned data, the curve with its band and what was found; return the axes.

        Two regressors give a map. With a ``family``, ``scale="response"`` shows probabilities
        or counts.
        """
        return self._draw("fit", scale, ax)

    def _report(self) -> Report:
        raise NotImplementedError

    def _plot(self, kind: str) -> Plot:
        """The plot of the curves as they stand. Only a test has a second kind."""
        raise NotImplementedError

    def _draw(self, kind: str, scale: Scale, ax: "Axes | None") -> "Axes":
        from pyshape.results.plots.drawing import draw

        shown = self._on_scale(scale)
        return draw(shown._plot(kind), shown, ax)

    def _on_scale(self: Result, scale: str) -> Result:
        """The result as its plot shows it: on the scale that was tested, or on the outcome's."""
        choice(scale, "scale", ["index", "response"])
        if scale == "index" or self.family not in INVERSE_LINKS:
            return replace(self, y_name=curve_name(self))
        response, stored = INVERSE_LINKS[self.family], vars(self)
        with np.errstate(over="ignore"):
            curves = {key: response(stored[key]) for key in CURVES if stored.get(key) is not None}
            if self.bins is not None:
                curves["bins"] = [self.bins[0], response(self.bins[1])]
        if isinstance(self, Record):  # A test's title must not claim the shape for this scale.
            curves["shape"] = f"{self.shape} {self.estimand}"
        measure = self.estimand.removeprefix("log ") if self.family == "poisson" else "probability"
        return replace(self, y_name=f"{measure} of {self.y_name}", **curves)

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
