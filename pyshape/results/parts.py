"""The small records inside a result."""

import datetime
from dataclasses import dataclass
from typing import Any, NoReturn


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
    """

    location: tuple[float, ...]
    size: float
    measure: str
    window: tuple[tuple[float, float], ...] | None = None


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
            moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(
                seconds=round(value * 86400)
            )
            return moment.date().isoformat() if span > 10 else moment.isoformat(" ")
        digits = 3 + len(str(int(abs(value) / span))) if span > 0 else 6
        whole = len(str(int(abs(value)))) if abs(value) < 1e15 else 0
        return f"{value:,.{max(digits, whole)}g}".replace(",", "") + " days" * (
            self.kind == "duration"
        )


class FrozenDict(dict[str, Any]):
    """A dictionary that cannot be changed."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A result cannot be changed. Copy this with dict() first.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)
