"""The small records inside a result."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NoReturn

from pyshape.clock import duration_unit, from_days, show_date


@dataclass(frozen=True)
class Violation:
    """Where the shape fails most, and by how much.

    Attributes
    ----------
    location : tuple of float
        One coordinate per regressor. Dates are days since 1970-01-01.
    size : float
        The size of the failure, which is positive, in the units of the data.
    measure : str
        What ``size`` is: "above" or "below" (the gap from the shape-restricted fit to the
        estimate, in units of y), "gap" (the same for matrices), or a wrong-signed derivative
        such as "slope in age".
    window : tuple of (float, float), or None
        For the tests that compare windows, the worst one's range on each regressor.
    sign : int
        That of a wrong-signed derivative or level, 1 or -1; otherwise 0.
    """

    location: tuple[float, ...]
    size: float
    measure: str
    window: tuple[tuple[float, float], ...] | None = None
    sign: int = 0


@dataclass(frozen=True)
class Axis:
    """A regressor's name, and how to show a point on it."""

    name: str
    kind: str = "number"
    levels: tuple[str, ...] = ()

    def show(self, value: float, span: float) -> str:
        """The point in the user's terms, with digits enough to place it within ``span``."""
        if self.kind == "ordered":
            return self.levels[min(max(round(value), 1), len(self.levels)) - 1]
        if self.kind == "date":
            return show_date(value, with_time=span <= 10)
        if self.kind == "duration":
            unit, per_day = duration_unit(span)
            return f"{Axis(self.name).show(value * per_day, span * per_day)} {unit}"
        digits = 3 + len(str(int(abs(value) / span))) if span > 0 else 6
        whole = len(str(int(abs(value)))) if abs(value) < 1e15 else 0
        return f"{value:.{max(digits, whole)}g}"

    def restore(self, values: Any) -> Any:
        """Points as a column of a frame, in which dates and durations are themselves again."""
        return from_days(values, self.kind) if self.kind in ("date", "duration") else values

    def column_name(self, taken: Collection[str]) -> str:
        """The name of that column, beside the frame's own."""
        return f"{self.name}_x" if self.name in taken else self.name


class FrozenDict(dict[str, Any]):
    """A dictionary that cannot be changed."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A result cannot be changed. Copy this with dict() first.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)
