"""What a shape is, and how it is read from the user's words."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pyshape.arrays import Array, Grid
from pyshape.errors import InputError, InputTypeError, and_list, suggestion
from pyshape.shapes.custom import Cone, CustomShape
from pyshape.shapes.restrictions import NAMED
from pyshape.shapes.restrictions.base import Restriction, scaled_rows
from pyshape.shapes.restrictions.curvature import BENDS, AxisCurvature, Curvature
from pyshape.shapes.restrictions.flat import Flat, Linear
from pyshape.shapes.restrictions.monotone import DIRECTIONS, Monotone
from pyshape.shapes.restrictions.unions import OneTurnAtMost, Turn, Union

Kind = TypeVar("Kind", bound=Restriction)

# Keys have no hyphens. Left to `suggestion`, "nondecreasing" would get "decreasing".
_SYNONYMS = {
    "nondecreasing": "increasing",
    "nonincreasing": "decreasing",
    "nonnegative": "nonnegative",
    "quasiconvex": "quasiconvex",
    "quasiconcave": "quasiconcave",
    "unimodal": "quasiconcave",
}
_U_SHAPES = re.compile(r"((inverted|inverse)?u|hump)(shaped?)?")


@dataclass(frozen=True)
class Shape:
    """The functions that meet all of the restrictions."""

    axis_names: tuple[str, ...]
    restrictions: tuple[Restriction, ...]

    def find(self, kind: type[Kind]) -> Kind | None:
        return next((each for each in self.restrictions if isinstance(each, kind)), None)

    def only(self, *kinds: type[Restriction]) -> bool:
        return all(isinstance(each, kinds) for each in self.restrictions)

    @cached_property
    def directions(self) -> tuple[int, ...]:
        return found.directions if (found := self.find(Monotone)) else (0,) * len(self.axis_names)

    def along_directions(
        self, operator: Callable[[Array, Sequence[int]], Array], batch: Array, flip: int = 1
    ) -> Array:
        """Apply an operator for the directions, or with ``flip`` -1 for their opposites."""
        if turn := self.find(Turn):
            return np.hstack([operator(batch[:, at], [flip * sign]) for at, sign in turn.parts])
        return operator(batch, [flip * sign for sign in self.directions])

    @cached_property
    def bends(self) -> list[Curvature | AxisCurvature]:
        return [each for each in self.restrictions if isinstance(each, Curvature | AxisCurvature)]

    @cached_property
    def curvature(self) -> int:
        """The sign of the one restriction on curvature, if there is just one."""
        return self.bends[0].sign if len(self.bends) == 1 else 0

    @property
    def restricts_bends(self) -> bool:
        return bool(self.bends or self.find(Linear))

    @cached_property
    def flat(self) -> Flat | None:
        """The restriction "constant" or "linear", if it is the whole shape."""
        return self.find(Flat) if len(self.restrictions) == 1 else None

    @cached_property
    def union(self) -> Union | None:
        return self.find(Union)

    def members(self, grid: Grid) -> list["Shape"]:
        """The convex cones whose union is this shape."""
        if not self.union:
            return [self]
        return [Shape(self.axis_names, (member,)) for member in self.union.members(grid)]

    def rows(self, grid: Grid) -> Array:
        """The inequalities ``rows @ h >= 0`` of a cone, on the flattened grid."""
        return scaled_rows(np.vstack([rows for r in self.restrictions for rows in r.rows(grid)]))

    @cached_property
    def custom(self) -> CustomShape | None:
        return self.find(CustomShape)

    @cached_property
    def is_basic(self) -> bool:
        """Whether it has only directions and at most one curvature, as in Fang (2021)."""
        return self.only(Monotone, Curvature, AxisCurvature) and len(self.bends) < 2

    @property
    def holds_constants(self) -> bool:
        return all(each.holds_constants for each in self.restrictions)

    def parts(self, in_full: bool = False) -> list[str]:
        """Each restriction in words, such as "increasing in labour"."""
        return [part for each in self.restrictions for part in each.words(self.axis_names, in_full)]

    @property
    def label(self) -> str:
        return "+".join(self.parts())

    @property
    def in_words(self) -> str:
        return and_list(self.parts(in_full=True))

    def require_basic(self, test: str) -> None:
        if not self.only(Monotone, Curvature):
            joint = "joint " if self.find(AxisCurvature) else ""
            raise InputError(
                f"`{test}` tests directions and {joint}curvature, "
                f"not {self.label!r}. Use `shape_test`."
            )

    def check_points(self, counts: Sequence[int]) -> None:
        """Refuse a grid on which every function has the shape."""
        if min(counts) < max(each.least_points for each in self.restrictions):
            raise InputError(f"{self.label!r} needs at least two points on each axis of `grid`.")
        needy = [each.axis for each in self.bends if isinstance(each, AxisCurvature)]
        is_line = self.find(Linear) and len(counts) == 1
        if self.find(Curvature) or self.find(OneTurnAtMost) or is_line:
            needy.append(counts.index(max(counts)))
        for axis in needy:
            if counts[axis] < 3:
                raise InputError(
                    f"{'A turn' if self.union else 'Curvature'} needs at least three points, but "
                    f"only two values of {self.axis_names[axis]!r} can be tested. Test a "
                    "direction, or widen the range."
                )


def read_shape(spec: Any, axis_names: Sequence[str]) -> Shape:
    names, items = tuple(axis_names), list(_items(spec))
    directions, words = [0] * len(names), {each.name: each for each in NAMED}
    bends = [0] * len(names)
    for item in items:
        if isinstance(item, Mapping):
            _set_signs(directions, bends, item, names)
        elif isinstance(item, str) and DIRECTIONS.get(item):
            _set_signs(directions, bends, dict.fromkeys(names, item), names)
        elif isinstance(item, str) and item not in words:
            _refuse_u_shape(item)
            known = ["increasing", "decreasing", *words, "unimodal"]
            raise InputError(f"`shape` has the unknown name {item!r}. {suggestion(item, known)}")
    if len(names) == 1 and bends[0]:  # With one regressor, its curvature is the joint one.
        items.append(Curvature(bends.pop()).name)
    along = [AxisCurvature(axis, sign) for axis, sign in enumerate(bends) if sign]
    named = [each for word, each in words.items() if word in items]
    opposed = any(Curvature(-each.sign).name in items for each in along)
    if opposed or len({type(each) for each in named}) < len(named):
        raise InputError(f"`shape` {spec!r} joins a shape with its opposite. Test them apart.")
    monotone = [Monotone(tuple(directions))] if any(directions) else []
    own = [item for item in items if isinstance(item, Restriction)]
    restrictions = (*monotone, *along, *named, *own)
    if not restrictions:
        raise InputError(f"`shape` is {spec!r}, which restricts nothing.")
    for each in restrictions:
        if each.stands_alone and len(items) > 1:
            raise InputError(f"The shape {each.name!r} cannot be joined with other shapes.")
        if each.least_axes > len(names):
            raise InputError(f"The shape {each.name!r} needs at least two regressors.")
        if each.most_axes < len(names):
            raise InputError(
                f"The shape {each.name!r} takes one regressor. Make the others controls."
            )
    return Shape(names, restrictions)


def _refuse_u_shape(word: str) -> None:
    if _U_SHAPES.fullmatch(re.sub(r"[-_ ]", "", word)):
        raise InputError(
            f"Here `shape` is the null hypothesis, and not rejecting {word!r} would be no evidence "
            "of a U. Use `u_shape_test` to show one. The nulls of one trough or one peak at most "
            "are 'quasiconvex' and 'quasiconcave'."
        )


def restricts_matrices(spec: Any) -> bool:
    return "slutsky" in _items(spec)


def _word(text: str) -> str:
    word = text.strip().lower()
    return _SYNONYMS.get(word.replace("-", ""), word)


def _items(spec: Any) -> Iterator[Any]:
    if isinstance(spec, str):
        yield from map(_word, spec.split("+"))
    elif isinstance(spec, Mapping | Cone | CustomShape):
        yield spec
    elif isinstance(spec, list | tuple):
        for entry in spec:
            yield from _items(entry)
    else:
        raise InputTypeError(
            f"`shape` must be a name such as 'increasing+concave', not {type(spec).__name__}."
        )


def _set_signs(
    directions: list[int], bends: list[int], mapping: Mapping[Any, Any], names: Sequence[str]
) -> None:
    for key, value in mapping.items():
        if str(key) in names:
            axis = names.index(str(key))
        elif type(key) is int and 0 <= key < len(names) and not any(map(str.isdigit, names)):
            axis = key
        else:
            raise InputError(f"`shape` names no regressor {key!r}. {suggestion(key, names)}")
        for word in map(_word, ("free" if value is None else str(value)).split("+")):
            if word not in DIRECTIONS | BENDS:
                _refuse_u_shape(word)
                raise InputError(
                    f"`shape` cannot give one regressor, {key!r}, the shape {value!r}. "
                    + suggestion(word, DIRECTIONS | BENDS)
                )
            signs, what = (bends, "curvatures") if word in BENDS else (directions, "directions")
            sign = (DIRECTIONS | BENDS)[word]
            if signs[axis] and signs[axis] != sign:
                raise InputError(f"`shape` gives {names[axis]!r} two {what}. Keep one.")
            signs[axis] = sign
