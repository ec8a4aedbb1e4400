"""A null hypothesis: a shape, and how the distance from it is measured."""

import math
from dataclasses import dataclass
from typing import Any

from pyshape.errors import InputError, suggestion
from pyshape.shapes.norms import read_norm
from pyshape.shapes.restrictions.curvature import AxisCurvature, Curvature
from pyshape.shapes.restrictions.monotone import Monotone
from pyshape.shapes.restrictions.pointwise import Nonnegative, Pointwise
from pyshape.shapes.restrictions.unions import OneTurnAtMost, Turn, Union
from pyshape.shapes.shape import Shape


@dataclass(frozen=True)
class Null:
    """The properties say which closed form gives φ. Where none does, a solver is needed."""

    shape: Shape
    p: float = math.inf
    functional: str = "distance"
    studentized: bool = False
    may_studentize: bool = False
    """Whether `norm` is "auto", so that unequal standard errors may choose "studentized"."""

    def in_standard_errors(self) -> "Null":
        return Null(self.shape, studentized=True)

    @property
    def settings(self) -> dict[str, Any]:
        norm = "sup" if self.p == math.inf else int(self.p) if self.p.is_integer() else self.p
        return {"norm": "studentized" if self.studentized else norm, "functional": self.functional}

    @property
    def pointwise(self) -> Pointwise | None:
        first, *others = self.shape.restrictions
        return first if isinstance(first, Pointwise) and not others else None

    @property
    def has_envelope(self) -> bool:
        """Whether the sup distance follows from the nearest member wholly below or above."""
        below = self.shape.only(Monotone, Curvature, Nonnegative) and self.shape.curvature >= 0
        flat = self.shape.flat is not None and not self.is_plane
        others = self.shape.is_basic or flat or self.shape.only(Union, Turn)
        return self.p == math.inf and (below or others)

    @property
    def is_plane(self) -> bool:
        """Whether it is "linear" in several regressors, whose sup distance needs a solver."""
        flat = self.shape.flat
        return flat is not None and flat.order == 2 and len(self.shape.axis_names) > 1

    @property
    def is_isotonic(self) -> bool:
        """Whether the nearest member is an isotonic regression along one axis or two."""
        few_axes = self._directed_axes in (1, 2)
        return self.p in (1, 2) and few_axes and self.shape.only(Monotone, Nonnegative)

    @property
    def needs_solver(self) -> bool:
        """Whether φ is a programme with no closed form. Its default grid is coarser."""
        if self.functional != "distance" or self.has_envelope or self.pointwise:
            return False
        one_pass = self.shape.flat or (self.is_isotonic and self._directed_axes == 1)
        return not (self.p == 2 and one_pass)

    @property
    def _directed_axes(self) -> int:
        return sum(map(abs, self.shape.directions))


def read_null(shape: Shape, norm: Any, functional: Any) -> Null:
    """Settle "auto", and refuse what would not give a valid test."""
    p, choices = read_norm(norm), ("auto", "distance", "operator")
    if functional == "rearrangement" or (functional == "operator" and shape.find(Monotone)):
        raise InputError(
            "The gap between a function and its rearrangement is not a convex functional, so a "
            "test built on it is not valid. Use the distance functional, the default here."
        )
    if not isinstance(functional, str) or functional not in choices:
        raise InputError(
            f"`functional` cannot be {functional!r}. {suggestion(functional, choices)}"
        )
    closed_form = not (shape.custom or Null(shape).needs_solver) and functional != "operator"
    if norm == "studentized":
        if not closed_form:
            raise InputError(
                f"The studentized `norm` needs the distance functional and a closed form, which "
                f"{shape.label!r} with `functional` {functional!r} does not have. Use 'sup'."
            )
        return Null(shape, studentized=True)
    if shape.custom:
        if functional != "auto":
            raise InputError("A custom shape brings its own functional. Leave `functional` out.")
        return Null(shape, p, "custom")
    if shape.find(OneTurnAtMost) and p != math.inf:
        raise InputError(f"{shape.label!r} takes the `norm` 'sup' or 'studentized', not {p:g}.")
    only_bend = shape.only(Curvature, AxisCurvature) and shape.curvature
    by_default = only_bend or Null(shape).is_plane
    if (by_default and functional != "distance") or (shape.flat and functional == "operator"):
        functional = "operator"
    elif functional == "operator":
        raise InputError(
            "The operator `functional` exists only for 'convex', 'concave', 'constant' and "
            "'linear'."
        )
    elif p in (1, 2, math.inf):
        functional = "distance"
    else:
        raise InputError(f"The distance functional takes the `norm` 'sup', 1 or 2, not {p:g}.")
    return Null(shape, p, functional, may_studentize=closed_form and norm == "auto")
